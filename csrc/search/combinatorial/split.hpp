// Where to split a region: across the row on which its bound errs most at the relaxation's prices,
// and at a cost where some consumer changes their choice.
#pragma once

#include <vector>

#include "search/combinatorial/scanner.hpp"

namespace geopricing::combinatorial {

struct Split {
    int row = -1;   // none, if nothing is left to decide
    Amount at = 0;  // the parts are "up to here" and "above here"
};

class Splitter {
public:
    Splitter(const Market& market, Polytope& polytope) : market_(market), polytope_(polytope) {}

    // After the relaxation is solved: share out its error at these prices, which are in its box.
    // Returns an estimate of their profit.
    double blame(const Prices& prices, const Scanner& scanner) {
        const linear::Problem& problem = polytope_.problem;
        const linear::Relaxation& relaxed = polytope_.relaxed;
        problem.multiply(costs_ = prices);
        blame_.assign(problem.rows, {});
        breakpoints_.clear();
        double profit = 0;
        for (int j = 0; j < problem.m; ++j) profit += real(problem.linear[j]) * real(costs_[j]);
        for (int r = problem.m; r < problem.rows; ++r) {
            const Index first = relaxed.first[r], last = relaxed.last[r];
            if (first == last) continue;
            const Amount cost = std::clamp(costs_[r], polytope_.lo(r), polytope_.hi(r));
            const double earned = real(problem.demand[problem.piece(first, last, cost)]) * real(cost);
            const linear::Corner& corner = relaxed.lp.corners[relaxed.lp.edge(r, real(cost))];
            const double hull = corner.slope * real(cost - corner.cost) + real(corner.demand) * real(corner.cost);
            const Weight half = problem.demand[first] / 2;
            const auto is_early = [&](Weight demand) { return demand > half; };
            const Index median =
                std::partition_point(problem.demand + first, problem.demand + last, is_early) - problem.demand;
            charge(r, problem.value[median - 1], hull - earned);
            profit += earned;
        }
        polytope_.relaxed.lp.work += problem.pass + 20 * problem.rows;
        market_.price_baskets(tariff_ = prices);
        for (const Overstated& who : scanner.overstated) profit -= blame(who, real(scanner.stride));
        polytope_.relaxed.lp.work += market_.tariff_work() + (market_.choice_work + 30) * scanner.overstated.size();
        return profit;
    }

    Split choose(const Prices& prices, const std::vector<Overstated>& overstated) {
        // Whoever is undecided has a breakpoint on some row, though the sample may have missed them.
        for (std::size_t k = 0; k < overstated.size() && breakpoints_.empty(); ++k)
            charge_extras(overstated[k].consumer, overstated[k].unsure, 0);
        const linear::Problem& problem = polytope_.problem;
        Split split;
        double highest = -1;
        const auto offer = [&](int r, Amount at, double error) {
            const double score = std::max(error, 1.0) * real(polytope_.hi(r) - polytope_.lo(r)) * preference(r);
            if (score > highest) highest = score, split = {r, at};
        };
        for (std::size_t r = problem.m; r < blame_.size(); ++r)
            if (blame_[r].weight > 0) offer(static_cast<int>(r), 0, blame_[r].error);
        if (split.row >= 0) split.at = breakpoint_near_centre(split.row);
        for (int j = 0; j < problem.m; ++j) {
            if (!problem.laddered(j) || polytope_.lo(j) == polytope_.hi(j)) continue;
            const Amount off =
                std::min(prices[j] - problem.round_down(j, prices[j]), problem.round_up(j, prices[j]) - prices[j]);
            offer(j, std::min(prices[j], polytope_.hi(j) - 1), real(off) * problem.weight / problem.m);
        }
        return split;
    }

private:
    struct Blame {
        double error = 0;
        double weight = 0, moment = 0;  // for the mean of the breakpoints, weighted by their errors
    };

