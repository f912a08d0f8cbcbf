// The lottery programs of eight like blocks, solved together: a block in each lane, all with the same arcs.
//
// This is the method of pdhg.hpp on a simpler program, which is linear and in which a copier must take a lottery whole:
//
//     excess_i  >=  excess_k + sum_j (limit_ij - limit_kj) * share_kj     for each arc from i to k.
//
// That loses little in a wide zone, and an iteration costs a fraction as much. The certificate still lets
// copiers decline. Rows here are the blocks' consumers, cell by cell, whether or not they are settled.
#pragma once

#include <array>
#include <vector>

#include "search/lottery/eights.hpp"
#include "search/lottery/program.hpp"

namespace geopricing::lottery {

// A point of the program that suits the average block, to start others from.
struct Pattern {
    Network network;
    std::vector<float> flow;   // by arc
    std::vector<float> share;  // by row and item
    std::vector<float> paid;   // by row: its mean markup

    Pattern(int rows, int items) : network{std::vector<int>(rows + 1), {}}, share(rows * items), paid(rows) {}

    // For blocks that are `parts` of these, interleaved.
    Pattern interleaved(int parts, int items) const {
        Pattern fine(0, items);
        for (std::size_t k = 0; k < paid.size(); ++k)
            for (int part = 0; part < parts; ++part) {
                fine.paid.push_back(paid[k]);
                fine.share.insert(fine.share.end(), &share[k * items], &share[k * items] + items);
                for (int a = network.first[k]; a < network.first[k + 1]; ++a) {
                    fine.network.from.push_back(network.from[a] * parts + part);
                    fine.flow.push_back(flow[a]);
                }
                fine.network.first.push_back(fine.network.arcs());
            }
        return fine;
    }
};

// One for each thread.
class Lockstep {
public:
    const Network& network() const { return network_; }
    float flow(int arc, int lane) const { return arcs_[arc].flow.lane[lane]; }

    void start(const std::array<Bidders, kLanes>& blocks, const Weight* weights, Units units, const Pattern& pattern) {
        const int m = m_ = blocks[0].items, n = pattern.paid.size();
        const double per_amount = 1 / units.amount;
        rows_.assign(n, {});
        slots_.assign(n * m, {});
        limits_.assign(n * m, {});
        lowest_.resize(m);
        for (int j = 0; j < m; ++j) lowest_[j] = blocks[0].lowest[j] * per_amount;
        for (int k = 0; k < n; ++k)
            for (int lane = 0; lane < kLanes; ++lane) {
                const Bidders& bidders = blocks[lane];
                const int row = bidders.row_of[m + k];
                if (row < 0) continue;
                rows_[k].weight[lane] = weights[lane * n + k] / units.weight;
                rows_[k].least_dual[lane] = bidders.may_leave[row] ? 0 : -1e30f;
                for (int j = 0; j < m; ++j) limits_[k * m + j][lane] = bidders.limit(row, j) * per_amount;
                float excess = -pattern.paid[k];
                for (int slot = bidders.first[row]; slot < bidders.first[row + 1]; ++slot) {
                    const int at = k * m + bidders.item[slot];
                    slots_[at].step[lane] = 1;
                    excess += (slots_[at].share[lane] = pattern.share[at]) * limits_[at][lane];
                }
                rows_[k].excess[lane] = std::max(excess, 0.f);
            }
        network_ = pattern.network;
        arcs_.resize(network_.arcs());
        for (int a = 0; a < network_.arcs(); ++a) arcs_[a].flow = Eight::all(pattern.flow[a]);
    }

    // The mean over the lanes.
    void save(Pattern& pattern) const {
        pattern.network = network_;
        pattern.flow.clear();
        for (const Arc& arc : arcs_) pattern.flow.push_back(arc.flow.mean());
        for (int k = 0; k < rows(); ++k) {
            pattern.paid[k] = -rows_[k].excess.mean();
            for (int at = k * m_; at < (k + 1) * m_; ++at)
                pattern.paid[k] += (pattern.share[at] = slots_[at].share.mean()) * limits_[at].mean();
        }
    }

