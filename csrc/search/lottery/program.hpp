// The lottery program of one block in one zone, in floats, and a point of it.
//
// Bidder k takes item j with probability `share`, and then pays `markup`. The program maximises what all pay,
// such that for each arc from i to k
//
//     sum_j share_ij * (limit_ij - markup_ij)  >=  sum_j share_kj * max(limit_ij - markup_kj, 0).
//
// The arc's dual variable is its `flow`. Only a few arcs and a few items matter to each bidder, so the program
// holds a working set of each.
#pragma once

#include <cmath>
#include <vector>

#include "search/lottery/certificate.hpp"
#include "search/lottery/eights.hpp"

namespace geopricing::lottery {

constexpr int kTile = 16;  // rows that are searched together for arcs

// What the floats count in, so that they are near 1. It is the same for all zones and blocks.
struct Units {
    double amount = 1, weight = 1;
};

// A point of the program in a form that outlives its zone, to start from in a part of that zone.
struct WarmStart {
    struct Outcome {
        std::uint16_t member;
        std::uint8_t item;
        float share, price;
    };
    struct Arc {
        std::uint16_t from, to;  // members
        float flow;
    };

    std::vector<Outcome> outcomes;
    std::vector<Arc> arcs;
    std::vector<float> multipliers;
    int rounds = 0;  // of the relaxation, that led here

    // Everybody takes what they would at these prices, and nothing flows.
    static WarmStart at(const Market& market, Block block, const Prices& p, Units units) {
        WarmStart start;
        const auto add = [&](std::int64_t member, int j) {
            start.outcomes.push_back({static_cast<std::uint16_t>(member), static_cast<std::uint8_t>(j - 1), 1,
                                      static_cast<float>(p[j] / units.amount)});
        };
        for (int j = 1; j <= market.items(); ++j) add(j - 1, j);
        for (std::int64_t c = 0; c < block.size; ++c) {
            const std::int64_t i = block[c];
            int choice = 0;
            Amount surplus = -1;
            for (int j = 1; j <= market.items(); ++j)
                if (market.value(i, j) - p[j] > surplus) choice = j, surplus = market.value(i, j) - p[j];
            if (choice) add(market.items() + c, choice);
        }
        return start;
    }

    // For the block that takes its consumers from two others by turns. Their flows bound it by the sum of their bounds.
    static WarmStart interleaved(const WarmStart& even, const WarmStart& odd, int items) {
        WarmStart both{{}, {}, even.multipliers, even.rounds};
        for (const int turn : {0, 1}) {
            const auto moved = [&](int member) {
                return static_cast<std::uint16_t>(member < items ? member : 2 * member - items + turn);
            };
            const WarmStart& half = turn ? odd : even;
            for (const Outcome& outcome : half.outcomes)
                both.outcomes.push_back({moved(outcome.member), outcome.item, outcome.share, outcome.price});
            for (const Arc& arc : half.arcs) both.arcs.push_back({moved(arc.from), moved(arc.to), arc.flow});
        }
        return both;
    }

    std::size_t bytes() const { return 128 + sizeof(Outcome) * outcomes.size() + sizeof(Arc) * arcs.size(); }
};

struct Program {
    Bidders bidders;
    int stride = 0;             // the rows, padded to whole vectors
    std::vector<float> limits;  // item by item, a column of `stride`
    int width = 0;              // the items, padded to whole vectors
    std::vector<float> by_row;  // the limits again: row by row, each of `width`
    std::vector<float> lowest;  // by item
    std::vector<float> weight;  // by row
    std::vector<float> top;     // by slot
    std::vector<float> supply;  // by item; empty if it is unlimited, or the multipliers are given

    Network network;
    std::vector<int> held, first_held;  // the slots in the working set; by row, and one more: where they begin
    std::vector<float> share, markup;   // by slot
    std::vector<float> flow;            // by arc
    std::vector<float> multipliers;     // of the supply, by item

    const float* column(int j) const { return &limits[j * stride]; }
    float limit(int row, int j) const { return column(j)[row]; }

    int held_slots(int row) const { return first_held[row + 1] - first_held[row]; }

    float excess(int row) const {
        float sum = 0;
        for (int slot = bidders.first[row]; slot < bidders.first[row + 1]; ++slot)
            sum += share[slot] * (limit(row, bidders.item[slot]) - markup[slot]);
        return sum;
    }

