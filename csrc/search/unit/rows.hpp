// Consumers laid out for vector instructions: a column of weights, and then columns of amounts.
#pragma once

#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "search/zones/compress.hpp"
#include "search/zones/zone.hpp"

namespace geopricing::unit {

using namespace zones;

// Run body(begin, count) on each block of so many rows.
template <class Body>
void for_blocks(std::int64_t rows, Body&& body) {
    for (std::int64_t begin = 0; begin < rows; begin += kBlock)
        body(begin, static_cast<int>(std::min<std::int64_t>(kBlock, rows - begin)));
}

// Each column has room for a vector past its end. Memory is kept when the rows are cleared.
template <class Key>
class Rows {
public:
    static constexpr int kPad = 64 / sizeof(Key);

    explicit Rows(int columns, std::int64_t capacity = 0) : columns_(columns) { reserve(capacity); }

    Key* operator[](int column) const { return data_.get() + column * stride_; }
    Columns<const Key> from(std::int64_t row) const { return {data_.get() + row, stride_}; }
    std::int64_t size() const { return size_; }
    std::size_t bytes() const { return stride_ * columns_ * sizeof(Key); }
    void clear() { size_ = 0; }

    // New rows are not initialised.
    void resize(std::int64_t size) {
        reserve(size);
        size_ = size;
    }

    // A closed copy, with no room to spare.
    Rows copy() const {
        Rows rows(columns_, size_);
        rows.append(*this);
        rows.close();
        return rows;
    }

    // Put zeros past the end, so that vector code can read the last rows.
    void close() {
        for (int j = 0; j < columns_ && data_; ++j) std::fill_n((*this)[j] + size_, kPad, 0);
    }

    void push(std::initializer_list<Key> row) {
        reserve(size_ + 1);
        int column = 0;
        const std::int64_t size = size_++;
        for (const Key entry : row) {
            Key* const to = (*this)[column++] + size;
            __builtin_prefetch(to + kPad);  // too many lists grow at once for the processor to foresee this
            *to = entry;
        }
    }

    void append(const Rows& other) {
        reserve(size_ + other.size_);
        for (int j = 0; j < columns_; ++j) std::copy_n(other[j], other.size_, (*this)[j] + size_);
        size_ += other.size_;
    }

    // Append the flagged rows of a block, as `compress` does. They are at most `most`.
    void append(Columns<const Key> block, const Key* flags, int count, int most) {
        if (most == 0) return;
        reserve(size_ + most);
        size_ += compress<Key>(block, flags, count, {data_.get() + size_, stride_}, columns_);
    }

private:
    static constexpr std::align_val_t kAligned{64};
    struct Free {
        void operator()(Key* data) const { ::operator delete(data, kAligned); }
    };

    void reserve(std::int64_t capacity) {
        if (capacity > capacity_) grow(std::max(capacity, 2 * capacity_));
    }

    [[gnu::noinline]] void grow(std::int64_t capacity) {
        const std::int64_t stride = (capacity / kPad + 2) * kPad;
        std::unique_ptr<Key, Free> data(static_cast<Key*>(::operator new(stride * columns_ * sizeof(Key), kAligned)));
        for (int j = 0; j < columns_; ++j) std::copy_n((*this)[j], size_, data.get() + j * stride);
        data_ = std::move(data);
        stride_ = stride;
        capacity_ = stride - kPad;
    }

    int columns_;
    std::int64_t size_ = 0, capacity_ = 0, stride_ = 0;
    std::unique_ptr<Key, Free> data_;
};

// Consumers who are being set apart, by their two or three possible options, the most valued first.
// A row holds a weight and the lead of each option over the next. Each thread reuses one of these.
template <class Key>
class Arrivals {
public:
    // With no options, it takes no memory.
    explicit Arrivals(int options) : bits_(options ? option_bits(options) : 0) {
        for (int at = 0; options && at < 1 << 2 * bits_; ++at) two_way_.emplace_back(2);
        for (int at = 0; options && at < 1 << 3 * bits_; ++at) three_way_.emplace_back(3);
    }

    Rows<Key>& at(int first, int second) { return two_way_[first << bits_ | second]; }
    Rows<Key>& at(int first, int second, int third) { return three_way_[(first << bits_ | second) << bits_ | third]; }
    std::int64_t three_way_size() const {
        std::int64_t size = 0;
        for (const Rows<Key>& rows : three_way_) size += rows.size();
        return size;
    }

    // A label holds the numbers of the options, in `option_bits` each.
    Rows<Key>& two_way(Key label) { return two_way_[label]; }
    Rows<Key>& three_way(Key label) { return three_way_[label]; }

private:
    int bits_;
    std::vector<Rows<Key>> two_way_, three_way_;
};

// The least lead at which a consumer takes the more valued of two options when it is dearer by x. A tie goes
// to the dearer item, and between equal prices it does not matter.
inline Amount threshold(Amount x, int first) { return x + (first == 0); }

// The thresholds of an ordered pair over a zone. A consumer whose lead reaches the lowest may take the first
// option, and one whose lead is below the highest may take the second.
template <class Key>
struct Range {
    Key lowest, highest;

    Range(const Zone& zone, int first, int second)
        : lowest(threshold(zone.least(first, second), first)), highest(threshold(zone.most(first, second), first)) {}
};

}  // namespace geopricing::unit
