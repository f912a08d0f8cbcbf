// The flow bound: lotteries over items for additive consumers, and over a few bundles each for the others.
// docs/algorithms/many-options.md has the proof.
//
// Consumer k gets a share x_kc of each column c, and keeps a surplus u_k >= 0. The linear program maximises the
// profit, subject to
//
//     u_i  >=  u_k + sum_c (value_ic - value_kc) * x_kc     for each arc from i to k.
//
// Its dual variables are the flow. They are found in floats, by the method of lottery/lockstep.hpp on a working set
// of arcs and columns, and certified in integers. Rows are dealt into blocks, each with a flow of its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "common/money.hpp"
#include "common/team.hpp"
#include "search/lottery/eights.hpp"

namespace geopricing::combinatorial {

// Borrowed arrays. A consumer takes at most one column or, if they are additive, column 0 with any of the others.
// That column stands for buying at all, and its value is minus their outside option.
struct ValueTable {
    std::int64_t rows;
    int columns;
    bool additive;         // if so, there are at most 65 columns
    const Amount* values;  // rows x columns, before costs; what one consumer can take is under 2^60 in size
    const Amount* costs;
    const Weight* weights;  // positive
};

class FlowBlock {
public:
    // The block has the rows `first`, `first + stride`, and so on.
    FlowBlock(const ValueTable& table, std::int64_t first, std::int64_t stride)
        : table_(table),
          slots_(table.additive ? table.columns : std::min(table.columns, kMostBundles)),
          eights_((slots_ + kLanes - 1) / kLanes) {
        for (std::int64_t i = first; i < table.rows; i += stride) {
            Row& row = rows_.emplace_back();
            row.values = table.values + i * table.columns, row.weight = table.weights[i];
            total_weight_ += row.weight;
        }
        while (total_weight_ << fine_ < Weight{1} << 40) ++fine_;
        n_ = rows_.size();
        column_.resize(n_ * slots_);
        for (int at = 0; at < n_ * slots_; ++at) column_[at] = at % slots_;
        share_.resize(n_ * eights_);
        bounds_ = {latest_ = certify()};
        amount_ = std::max(static_cast<double>(latest_) / total_weight_, 1.0);
    }

    Profit bound() const { return bounds_.back(); }

    // Whether the last few rounds all gave about the same bound, to within this share of it.
    bool stalled(double tolerance) const {
        const int rounds = bounds_.size() - 1;
        if (rounds < kFewestRounds) return false;
        const Profit highest = std::max(latest_, bounds_[rounds - 2]);
        return rounds >= kMostRounds ||
               static_cast<double>(highest - bound()) <= tolerance * static_cast<double>(bound());
    }

    // One round: renew the working set, iterate, and certify. Returns the work done, in rough nanoseconds.
    std::int64_t improve() {
        std::vector<float> values(n_ * table_.columns);  // by column, then by row
        for (int k = 0; k < n_; ++k)
            for (int c = 0; c < table_.columns; ++c) values[c * n_ + k] = rows_[k].values[c] / amount_;
        renew_arcs(values);
        Program program = pose(values);
        const int iterations = std::min<int>(kFirstIterations + kMoreIterations * bounds_.size(), kMostIterations);
        vectorised([&](auto) GP_INLINE {
            for (int t = 0; t < iterations; ++t) iterate(program, Blend::at(t, iterations));
        });
        const Link* link = program.links.data();
        for (Row& row : rows_)
            for (Arc& arc : row.arcs) arc.flow = link++->flow;
        latest_ = certify();
        bounds_.push_back(std::min(bound(), latest_));
        const std::int64_t n = n_, arcs = program.links.size();
        return (iterations + 10) * (arcs * (3 + 2 * eights_) + 30 * n * eights_) + (arcs + 10 * n) * table_.columns +
               n * n * (slots_ + 6) / 4;
    }

