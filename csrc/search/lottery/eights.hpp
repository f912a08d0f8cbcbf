// Eight floats that are worked on together, and what the two solvers of the lottery program do with them.
//
// No vector instruction adds across lanes, so every instruction set gives the same floats.
#pragma once

#include <algorithm>

#include "common/simd.hpp"

// Vectors are returned only by functions that are always inlined, so no calling convention is at stake.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace geopricing::lottery {

constexpr int kLanes = 8;

struct alignas(32) Eight {
    float lane[kLanes];

    float& operator[](int l) { return lane[l]; }
    float mean() const {
        return (((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7]))) / kLanes;
    }
    static Eight all(float x) { return {{x, x, x, x, x, x, x, x}}; }
};

// The widest register of floats that is no wider than an `Eight`.
template <class Instructions>
using FloatsOf = Lanes<float, Isa<std::min(Instructions::bytes, 4 * kLanes)>>;

// The lanes from `lane` on, as many as a register holds.
template <class Floats>
struct Register {
    typedef typename Floats::Vector __attribute__((may_alias)) Vector;
    int lane;
    GP_INLINE Vector& operator()(Eight& eight) const { return *reinterpret_cast<Vector*>(eight.lane + lane); }
};

template <class Vector>
GP_INLINE inline Vector larger(const Vector& a, const Vector& b) {
    return a > b ? a : b;
}

template <class Vector>
GP_INLINE inline Vector smaller(const Vector& a, const Vector& b) {
    return a < b ? a : b;
}

// The next point of an iteration, from its plain step, the present point and the first. The step is
// reflected, and drawn back towards the first point (Lu and Yang, "Restarted Halpern PDHG for linear
// programming", 2024).
struct Blend {
    float step, present, first;

    // The first step is drawn back by one over `delay`. The last is plain, so that it ends inside the constraints.
    static Blend at(int iteration, int iterations, float delay = 7, float reflection = 0.9f) {
        const float pull = 1 / (iteration + delay);
        if (iteration + 1 == iterations) return {1, 0, 0};
        return {(1 + reflection) * (1 - pull), -reflection * (1 - pull), pull};
    }

    template <class Value>
    GP_INLINE void operator()(Value& value, const Value& stepped, const Value& start) const {
        value = step * stepped + present * value + first * start;
    }
};

}  // namespace geopricing::lottery
