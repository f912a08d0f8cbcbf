// The lottery program laid out for vector instructions.
//
// Rows of like shape form *panels* of eight, a lane each, padded with zeros to the same numbers of
// held slots and of arcs, which is even. A row's *place* is eight times its panel, plus its lane. The
// slots, the arcs and the copiers' limits (slot by slot, one for each arc) of one panel follow those of the last.
#pragma once

#include <vector>

#include "search/lottery/program.hpp"

namespace geopricing::lottery {

// A variable's *scale* is the size that it is expected to have, from which its step follows. Flows and
// shares that are large now are likely to move most. `pack` leaves the scales in place of the steps.
class Panels {
public:
    struct Panel {
        int slots, arcs;
        Eight weight, longest_step;  // of its markups
        Eight dual, least_dual;      // the dual variable of the shares' sum
    };
    struct Slot {
        Eight share, first_share, ahead_share, share_step;  // `ahead_share` is extrapolated, for the flows' step
        Eight markup, first_markup, markup_step, slope;     // the slope of its term, at the last step
        Eight top, limit;
        Eight at_lowest;  // what the row would pay at a markup of 0, less the multiplier
        std::uint8_t item[kLanes];
    };
    struct Arc {
        Eight flow, first_flow, step;
        Eight offer;       // the excess that the copier would get from the lottery
        int from[kLanes];  // a place
    };

    std::vector<Panel> panels;
    std::vector<Slot> slots;
    std::vector<Arc> arcs;
    std::vector<Eight> limits;

    template <class Visit>
    GP_INLINE void for_each(Visit&& visit) {
        Slot* slot = slots.data();
        Arc* arc = arcs.data();
        Eight* limit = limits.data();
        int place = 0;
        for (Panel& panel : panels) {
            visit(place, panel, slot, arc, limit);
            place += kLanes, slot += panel.slots, arc += panel.arcs, limit += panel.slots * panel.arcs;
        }
    }

    void pack(const Program& program, float boldness) {
        const Bidders& bidders = program.bidders;
        const Network& network = program.network;
        arrange(program);
        root_weight_.resize(bidders.rows());
        for (int k = 0; k < bidders.rows(); ++k) root_weight_[k] = k < bidders.items ? 1 : std::sqrt(program.weight[k]);
        for_rows([&](int k, int lane, Panel& panel, Slot* slot, Arc* arc, Eight* limit) {
            const int count = program.held_slots(k);
            const int* held = &program.held[program.first_held[k]];
            panel.weight[lane] = program.weight[k];
            panel.least_dual[lane] = bidders.may_leave[k] ? 0 : -1e30f;
            const float* columns[256];
            for (int s = 0; s < count; ++s) {
                const int j = slot[s].item[lane] = bidders.item[held[s]];
                columns[s] = program.column(j);
                slot[s].share[lane] = program.share[held[s]];
                slot[s].markup[lane] = program.markup[held[s]];
                slot[s].top[lane] = program.top[held[s]];
                slot[s].limit[lane] = columns[s][k];
                slot[s].at_lowest[lane] = program.weight[k] * (program.lowest[j] - program.multipliers[j]);
                slot[s].share_step[lane] = kLeastShare + kPerShare * program.share[held[s]];
            }
            const float least = boldness * kLeastFlow * root_weight_[k], per_flow = boldness * kPerFlow;
            for (int a = network.first[k]; a < network.first[k + 1]; ++a, ++arc, ++limit) {
                const int i = network.from[a];
                arc->from[lane] = place_[i];
                arc->flow[lane] = program.flow[a];
                arc->step[lane] = least * root_weight_[i] + per_flow * program.flow[a];
                for (int s = 0; s < count; ++s) limit[s * panel.arcs][lane] = columns[s][i];
            }
            // Padding comes from the row itself, so that it does not queue up on one place.
            for (int a = network.arcs(k); a < panel.arcs; ++a) arc++->from[lane] = place_[k];
        });
    }

    void unpack(Program& program) {
        for_rows([&](int k, int lane, Panel&, Slot* slot, Arc* arc, Eight*) {
            for (int h = program.first_held[k]; h < program.first_held[k + 1]; ++h, ++slot)
                program.share[program.held[h]] = slot->share[lane],
                program.markup[program.held[h]] = slot->markup[lane];
            for (int a = program.network.first[k]; a < program.network.first[k + 1]; ++a)
                program.flow[a] = arc++->flow[lane];
        });
    }

private:
    static constexpr float kLeastShare = 0.6;
    static constexpr float kPerShare = 2;
    static constexpr float kLeastFlow = 0.46;
    static constexpr float kPerFlow = 0.52;

    // Sort the rows by slots, and then by arcs, up and down by turns so that neighbours are alike.
    void arrange(const Program& program) {
        const Network& network = program.network;
        const int rows = program.bidders.rows();
        order_.resize(rows);
        for (int k = 0; k < rows; ++k) {
            const std::int64_t count = program.held_slots(k), entering = network.arcs(k);
            order_[k] = count << 32 | (count % 2 ? 0xFFFF - entering : entering) << 16 | k;
        }
        std::sort(order_.begin(), order_.end());
        place_.resize(rows);
        panels.assign((rows + kLanes - 1) / kLanes, {});
        for (int p = 0; p < rows; ++p) {
            const int k = order_[p] &= 0xFFFF;
            place_[k] = p;
            Panel& panel = panels[p / kLanes];
            panel.slots = std::max(panel.slots, program.held_slots(k));
            panel.arcs = std::max(panel.arcs, (network.arcs(k) + 1) / 2 * 2);
        }
        std::size_t all_slots = 0, all_arcs = 0, all_limits = 0;
        for (const Panel& panel : panels)
            all_slots += panel.slots, all_arcs += panel.arcs, all_limits += panel.slots * panel.arcs;
        slots.assign(all_slots, {});
        arcs.assign(all_arcs, {});
        limits.assign(all_limits, {});
    }

    template <class Visit>
    void for_rows(Visit&& visit) {
        for_each([&](int place, Panel& panel, Slot* slot, Arc* arc, Eight* limit) {
            const int lanes = std::min<int>(kLanes, order_.size() - place);
            for (int lane = 0; lane < lanes; ++lane) visit(order_[place + lane], lane, panel, slot, arc, limit);
        });
    }

    std::vector<std::int64_t> order_;  // the row in each place
    std::vector<int> place_;           // by row
    std::vector<float> root_weight_;
};

}  // namespace geopricing::lottery
