// Improve a point of the lottery program by the primal-dual hybrid gradient method.
//
// The steps are scaled variable by variable (Pock and Chambolle, "Diagonal preconditioning for first order
// primal-dual algorithms in convex optimization", ICCV 2011). A markup steps along the slope of its term in the
// certificate, whatever its share, so an item without a share is ready at its best price. In these variables the
// program is not linear, and the method has no guarantee. It needs none: its result is only advice.
// A copier's *lead* is the excess that an outcome would give them.
#pragma once

#include <vector>

#include "search/lottery/panels.hpp"

namespace geopricing::lottery {

class Pdhg {
public:
    // Long steps move the point far, and short ones leave it less noisy, so the `last` round takes short ones.
    // Returns the work done, in rough nanoseconds.
    std::int64_t run(Program& program, bool last) {
        layout_.pack(program, last ? 1 : kBoldFlows);
        start(program);
        vectorised([&](auto isa) GP_INLINE {
            using Floats = FloatsOf<decltype(isa)>;
            choose_steps<Floats>(last ? kMarkupPace : kBoldMarkupPace);
            for (int t = 0; t < kIterations; ++t) {
                const Blend blend = Blend::at(t, kIterations, kAnchorDelay, kReflection);
                step_rows<Floats>(blend, t ? 2 : 5);
                step_flows<Floats>(blend);
                if (!stocks_.empty()) step_multipliers(program, blend);
            }
        });
        layout_.unpack(program);
        const std::int64_t slots = layout_.slots.size() * (stocks_.empty() ? 1 : 5);
        return (kIterations + 12) * (2 * layout_.limits.size() + 8 * (layout_.arcs.size() + slots));
    }

private:
    using Panel = Panels::Panel;
    using Slot = Panels::Slot;
    using Arc = Panels::Arc;

    static constexpr int kMostSlots = 256;
    static constexpr int kIterations = 40;
    static constexpr float kMultiplierScale = 0.1;

    // The rest were fitted by CMA-ES, to give the lowest bounds for the work along paths of the tree. The markets
    // were editions, segments, and one with a heavy tail.
    static constexpr float kAnchorDelay = 17, kReflection = 0.52;
    static constexpr float kSharePace = 0.62, kMarkupPace = 3.3;  // factors on their steps
    static constexpr float kBoldMarkupPace = 5.8, kBoldFlows = 2.4;
    static constexpr float kFirstPart = 0.46;  // of its longest step, with which a markup starts
    static constexpr float kShrink = 0.73, kGrow = 1.11;

    static constexpr float kLeastMarkup = 0.013;  // the scale of a row's markups,
    static constexpr float kPerLead = 0.39;       // and what it gains from the leads of its copiers
    static constexpr float kPerTop = 0.04;        // and from its own range, as values may be far apart

    static constexpr float kCommon = 0.59;       // the part of a row's excess that is taken off the leads
    static constexpr float kLeastLead = 0.036;   // as a part of the range, since leads change with the markups
    static constexpr float kLeastInertia = 0.1;  // of a share, for each unit of weight
    static constexpr float kIdle = 0.26;         // an item without a share seldom moves, and counts for so much
    static constexpr float kOwn = 0.5;           // the same for a row's own lead, which meets the flows out of it
    static constexpr float kEntered = 5.9, kLeft = 1.3;  // what an arc's two rows add to its inertia, for their scales

    struct Stock {  // an item's multiplier
        float first, inertia = 1e-3f, demand = 0, change = 0;
    };

    template <class Visit>
    void for_stocks(Visit&& visit) {
        layout_.for_each([&](int, Panel& panel, Slot* slots, Arc*, Eight*) {
            for (Slot* slot = slots; slot < slots + panel.slots; ++slot)
                for (int l = 0; l < kLanes; ++l) visit(stocks_[slot->item[l]], panel.weight[l], *slot, l);
        });
    }

    void start(const Program& program) {
        for (auto* by_place : {&ahead_, &outflow_, &out_scale_}) by_place->assign(kLanes * layout_.panels.size(), 0);
        for (Arc& arc : layout_.arcs) {
            arc.first_flow = arc.flow;
            for (int l = 0; l < kLanes; ++l)
                outflow_[arc.from[l]] += arc.flow[l], out_scale_[arc.from[l]] += arc.step[l];
        }
        stocks_.clear();
        if (program.supply.empty()) return;
        for (const float multiplier : program.multipliers) stocks_.push_back({multiplier});
        for_stocks([](Stock& stock, float weight, Slot& slot, int l) { stock.inertia += weight * slot.share_step[l]; });
    }

