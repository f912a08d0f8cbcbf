// The consumers who are still undecided in a zone of prices, laid out for vector instructions.
//
// The rows have a column for each item and one of weights, padded with weightless rows to
// whole vectors. An entry is a *key*: the value, shifted left, with the option's number in the low bits.
// Keys order as values do and carry their option along, so finding a consumer's two most valued
// options takes nothing but max and min. `Key` is 32 bits where the market allows, else 64.
#pragma once

#include <limits>

#include "search/unit/market.hpp"
#include "search/unit/three_way.hpp"
#include "search/unit/two_way.hpp"

namespace geopricing::unit {

template <class Key>
class Undecided {
public:
    // Consumers left out because their choice is known: their weight by option.
    std::vector<Weight> settled;
    TwoWay<Key> two_way;      // in a long table, those left out because they have just two options,
    ThreeWay<Key> three_way;  // or three
    Rows<Key> rows;

    Undecided(int options, std::int64_t capacity)
        : settled(options), rows(options, std::max<std::int64_t>(capacity, 1)), options_(options) {}

    explicit Undecided(const Market& market) : Undecided(market.items() + 1, market.size()) {
        const Key scale = Key{1} << option_bits(options_);
        for (std::int64_t i = 0; i < market.size(); ++i) {
            weights()[i] = market.weights[i];
            for (int j = 1; j < options_; ++j) keys(j)[i] = market.value(i, j) * scale + j;
        }
        close(market.size());
    }

    int options() const { return options_; }
    std::int64_t size() const { return rows.size(); }
    std::int64_t scanned() const { return rows.size() + three_way.size(); }  // for each bound
    std::size_t bytes() const { return rows.bytes() + two_way.bytes() + three_way.bytes(); }
    Key* keys(int option) const { return rows[option]; }
    Key* weights() const { return rows[0]; }  // in the place of option 0, whose key is 0
    Amount value(std::int64_t row, int option) const { return option ? keys(option)[row] >> option_bits(options_) : 0; }

    void close(std::int64_t size) {
        rows.resize(size);
        for (int j = 0; j < options_; ++j) std::fill_n(keys(j) + size, Rows<Key>::kPad, j);
    }

private:
    int options_;
};

// The lowest price, and the highest price or value. The range takes in 0.
inline std::pair<Amount, Amount> amount_range(const Market& market) {
    Amount low = 0, high = 0;
    for (const Amount v : market.values) high = std::max(high, v);
    for (const Amount p : market.allowed.high) high = std::max(high, p);
    for (const Amount p : market.allowed.low) low = std::min(low, p);
    return {low, high};
}

// Whether every key, difference of keys and sum of weights fits `Key`.
template <class Key>
bool fits(const Market& market) {
    const auto [low, high] = amount_range(market);
    const Amount most = std::numeric_limits<Key>::max();
    return 2 * (high - low + 4) <= most >> (option_bits(market.items() + 1) + (low < 0)) &&
           std::accumulate(market.weights.begin(), market.weights.end(), Weight{0}) <= most;
}

}  // namespace geopricing::unit
