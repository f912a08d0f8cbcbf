// A maximum-weight matching of consumers to given quantities of items, kept as the quantities change.
//
// Units of one item are never told apart. The nodes are the m items and, last, buying nothing. The
// arc j -> k stands for moving one of j's consumers to k, and its length is the least value lost by
// that: the top of a heap of j's consumers. A quantity changes by shifting consumers along shortest
// paths, in O(m^2 + m log n) a hop, and supporting prices are shortest paths to or from nothing.
//
// Invariant: at `prices_`, everyone is on a node of greatest surplus. So the matching is the best for
// its own quantities, and no arc is negative once reduced by the prices, as Dijkstra requires.
#pragma once

#include <algorithm>
#include <vector>

#include "money.hpp"
#include "supply/stock.hpp"
#include "team.hpp"

namespace geopricing::supply {

// The length of an absent arc, and the price of an item that has no units.
constexpr Amount kFar = Amount{1} << 60;

class Transport {
public:
    // Everyone starts on their choice at `prices`. With a `reserve`, which must not exceed those,
    // the seller bids it for any number of units, so a quantity need not all go to consumers.
    Transport(const Stock& stock, const Amount* prices, const Amount* reserve)
        : stock_(stock), nodes_(stock.m + 1), prices_(prices, prices + stock.m),
          flow_(stock.n * nodes_), heaps_(nodes_ * nodes_), length_(nodes_ * nodes_, kFar),
          rows_(nodes_), kept_(nodes_), load_(nodes_), distance_(nodes_), from_(nodes_), open_(nodes_) {
        prices_.push_back(0);
        if (reserve) {
            reserve_.assign(reserve, reserve + stock.m);
            reserve_.push_back(0);
            kept_[nothing()] = kEndless;
        }
        seat_everyone();
    }

    int nothing() const { return nodes_ - 1; }
    Weight load(int node) const { return load_[node]; }  // with the units that the seller keeps
    Weight sold(int item) const { return load_[item] - kept_[item]; }
    std::int64_t work() const { return work_; }  // rough nanoseconds so far

    // Supporting prices have p_j - p_k <= length(j, k), for all nodes, and that is all they need.
    Amount length(int j, int k) const { return length_[j * nodes_ + k]; }

    // Shift up to `most` along one shortest path from a loaded node. Returns how much.
    Weight shift(int source, int sink, Weight most) {
        find_path(source, [sink](int node) { return node == sink; });
        return augment(source, sink, most);
    }

    // Give each item its quantity. False if the team stopped first.
    bool meet(const Weight* quantities, Team& team) {
        const auto lacks = [&](int node) { return node < nothing() && load_[node] < quantities[node]; };
        for (int j = 0; j < nothing(); ++j)
            while (load_[j] > quantities[j]) {
                const int sink = find_path(j, [&](int node) { return node == nothing() || lacks(node); });
                const Weight room = sink == nothing() ? kEndless : quantities[sink] - load_[sink];
                augment(j, sink, std::min(load_[j] - quantities[j], room));
                if (due() && team.stopped()) return false;
            }
        for (int j = 0; j < nothing(); ++j)
            while (lacks(j)) {
                shift(nothing(), j, quantities[j] - load_[j]);
                if (due() && team.stopped()) return false;
            }
        return true;
    }

    // The highest supporting prices at or below `caps`, by node. Without caps, these are the value
    // lost with the last unit of each item: Definition 3.
    const std::vector<Amount>& highest_prices(const Amount* caps = nullptr) {
        for (int j = 0; j < nothing(); ++j) distance_[j] = caps ? caps[j] : kFar;
        distance_[nothing()] = 0;
        settle(-1, 1, nodes_);
        return distance_;
    }

    // The lowest supporting prices, by node. There must be a reserve.
    const std::vector<Amount>& lowest_prices() {
        std::fill(distance_.begin(), distance_.end(), kFar);
        distance_[nothing()] = 0;
        settle(1, nodes_, 1);
        for (Amount& price : distance_) price = -price;
        return distance_;
    }

private:
    static constexpr Weight kEndless = Weight{1} << 62;

    // A heap's entry is stale once its row has left the node, and is dropped when it surfaces.
    struct Entry {
        Amount loss;
        std::int64_t row;
        bool operator<(const Entry& other) const { return loss > other.loss; }
    };

