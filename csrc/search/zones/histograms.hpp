// All that the bound of a zone needs to know about its consumers.
//
// A consumer whose choice is the same all over the zone is a weight on that option. Any other is
// counted as undecided between two options, `first` valued `lead` above `second`, and goes in that
// ordered pair's histogram of leads. A bin keeps its weight and its largest lead. Treating all its
// consumers as having that lead can only raise what they pay, and is exact where leads are few.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <vector>

#include "search/zones/compress.hpp"
#include "search/zones/zone.hpp"

namespace geopricing::zones {

// Consumers who value one option `lead` above another, or no more than that.
template <class Key>
struct Lead {
    Key lead, weight;

    void absorb(Lead other) {
        lead = std::max(lead, other.lead);
        weight += other.weight;
    }
};

// The least shift that leaves the numbers from low to high at most `bins` values, a power of two.
inline int shift_for(Amount low, Amount high, int bins) {
    const int shift = std::max(__builtin_clzll(bins) + 1 - __builtin_clzll((high - low) | 1), 0);
    return shift + ((high >> shift) - (low >> shift) >= bins);
}

constexpr int kFewestBins = 64, kMostBins = 1024;  // to a pair

// A pair's bin for a lead in its range is base + (lead >> shift).
template <class Key>
struct Axis {
    Key base, shift;
};

template <class Key>
class LeadHistograms {
public:
    std::vector<Weight> settled;  // by option; the rest of them are in the pairs (j, j)

    // A pair is numbered first << option_bits | second.
    explicit LeadHistograms(int options, int most_bins = kFewestBins)
        : settled(options),
          options_(options),
          bits_(option_bits(options)),
          base_(1 << 2 * std::max(bits_, 3)),
          shift_(base_.size()),
          bins_(zeroed<Bin>(base_.size() * most_bins)),
          used_(zeroed<unsigned char>(base_.size() * most_bins)) {}

    // Spread bins over each pair's range. Every pair must have been drained.
    void reset(const Zone& zone, int bins = kFewestBins) {
        bins_per_pair_ = bins;
        for (int j = 0; j < options_; ++j)
            for (int k = 0; k < options_; ++k) {
                const Amount low = std::max<Amount>(zone.least(j, k), 0), high = std::max(zone.most(j, k), low);
                const int shift = shift_for(low, high, bins);
                const int pair = j << bits_ | k;
                shift_[pair] = shift;
                base_[pair] = pair * bins - (low >> shift);
            }
    }

    // Finding all the bins first lets the processor run ahead of the updates.
    void add(const Key* pairs, const Key* leads, const Key* weights, int count) {
        int at[kBlock];
        find_bins(pairs, leads, count, at);
        Bin* const bins = bins_.get();
        unsigned char* const used = used_.get();
        for (int i = 0; i < count; ++i) {
            const std::size_t b = at[i];
            bins[b].absorb({leads[i], weights[i]});
            used[b] = 1;
        }
    }

    Axis<Key> axis(int first, int second) const {
        return {base_[first << bits_ | second], shift_[first << bits_ | second]};
    }

    void add_to_bin(std::size_t bin, Lead<Key> consumers) {
        if (consumers.weight) bins_[bin].absorb(consumers), used_[bin] = 1;
    }

    // Empty a pair's histogram into visit(lead, weight), by ascending lead.
    template <class Visit>
    void drain(int first, int second, Visit&& visit) {
        const std::size_t size = bins_per_pair_, start = (first << bits_ | second) * size;
        for (std::size_t at = start; at < start + size; at += 64) {
            Bin* const bins = bins_.get() + at;
            unsigned char* const used = used_.get() + at;
            std::uint64_t left = 0;
            for (int b = 0; b < 64; b += 8) {
                std::uint64_t flags;
                std::memcpy(&flags, used + b, 8);
                left |= (flags * 0x0102040810204080u) >> 56 << b;  // eight flags to eight bits
            }
            if (left) std::memset(used, 0, 64);
            for (; left; left &= left - 1) {
                Bin& bin = bins[__builtin_ctzll(left)];
                visit(bin.lead, bin.weight);
                bin = {};
            }
        }
    }

private:
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

    using Bin = Lead<Key>;

    template <class T>
    using Zeroed = std::unique_ptr<T[], void (*)(void*)>;

    // From calloc, so that the pages of pairs that never occur are never touched.
    template <class T>
    static Zeroed<T> zeroed(std::size_t count) {
        Zeroed<T> memory(static_cast<T*>(std::calloc(count, sizeof(T))), std::free);
        if (!memory) throw std::bad_alloc();
        return memory;
    }

    void find_bins(const Key* pairs, const Key* leads, int count, int* at) const {
        const Key *const base = base_.data(), *const shift = shift_.data();
#if defined(__x86_64__)
        if constexpr (sizeof(Key) == 4)
            if (base_.size() == avx512::kTable && vector_bytes() == 64)
                return avx512::find_bins(pairs, leads, count, base, shift, at);
#endif
        for (int i = 0; i < count; ++i) at[i] = base[pairs[i]] + (leads[i] >> shift[pairs[i]]);
    }

    int options_, bits_, bins_per_pair_ = kFewestBins;
    std::vector<Key> base_, shift_;
    Zeroed<Bin> bins_;
    Zeroed<unsigned char> used_;
};

}  // namespace geopricing::zones
