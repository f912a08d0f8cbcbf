// What consumers with the same three options pay, bounded by one function for each pair of those options.
//
// The options are a, b and c, the most valued first. With x = p_a - p_b and y = p_b - p_c, a consumer pays
// p_c, plus y for b, or x + y for a. Leads are rounded up to a lattice of x and y, where the total f of these
// surcharges comes from running sums. Then u, v and w are found with f <= u(x) + v(y) + w(x + y) at every
// point of it. Where consumers are spread evenly, f nearly has that form. docs/algorithms/search.md has the proof.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "common/simd.hpp"
#include "search/zones/zone.hpp"

namespace geopricing::unit {

using namespace zones;

// The multiples of 2^shift around a zone's ranges of x, y and z = x + y.
struct Lattice {
    struct Side {
        Amount first, count;

        Side(const Zone& zone, int j, int k, int shift)
            : first(zone.least(j, k) >> shift), count((zone.most(j, k) >> shift) - first + 2) {}
        Amount farthest() const { return std::max(-first, first + count); }
    };

    int a, b, c, shift;
    Side x, y, z;

    Lattice(const Zone& zone, int a, int b, int c, int shift)
        : a(a), b(b), c(c), shift(shift), x(zone, a, b, shift), y(zone, b, c, shift), z(zone, a, c, shift) {}

    // At least |x|, |y| and |x + y| at every point, in steps.
    Amount farthest() const { return x.farthest() + y.farthest(); }

    // The point in column i and row j has its z at index i + j - skew().
    int skew() const { return z.first - x.first - y.first; }

    // The points of row j, and of column i, whose z is in range.
    std::pair<int, int> row(int j) const { return clip(skew() - j, z.count, x.count); }
    std::pair<int, int> column(int i) const { return clip(skew() - i, z.count, y.count); }
    // The columns of the points whose z has index k.
    std::pair<int, int> diagonal(int k) const { return clip(k + skew() - y.count + 1, y.count, x.count); }

private:
    static std::pair<int, int> clip(int begin, int length, int size) {
        return {std::clamp(begin, 0, size), std::clamp(begin + length, 0, size)};
    }
};

// Finds u, v and w as exact integers, whose unit is a step of the lattice times a weight of 2^scale.
// Floats choose v and w, and u is then computed exactly, so an error in floats cannot make a bound false.
template <class Key>
class Majorant {
public:
    std::vector<Weight> u, v, w;
    int scale = 0;

    explicit Majorant(Weight total_weight) : total_weight_(static_cast<double>(total_weight)) {}

    // Whether a close fit is likely to keep within the limit on slopes.
    bool suits(const Lattice& t) const {
        return 2 * total_weight_ * t.farthest() <= kSteepest * std::min(t.x.count, t.y.count);
    }

    // `weights` has the consumers at each point, row by row, and is overwritten. Returns their total.
    Weight fit(const Lattice& t, Key* weights) {
        scale = std::max(std::ilogb(total_weight_ * t.farthest() / kMostPayment) + 1, 0);
        const Weight weight = tabulate(t, weights);
        const auto steepest = static_cast<Weight>(std::ldexp(kSteepest / total_weight_ * weight, -scale));
        backfit(t, steepest);
        cover(t, steepest);
        return weight;
    }

private:
    static constexpr int kSweeps = 2;
    // Weights are scaled so that |f| is at most kMostPayment. Each lattice gets a share of kSteepest for its
    // slopes, in proportion to its weight, so that their sum on a pair fits the 64-bit rates of `Relaxation`.
    static constexpr double kMostPayment = 0x1p42, kSteepest = 0x1p57;

    // Fill in f, and put its sums along columns, rows and diagonals in u, v and w. At the point (x, y), those
    // take a whose lead over b is at least x and over c at least x + y. Those take b whose first lead is below x
    // and whose second is at least y. Returns the total weight.
    Weight tabulate(const Lattice& t, Key* weights) {
        const int columns = t.x.count, rows = t.y.count, skew = t.skew();
        f_.resize(columns * rows);
        on_a_.assign(columns + rows, 0);  // the weight that takes a in the current row, by i + j
        on_b_.resize(columns);
        u.assign(columns, 0), v.assign(rows, 0), w.assign(t.z.count, 0);
        return vectorised([&](auto) GP_INLINE {
            // Afterwards each point has the consumers of its column who prefer b to c there.
            for (int j = rows - 2; j >= 0; --j) add(weights + j * columns, weights + (j + 1) * columns, columns);
            for (int i = columns - 1; i > 0; --i) on_a_[i - 1] = on_a_[i] + weights[i];
            const Weight total = on_a_[0] + weights[0];
            for (int j = 0; j < rows; ++j) {
                const auto [begin, end] = t.row(j);
                const Key* const over_c = weights + j * columns;
                add(&on_a_[j], over_c, columns);
                std::exclusive_scan(over_c, over_c + end, on_b_.data(), Key{0});
                if (begin == end) continue;
                v[j] = pay(&on_a_[begin + j], &on_b_[begin], t.x.first + t.y.first + begin + j, t.y.first + j,
                           end - begin, &f_[j * columns + begin], &u[begin], &w[begin + j - skew]);
            }
            return total;
        });
    }