    // For each row, some others whose limits are nearest on average, nearest first.
    std::vector<int> neighbours() const {
        const int n = rows(), count = std::min<int>(kNeighbours, n - 1);
        if (count == 0) return {};
        std::vector<float> columns(m_ * n), distance(n);
        for (int k = 0; k < n; ++k)
            for (int j = 0; j < m_; ++j) columns[j * n + k] = std::sqrt(limits_[k * m_ + j].mean());
        std::vector<int> found;
        std::vector<std::pair<float, int>> near;
        for (int k = 0; k < n; ++k) {
            vectorised([&](auto) GP_INLINE {
                float* const d = distance.data();
                std::fill_n(d, n, 0.f);
                for (const float* column = columns.data(); column < columns.data() + m_ * n; column += n) {
                    const float own = column[k];
                    for (int i = 0; i < n; ++i) d[i] += (column[i] - own) * (column[i] - own);
                }
            });
            // Rows near in the order are near in space, so starting there soon gives a tight radius.
            float radius = std::numeric_limits<float>::infinity();
            near.clear();
            const auto keep_nearest = [&] {
                std::nth_element(near.begin(), near.begin() + count - 1, near.end());
                radius = near[count - 1].first;
                near.resize(count);
            };
            for (int step = 0, i = std::max(k - count, 0); step < n; ++step, i = i + 1 < n ? i + 1 : 0) {
                if (!(distance[i] < radius) || i == k) continue;
                near.push_back({distance[i], i});
                if (static_cast<int>(near.size()) == 2 * count) keep_nearest();
            }
            keep_nearest();
            std::sort(near.begin(), near.end());
            for (const auto& [_, i] : near) found.push_back(i);
        }
        return found;
    }

    // Drop the arcs with hardly any flow, and add those from the neighbours that gain most by copying, for their
    // distance. Returns the work done, in rough nanoseconds.
    std::int64_t renew(const std::vector<int>& neighbours, int turn) {
        const int listed = neighbours.size() / rows();
        if (listed == 0) return 0;
        // The nearest are tried on every turn, and those farther off take turns.
        ranks_.clear();
        for (int rank = 0; rank < listed; ++rank)
            if ((rank + turn) % (1 + rank / kAlwaysTried) == 0) ranks_.push_back(rank);
        const int count = ranks_.size();
        near_.resize(count);
        next_.first.assign(1, 0);
        next_.from.clear();
        next_arcs_.clear();
        entered_.assign(rows(), -1);
        envy_.resize(count);
        for (int k = 0; k < rows(); ++k) {
            const auto add = [&](int i, const Eight& flow) {
                entered_[i] = k;
                next_.from.push_back(i);
                next_arcs_.push_back({flow, {}, {}});
            };
            ranked_.clear();
            for (int a = network_.first[k]; a < network_.first[k + 1]; ++a)
                if (const float flow = arcs_[a].flow.mean(); flow > kTrickle) ranked_.push_back({-flow, a});
            const int kept = keep_first(kMostKept);
            for (const auto& [_, a] : ranked_) add(network_.from[a], arcs_[a].flow);

            int* const near = near_.data();
            for (int c = 0; c < count; ++c) near[c] = neighbours[k * listed + ranks_[c]];
            measure_envy(k, near, count);
            ranked_.clear();
            for (int c = 0; c < count; ++c)
                if (const float envy = envy_[c].mean(); envy > kTolerance && entered_[near[c]] != k)
                    ranked_.push_back({-envy / (ranks_[c] + kNear), near[c]});
            keep_first((kept + kFewestAdded + kGroup - 1) / kGroup * kGroup - kept);
            for (const auto& [_, i] : ranked_) add(i, {});
            for (int c = 0; next_.arcs() % kGroup; ++c)
                if (entered_[near[c % count]] != k || c >= count) add(near[c % count], {});
            next_.first.push_back(next_.arcs());
        }
        std::swap(network_, next_);
        arcs_.swap(next_arcs_);
        return rows() * (count * (4 + m_ / 2) + 600);
    }