    Amount value(std::int64_t row, int node) const { return node < nothing() ? stock_.row(row)[node] : 0; }
    Weight& flow(std::int64_t row, int node) { return flow_[node * stock_.n + row]; }

    bool due() {
        if (work_ < next_poll_) return false;
        next_poll_ = work_ + 100'000;
        return true;
    }

    void seat_everyone() {
        std::vector<int> seat(stock_.n, -1);
        for (std::int64_t i = 0; i < stock_.n; ++i) {
            if (stock_.weights[i] == 0) continue;
            int best = nothing();
            Amount surplus = 0;
            for (int j = 0; j < nothing(); ++j) {
                const Amount gain = stock_.row(i)[j] - prices_[j];
                best = gain > surplus ? j : best;
                surplus = std::max(surplus, gain);
            }
            ++rows_[seat[i] = best];
            load_[best] += flow(i, best) = stock_.weights[i];
        }
        for (int j = 0; j < nodes_; ++j)
            for (int k = 0; k < nodes_; ++k)
                if (k != j) heaps_[j * nodes_ + k].reserve(rows_[j] + rows_[j] / 8);
        for (std::int64_t i = 0; i < stock_.n; ++i)
            for (int j = seat[i], k = 0; k < nodes_ && j >= 0; ++k)
                if (k != j) heaps_[j * nodes_ + k].push_back({value(i, j) - value(i, k), i});
        for (auto& heap : heaps_) std::make_heap(heap.begin(), heap.end());
        for (int j = 0; j < nodes_; ++j) measure(j);
        work_ += 15 * (stock_.n + nodes_) * nodes_;
    }

    // Bring the arcs out of a node up to date.
    void measure(int j) {
        for (int k = 0; k < nodes_; ++k) {
            auto& heap = heaps_[j * nodes_ + k];
            while (!heap.empty() && flow(heap[0].row, j) == 0) {
                std::pop_heap(heap.begin(), heap.end());
                heap.pop_back();
            }
            const Amount by_seller = kept_[j] ? reserve_[j] - reserve_[k] : kFar;
            length_[j * nodes_ + k] = heap.empty() ? by_seller : std::min(heap[0].loss, by_seller);
        }
    }

    void enlist(std::int64_t row, int j) {
        ++rows_[j];
        for (int k = 0; k < nodes_; ++k) {
            if (k == j) continue;
            auto& heap = heaps_[j * nodes_ + k];
            if (heap.size() > 2 * rows_[j] + 16) purge(heap, j);
            const Amount loss = value(row, j) - value(row, k);
            heap.push_back({loss, row});
            std::push_heap(heap.begin(), heap.end());
            length_[j * nodes_ + k] = std::min(length(j, k), loss);
        }
    }

    // Keep one entry for each row on the node. A flow's sign marks the rows already seen.
    void purge(std::vector<Entry>& heap, int j) {
        std::size_t size = 0;
        for (const Entry& entry : heap)
            if (flow(entry.row, j) > 0) {
                flow(entry.row, j) *= -1;
                heap[size++] = entry;
            }
        heap.resize(size);
        for (const Entry& entry : heap) flow(entry.row, j) *= -1;
        std::make_heap(heap.begin(), heap.end());
    }

    // Dijkstra from the labels in `distance_`, along arcs (sign 1) or against them (sign -1), until
    // `done` accepts a node. Labels are true lengths; the prices only decide the order.
    template <class Done>
    int settle(int sign, int row_step, int column_step, Done&& done) {
        work_ += 20 + 8 * nodes_;
        for (int j = 0; j < nodes_; ++j) open_[j] = j;
        for (closed_ = 0; closed_ < nodes_; ++closed_) {
            int nearest = closed_;
            Amount least = distance_[open_[nearest]] + sign * prices_[open_[nearest]];
            for (int at = closed_ + 1; at < nodes_; ++at) {
                const Amount reduced = distance_[open_[at]] + sign * prices_[open_[at]];
                nearest = reduced < least ? at : nearest;
                least = std::min(least, reduced);
            }
            std::swap(open_[closed_], open_[nearest]);
            const int j = open_[closed_];
            if (distance_[j] == kFar || done(j)) return j;
            for (int at = closed_ + 1; at < nodes_; ++at) {
                const int k = open_[at];
                const Amount arc = length_[j * row_step + k * column_step];
                const bool shorter = (arc != kFar) & (distance_[j] + arc < distance_[k]);
                from_[k] = shorter ? j : from_[k];
                distance_[k] = shorter ? distance_[j] + arc : distance_[k];
            }
            work_ += 2 * (nodes_ - closed_);
        }
        return -1;
    }

