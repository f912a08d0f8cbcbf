// Where to cut a zone: at the price on which the lotteries disagree most.
//
// An outcome of a lottery is an item at a price. It also puts a floor under every other price, since
// the bidder prefers it. Each side of a cut rules out some outcomes; its damage is their weight, times
// the square root of their mean distance from that side. The best cut has the greatest product of
// damages (the product rule of Achterberg, "Constraint integer programming", 2007).
#pragma once

#include <vector>

#include "search/lottery/program.hpp"
#include "search/zones/node.hpp"

namespace geopricing::lottery {

// The outcomes of some blocks, as two histograms over each item's markups. Bins widen with the square
// root of the markup, since a few high values can make a zone far wider than its prices of interest.
class Outcomes {
public:
    Outcomes() = default;

    explicit Outcomes(const Program& program) : items_(program.bidders.items) {
        const Bidders& bidders = program.bidders;
        for (int j = 0; j < bidders.items; ++j) items_[j].per_width = 1 / std::max(program.limit(j, j), 1e-30f);
        for (int k = 0; k < bidders.rows(); ++k) {
            const int begin = bidders.first[k], end = bidders.first[k + 1];
            const auto add_floors = [&](float excess, float weight) {
                for (int slot = begin; slot < end; ++slot) {
                    Item& item = items_[bidders.item[slot]];
                    item.at_least[item.bin(program.limit(k, bidders.item[slot]) - excess)] += weight;
                }
            };
            float left = 1;
            for (int slot = begin; slot < end; ++slot) {
                const float share = program.share[slot];
                if (!(share > kNegligible)) continue;
                const float markup = program.markup[slot], weight = share * program.weight[k];
                const float excess = program.limit(k, bidders.item[slot]) - markup;
                Item& item = items_[bidders.item[slot]];
                item.exactly[item.bin(markup)] += weight;
                item.sold += weight;
                item.earned += weight * markup;
                add_floors(excess, weight);
                left -= share;
            }
            if (bidders.may_leave[k] && left > kNegligible) add_floors(0, left * program.weight[k]);
        }
    }

    void merge(const Outcomes& other) {
        for (std::size_t j = 0; j < items_.size(); ++j) {
            Item& item = items_[j];
            item.sold += other.items_[j].sold;
            item.earned += other.items_[j].earned;
            for (int b = 0; b <= kBins; ++b) {
                item.exactly[b] += other.items_[j].exactly[b];
                item.at_least[b] += other.items_[j].at_least[b];
            }
        }
    }

    // What each item goes for on average, or its highest price if it does not sell.
    Prices mean_prices(const Zone& zone) const {
        Prices p = zone.top();
        for (int j = 1; j < zone.options(); ++j) {
            const Item& item = items_[j - 1];
            const double place = double{item.earned} / item.sold * item.per_width;
            if (place < 1) p[j] = zone.least(j) + std::llround(std::max(place, 0.0) * zone.width(j));
        }
        return p;
    }

    // Its `j` is 0 only if the zone is a point. Where the outcomes agree, it halves the widest range.
    Cut best_cut(const Zone& zone, const Allowed& allowed) const {
        Cut cut;
        for (int j = 1; j < zone.options(); ++j)
            if (zone.width(j) > zone.width(cut.j)) cut = {j, 0, zone.least(j) + (zone.width(j) - 1) / 2};
        double best = 0;
        for (int j = 1; j < zone.options(); ++j) {
            const Item& item = items_[j - 1];
            // Bin b is at b * b / kBins^2 of the width. The damages are squared, which keeps their order.
            double too_low[kBins + 1], too_high[kBins + 1], weight = 0, moment = 0;
            for (int b = 0; b <= kBins; ++b) {
                too_low[b] = weight * moment;
                moment += (2 * b + 1) * (weight += item.exactly[b]);
            }
            weight = moment = 0;
            for (int b = kBins; b >= 0; --b) {
                too_high[b] = weight * moment;
                moment += (2 * b - 1) * (weight += item.at_least[b]);
            }
            const Amount least = zone.least(j), width = zone.width(j);
            const auto bin = [&](Amount price) { return bin_at(static_cast<float>(price - least) / width); };
            for (int b = 0; b < kBins && width > 0; ++b) {
                const Amount last = least + static_cast<Amount>(Profit{width} * b * b / (kBins * kBins));
                const double score =
                    too_high[bin(allowed.below(j, last))] * too_low[bin(allowed.above(j, last + 1))] * width * width;
                if (score > best) best = score, cut = {j, 0, last};
            }
        }
        return cut;
    }

private:
    static constexpr int kBins = 64;
    static constexpr float kNegligible = 1e-4f;  // share

    static int bin_at(float place) { return std::sqrt(std::min(std::max(0.f, place), 1.f)) * kBins + 0.5f; }

    struct Item {
        float per_width = 0;
        float sold = 0, earned = 0;
        float exactly[kBins + 1] = {}, at_least[kBins + 1] = {};

        int bin(float markup) const { return bin_at(markup * per_width); }
    };

    std::vector<Item> items_;
};

}  // namespace geopricing::lottery