    // Long steps for the flows move them far, and short ones leave them less noisy, so they shrink towards the
    // last round. Returns the work done.
    std::int64_t run(int iterations, int rounds_left) {
        const float boldness = std::min(kLastBoldness * rounds_left, kMostBoldness);
        vectorised([&](auto isa) GP_INLINE {
            using Floats = FloatsOf<decltype(isa)>;
            for (Register<Floats> v{0}; v.lane < kLanes; v.lane += Floats::count) {
                choose_steps(v, boldness);
                for (int t = 0; t < iterations; ++t) {
                    const Blend blend = Blend::at(t, iterations);
                    step_excesses(v, blend);
                    const int newton_steps = t ? 1 : 5;
                    if (m_ == 5) step_rows<5>(v, blend, newton_steps);  // unrolled, so that a row stays in registers
                    else if (m_ == 6) step_rows<6>(v, blend, newton_steps);
                    else if (m_ == 7) step_rows<7>(v, blend, newton_steps);
                    else if (m_ == 8) step_rows<8>(v, blend, newton_steps);
                    else step_rows<0>(v, blend, newton_steps);
                }
            }
        });
        return (iterations + 3) * (std::int64_t{network_.arcs()} * (m_ + 3) + 10 * rows() * m_);
    }

private:
    static constexpr int kGroup = 4;  // a row's arcs are a multiple of this, and are stepped so many at a time
    static constexpr int kMostItems = 255;

    // The arcs into a row.
    static constexpr int kNeighbours = 256;  // that they may come from
    static constexpr int kAlwaysTried = 16;
    static constexpr int kNear = 128;  // the rank of a neighbour whose envy counts half
    static constexpr int kMostKept = 16;
    static constexpr int kFewestAdded = 3;
    static constexpr float kTrickle = 0.008;
    static constexpr float kTolerance = 1e-4;

    // The variables' scales.
    static constexpr float kLeastShare = 0.2;
    static constexpr float kPerShare = 2;
    static constexpr float kLeastFlow = 0.3;
    static constexpr float kPerFlow = 0.8;
    static constexpr float kLeastExcess = 0.05;
    static constexpr float kPerLimit = 0.15;
    static constexpr float kLastBoldness = 0.35;
    static constexpr float kMostBoldness = 1.5;

    struct Row {
        Eight ahead_excess, outflow;  // which the arcs out of it use
        Eight weight, inflow, excess, first_excess, excess_step;
        Eight dual, least_dual;  // the dual variable of the shares' sum
    };
    struct Slot {
        Eight share, first_share, step;  // the step is 0 for an item that the row never takes
        Eight pull;                      // of the flows that enter
    };
    struct Arc {
        Eight flow, first_flow, step;
    };

    int rows() const { return rows_.size(); }

    int keep_first(int most) {
        if (static_cast<int>(ranked_.size()) > most) {
            std::partial_sort(ranked_.begin(), ranked_.begin() + most, ranked_.end());
            ranked_.resize(most);
        }
        return ranked_.size();
    }

    void measure_envy(int k, const int* copiers, int count) {
        vectorised([&](auto isa) GP_INLINE {
            using Floats = FloatsOf<decltype(isa)>;
            using Vector = typename Floats::Vector;
            const int m = m_;
            Slot* const slots = &slots_[k * m];
            Eight *const limits = limits_.data(), *const envy = envy_.data();
            Row* const rows = rows_.data();
            for (Register<Floats> v{0}; v.lane < kLanes; v.lane += Floats::count) {
                Vector paid = -v(rows[k].excess);
                for (int j = 0; j < m; ++j) paid += v(limits[k * m + j]) * v(slots[j].share);
                for (int c = 0; c < count; ++c) {
                    Vector gain = -paid - v(rows[copiers[c]].excess);
                    for (int j = 0; j < m; ++j) gain += v(limits[copiers[c] * m + j]) * v(slots[j].share);
                    v(envy[c]) = larger(gain, Vector{});
                }
            }
        });
    }

