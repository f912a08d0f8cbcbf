// A continuous function of one difference of prices, linear between the multiples of a power of two.
#pragma once

#include <vector>

#include "common/money.hpp"

namespace geopricing::zones {

constexpr int kMostKnots = 512;  // that `Relaxation` has room for

struct Polyline {
    int shift = 0;               // knot i is at i * 2^shift
    Amount first = 0;            // knot
    Profit start = 0;            // the value there
    std::vector<Weight> slopes;  // from each knot to the next; none if the function is 0

    Amount at(Amount knot) const { return knot * (Amount{1} << shift); }

    // Become 0 over a range.
    void reset(Amount least, Amount most, int knot_shift) {
        shift = knot_shift, first = least >> shift, start = 0;
        slopes.assign((most >> shift) - first + 1, 0);
    }

    // Add a function whose knots are no finer, and whose value at knot i is height(i) * 2^(coarse + scale).
    template <class Height>
    void add(int coarse, int scale, Height&& height) {
        const Amount step = Amount{1} << coarse, factor = Amount{1} << scale, knot = first >> (coarse - shift);
        const auto slope = [&](Amount from) -> Weight { return (height(from + 1) - height(from)) * factor; };
        start += static_cast<Profit>(height(knot)) * factor * step;
        start += static_cast<Profit>(slope(knot)) * (at(first) - knot * step);
        for (std::size_t i = 0; i < slopes.size(); ++i)
            slopes[i] += slope((first + static_cast<Amount>(i)) >> (coarse - shift));
    }
};

}  // namespace geopricing::zones
