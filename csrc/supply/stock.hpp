// A unit-demand market with limited supply, as the kernels see it. It owns nothing.
#pragma once

#include <cstdint>

#include "money.hpp"

namespace geopricing::supply {

struct Stock {
    const Amount* values;   // n x m, row by row
    const Weight* weights;  // n
    const Weight* supply;   // m; the total weight where it is unlimited
    std::int64_t n;
    int m;

    const Amount* row(std::int64_t i) const { return values + i * m; }
};

}  // namespace geopricing::supply
