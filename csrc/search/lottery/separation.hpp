// Renew the working set of arcs: drop those with hardly any flow, and add those that the point violates most.
//
// Each row names the one that it would most like to copy, and the one that would most like to copy it. Rows that are
// near in the order are alike, and a *tile* is a run of them. A tile is tried against those that already send it some
// flow, and against a few of the rest by turns. So a round takes time in proportion to the rows.
#pragma once

#include <limits>
#include <vector>

#include "search/lottery/program.hpp"

namespace geopricing::lottery {

class Separator {
public:
    // Returns the work done, in rough nanoseconds.
    std::int64_t renew(Program& program, int turn) {
        weigh(program);
        const std::int64_t terms = find(program, turn);
        if (program.network.arcs() > kMostArcs * program.bidders.rows())
            for (auto* found : {&envied_, &copier_}) std::fill(found->begin(), found->end(), -1);
        rebuild(program);
        return 2 * terms + 30 * program.network.arcs();
    }

private:
    static constexpr float kNever = -std::numeric_limits<float>::infinity();

    static constexpr float kTolerance = 1e-6;
    static constexpr float kTrickle = 0.037;
    static constexpr int kMostArcs = 48;    // for each row, on average; it bounds the memory
    static constexpr float kSteady = 0.25;  // a flow that makes its two tiles worth trying in every round
    static constexpr int kExplored = 8;     // tiles that are tried by turns

    struct Term {  // copier i gains max(column[i] * share - paid, 0)
        const float* column;
        float share, paid;
    };

    // Sum each row's excess, and stop the flows that move too little money to repay their steps.
    void weigh(Program& program) {
        const int rows = program.bidders.rows();
        debt_.assign(program.stride, kNever);
        for (int k = 0; k < rows; ++k) debt_[k] = -program.excess(k);
        for (int k = 0; k < rows; ++k)
            for (int a = program.network.first[k]; a < program.network.first[k + 1]; ++a) {
                const int i = program.network.from[a];
                const float weight = std::min(program.weight[i], program.weight[k]);
                program.flow[a] *= program.flow[a] * (1 + debt_[i] * debt_[i]) >= kTrickle * weight;
            }
    }

    // The tiles whose rows are tried as copiers of the tile that starts at this row. The items' own bidders are like
    // nobody else, so they are tried against all.
    void choose_tiles(const Program& program, int first, int turn) {
        const Network& network = program.network;
        const int tiles = program.stride / kTile, own = (program.bidders.items + kTile - 1) / kTile;
        const int last = std::min(first + kTile, program.bidders.rows());
        tried_.assign(tiles, first < program.bidders.items);
        std::fill_n(tried_.begin(), own, true);
        for (int a = network.first[first]; a < network.first[last]; ++a)
            tried_[network.from[a] / kTile] |= program.flow[a] > kSteady;
        const int period = (tiles + kExplored - 1) / kExplored;
        for (int tile = (first / kTile + turn) % period; tile < tiles; tile += period) tried_[tile] = true;
        tried_[first / kTile] = true;
        copiers_.clear();
        for (int tile = 0; tile < tiles; ++tile)
            if (tried_[tile]) copiers_.push_back(tile * kTile);
    }

    std::int64_t find(const Program& program, int turn) {
        const Bidders& bidders = program.bidders;
        const int rows = bidders.rows();
        envy_.assign(program.stride, kTolerance);
        envied_.assign(program.stride, -1);
        copier_.assign(rows, -1);
        std::int64_t terms = 0;
        for (int k = 0; k < rows; ++k) {
            if (k % kTile == 0) choose_tiles(program, k, turn);
            terms_.resize(bidders.items);
            int count = 0;
            for (int slot = bidders.first[k]; slot < bidders.first[k + 1]; ++slot) {
                const float share = program.share[slot];
                terms_[count] = {program.column(bidders.item[slot]), share, share * program.markup[slot]};
                count += share > 0;
            }
            if (count == 0) continue;
            terms_.resize(count);
            terms += (count + 2) * copiers_.size();
            hidden_.assign(1, {k, debt_[k]});
            for (int a = program.network.first[k]; a < program.network.first[k + 1]; ++a)
                if (program.flow[a] > 0) hidden_.push_back({program.network.from[a], debt_[program.network.from[a]]});
            for (const auto& [i, debt] : hidden_) debt_[i] = kNever;
            copier_[k] = scan(k);
            for (const auto& [i, debt] : hidden_) debt_[i] = debt;
        }
        return terms;
    }

