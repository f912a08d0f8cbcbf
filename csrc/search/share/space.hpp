// Zones as a search space for branch.hpp, where a least weight of consumers must buy something.
//
// A subsidy for each buyer is the Lagrange multiplier of that floor. It acts as a cut in every cost,
// which raises all values and margins alike, so the two-option bound applies as it stands. Each zone
// has a subsidy of its own. A zone is also dropped if too few buy even at its lowest prices, and that
// closes the duality gap. docs/algorithms/rules.md has the proof.
#pragma once

#include <memory>

#include "search/branch.hpp"
#include "search/unit/split.hpp"
#include "search/zones/node.hpp"

namespace geopricing::share {

using namespace unit;

// The largest subsidy at which every key and difference of keys fits `Key`, as in `fits`.
template <class Key>
Amount room_for_subsidy(const Market& market) {
    const auto [low, high] = amount_range(market);
    const Amount most = std::numeric_limits<Key>::max() >> (option_bits(market.items() + 1) + 2);
    return std::max<Amount>(std::min<Amount>(most, Amount{1} << 53) - (high - low + 4), 0);
}

template <class Key>
class Space {
public:
    // Its zone and its peak are without any subsidy.
    struct Node : zones::Node<Undecided<Key>> {
        Amount subsidy = 0;  // to bound it with
        Amount added = 0;    // the subsidy that the values in `undecided` include
    };

    struct Scratch {
        Scanner<Key> scanner;
        LeadHistograms<Key> histograms;
        Relaxation relaxation;
        Splitter<Key> splitter;
        std::vector<ThirdChoice> third_choices;
    };

    Space(const Market& market, Weight least_buyers)
        : allowed_(market.allowed),
          no_ladders_{{}, {}, std::vector<zones::Ladder>(allowed_.options()), {}},
          options_(allowed_.options()),
          least_buyers_(least_buyers),
          largest_subsidy_(room_for_subsidy<Key>(market)),
          everyone_(std::make_shared<Undecided<Key>>(market)) {}

    Scratch scratch() const {
        return {Scanner<Key>(options_, false),
                LeadHistograms<Key>(options_, bins_for(*everyone_)),
                Relaxation(options_),
                Splitter<Key>(options_),
                {}};
    }

    std::int64_t expand(Node&& node, Scratch& s, Incumbent& best, std::vector<Node>& open) const {
        if (!node.undecided) node.undecided = everyone_, node.added = 0;
        std::int64_t work = 2 * pass_over(*node.undecided);
        if (buyers(node, bottom(node.zone)) < least_buyers_) return work;
        const bool binds = buyers(node, node.zone.top()) < least_buyers_;
        if (!binds) node.subsidy = 0;
        subsidise(node);

        const Amount subsidy = node.subsidy;
        const Profit paid = static_cast<Profit>(subsidy) * least_buyers_, total_width = node.zone.total_width();
        Zone zone = raised(node.zone, subsidy);
        Prices peak = raised(node.peak, subsidy);
        s.histograms.reset(zone, bins_for(*node.undecided));
        const Kept kept = s.scanner.add_to(zone, *node.undecided, s.histograms);
        const Profit bound = s.relaxation.bound(zone, s.histograms, peak) - paid;
        node.bound = std::min(node.bound, bound);
        work += s.relaxation.work();
        if (best.closes(node.bound)) return work;

        node.peak = raised(peak, -subsidy);
        const Weight spare = binds ? counted_buyers(node, zone, peak, s) - least_buyers_ : 0;
        const bool remains = s.relaxation.trim(zone, best.cutoff + paid);
        node.zone = raised(zone, -subsidy);
        if (!remains || node.zone.total_width() < total_width) best.closes(best.cutoff);  // what went may earn that
        if (!remains || !allowed_.snap(node.zone)) return work;
        zone = raised(node.zone, subsidy);
        if (kept.rows < 0.9 * node.undecided->size()) node.undecided = s.scanner.narrow(zone, *node.undecided, kept, 0);
        work += 2 * pass_over(*node.undecided);

        // Where no choice varies, the highest prices are the best, and no others have more buyers.
        const bool decided = node.undecided->size() == 0 || zone.total_width() == 0;
        Prices trial = decided ? node.zone.top() : node.peak;
        allowed_.move_into(node.zone, trial);
        work += try_near(trial, node, s, best);
        if (decided || best.closes(node.bound)) return work;

        if (binds) node.subsidy = next_subsidy(node, bound - best.profit, spare);
        if (has_shrunk(node.zone, total_width)) {
            open.push_back(std::move(node));
            return work;
        }
        const Split split = s.splitter.choose(zone, no_ladders_, s.relaxation, peak, raised(trial, subsidy),
                                              *node.undecided, s.scanner);
        Cut cut = split.cut;
        if (cut.j == 0) cut.last += subsidy;
        if (binds && 2 * split.error < static_cast<double>(bound - best.profit))
            cut_across_share(node.zone, s.relaxation, cut);
        divide(allowed_, cut, std::move(node), open);
        return work;
    }

private:
    static Prices raised(Prices p, Amount by) {
        for (std::size_t j = 1; j < p.size(); ++j) p[j] += by;
        return p;
    }