    // For the tests: the bound that these flows prove. Entry (i, k) of the matrix is the flow from i to k.
    Profit bound_from(const float* flows) {
        for (int k = 0; k < n_; ++k) {
            rows_[k].arcs.clear();
            for (int i = 0; i < n_; ++i) rows_[k].arcs.push_back({i, flows[i * n_ + k]});
        }
        return certify();
    }

private:
    using Blend = lottery::Blend;
    using Eight = lottery::Eight;
    static constexpr int kLanes = lottery::kLanes;
    static constexpr int kMostEights = 9;

    static constexpr int kMostBundles = 8;   // a row of listed bundles has a share in so many at a time
    static constexpr int kAdded = 6;         // the most arcs that a round adds into one row
    static constexpr float kTrickle = 0.02;  // an arc is dropped below this flow per unit of its lighter end
    static constexpr float kNear = 0.01;     // is added to each distance between two rows
    static constexpr int kFirstIterations = 12, kMoreIterations = 3, kMostIterations = 80;  // in a round
    static constexpr int kFewestRounds = 8, kMostRounds = 60;

    // The variables' scales. That of a flow grows with the flow, and that of a surplus with the row's values.
    static constexpr float kShare = 0.5, kLeastFlow = 0.3, kPerFlow = 0.8, kLeastSurplus = 0.05, kPerValue = 0.15;

    struct Arc {
        int from;
        float flow;  // in units of the mean weight
    };
    struct Row {
        const Amount* values;
        Weight weight;
        std::vector<Arc> arcs;  // that enter it
        float surplus = 0;
        float level = 0;  // where `project` last ended, and so where it starts next
    };

    // The working set, laid out for the iterations. A `first_` figure is that at the start of the round.
    struct Node {
        float weight, first_surplus, step, ahead, net_outflow;
    };
    struct Link {
        int from;
        float flow, first_flow, step;
    };
    struct Slots {
        Eight first_share, step, gain, pull;  // `gain` is the weighted net value, and `pull` that of the flows
    };
    struct Program {
        std::vector<Node> nodes;
        std::vector<Slots> slots;
        std::vector<Link> links;
        std::vector<Eight> leads;  // by link from i to k, and by slot of k: value_ic - value_kc
    };

    float weight(int k) const { return static_cast<double>(rows_[k].weight) * n_ / total_weight_; }
    float& share(int k, int s) { return share_[k * eights_ + s / kLanes][s % kLanes]; }

    // Drop the arcs without flow, and add the most violated constraints. A violation is divided by the distance between
    // the two rows' values, so that near neighbours are preferred.
    void renew_arcs(const std::vector<float>& values) {
        std::vector<float> surpluses, envies(n_), distances(n_);
        for (const Row& row : rows_) surpluses.push_back(row.surplus);
        std::vector<std::pair<float, int>> best;
        for (int k = 0; k < n_; ++k) {
            vectorised([&](auto) GP_INLINE {
                float *const envy = envies.data(), *const distance = distances.data();
                const float *const surplus = surpluses.data(), kept = surplus[k];
                const int n = n_;
                for (int i = 0; i < n; ++i) envy[i] = kept - surplus[i], distance[i] = kNear;
                for (int s = 0; s < slots_; ++s) {
                    const float *const value = &values[column_[k * slots_ + s] * n], own = value[k], x = share(k, s);
                    for (int i = 0; i < n; ++i)
                        envy[i] += x * (value[i] - own), distance[i] += std::abs(value[i] - own);
                }
                for (int i = 0; i < n; ++i) envy[i] /= distance[i];
            });
            std::vector<Arc>& arcs = rows_[k].arcs;
            const auto idle = [&](Arc arc) { return !(arc.flow > kTrickle * std::min(weight(arc.from), weight(k))); };
            arcs.erase(std::remove_if(arcs.begin(), arcs.end(), idle), arcs.end());
            for (const Arc& arc : arcs) envies[arc.from] = 0;
            best.assign(kAdded, {0, -1});
            for (int i = 0; i < n_; ++i) {
                if (!(envies[i] > best.back().first)) continue;
                int at = kAdded - 1;
                for (; at > 0 && envies[i] > best[at - 1].first; --at) best[at] = best[at - 1];
                best[at] = {envies[i], i};
            }
            for (const auto& [_, i] : best)
                if (i >= 0) arcs.push_back({i, 0});
        }
    }