    // A variable's step is its scale over its *inertia*: the sum of the scales of those that it meets in the
    // constraints, each times its coefficient there. Until then, its step holds its scale. What all of a row's items
    // have in common cancels as a share moves from one to another, so part of that is taken off the coefficients.
    template <class Floats>
    GP_INLINE void choose_steps(float markup_pace) {
        using Vector = typename Floats::Vector;
        const Vector zero{};
        const auto size = [](const Vector& x) GP_INLINE { return larger(x, -x); };
        const float idle = kLeastInertia + (stocks_.empty() ? 0 : kMultiplierScale);
        layout_.for_each([&](int place, Panel& panel, Slot* slots, Arc* arcs, Eight* limits) GP_INLINE {
            for (Register<Floats> v{0}; v.lane < kLanes; v.lane += Floats::count) {
                const Vector weight = v(panel.weight) + 1e-3f;
                const Vector out_scale = Floats::at(&out_scale_[place + v.lane])->lanes;
                Vector sold = zero, excess = zero, in_scale = zero;
                for (Slot* slot = slots; slot < slots + panel.slots; ++slot) {
                    sold += v(slot->share);
                    excess += v(slot->share) * (v(slot->limit) - v(slot->markup));
                }
                for (int a = 0; a < panel.arcs; ++a) in_scale += v(arcs[a].step);
                const Vector common = kCommon * excess * sold * sold;
                Vector scales = zero + 1e-9f, tops = zero, leads = zero, own_leads = zero;
                for (int s = 0; s < panel.slots; ++s) {
                    Slot& slot = slots[s];
                    const Vector scale = v(slot.share_step), moving = v(slot.share) > zero ? scale : kIdle * scale;
                    const Vector own_lead = kOwn * size(v(slot.limit) - v(slot.markup) - common);
                    Vector inertia = zero + kLeastLead * v(slot.top) * in_scale;
                    for (int a = 0; a < panel.arcs; ++a) {
                        const Vector lead = size(larger(v(limits[s * panel.arcs + a]) - v(slot.markup), zero) - common);
                        inertia += v(arcs[a].step) * lead;
                        v(arcs[a].offer) += moving * lead;  // for now, the arc's inertia
                    }
                    scales += scale, tops += scale * v(slot.top);
                    leads += moving * inertia, own_leads += moving * own_lead;
                    v(slot.share_step) = kSharePace * scale / (idle * weight + inertia + out_scale * own_lead);
                    v(slot.first_share) = v(slot.share), v(slot.first_markup) = v(slot.markup);
                }
                const Vector scale = kLeastMarkup + (kPerLead * leads / (in_scale + 1e-3f) + kPerTop * tops) / scales;
                v(panel.longest_step) = markup_pace * scale / (in_scale + out_scale + 0.1f * weight);
                for (int s = 0; s < panel.slots; ++s) v(slots[s].markup_step) = kFirstPart * v(panel.longest_step);
                v(panel.dual) = zero - 1e30f;
                for (int a = 0; a < panel.arcs; ++a) v(arcs[a].offer) += kEntered * scale;
                Floats::at(&ahead_[place + v.lane])->lanes = kLeft * (scale + own_leads);
            }
        });
        for (Arc& arc : layout_.arcs)
            for (int l = 0; l < kLanes; ++l) arc.step[l] /= arc.offer[l] + ahead_[arc.from[l]];
    }