    GP_INLINE static void add(Key* __restrict to, const Key* __restrict from, int count) {
        for (int i = 0; i < count; ++i) to[i] += from[i];
    }

    // Part of a row of f, from the weights that take a and b. Returns its sum.
    GP_INLINE Weight pay(const Key* on_a, const Key* on_b, Key z, Key y, int count, Weight* __restrict f,
                         Weight* __restrict by_column, Weight* __restrict by_diagonal) const {
        const int dropped = scale;
        Weight sum = 0;
        for (int i = 0; i < count; ++i, ++z) {
            f[i] = Weight{on_a[i] >> dropped} * z + Weight{on_b[i] >> dropped} * y;
            by_column[i] += f[i], by_diagonal[i] += f[i], sum += f[i];
        }
        return sum;
    }

    // Least squares, by fitting each function in turn to what the other two leave (backfitting; Hastie and
    // Tibshirani, "Generalized Additive Models", 1990). Each is held as running sums, so a sweep takes time in
    // proportion to the sides. Afterwards v and w are the fits, as whole numbers.
    void backfit(const Lattice& t, Weight steepest) {
        struct Term {
            std::vector<double>& sums;
            double over(int begin, int end) const { return sums[end] - sums[begin]; }
        };
        fitted_[0].assign(u.size() + 1, 0), fitted_[1].assign(v.size() + 1, 0), fitted_[2].assign(w.size() + 1, 0);
        const Term of_x{fitted_[0]}, of_y{fitted_[1]}, of_z{fitted_[2]};
        const int skew = t.skew();
        const auto refit = [](const Term& term, const std::vector<Weight>& sums, auto line, auto others) {
            for (std::size_t i = 0; i < sums.size(); ++i) {
                const auto [begin, end] = line(i);
                term.sums[i + 1] = term.sums[i] + (begin < end ? (sums[i] - others(i, begin, end)) / (end - begin) : 0);
            }
        };
        for (int sweep = 0; sweep < kSweeps; ++sweep) {
            refit(
                of_x, u, [&](int i) { return t.column(i); },
                [&](int i, int begin, int end) {
                    return of_y.over(begin, end) + of_z.over(begin + i - skew, end + i - skew);
                });
            refit(
                of_z, w, [&](int k) { return t.diagonal(k); },
                [&](int k, int begin, int end) {
                    return of_x.over(begin, end) + of_y.over(k + skew - end + 1, k + skew - begin + 1);
                });
            refit(
                of_y, v, [&](int j) { return t.row(j); },
                [&](int j, int begin, int end) {
                    return of_x.over(begin, end) + of_z.over(begin + j - skew, end + j - skew);
                });
        }
        const auto round = [&](const Term& term, std::vector<Weight>& fit) {
            for (std::size_t i = 0; i < fit.size(); ++i) {
                fit[i] = static_cast<Weight>(std::clamp(term.over(i, i + 1), -8 * kMostPayment, 8 * kMostPayment));
                if (i) fit[i] = std::clamp(fit[i], fit[i - 1] - steepest, fit[i - 1] + steepest);
            }
        };
        round(of_y, v);
        round(of_z, w);
    }

    // The least u of limited slope that makes the sum at least f, whatever v and w are.
    void cover(const Lattice& t, Weight steepest) {
        std::fill(u.begin(), u.end(), static_cast<Weight>(-32 * kMostPayment));
        vectorised([&](auto) GP_INLINE {
            for (int j = 0; j < t.y.count; ++j) {
                const auto [begin, end] = t.row(j);
                const Weight *const f = &f_[j * t.x.count], *const of_z = w.data(), of_y = v[j];
                Weight* const __restrict of_x = u.data();
                for (std::int64_t i = begin, lag = t.skew() - j; i < end; ++i)
                    of_x[i] = std::max(of_x[i], f[i] - of_y - of_z[i - lag]);
            }
        });
        for (std::size_t i = 1; i < u.size(); ++i) u[i] = std::max(u[i], u[i - 1] - steepest);
        for (std::size_t i = u.size() - 1; i > 0; --i) u[i - 1] = std::max(u[i - 1], u[i] - steepest);
        if (scale > 0)  // scaling took less than 1 off each of the two weights in f
            for (Weight& height : u) height += 2 * t.farthest();
    }

    double total_weight_;
    std::vector<Weight> f_;
    std::vector<Key> on_a_, on_b_;
    std::vector<double> fitted_[3];
};

}  // namespace geopricing::unit
