// What the bound needs to know about a zone that has many undecided consumers.
//
// It takes the place of `LeadHistograms`. A pair's bins keep only weights, and count them at the largest lead
// that the bin can hold, which loses little in a crowd. Where enough consumers share three options, they are
// counted on a lattice, so that their third option counts too.
#pragma once

#include <cmath>
#include <vector>

#include "search/unit/lattice.hpp"
#include "search/zones/histograms.hpp"
#include "search/zones/polyline.hpp"

namespace geopricing::unit {

template <class Key>
class Tally {
public:
    // The cell for two leads. A triple without a lattice has no stride, and uses the bins of its first pair.
    struct Place {
        Key base, shift, round_up, stride;

        template <class Keys>  // one, or a vector
        GP_INLINE void find(const Keys& lead, const Keys& next_lead, Keys& cell) const {
            cell = base + ((lead + round_up) >> shift) + ((next_lead + round_up) >> shift) * stride;
        }
    };

    std::vector<Weight> settled;  // by option; the rest of them are in the pairs (j, j)

    Tally(int options, Weight total_weight)
        : options_(options),
          bits_(option_bits(options)),
          pairs_(options * options),
          places_(1 << 3 * bits_),
          majorant_(total_weight),
          polylines_(options * options) {}

    // Spread bins over each pair's range. Every pair must have been drained.
    void reset(const Zone& zone, int bins) {
        lattices_.clear();
        size_ = work_ = 0;
        for (int j = 0; j < options_; ++j)
            for (int k = 0; k < options_; ++k) {
                const Amount low = std::max<Amount>(zone.least(j, k), 0), high = std::max(zone.most(j, k), low);
                const int shift = shift_for(low, high, bins);
                const Key base = take((high >> shift) - (low >> shift) + 1) - (low >> shift);
                pairs_[j * options_ + k] = {{base, shift}, low, high};
                std::fill_n(&places_[label(j, k, 0)], options_, Place{base, shift, 0, 0});
                polylines_[j * options_ + k].slopes.clear();
            }
    }

    // Give a triple of about so many consumers a lattice, if that is worth its cost.
    void add_lattice(const Zone& zone, int a, int b, int c, std::int64_t consumers) {
        if (a == 0 || b == 0) return;  // the lattice lemma needs ties to go to the higher price
        if (consumers < kFewestConsumers) return;
        const double points = std::min(kPointsPerRoot * std::sqrt(consumers) + kPointsEach * consumers, kMostPoints);
        Lattice t(zone, a, b, c, 0);
        while (t.x.count + t.y.count > kMostKnots || t.x.count * t.y.count > points)
            t = Lattice(zone, a, b, c, t.shift + 1);
        if (t.farthest() > kFarthest || !majorant_.suits(t)) return;
        const Key stride = t.x.count, begin = take(stride * t.y.count), base = begin - t.x.first - t.y.first * stride;
        places_[label(a, b, c)] = {base, t.shift, (Key{1} << t.shift) - 1, stride};
        work_ += 2 * t.x.count * t.y.count + 40 * (t.x.count + t.y.count);
        lattices_.push_back({t, begin});
    }

    Axis<Key> axis(int first, int second) const { return pairs_[first * options_ + second].axis; }
    const Place& place(int a, int b, int c) const { return places_[label(a, b, c)]; }

    bool has_lattice(int a, int b, int c) const { return place(a, b, c).stride != 0; }

    void add_to_bin(std::size_t bin, Lead<Key> consumers) { sums_[bin] += consumers.weight; }

    void add(const Key* cells, const Key* weights, int count) {
        Key* const sums = sums_.data();
#pragma GCC unroll 8
        for (int i = 0; i < count; ++i) sums[cells[i]] += weights[i];
    }

    // A triple repeats its last option if the consumer has fewer than three.
    void add(const Key* triples, const Key* leads, const Key* next_leads, const Key* weights, int count) {
        vectorised([&](auto) GP_INLINE {  // for the quicker shifts that come with the wider vectors
            Key* const sums = sums_.data();
            const Place* const places = places_.data();
#pragma GCC unroll 4
            for (int i = 0, rows = count; i < rows; ++i) {
                Key cell;
                places[triples[i]].find(leads[i], next_leads[i], cell);
                sums[cell] += weights[i];
            }
        });
    }

    // Once everybody is counted, turn the lattices into a function for each pair.
    void close(const Zone& zone) {
        std::stable_sort(lattices_.begin(), lattices_.end(),
                         [](auto& s, auto& t) { return s.first.shift < t.first.shift; });
        for (const auto& [t, begin] : lattices_) {
            settled[t.c] += majorant_.fit(t, &sums_[begin]);
            std::fill_n(&sums_[begin], t.x.count * t.y.count, 0);
            add_to_polyline(zone, t.a, t.b, t.shift, t.x.first, majorant_.u);
            add_to_polyline(zone, t.b, t.c, t.shift, t.y.first, majorant_.v);
            add_to_polyline(zone, t.a, t.c, t.shift, t.z.first, majorant_.w);
        }
    }

    const Polyline* polylines() const { return polylines_.data(); }

    // Empty a pair's histogram into visit(lead, weight), by ascending lead.
    template <class Visit>
    void drain(int first, int second, Visit&& visit) {
        const auto [axis, low, high] = pairs_[first * options_ + second];
        for (Amount b = low >> axis.shift; b <= high >> axis.shift; ++b)
            if (const Key weight = std::exchange(sums_[axis.base + b], 0))
                visit(std::min(((b + 1) << axis.shift) - 1, high), weight);
    }

    // Rough nanoseconds spent on the lattices.
    std::int64_t work() const { return work_; }

private:
    static constexpr int kFewestConsumers = 10;
    // A lattice for n consumers may have kPointsPerRoot * sqrt(n) + kPointsEach * n points, up to kMostPoints.
    static constexpr double kPointsPerRoot = 80, kPointsEach = 2, kMostPoints = 1 << 15;
    static constexpr Amount kFarthest = 1 << 20;  // steps from 0, so that a cell's number fits a `Key`

    struct Pair {
        Axis<Key> axis;
        Amount low, high;
    };

    int label(int a, int b, int c) const { return (a << bits_ | b) << bits_ | c; }

    // The first of so many empty cells.
    Key take(std::size_t cells) {
        size_ += cells;
        if (sums_.size() < size_) sums_.resize(size_);
        return size_ - cells;
    }

    // Add a function of p_j - p_k to its pair's polyline. The finest lattice must come first, as it sets the knots.
    void add_to_polyline(const Zone& zone, int j, int k, int shift, Amount first, const std::vector<Weight>& heights) {
        const int low = std::min(j, k), high = std::max(j, k), sign = j < k ? 1 : -1;
        Polyline& line = polylines_[low * options_ + high];
        if (line.slopes.empty()) line.reset(zone.least(low, high), zone.most(low, high), shift);
        const Amount last = heights.size() - 1;
        line.add(shift, majorant_.scale,
                 [&](Amount knot) { return heights[std::clamp<Amount>(sign * knot - first, 0, last)]; });
    }

    int options_, bits_;
    std::vector<Pair> pairs_;
    std::vector<Place> places_;                      // by label
    std::vector<std::pair<Lattice, Key>> lattices_;  // with their first cells
    std::vector<Key> sums_;                          // the bins, and then the lattices
    std::size_t size_ = 0, work_ = 0;
    Majorant<Key> majorant_;
    std::vector<Polyline> polylines_;
};

}  // namespace geopricing::unit