    // Call after `bidders.read`.
    void start(Units units, const WarmStart& from) {
        const int m = bidders.items, rows = bidders.rows();
        const double per_amount = 1 / units.amount;
        stride = (rows + kTile - 1) / kTile * kTile;
        limits.assign(m * stride, 0);
        width = (m + kLanes - 1) / kLanes * kLanes;
        by_row.assign(rows * width, 0);
        lowest.resize(m);
        weight.resize(rows);
        for (int j = 0; j < m; ++j) lowest[j] = bidders.lowest[j] * per_amount;
        for (int k = 0; k < rows; ++k) {
            weight[k] = bidders.weight[k] / units.weight;
            for (int j = 0; j < m; ++j)
                limits[j * stride + k] = by_row[k * width + j] = bidders.limit(k, j) * per_amount;
        }
        top.resize(bidders.slots());
        for (int slot = 0; slot < bidders.slots(); ++slot) top[slot] = bidders.top[slot] * per_amount;
        multipliers = from.multipliers;
        multipliers.resize(m);
        load_outcomes(from);
        load_arcs(from);
    }

    WarmStart save() const {
        WarmStart saved;
        saved.multipliers = multipliers;
        saved.outcomes.reserve(std::count_if(share.begin(), share.end(), [](float x) { return x > 0; }));
        saved.arcs.reserve(std::count_if(flow.begin(), flow.end(), [](float y) { return y > 0; }));
        const auto member = [&](int row) { return static_cast<std::uint16_t>(bidders.member[row]); };
        for (int k = 0; k < bidders.rows(); ++k) {
            for (int slot = bidders.first[k]; slot < bidders.first[k + 1]; ++slot)
                if (share[slot] > 0)
                    saved.outcomes.push_back(
                        {member(k), bidders.item[slot], share[slot], lowest[bidders.item[slot]] + markup[slot]});
            for (int a = network.first[k]; a < network.first[k + 1]; ++a)
                if (flow[a] > 0) saved.arcs.push_back({member(network.from[a]), member(k), flow[a]});
        }
        return saved;
    }

private:
    // An item without a share starts at the markup that leaves the row its mean excess.
    void load_outcomes(const WarmStart& from) {
        share.assign(bidders.slots(), 0);
        markup.assign(bidders.slots(), 0);
        std::fill_n(share.begin(), bidders.items, 1.f);
        for (const auto& outcome : from.outcomes) {
            const int k = bidders.row_of[outcome.member], j = outcome.item;
            if (k < 0 || bidders.member[k] != outcome.member) continue;
            for (int slot = bidders.first[k]; slot < bidders.first[k + 1]; ++slot) {
                if (bidders.item[slot] != j) continue;
                share[slot] = outcome.share;
                markup[slot] = std::clamp(outcome.price - lowest[j], 0.f, top[slot]);
            }
        }
        for (int k = 0; k < bidders.rows(); ++k) {
            const float mean = excess(k);
            for (int slot = bidders.first[k]; slot < bidders.first[k + 1]; ++slot)
                if (!(share[slot] > 0)) markup[slot] = std::clamp(limit(k, bidders.item[slot]) - mean, 0.f, top[slot]);
        }
    }

    // The arcs of a consumer who has become settled go to the item's own row, and merge there.
    void load_arcs(const WarmStart& from) {
        const int rows = bidders.rows();
        const auto for_arcs = [&](auto&& visit) {
            for (const auto& arc : from.arcs) {
                const int i = bidders.row_of[arc.from], k = bidders.row_of[arc.to];
                if (i >= 0 && k >= 0 && i != k) visit(i, k, arc.flow);
            }
        };
        ends_.assign(rows + 1, 0);
        for_arcs([&](int, int k, float) { ++ends_[k + 1]; });
        std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
        network.from.resize(ends_[rows]);
        flow.resize(ends_[rows]);
        for_arcs([&](int i, int k, float y) { network.from[ends_[k]] = i, flow[ends_[k]++] = y; });
        network.first.assign(rows + 1, 0);
        last_arc_.assign(rows, -1);
        int kept = 0;
        for (int k = 0, a = 0; k < rows; network.first[++k] = kept)
            for (; a < ends_[k]; ++a) {
                const int i = network.from[a];
                if (last_arc_[i] >= network.first[k]) flow[last_arc_[i]] += flow[a];
                else network.from[kept] = i, flow[kept] = flow[a], last_arc_[i] = kept++;
            }
        network.from.resize(kept);
        flow.resize(kept);
    }

    std::vector<int> ends_, last_arc_;
};

}  // namespace geopricing::lottery