    Zone raised(const Zone& zone, Amount by) const {
        std::vector<Amount> most = zone.entries();
        for (int j = 1; j < options_; ++j) most[j * options_] += by, most[j] -= by;
        return Zone(most.data(), options_);
    }

    Prices bottom(const Zone& zone) const {
        Prices p(options_);
        for (int j = 1; j < options_; ++j) p[j] = zone.least(j);
        return p;
    }

    // Give the node a copy of its consumers whose values include its subsidy.
    void subsidise(Node& node) const {
        if (node.added == node.subsidy) return;
        const Undecided<Key>& before = *node.undecided;
        const std::int64_t rows = before.size();
        const Key more = (node.subsidy - node.added) * (Amount{1} << option_bits(options_));
        auto after = std::make_shared<Undecided<Key>>(options_, rows);
        after->settled = before.settled;
        std::copy_n(before.weights(), rows, after->weights());
        for (int j = 1; j < options_; ++j)
            std::transform(before.keys(j), before.keys(j) + rows, after->keys(j), [=](Key key) { return key + more; });
        after->close(rows);
        node.undecided = std::move(after), node.added = node.subsidy;
    }

    // The weight that buys anything at prices in the node's zone.
    Weight buyers(const Node& node, const Prices& p) const {
        const Undecided<Key>& undecided = *node.undecided;
        const Amount scale = Amount{1} << option_bits(options_);
        const Weight settled = std::accumulate(undecided.settled.begin() + 1, undecided.settled.end(), Weight{0});
        return settled + vectorised([&](auto isa) GP_INLINE {
                   using L = Lanes<Key, decltype(isa)>;
                   typename L::Vector sums = {};
                   for (std::int64_t i = 0; i < undecided.size(); i += L::count) {
                       auto refuses = typename L::Vector{} - 1;  // its sign is that of the best surplus
                       for (int j = 1; j < options_; ++j)
                           refuses &=
                               L::at(undecided.keys(j) + i)->lanes - static_cast<Key>((p[j] + node.added) * scale);
                       sums += L::at(undecided.weights() + i)->lanes & ~(refuses >> (8 * sizeof(Key) - 1));
                   }
                   return static_cast<Weight>(L::sum(sums));
               });
    }

    // The buyers at the peak if each has only the two options that the bound counts. That is the bound's
    // slope in the subsidy, and the true buyers would send the subsidy astray in a wide zone.
    Weight counted_buyers(const Node& node, const Zone& zone, const Prices& peak, Scratch& s) const {
        const Undecided<Key>& undecided = *node.undecided;
        s.scanner.find_third_choices(zone, peak, undecided, undecided.size(), s.third_choices);
        Weight counted = buyers(node, node.peak);
        for (const ThirdChoice& third : s.third_choices) {
            const auto affords = [&](int j) { return j && undecided.value(third.row, j) >= peak[j]; };
            const int first = third.ranked[0].option, second = third.ranked[1].option;
            const bool buys = (first && second) || affords(first) || affords(second);
            counted += (buys - (third.choice != 0)) * third.weight;
        }
        return counted;
    }