    // Lay out the working set, with diagonal preconditioning. A variable's step size is its own scale, divided by the
    // sum of its coefficients' sizes, each times the scale of the variable on the other side.
    Program pose(const std::vector<float>& values) {
        Program program{std::vector<Node>(n_), std::vector<Slots>(n_ * eights_), {}, {}};
        std::size_t arcs = 0;
        for (const Row& row : rows_) arcs += row.arcs.size();
        program.links.reserve(arcs), program.leads.reserve(arcs * eights_);
        std::vector<float> scales(n_);  // of the surpluses
        for (int k = 0; k < n_; ++k) {
            program.nodes[k] = {weight(k), rows_[k].surplus, 0.1f * weight(k) + 1e-3f, 0, 0};
            float most = 0;
            for (int s = 0; s < slots_; ++s) {
                const float value = std::max(values[column_[k * slots_ + s] * n_ + k], 0.f);
                most = table_.additive ? most + value : std::max(most, value);
            }
            scales[k] = kLeastSurplus + kPerValue * most;
        }
        for (int k = 0; k < n_; ++k) {
            Node& node = program.nodes[k];
            Slots* const slots = &program.slots[k * eights_];
            const int* const column = &column_[k * slots_];
            std::vector<float> inertia(slots_, 0.01f * node.weight + 1e-5f);
            for (const Arc& arc : rows_[k].arcs) {
                Node& from = program.nodes[arc.from];
                const float scale = kLeastFlow * (0.5f * (node.weight + from.weight) + 1e-3f) + kPerFlow * arc.flow;
                float met = scales[k] + scales[arc.from];
                for (int s = 0; s < slots_; ++s) {
                    if (s % kLanes == 0) program.leads.emplace_back();
                    const float lead = values[column[s] * n_ + arc.from] - values[column[s] * n_ + k];
                    program.leads.back()[s % kLanes] = lead;
                    slots[s / kLanes].pull[s % kLanes] += arc.flow * lead;
                    inertia[s] += scale * std::abs(lead);
                    met += kShare * std::abs(lead);
                }
                program.links.push_back({arc.from, arc.flow, arc.flow, scale / met});
                node.step += scale, node.net_outflow -= arc.flow;
                from.step += scale, from.net_outflow += arc.flow;
            }
            for (int s = 0; s < slots_; ++s) {
                Slots& slot = slots[s / kLanes];
                slot.first_share[s % kLanes] = share(k, s);
                slot.step[s % kLanes] = kShare / inertia[s];
                slot.gain[s % kLanes] = node.weight * (values[column[s] * n_ + k] - table_.costs[column[s]] / amount_);
            }
        }
        for (int k = 0; k < n_; ++k) program.nodes[k].step = scales[k] / program.nodes[k].step;
        return program;
    }

    GP_INLINE void iterate(Program& program, const Blend blend) {
        using Floats = Lanes<float, Isa<sizeof(Eight)>>;
        using Vector = Floats::Vector;
        const lottery::Register<Floats> v{0};
        const int eights = eights_;
        Node* const nodes = program.nodes.data();
        for (int k = 0; k < n_; ++k) {
            Node& node = nodes[k];
            float& surplus = rows_[k].surplus;
            const float stepped = std::max(surplus + node.step * (node.net_outflow - node.weight), 0.f);
            node.ahead = 2 * stepped - surplus, node.net_outflow = 0;
            blend(surplus, stepped, node.first_surplus);
        }
        Link* link = program.links.data();
        Eight* leads = program.leads.data();
        for (int k = 0; k < n_; ++k) {
            Slots* const slots = &program.slots[k * eights];
            Eight *const shares = &share_[k * eights], ahead[kMostEights];
            for (int e = 0; e < eights; ++e)
                v(ahead[e]) = v(shares[e]) + v(slots[e].step) * (v(slots[e].gain) - v(slots[e].pull));
            project(v, ahead, slots, rows_[k].level);
            for (int e = 0; e < eights; ++e) {
                const Vector stepped = v(ahead[e]);
                v(ahead[e]) = 2 * stepped - v(shares[e]);
                blend(v(shares[e]), stepped, v(slots[e].first_share));
            }
            const int arcs = rows_[k].arcs.size();
            float inflow = 0;
            for (int a = 0; a < arcs; ++a) {
                Eight sum{};
                for (int e = 0; e < eights; ++e) v(sum) += v(leads[a * eights + e]) * v(ahead[e]);
                Link& arc = link[a];
                const float envy = kLanes * sum.mean() + nodes[k].ahead - nodes[arc.from].ahead;
                const float moved = arc.flow + arc.step * envy;
                blend(arc.flow, 0.5f * (moved + std::abs(moved)), arc.first_flow);
                nodes[arc.from].net_outflow += arc.flow, inflow += arc.flow;
            }
            nodes[k].net_outflow -= inflow;
            for (int e = 0; e < eights; ++e) {
                Vector pull{};
                for (int a = 0; a < arcs; ++a) pull += link[a].flow * v(leads[a * eights + e]);
                v(slots[e].pull) = pull;
            }
            link += arcs, leads += arcs * eights;
        }
    }