    // As in pdhg.hpp, a variable's step is its scale over the sum of the scales that it meets in the constraints.
    template <class Floats>
    GP_INLINE void choose_steps(Register<Floats> v, float boldness) {
        using Vector = typename Floats::Vector;
        const Vector zero{};
        const int m = m_;
        for (int k = 0; k < rows(); ++k) {  // until the end, `ahead_excess` holds the excess's scale
            Row& row = rows_[k];
            Vector highest = zero;
            for (int j = 0; j < m; ++j) highest = larger(highest, v(limits_[k * m + j]));
            v(row.ahead_excess) = kLeastExcess + kPerLimit * highest;
            v(row.excess_step) = 0.1f * v(row.weight) + 1e-3f;
            v(row.first_excess) = v(row.excess);
            v(row.outflow) = v(row.inflow) = zero;
        }
        for (int k = 0; k < rows(); ++k) {
            Row& row = rows_[k];
            Slot* const slots = &slots_[k * m];
            Eight* const own = &limits_[k * m];
            Vector scale[kMostItems], inertia[kMostItems];
            for (int j = 0; j < m; ++j) {
                scale[j] = v(slots[j].step) > zero ? kLeastShare + kPerShare * v(slots[j].share) : zero;
                inertia[j] = 0.01f * v(row.weight) + 1e-5f;
                v(slots[j].pull) = zero;
            }
            for (int a = network_.first[k]; a < network_.first[k + 1]; ++a) {
                Row& from = rows_[network_.from[a]];
                Eight* const limits = &limits_[network_.from[a] * m];
                const Vector flow = v(arcs_[a].first_flow) = v(arcs_[a].flow);
                const Vector weight = 0.5f * (v(row.weight) + v(from.weight)) + 1e-3f;
                const Vector flow_scale = boldness * (kLeastFlow * weight + kPerFlow * flow);
                Vector flow_inertia = v(row.ahead_excess) + v(from.ahead_excess);
                for (int j = 0; j < m; ++j) {
                    const Vector lead = v(limits[j]) - v(own[j]), size = larger(lead, -lead);
                    inertia[j] += flow_scale * size;
                    flow_inertia += scale[j] * size;
                    v(slots[j].pull) += flow * lead;
                }
                v(arcs_[a].step) = flow_scale / flow_inertia;
                v(row.inflow) += flow, v(row.excess_step) += flow_scale;
                v(from.outflow) += flow, v(from.excess_step) += flow_scale;
            }
            v(row.dual) = zero - 1e30f;
            for (int j = 0; j < m; ++j) {
                v(slots[j].step) = scale[j] / inertia[j];
                v(slots[j].first_share) = v(slots[j].share);
            }
        }
        for (Row& row : rows_) v(row.excess_step) = v(row.ahead_excess) / v(row.excess_step);
    }

    template <class Floats>
    GP_INLINE void step_excesses(Register<Floats> v, Blend blend) {
        using Vector = typename Floats::Vector;
        for (Row& row : rows_) {
            const Vector rate = v(row.outflow) - v(row.inflow) - v(row.weight);
            const Vector excess = larger(v(row.excess) + v(row.excess_step) * rate, Vector{});
            v(row.ahead_excess) = excess + excess - v(row.excess);
            blend(v(row.excess), excess, v(row.first_excess));
            v(row.outflow) = Vector{};
        }
    }