    // Offer these allowed prices or, if too few buy at them, the same after the least cut that wins enough.
    // Returns the work done.
    std::int64_t try_near(const Prices& p, const Node& node, Scratch& s, Incumbent& best) const {
        const auto subsidised = [&](const Prices& q) {
            return s.scanner.profit(raised(q, node.added), *node.undecided, kNoProfit);
        };
        const auto offer = [&](const Prices& q, Weight buying) {
            if (buying < least_buyers_) return;
            best.offer(subsidised(q) - static_cast<Profit>(node.added) * buying, q.data(), options_);
        };
        const Weight buying = buyers(node, p);
        offer(p, buying);
        if (buying >= least_buyers_ || subsidised(p) - static_cast<Profit>(node.added) * least_buyers_ <= best.profit)
            return 0;

        Prices q(options_);
        const auto cut_by = [&](Amount cut) -> const Prices& {
            for (int j = 1; j < options_; ++j) q[j] = std::max(p[j] - cut, node.zone.least(j));
            return q;
        };
        Amount too_little = 0, enough = widest(node.zone);
        std::int64_t work = 0;
        while (enough - too_little > 1 + (enough >> kCutBits)) {
            const Amount middle = too_little + (enough - too_little) / 2;
            (buyers(node, cut_by(middle)) < least_buyers_ ? too_little : enough) = middle;
            work += pass_over(*node.undecided) / 4;
        }
        cut_by(enough);
        allowed_.move_into(node.zone, q);
        offer(q, buyers(node, q));
        return work;
    }

    // A subgradient step (Polyak, "Minimization of unsmooth functionals", 1969): the change that would
    // remove the bound's excess if its peak stayed put. A peak moves by about as much as the subsidy
    // does, so the step is held to half of the zone's width.
    Amount next_subsidy(const Node& node, Profit excess, Weight spare_buyers) const {
        if (spare_buyers == 0) return node.subsidy;
        const double longest = static_cast<double>(widest(node.zone) / 2 + 1);
        const double step = std::clamp(-static_cast<double>(excess) / spare_buyers, -longest, longest);
        return std::clamp<Amount>(node.subsidy + static_cast<Amount>(step), 0, largest_subsidy_);
    }

    // Where the excess of the bound is mostly the duality gap, halve the price on which most buyers hang.
    void cut_across_share(const Zone& zone, const Relaxation& relaxation, Cut& cut) const {
        Weight most = 0;
        for (int k = 1; k < options_; ++k)
            if (zone.width(k) > 0 && relaxation.undecided_weight(0, k) > most) {
                most = relaxation.undecided_weight(0, k);
                cut = {0, k, zone.least(0, k) + (zone.width(k) - 1) / 2};
            }
    }

    Amount widest(const Zone& zone) const {
        Amount width = 0;
        for (int j = 1; j < options_; ++j) width = std::max(width, zone.width(j));
        return width;
    }

    // Finer bins give a tighter bound, and are worth a fair share of the time that the consumers take.
    int bins_for(const Undecided<Key>& undecided) const {
        int bins = kFewestBins;
        while (bins < kMostBins && std::int64_t{8} * bins * options_ * options_ < undecided.size()) bins *= 2;
        return bins;
    }

    std::int64_t pass_over(const Undecided<Key>& undecided) const {
        return 100 + undecided.size() * (64 + options_ * options_ * sizeof(Key) / 4) / 16;
    }

    static constexpr int kCutBits = 6;  // to which the least cut is found

    const Allowed& allowed_;
    Allowed no_ladders_;  // for the splitter, which sees subsidised prices
    int options_;
    Weight least_buyers_;
    Amount largest_subsidy_;
    std::shared_ptr<const Undecided<Key>> everyone_;
};

}  // namespace geopricing::share