    // Move a row's shares to about the nearest that are allowed, by Newton steps on one number. For additive
    // consumers that is the share of column 0, which no other may exceed. Otherwise it is the multiplier of their sum.
    template <class Register>
    GP_INLINE void project(Register v, Eight* shares, Slots* slots, float& level) const {
        using lottery::larger, lottery::smaller;
        const typename Register::Vector zero{};
        for (int newton = 0; newton < 2; ++newton) {
            Eight sum{}, slope{};
            for (int e = 0; e < eights_; ++e) {
                const auto step = v(slots[e].step);
                const auto over = v(shares[e]) - (table_.additive ? zero + level : step * level);
                const auto rate = table_.additive ? 1 / (step + 1e-20f) : step;
                v(sum) += over > zero ? (table_.additive ? over * rate : over) : zero;
                v(slope) += over > zero ? rate : zero;
            }
            if (table_.additive) {
                const float under = shares[0][0] <= level ? 1 / slots[0].step[0] : 0;
                level += (kLanes * sum.mean() + under * (shares[0][0] - level)) / (kLanes * slope.mean() + under);
                level = std::clamp(level, 0.f, 1.f);
            } else level = std::max(level + (kLanes * sum.mean() - 1) / (kLanes * slope.mean() + 1e-20f), 0.f);
        }
        for (int e = 0; e < eights_; ++e)
            v(shares[e]) = table_.additive ? smaller(larger(v(shares[e]), zero), zero + level)
                                           : smaller(larger(v(shares[e]) - v(slots[e].step) * level, zero), zero + 1);
        if (table_.additive) shares[0][0] = level;
    }

    // The bound that the flow proves, once it is rounded to whole multiples of 2^-fine of a weight. It is scaled
    // down if its total is over 2^65, so that no sum overflows. Each row's free slots go to its best columns.
    Profit certify() {
        double total = 0;
        for (const Row& row : rows_)
            for (const Arc& arc : row.arcs) total += arc.flow > 0 ? arc.flow : 0;
        const double unit = std::min(static_cast<double>(total_weight_ << fine_) / n_, 0x1p65 / (total + 1));
        const auto whole = [unit](Arc arc) -> Weight {
            return arc.flow * unit > 0 ? std::min(arc.flow * unit, 0x1p62) : 0;
        };
        std::vector<Profit> outflow(n_), virtual_values(table_.columns);
        for (const Row& row : rows_)
            for (const Arc& arc : row.arcs) outflow[arc.from] += whole(arc);
        Profit sum = 0;
        for (int k = 0; k < n_; ++k) {
            const Row& row = rows_[k];
            const Weight own = row.weight << fine_;
            Profit *const phi = virtual_values.data(), inflow = 0;
            for (const Arc& arc : row.arcs) inflow += whole(arc);
            const Profit through = std::max(own + inflow, outflow[k]);
            const int columns = table_.columns;
            for (int c = 0; c < columns; ++c) phi[c] = through * row.values[c] - Profit{own} * table_.costs[c];
            for (const Arc& arc : row.arcs) {
                const Amount* const theirs = rows_[arc.from].values;
                if (const Weight flow = whole(arc))
                    for (int c = 0; c < columns; ++c) phi[c] -= Profit{flow} * theirs[c];
            }
            Profit most = phi[0];
            for (int c = 1; c < columns; ++c) most = std::max(most, table_.additive ? most + phi[c] : phi[c]);
            sum += std::max<Profit>(most, 0);
            if (slots_ < columns) renew_columns(k, virtual_values);
        }
        return -(-sum >> fine_);
    }