    // A row's shares meet only the flows that enter it, so both are stepped while they are at hand.
    template <int Items, class Floats>
    GP_INLINE void step_rows(Register<Floats> v, const Blend blend, int newton_steps) {
        using Vector = typename Floats::Vector;
        const Vector zero{};
        const int m = Items ? Items : m_, n = rows();
        const int *const first = network_.first.data(), *const from = network_.from.data();
        const float* const lowest = lowest_.data();
        Eight* const limits = limits_.data();
        Row* const rows = rows_.data();
        Arc* const arcs = arcs_.data();
        Slot* slots = slots_.data();
        for (int k = 0; k < n; ++k, slots += m) {
            Row& row = rows[k];
            Eight* const own = limits + k * m;
            Vector ahead[Items ? Items : kMostItems], pull[Items ? Items : kMostItems];
            Vector all_shares = zero, all_steps = zero + 1e-20f;
            for (int j = 0; j < m; ++j) {
                const Vector gain = v(row.weight) * (lowest[j] + v(own[j])) - v(slots[j].pull);
                all_shares += ahead[j] = v(slots[j].share) + v(slots[j].step) * gain;
                all_steps += v(slots[j].step);
            }
            const Vector least = larger((all_shares - 1) / all_steps, v(row.least_dual));
            Vector dual = larger(v(row.dual), least);
            for (int newton = 0; newton < newton_steps; ++newton) {
                Vector sum = zero - 1, slope = zero + 1e-20f;
                for (int j = 0; j < m; ++j) {
                    const Vector share = ahead[j] - v(slots[j].step) * dual;
                    sum += larger(share, zero);
                    slope += share > zero ? v(slots[j].step) : zero;
                }
                dual = larger(dual + sum / slope, least);
            }
            v(row.dual) = dual;
            Vector paid = -v(row.ahead_excess), inflow = zero;
            for (int j = 0; j < m; ++j) {
                const Vector share = smaller(larger(ahead[j] - v(slots[j].step) * dual, zero), zero + 1);
                ahead[j] = share + share - v(slots[j].share);
                blend(v(slots[j].share), share, v(slots[j].first_share));
                paid += ahead[j] * v(own[j]);
                pull[j] = zero;
            }
            for (int a = first[k], end = first[k + 1]; a < end; a += kGroup) {
                Eight* theirs[kGroup];
                Vector envy[kGroup], flow[kGroup];
                for (int g = 0; g < kGroup; ++g) {
                    theirs[g] = limits + from[a + g] * m;
                    envy[g] = -paid - v(rows[from[a + g]].ahead_excess);
                }
                for (int j = 0; j < m; ++j)
                    for (int g = 0; g < kGroup; ++g) envy[g] += v(theirs[g][j]) * ahead[j];
                for (int g = 0; g < kGroup; ++g) {
                    Arc& arc = arcs[a + g];
                    flow[g] = v(arc.flow);
                    blend(flow[g], larger(flow[g] + v(arc.step) * envy[g], zero), v(arc.first_flow));
                    v(arc.flow) = flow[g];
                    v(rows[from[a + g]].outflow) += flow[g];
                }
                inflow += (flow[0] + flow[1]) + (flow[2] + flow[3]);
                for (int j = 0; j < m; ++j)
                    pull[j] += (flow[0] * v(theirs[0][j]) + flow[1] * v(theirs[1][j])) +
                               (flow[2] * v(theirs[2][j]) + flow[3] * v(theirs[3][j]));
            }
            v(row.inflow) = inflow;
            for (int j = 0; j < m; ++j) v(slots[j].pull) = pull[j] - inflow * v(own[j]);
        }
    }

    int m_ = 0;
    std::vector<Row> rows_;
    std::vector<Slot> slots_;    // by row and item
    std::vector<Eight> limits_;  // the same
    std::vector<float> lowest_;  // by item
    Network network_, next_;
    std::vector<Arc> arcs_, next_arcs_;
    std::vector<int> ranks_, near_;  // of the neighbours that are tried
    std::vector<Eight> envy_;
    std::vector<int> entered_;  // by row: the last row that it was given an arc to
    std::vector<std::pair<float, int>> ranked_;
};

}  // namespace geopricing::lottery
