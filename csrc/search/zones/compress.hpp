// Copying the flagged rows of a block, for which x86 has instructions that no compiler finds by itself.
#pragma once

#include <array>
#include <cstdint>

#include "common/simd.hpp"
#include "search/zones/avx512.hpp"

namespace geopricing::zones {

constexpr int kBlock = 256;  // rows handled at a time, so that what is derived from them stays in cache

template <class Key>
struct Columns {
    Key* first;
    std::int64_t stride;

    Key* operator[](int column) const { return first + column * stride; }
};

#if defined(__x86_64__)
namespace avx2 {

// For each mask of eight lanes, the numbers of those that are set, a byte each.
inline constexpr auto kSetLanes = [] {
    std::array<std::uint64_t, 256> table{};
    for (int mask = 0; mask < 256; ++mask)
        for (int lane = 7; lane >= 0; --lane)
            if (mask >> lane & 1) table[mask] = table[mask] << 8 | lane;
    return table;
}();

// A 64-bit entry moves as two lanes, which have the same flag. `Few` is the number of columns, or 0.
template <int Few, class Key>
GP_AVX2 int compress(Columns<const Key> from, const Key* flags, int count, Columns<Key> to, int columns) {
    int kept = 0;
    for (int i = 0; i < count; i += 32 / sizeof(Key)) {
        const int mask = _mm256_movemask_ps(_mm256_loadu_ps(reinterpret_cast<const float*>(flags + i)));
        const __m256i lanes = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(kSetLanes[mask]));
        for (int j = 0; j < (Few ? Few : columns); ++j) {
            const __m256i entries = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from[j] + i));
            _mm256_storeu_si256(reinterpret_cast<__m256i*>(to[j] + kept), _mm256_permutevar8x32_epi32(entries, lanes));
        }
        kept += __builtin_popcount(mask) / (sizeof(Key) / 4);
    }
    return kept;
}

}  // namespace avx2
#endif

// Copy the rows of a block whose flags are all ones, and return how many they are. `to` may be `from`.
// This works on whole vectors: the columns need room for one more, and the flags past `count` must be 0.
template <class Key>
int compress(Columns<const Key> from, const Key* flags, int count, Columns<Key> to, int columns) {
    int kept = 0;
#if defined(__x86_64__)
    if (vector_bytes() == 32) {
        const auto copy = columns == 2   ? avx2::compress<2, Key>
                          : columns == 3 ? avx2::compress<3, Key>
                                         : avx2::compress<0, Key>;
        return copy(from, flags, count, to, columns);
    }
    if (vector_bytes() == 64) {
        for (int j = 0; j < columns; ++j) kept = avx512::compress(from[j], flags, count, to[j]);
        return kept;
    }
#endif
    int rows[kBlock];
    for (int i = 0; i < count; kept -= flags[i++]) rows[kept] = i;
    for (int j = 0; j < columns; ++j)
        for (int i = 0; i < kept; ++i) to[j][i] = from[j][rows[i]];
    return kept;
}

}  // namespace geopricing::zones