    void renew_columns(int k, std::vector<Profit>& virtual_values) {
        constexpr Profit kTaken = -(Profit{1} << 126);
        int* const column = &column_[k * slots_];
        for (int s = 0; s < slots_; ++s)
            if (share(k, s) > 0) virtual_values[column[s]] = kTaken;
        for (int s = 0; s < slots_; ++s) {
            if (share(k, s) > 0) continue;
            column[s] = std::max_element(virtual_values.begin(), virtual_values.end()) - virtual_values.begin();
            virtual_values[column[s]] = kTaken;
        }
    }

    ValueTable table_;
    int n_, slots_, eights_;  // a row has a share in so many columns, which take so many `Eight`s
    std::vector<Row> rows_;
    std::vector<int> column_;   // by row and slot
    std::vector<Eight> share_;  // the same
    Weight total_weight_ = 0;
    int fine_ = 0;
    double amount_;               // the unit of the floats: the mean of the most that a consumer could pay
    Profit latest_;               // the bound of the present flow
    std::vector<Profit> bounds_;  // the least so far, by round
};

constexpr std::size_t kMostOpenBlocks = 16;

// The sum of the blocks' bounds. A block that has not been started counts as its welfare. Two are open until one is
// solved, which shows what the rest would give, and then `kMostOpenBlocks`. Neither number depends on the threads.
class Flows {
public:
    Flows(const ValueTable& table, std::int64_t blocks, double tolerance) : table_(table), tolerance_(tolerance) {
        for (std::int64_t b = 0; b < blocks; ++b) bounds_.push_back(FlowBlock(table, b, blocks).bound());
        first_welfare_ = bounds_[0], welfare_ = bound();
    }

    // Go on for about so much work, and return the work done.
    std::int64_t advance(Team& team, std::int64_t work) {
        std::int64_t done = 0;
        while (!finished() && !team.stopped()) {
            while (open_.size() < (solved_ ? kMostOpenBlocks : 2) && solved_ + open_.size() < bounds_.size()) {
                const std::size_t index = solved_ + open_.size();
                open_.push_back({index, FlowBlock(table_, index, bounds_.size()), 0});
            }
            team.for_each(open_.size(), [&](std::int64_t b, int) { open_[b].work = open_[b].block.improve(); });
            for (Open& open : open_) bounds_[open.index] = open.block.bound(), done += std::exchange(open.work, 0);
            const auto stalled = [&](const Open& open) { return open.block.stalled(tolerance_); };
            solved_ += std::count_if(open_.begin(), open_.end(), stalled);
            open_.erase(std::remove_if(open_.begin(), open_.end(), stalled), open_.end());
            if (done >= work) break;
        }
        return done;
    }

    Profit bound() const { return std::accumulate(bounds_.begin(), bounds_.end(), Profit{0}); }
    std::size_t solved() const { return solved_; }
    bool finished() const { return solved_ == bounds_.size(); }

    // An estimate of the final bound, from the first block.
    double expected() const {
        return static_cast<double>(welfare_) * static_cast<double>(bounds_[0] + 1) /
               static_cast<double>(first_welfare_ + 1);
    }

private:
    struct Open {
        std::size_t index;
        FlowBlock block;
        std::int64_t work;
    };

    ValueTable table_;
    double tolerance_;
    std::vector<Profit> bounds_;  // by block
    Profit first_welfare_, welfare_;
    std::vector<Open> open_;
    std::size_t solved_ = 0;
};

}  // namespace geopricing::combinatorial
