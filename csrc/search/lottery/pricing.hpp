// Renew the working set of slots. A row holds the items that it has a share of, and the few others whose terms in the
// certificate are highest. The terms of all its items are estimated together, an item in each lane.
#pragma once

#include <vector>

#include "search/lottery/program.hpp"

namespace geopricing::lottery {

class Pricer {
public:
    // Returns the work done, in rough nanoseconds.
    std::int64_t renew(Program& program) {
        const Bidders& bidders = program.bidders;
        const Network& network = program.network;
        outflow_.assign(bidders.rows(), 0);
        for (int a = 0; a < network.arcs(); ++a) outflow_[network.from[a]] += program.flow[a];
        for (auto* by_item : {&net_, &markup_, &top_, &term_}) by_item->assign(program.width, 0);
        for (int j = 0; j < bidders.items; ++j) net_[j] = program.lowest[j] - program.multipliers[j];
        program.first_held.assign(bidders.rows() + 1, 0);
        program.held.resize(bidders.slots() + 1);
        idle_.resize(bidders.items + 1);
        std::int64_t work = 0;
        for (int k = 0, held = 0; k < bidders.rows(); program.first_held[++k] = held) {
            int idle = 0;
            for (int slot = bidders.first[k]; slot < bidders.first[k + 1]; ++slot) {
                const bool sold = program.share[slot] > 0;
                program.held[held] = idle_[idle] = slot;
                held += sold, idle += !sold;
            }
            if (idle > kIdleHeld) {
                rank(program, k, idle);
                work += kTrials * program.width / kLanes * (network.arcs(k) + 3) + 40;
            }
            for (int c = 0; c < std::min(idle, kIdleHeld); ++c) program.held[held++] = idle_[c];
        }
        return work;
    }

private:
    static constexpr int kIdleHeld = 3;
    static constexpr int kTrials = 3;         // of each markup
    static constexpr float kFirstStep = 0.1;  // from one to the next, as a part of the range

    // Move the markups of row k's idle slots to their best trials, and put the best slots first.
    void rank(Program& program, int k, int idle) {
        const auto& item = program.bidders.item;
        const auto begin = idle_.begin(), end = begin + idle;
        for (auto slot = begin; slot < end; ++slot)
            markup_[item[*slot]] = program.markup[*slot], top_[item[*slot]] = program.top[*slot];
        vectorised([&](auto isa) GP_INLINE { try_markups<FloatsOf<decltype(isa)>>(program, k); });
        for (auto slot = begin; slot < end; ++slot) program.markup[*slot] = markup_[item[*slot]];
        const auto lower = [&](int a, int b) { return term_[item[a]] < term_[item[b]]; };
        for (auto slot = begin; slot < begin + kIdleHeld; ++slot)
            std::iter_swap(slot, std::max_element(slot, end, lower));
    }

    // A term is concave in its markup, so each trial steps uphill, half as far as the last.
    template <class Floats>
    GP_INLINE void try_markups(const Program& program, int k) {
        using Vector = typename Floats::Vector;
        const Vector zero{};
        const Network& network = program.network;
        for (int j = 0; j < program.width; j += Floats::count) {
            const auto limit_of = [&](int row)
                                      GP_INLINE { return Floats::at(&program.by_row[row * program.width + j]); };
            const Vector top = Floats::at(&top_[j])->lanes;
            const Vector at_lowest = program.weight[k] * Floats::at(&net_[j])->lanes + outflow_[k] * limit_of(k)->lanes;
            Vector t = Floats::at(&markup_[j])->lanes, step = kFirstStep * top, best = zero - 1e30f, best_markup = t;
            for (int trial = 0; trial < kTrials; ++trial, step *= 0.5f) {
                Vector slope = zero + (program.weight[k] - outflow_[k]), term = at_lowest;
                for (int a = network.first[k]; a < network.first[k + 1]; ++a) {
                    const Vector limit = limit_of(network.from[a])->lanes;
                    const Vector taken = limit > t ? zero + program.flow[a] : zero;
                    slope += taken, term -= taken * limit;
                }
                term += slope * t;
                best_markup = term > best ? t : best_markup;
                best = larger(term, best);
                t = smaller(larger(slope > zero ? t + step : t - step, zero), top);
            }
            Floats::at(&term_[j])->lanes = best;
            Floats::at(&markup_[j])->lanes = best_markup;
        }
    }

    std::vector<float> outflow_;                    // by row
    std::vector<float> net_, markup_, top_, term_;  // by item; `net_` is the lowest price less the multiplier
    std::vector<int> idle_;                         // a row's slots without a share
};

}  // namespace geopricing::lottery
