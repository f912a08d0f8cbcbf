// The searches of one combinatorial market. They share the best prices, and each goes on where it last paused.
//
// Reading order: market (who buys what), then walk and walks (good prices); space and what it includes (the exact
// search); boxes, corners and separable (bounds for many options). The flow bound, in flows.hpp, stands alone.
#pragma once

#include <optional>
#include <vector>

#include "search/combinatorial/boxes.hpp"
#include "search/combinatorial/corners.hpp"
#include "search/combinatorial/separable.hpp"
#include "search/combinatorial/walks.hpp"

namespace geopricing::combinatorial {

// The prices that may be chosen.
struct Task {
    Prices low, high;
    std::vector<Prices> rungs;
    std::vector<Prices> differences;  // each is j, k, most: price j less price k is at most that
    Amount divisor;                   // of the values and the rules
    Prices costs;
    std::vector<bool> may_fall;  // whether a price can be lowered by itself, to anything from its `low` on
};

inline linear::Problem allowed_prices(const Task& task) {
    linear::Problem allowed(task.low, task.high, task.rungs);
    for (const Prices& rule : task.differences) {
        std::vector<int> row(allowed.m);
        row[std::min(rule[0], rule[1])] = 1, row[std::max(rule[0], rule[1])] = -1;
        const int r = allowed.add_row(row.data());
        allowed.constraints.push_back(rule[0] < rule[1] ? Interval{r, -linear::kBeyond, rule[2]}
                                                        : Interval{r, -rule[2], linear::kBeyond});
    }
    return allowed;
}

class Search {
public:
    // `bytes` is as in `SearchLimits`, for each tree.
    Search(const Arrays& arrays, const Task& task, double eps, std::size_t bytes)
        : market_(arrays),
          allowed_(allowed_prices(task)),
          space_(market_, allowed_, task.divisor, *team_),
          scratch_(space_.scratch()),
          walks_(market_, allowed_, space_, *team_),
          bytes_(bytes),
          whole_{task.low, task.high, {}, {}} {
        constexpr double kRounding = 1e-11;  // the gap that float multipliers can leave
        result.best.eps = allowed_.on_ladders ? eps : std::max(eps, kRounding);
        if (market_.extras && scratch_.polytope.complete()) leave_out_dominated(task);
    }

    // The best prices of all the searches, and the other figures of the tree that ran last.
    SearchResult result;

    // A new team in the old one's place. Between steps there are then no idle threads, however many the searches.
    Team& new_team() { return team_.emplace(); }

    // Some allowed prices must be offered before any search.
    void offer(const Prices& prices) {
        if (prices != result.best.prices) scratch_.vertices.offer(prices, result.best);
    }

    // The trees will search only this box. The ends of a range that has a ladder must be rungs.
    void confine(const Prices& low, const Prices& high) { whole_ = {low, high, {}, {}}; }

    // Each of these three goes on for about so much work, and returns the work done.
    std::int64_t walk(std::int64_t work) { return walks_.advance(result.best, work); }

    std::int64_t prove(std::int64_t work) {
        const Incumbent& best = result.best;
        if (!regions_) {
            regions_.emplace(space_, *team_, SearchLimits{0, bytes_});
            regions_->start({-kNoProfit, whole_, nullptr, {}, {best.prices.begin(), best.prices.end()}}, best);
        }
        return advance(*regions_, std::max<std::int64_t>(work, 1));
    }

    std::int64_t narrow(std::int64_t work) {
        return market_.extras ? advance(boxes(separable_), work) : advance(boxes(corners_), work);
    }

    // The bound of one box by itself, for the tests.
    Profit bound(const Prices& low, const Prices& high, const Prices& point, Steering steering) const {
        Box box{-kNoProfit, low, high, point};
        if (market_.extras) SeparableBound(market_, allowed_, steering).tighten(box);
        else CornerBound(market_, allowed_, steering).tighten(box);
        return box.bound;
    }

    // Move the best prices to a vertex, and price out what does not sell.
    void tidy() { scratch_.vertices.tidy(result.best); }

private:
    // For additive consumers, no package need cost more than its items, and no item more than a package that holds it
    // (docs/algorithms/search-combinatorial.md). The exact search's first region is cut down to such prices.
    void leave_out_dominated(Task task) {
        market_.price_baskets(task.costs), market_.price_baskets(task.low);
        const auto cap = [&](int j, const Purchase& alone, const Purchase& other) {
            const Amount most = market_.price(other, task.costs) - task.costs[j];
            if (!task.may_fall[j] || market_.price(other, task.low) + most < task.low[j]) return;
            const auto [row, sign] = scratch_.polytope.link({alone, other});
            whole_.intervals.push_back(sign > 0 ? Interval{row, -linear::kBeyond, most}
                                                : Interval{row, -most, linear::kBeyond});
        };
        const int no_package = market_.baskets - 1;
        for (int b = 0; b < no_package; ++b) {
            if (market_.terms(b).size() != 1) continue;
            const Mask held = market_.open[no_package] & ~market_.open[b];
            cap(market_.terms(b).begin()->item, {b, 0}, {no_package, held});
            each_bit(held, [&](int j) { cap(j, {no_package, bit(j)}, {b, 0}); });
        }
    }

    template <class Bound>
    BoxSearch<Bound>& boxes(std::optional<BoxSearch<Bound>>& tree) {
        if (!tree) tree.emplace(market_, allowed_, space_, *team_, whole_, result.best, bytes_);
        return *tree;
    }

    template <class Tree>
    std::int64_t advance(Tree& tree, std::int64_t work) {
        const std::int64_t before = tree.work();
        const SearchResult& own = tree.advance(result.best.prices, result.best.profit, work);
        result.best.offer(own.best.profit, own.best.prices.data(), market_.m);
        result.bound = own.bound, result.nodes = own.nodes;
        result.finished = own.bound <= std::max(own.best.cutoff, own.best.discarded);
        return tree.work() - before;
    }

    std::optional<Team> team_{std::in_place};
    const Market market_;
    const linear::Problem allowed_;
    const Space space_;
    Space::Scratch scratch_;
    Walks walks_;
    const std::size_t bytes_;
    Outline whole_;
    std::optional<BranchAndBound<Space>> regions_;
    std::optional<BoxSearch<CornerBound>> corners_;
    std::optional<BoxSearch<SeparableBound>> separable_;
};

}  // namespace geopricing::combinatorial