    void settle(int sign, int row_step, int column_step) {
        settle(sign, row_step, column_step, [](int) { return false; });
    }

    // The nearest sink. Prices rise around the source until the path to it is a chain of ties.
    template <class IsSink>
    int find_path(int source, IsSink&& is_sink) {
        std::fill(distance_.begin(), distance_.end(), kFar);
        distance_[source] = 0;
        const int sink = settle(1, nodes_, 1, is_sink);
        for (int at = 0; at < closed_; ++at)
            prices_[open_[at]] = prices_[sink] + distance_[sink] - distance_[open_[at]];
        if (const Amount base = prices_[nothing()])
            for (Amount& price : prices_) price -= base;
        return sink;
    }

    // The row that moves along the arc; -1 for the seller.
    std::int64_t mover(int j, int k) const {
        if (kept_[j] && reserve_[j] - reserve_[k] == length(j, k)) return -1;
        return heaps_[j * nodes_ + k][0].row;
    }

    Weight augment(int source, int sink, Weight amount) {
        for (int k = sink; k != source; k = from_[k]) {
            const std::int64_t row = mover(from_[k], k);
            amount = std::min(amount, row < 0 ? kept_[from_[k]] : flow(row, from_[k]));
        }
        // From the sink back, so that each arc still has the mover that it was measured with.
        for (int k = sink; k != source; k = from_[k]) {
            const int j = from_[k];
            if (const std::int64_t row = mover(j, k); row >= 0) {
                if (flow(row, k) == 0) enlist(row, k);
                flow(row, k) += amount;
                rows_[j] -= (flow(row, j) -= amount) == 0;
            } else {
                if (j != nothing()) kept_[j] -= amount;
                if (k != nothing()) kept_[k] += amount;
                measure(k);
            }
            measure(j);
            work_ += 30 * nodes_;
        }
        if (source != nothing() || reserve_.empty()) load_[source] -= amount;
        if (sink != nothing() || reserve_.empty()) load_[sink] += amount;
        return amount;
    }

    Stock stock_;
    int nodes_;
    std::vector<Amount> prices_, reserve_;
    std::vector<Weight> flow_;               // node by row
    std::vector<std::vector<Entry>> heaps_;  // by arc
    std::vector<Amount> length_;             // by arc
    std::vector<std::size_t> rows_;          // by node: the rows with flow there
    std::vector<Weight> kept_, load_;        // by node; with a reserve, nothing's load is not tracked
    std::vector<Amount> distance_;
    std::vector<int> from_, open_;  // `open_` starts with the `closed_` nodes, in Dijkstra's order
    int closed_ = 0;
    std::int64_t work_ = 0, next_poll_ = 0;
};

// The best matching for the stock's supply when the seller bids `reserve`. A large market starts from
// the prices of a sample of its rows, and then few consumers have to move. Unfinished if the team stops.
inline Transport clear_market(Team& team, const Stock& stock, const Amount* reserve) {
    constexpr int kThinning = 8;
    std::vector<Amount> start(reserve, reserve + stock.m);
    if (stock.n >= 64 * stock.m) {
        std::vector<Amount> values;
        std::vector<Weight> weights, supply;
        for (std::int64_t block = 0; block < stock.n / kThinning; ++block) {
            // Not at a fixed stride, which rows in a repeating pattern would fool.
            const std::int64_t i = block * kThinning + (block * 0x9E3779B97F4A7C15u >> 32) % kThinning;
            values.insert(values.end(), stock.row(i), stock.row(i + 1));
            weights.push_back(stock.weights[i]);
        }
        for (int j = 0; j < stock.m; ++j) supply.push_back(stock.supply[j] / kThinning);
        const Stock sample{values.data(), weights.data(), supply.data(), stock.n / kThinning, stock.m};
        start = clear_market(team, sample, reserve).lowest_prices();
    }
    Transport transport(stock, start.data(), reserve);
    transport.meet(stock.supply, team);
    return transport;
}

// The highest or lowest Walrasian prices at or above `reserve`, by node.
inline std::vector<Amount> clearing_prices(Team& team, const Stock& stock, const Amount* reserve, bool highest) {
    Transport transport = clear_market(team, stock, reserve);
    return highest ? transport.highest_prices() : transport.lowest_prices();
}

}  // namespace geopricing::supply
