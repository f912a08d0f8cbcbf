// Where to divide a zone: across the pair of options on which the bound errs most.
//
// The bound errs in two ways. A pair's hull stands above its sawtooth; and a consumer with three or
// more possible options may really take one that was not counted, which is blamed on the pairs
// that this option forms with the two counted ones. Where three are counted, it is blamed on the two
// that the bound did not assume, since a cut that rules one of them out makes room for it. The cut falls
// where a consumer switches, so a small market is settled in a number of cuts that does not depend on how
// fine its amounts are.
#pragma once

#include <vector>

#include "search/unit/scanner.hpp"
#include "search/zones/node.hpp"
#include "search/zones/relaxation.hpp"

namespace geopricing::unit {

struct Split {
    Cut cut;
    double error = 0;    // an estimate of how far the bound is above the profit at its peak
    int worst_row = -1;  // the consumer on whom it errs most, if it errs on any
};

template <class Key>
class Splitter {
public:
    explicit Splitter(int options) : options_(options), blame_(options * options) {}

    // The bound is met at `peak`, and `p` is an allowed point of the zone near it. The zone must
    // hold more than one point. `tally` is given if the bound was made from one.
    Split choose(const Zone& zone, const Allowed& allowed, const Relaxation& relaxation, const Prices& peak,
                 const Prices& p, const Undecided<Key>& undecided, Scanner<Key>& scanner,
                 const Tally<Key>* tally = nullptr) {
        std::fill(blame_.begin(), blame_.end(), 0);
        const double scale = std::max(static_cast<double>(undecided.scanned()) / (tally ? kLargeSample : kSample), 1.0);
        scanner.find_third_choices(zone, p, undecided, std::llround(undecided.size() / scale), third_choices_);
        undecided.three_way.find_third_choices(zone, p, scale, third_choices_);
        int worst_row = -1;
        double worst_error = 0;
        for (ThirdChoice& third : third_choices_) {
            auto& counted = third.ranked;
            const auto surplus = [&](int r) { return counted[r].lead - p[counted[r].option]; };
            const bool on_lattice =
                tally && tally->has_lattice(counted[0].option, counted[1].option, counted[2].option);
            const bool is_fourth = on_lattice && third.choice != counted[2].option;
            int assumed = surplus(1) > surplus(0);
            if (is_fourth && surplus(2) > surplus(assumed)) assumed = 2;
            double error = static_cast<double>(third.weight) * (p[counted[assumed].option] - p[third.choice]);
            if (is_fourth) std::swap(counted[assumed], counted[2]);
            else if (on_lattice) error *= kRoundingError;
            if (error > worst_error) worst_error = error, worst_row = third.row;
            for (const int r : {0, 1}) blame_[counted[r].option * options_ + third.choice] += error;
        }
        Cut cut;
        double worst = -1, total = 0;
        for (int j = 0; j < options_; ++j)
            for (int k = j + 1; k < options_; ++k) {
                if (zone.width(j, k) == 0) continue;
                double error = scale * (blame_[j * options_ + k] + blame_[k * options_ + j]) +
                               (tally ? kHullWeight : 1) * std::max(relaxation.excess(j, k, peak), 0.0);
                total += error;
                if (j == 0 && !allowed.rungs[k].empty() && peak[k] > p[k])  // the peak is off the ladder
                    error += static_cast<double>(relaxation.demand(k)) * (peak[k] - p[k]);
                error += 1e-9 * relaxation.undecided_weight(j, k);  // where nothing errs, divide some consumers
                if (error > worst) worst = error, cut = {j, k};
            }
        prefer_a_ladder(zone, allowed, cut);
        cut.last = position(zone, relaxation, cut.j, cut.k, tally != nullptr);
        return {cut, total / 2, worst_row};  // each third choice was blamed twice
    }

private:
    static constexpr std::int64_t kSample = 512, kLargeSample = 2048;
    static constexpr int kFewRungs = 8;
    // On a lattice a third choice is counted, and stands for the error of rounding, which is so much smaller.
    // A hull's error then gets more weight, since a cut removes more of it than of the others.
    static constexpr double kRoundingError = 0.4, kHullWeight = 3;

    // A difference of two short ladders is settled sooner by dividing the longer of them.
    static void prefer_a_ladder(const Zone& zone, const Allowed& allowed, Cut& cut) {
        const auto rungs = [&](int j) {
            const auto& all = allowed.rungs[j];
            if (all.empty()) return std::ptrdiff_t{zone.width(j) ? kFewRungs + 1 : 1};
            return all.count(zone.least(j), zone.most(j));
        };
        if (cut.j == 0) return;
        const auto a = rungs(cut.j), b = rungs(cut.k);
        if (std::max(a, b) <= kFewRungs) cut = {0, a > b ? cut.j : cut.k};
    }

    // Nine tenths of the way from the middle of the range to the median switch of those who take a third
    // choice. That halves the consumers on whom the bound errs, and still takes a twentieth off the range.
    // Where each zone costs a long scan, the cut stays near the switches even in a range far wider than they are.
    Amount position(const Zone& zone, const Relaxation& relaxation, int j, int k, bool crowded) {
        const auto is_inside = [&](Amount last) { return zone.least(j, k) <= last && last < zone.most(j, k); };
        switches_.clear();
        for (const ThirdChoice& third : third_choices_) {
            const int other = j + k - third.choice;
            const auto& rival = third.ranked[third.ranked[0].option != other];
            if ((third.choice != j && third.choice != k) || rival.option != other) continue;
            const Amount last = last_preferred(other == j ? rival.lead : -rival.lead, j, k);
            if (is_inside(last)) switches_.push_back(last);
        }
        Amount aim = zone.least(j, k) + (zone.width(j, k) - 1) / 2;
        if (switches_.size() >= 4) {
            const auto median = switches_.begin() + switches_.size() / 2;
            std::nth_element(switches_.begin(), median, switches_.end());
            aim = crowded ? near_median(aim, zone.width(j, k)) : aim + (*median - aim) * 9 / 10;
        }
        Amount nearest = aim, distance = std::numeric_limits<Amount>::max();
        const auto consider = [&](Amount last) {
            const Amount off = std::abs(last - aim);
            if (is_inside(last) && (off < distance || (off == distance && last < nearest)))
                distance = off, nearest = last;
        };
        relaxation.for_switches(j, k, consider);
        for (const Amount last : switches_) consider(last);
        return nearest;
    }

    // Halfway from the median switch to the middle, or less if the switches lie close together.
    Amount near_median(Amount middle, Amount width) {
        std::sort(switches_.begin(), switches_.end());
        const std::size_t size = switches_.size();
        const Amount median = switches_[size / 2], spread = switches_[size - 1 - size / 8] - switches_[size / 8];
        const Amount reach = spread / 10 * 3 + width / 50;
        return median + std::clamp((middle - median) / 2, -reach, reach);
    }

    int options_;
    std::vector<double> blame_;
    std::vector<Amount> switches_;
    std::vector<ThirdChoice> third_choices_;
};

}  // namespace geopricing::unit