    // Try the chosen tiles as copiers of row k. Returns the first who gains most, or -1 if none gains.
    int scan(int k) {
        return vectorised([&](auto isa) GP_INLINE {
            using Floats = FloatsOf<decltype(isa)>;
            using Ints = Lanes<int, Isa<4 * Floats::count>>;
            using Vector = typename Floats::Vector;
            constexpr int kParts = kTile / Floats::count;
            const Vector zero{};
            Vector most = zero + kTolerance;
            auto where = typename Ints::Vector{} - Floats::count;
            const Term *const begin = terms_.data(), *const end = begin + terms_.size();
            const float *debt = debt_.data(), *envy = envy_.data();
            const int* envied = envied_.data();
            for (const int base : copiers_) {
                Vector gain[kParts];
                for (int h = 0; h < kParts; ++h) gain[h] = Floats::at(debt + base + h * Floats::count)->lanes;
                for (const Term* term = begin; term < end; ++term)
                    for (int h = 0; h < kParts; ++h) {
                        const Vector limit = Floats::at(term->column + base + h * Floats::count)->lanes;
                        gain[h] += larger(limit * term->share - term->paid, zero);
                    }
                for (int h = 0; h < kParts; ++h) {
                    const int i = base + h * Floats::count;
                    const Vector before = Floats::at(envy + i)->lanes;
                    Ints::at(envied + i)->lanes = gain[h] > before ? k : Ints::at(envied + i)->lanes;
                    Floats::at(envy + i)->lanes = larger(gain[h], before);
                    where = gain[h] > most ? i : where;
                    most = larger(gain[h], most);
                }
            }
            int best = 0;
            for (int lane = 1; lane < Floats::count; ++lane)
                if (most[lane] > most[best] || (most[lane] == most[best] && where[lane] < where[best])) best = lane;
            return std::max(where[best] + best, -1);
        });
    }

    void rebuild(Program& program) {
        const int rows = program.bidders.rows();
        head_.assign(rows, -1);  // of the list of a row's new copiers
        next_.resize(rows);
        for (int i = 0; i < rows; ++i)
            if (envied_[i] >= 0) next_[i] = std::exchange(head_[envied_[i]], i);
        network_.first.assign(rows + 1, 0);
        network_.from.resize(program.network.arcs() + 2 * rows + 1);
        flow_.resize(network_.from.size());
        int kept = 0;
        const auto add = [&](int i, float flow, bool wanted) {
            network_.from[kept] = i, flow_[kept] = flow;
            kept += wanted;
        };
        for (int k = 0; k < rows; network_.first[++k] = kept) {
            for (int a = program.network.first[k]; a < program.network.first[k + 1]; ++a)
                add(program.network.from[a], program.flow[a], program.flow[a] > 0);
            for (int i = head_[k]; i >= 0; i = next_[i]) add(i, 0, true);
            add(copier_[k], 0, copier_[k] >= 0 && envied_[copier_[k]] != k);
        }
        network_.from.resize(kept);
        flow_.resize(kept);
        std::swap(program.network, network_);
        program.flow.swap(flow_);
    }

    std::vector<float> debt_;           // by row: minus its own excess
    std::vector<float> envy_;           // by row: the most that it gains by copying
    std::vector<int> envied_, copier_;  // by row: whom it would copy, and who would copy it
    std::vector<char> tried_;           // by tile
    std::vector<int> copiers_;          // the first rows of the tiles that are tried
    std::vector<Term> terms_;
    std::vector<std::pair<int, float>> hidden_;  // rows whose arc is in the set already
    std::vector<int> head_, next_;
    Network network_;
    std::vector<float> flow_;
};

}  // namespace geopricing::lottery