    // Move each row's lottery, and work out what its extrapolation gives the row and each of its copiers.
    template <class Floats>
    GP_INLINE void step_rows(const Blend blend, int newton_steps) {
        using Vector = typename Floats::Vector;
        const Vector zero{};
        layout_.for_each([&](int place, Panel& panel, Slot* slots, Arc* arcs, Eight* limits) GP_INLINE {
            const int count = panel.slots, entering = panel.arcs;
            for (Register<Floats> v{0}; v.lane < kLanes; v.lane += Floats::count) {
                const Vector outflow = Floats::at(&outflow_[place + v.lane])->lanes;
                Floats::at(&outflow_[place + v.lane])->lanes = zero;
                const Vector rate = v(panel.weight) - outflow;
                Vector all_shares = zero, all_steps = zero + 1e-20f, markup[kMostSlots];
                for (int s = 0; s < count; ++s) {
                    Slot& slot = slots[s];
                    const Vector t = v(slot.markup);
                    Vector slope = rate, term = v(slot.at_lowest) + outflow * v(slot.limit);
                    Eight* const limit = limits + s * entering;
                    for (int a = 0; a < entering; a += 2) {
                        const Vector first = v(limit[a]) > t ? v(arcs[a].flow) : zero;
                        const Vector second = v(limit[a + 1]) > t ? v(arcs[a + 1].flow) : zero;
                        slope += first + second;
                        term -= first * v(limit[a]) + second * v(limit[a + 1]);
                    }

                    // At a breakpoint the slope keeps changing its sign, and shorter steps let the markup settle there.
                    const Vector change = slope * v(slot.slope) < zero ? zero + kShrink : zero + kGrow;
                    v(slot.slope) = slope;
                    v(slot.markup_step) = smaller(change * v(slot.markup_step), v(panel.longest_step));
                    const Vector next = smaller(larger(t + v(slot.markup_step) * slope, zero), v(slot.top));
                    markup[s] = next + next - t;
                    blend(v(slot.markup), next, v(slot.first_markup));
                    all_shares += v(slot.ahead_share) = v(slot.share) + v(slot.share_step) * (term + slope * t);
                    all_steps += v(slot.share_step);
                }

                // Project the shares, so that they sum to 1, or to less if the row may leave.
                const Vector least = larger((all_shares - 1) / all_steps, v(panel.least_dual));
                Vector dual = larger(v(panel.dual), least);
                for (int newton = 0; newton < newton_steps; ++newton) {
                    Vector surplus = zero - 1, slope = zero + 1e-20f;
                    for (Slot* slot = slots; slot < slots + count; ++slot) {
                        const Vector share = v(slot->ahead_share) - v(slot->share_step) * dual;
                        surplus += larger(share, zero);
                        slope += share > zero ? v(slot->share_step) : zero;
                    }
                    dual = larger(dual + surplus / slope, least);
                }
                v(panel.dual) = dual;

                Vector worth = zero, paid = zero;
                for (int s = 0; s < count; ++s) {
                    Slot& slot = slots[s];
                    const Vector next =
                        smaller(larger(v(slot.ahead_share) - v(slot.share_step) * dual, zero), zero + 1);
                    const Vector ahead = v(slot.ahead_share) = next + next - v(slot.share);
                    blend(v(slot.share), next, v(slot.first_share));
                    worth += ahead * v(slot.limit), paid += ahead * markup[s];
                }
                Floats::at(&ahead_[place + v.lane])->lanes = worth - paid;
                for (int a = 0; a < entering; a += 2) {
                    Vector first = -paid, second = -paid;
                    Eight* limit = limits + a;
                    for (int s = 0; s < count; ++s, limit += entering) {
                        first += v(slots[s].ahead_share) * larger(markup[s], v(limit[0]));
                        second += v(slots[s].ahead_share) * larger(markup[s], v(limit[1]));
                    }
                    v(arcs[a].offer) = first, v(arcs[a + 1].offer) = second;
                }
            }
        });
    }

    // A flow grows with what its copier would gain.
    template <class Floats>
    GP_INLINE void step_flows(const Blend blend) {
        using Vector = typename Floats::Vector;
        const float* const ahead = ahead_.data();
        float* const outflow = outflow_.data();
        for (Arc& arc : layout_.arcs) {
            for (Register<Floats> v{0}; v.lane < kLanes; v.lane += Floats::count) {
                Vector own{};
                for (int l = 0; l < Floats::count; ++l) own[l] = ahead[arc.from[v.lane + l]];
                blend(v(arc.flow), larger(v(arc.flow) + v(arc.step) * (v(arc.offer) - own), Vector{}),
                      v(arc.first_flow));
            }
            for (int l = 0; l < kLanes; ++l) outflow[arc.from[l]] += arc.flow[l];
        }
    }

    void step_multipliers(Program& program, Blend blend) {
        for_stocks([](Stock& stock, float weight, Slot& slot, int l) { stock.demand += weight * slot.ahead_share[l]; });
        for (std::size_t j = 0; j < stocks_.size(); ++j) {
            Stock& stock = stocks_[j];
            float& multiplier = program.multipliers[j];
            const float before = multiplier;
            const float step = kMultiplierScale * (std::exchange(stock.demand, 0) - program.supply[j]) / stock.inertia;
            blend(multiplier, std::max(0.f, multiplier + step), stock.first);
            stock.change = multiplier - before;
        }
        for_stocks([](Stock& stock, float weight, Slot& slot, int l) { slot.at_lowest[l] -= weight * stock.change; });
    }

    Panels layout_;
    std::vector<Stock> stocks_;                       // empty unless the multipliers move
    std::vector<float> ahead_, outflow_, out_scale_;  // by place; `ahead_` is a row's extrapolated excess
};

}  // namespace geopricing::lottery