    // A factor on a row's score. For listed bundles, trees are smallest if rows of few prices are split first. For
    // additive consumers it is rows of many, which compare a package with its items. Neither was measured on markets
    // whose rows are too many to list, so those get no preference.
    double preference(int r) const {
        const double prices = polytope_.complete() ? polytope_.problem.terms(r).size() : 1;
        return market_.extras ? prices : 1 / (prices * prices);
    }

    Amount breakpoint_near_centre(int r) const {
        const linear::Relaxation& relaxed = polytope_.relaxed;
        const double middle = (real(polytope_.lo(r)) + real(polytope_.hi(r))) / 2;
        const double centre = (middle + blame_[r].moment / blame_[r].weight) / 2;
        Amount nearest = linear::kBeyond;
        const auto offer = [&](Amount at) {
            if (std::abs(real(at) - centre) < std::abs(real(nearest) - centre)) nearest = at;
        };
        for (const Split& each : breakpoints_)
            if (each.row == r) offer(each.at);
        if (static_cast<std::size_t>(r) >= relaxed.first.size()) return nearest;
        const Index k = polytope_.problem.piece(relaxed.first[r], relaxed.last[r], static_cast<Amount>(centre));
        if (k < relaxed.last[r]) offer(polytope_.problem.value[k]);
        if (k > relaxed.first[r]) offer(polytope_.problem.value[k - 1]);
        return nearest;
    }

    bool charge(int r, Amount at, double error) {
        if (at < polytope_.lo(r) || at >= polytope_.hi(r)) return false;
        if (static_cast<std::size_t>(r) >= blame_.size()) blame_.resize(r + 1);
        const double weight = std::max(error, 1.0);
        blame_[r] = {blame_[r].error + error, blame_[r].weight + weight, blame_[r].moment + weight * real(at)};
        breakpoints_.push_back({r, at});
        return true;
    }

    // The error is due to the basket that they take, if the bound left it out; or else to extras.
    double blame(const Overstated& who, double stands_for) {
        const Index i = who.consumer;
        Purchase taken = market_.choose_at(i, tariff_).purchase;
        const Amount a = market_.price(who.a, tariff_), b = market_.price(who.b, tariff_);
        const bool pays_a = a - b <= who.lead;
        taken.extras &= ~who.own;
        Amount excess = (pays_a ? a : b) - market_.price(taken, tariff_);
        Mask counted = 0;
        each_bit(who.apart, [&](int j) {
            if (tariff_[j] <= market_.extras_of(i)[j]) counted |= bit(j), excess += tariff_[j];
        });
        const double error = stands_for * real(market_.weights[i]) * real(excess);
        Mask extras = who.unsure;
        if (taken.basket == who.a.basket || taken.basket == who.b.basket) {
            const Mask changed =
                extras & (counted ^ taken.extras ^ (taken.basket == who.a.basket ? who.a : who.b).extras);
            if (changed) extras = changed;
        } else if (excess > 0) {
            Purchase assumed = pays_a ? who.a : who.b;
            const Mask shared = market_.open[assumed.basket] & market_.open[taken.basket];
            assumed.extras &= ~shared, taken.extras &= ~shared;
            const Link link = polytope_.link(Difference::of(assumed, taken));
            if (link.factor && charge(link.row, breakpoint(link, lead(i, assumed, taken)), error)) return error;
        }
        charge_extras(i, extras, error);
        return error;
    }

    void charge_extras(Index i, Mask extras, double error) {
        each_bit(extras, [&](int j) {
            const int row = polytope_.link(Difference::of_extra(j)).row;
            charge(row, last_price(market_.extras_of(i)[j]), error / __builtin_popcountll(extras));
        });
    }

    // The most that `more` may cost over `less` and still be preferred.
    Amount lead(Index i, const Purchase& more, const Purchase& less) const {
        const Amount gap = market_.worth(i, more) - market_.worth(i, less);
        return gap - !wins_tie(market_, gap, more.basket, less.basket);
    }

    const Market& market_;
    Polytope& polytope_;
    Prices costs_, tariff_;
    std::vector<Blame> blame_;  // by row
    std::vector<Split> breakpoints_;
};

}  // namespace geopricing::combinatorial
