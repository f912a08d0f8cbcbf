// A block of consumers as one zone sees them: the rows of the lottery program.
//
// A *markup* is a price less its item's lowest in the zone. Every consumer is sure of some surplus all
// over the zone, and their *excess* is what they get beyond that. At a markup t on item j, the excess
// is at least `limit(row, j) - t`, with equality if they take j; so the limit is the highest markup at
// which they would. Row j, for each item j, is a bidder who always takes that item, and has the
// weight of all who are settled on it. The undecided follow, and those who never buy have no row.
#pragma once

#include <cstdint>
#include <vector>

#include "common/simd.hpp"
#include "search/unit/market.hpp"

namespace geopricing::lottery {

using namespace zones;
using unit::Market;

// Evenly spaced consumers of a market. Its *members* are the items' own bidders, and then these.
struct Block {
    std::int64_t first = 0, stride = 1, size = 0;

    std::int64_t operator[](std::int64_t c) const { return first + c * stride; }
};

class Bidders {
public:
    int items = 0;
    std::vector<Amount> lowest;      // price, by item; here items count from 0
    std::vector<Weight> weight;      // by row
    std::vector<char> may_leave;     // by row: whether buying nothing is possible
    std::vector<int> member;         // by row
    std::vector<int> row_of;         // by member; -1 for one who never buys
    std::vector<int> first;          // by row, and one more: its first *slot*. It has one for each possible item
    std::vector<std::uint8_t> item;  // by slot
    std::vector<Amount> top;         // by slot: the highest allowed markup within the limit

    int rows() const { return weight.size(); }
    int slots() const { return item.size(); }
    int slots(int row) const { return first[row + 1] - first[row]; }
    Amount limit(int row, int j) const { return limits_[row * items + j]; }

    // The zone's lowest prices must be allowed. With `any_tie`, as under limited supply, a consumer may take any option
    // of greatest surplus.
    void read(const Market& market, Block block, const Zone& zone, bool any_tie) {
        const int m = items = market.items(), options = m + 1;
        lowest.resize(m);
        weight.assign(m, 0);
        may_leave.assign(m, false);
        for (auto* list : {&member, &row_of, &first}) {
            list->resize(m);
            std::iota(list->begin(), list->end(), 0);
        }
        item.assign(first.begin(), first.end());
        first.push_back(m);
        limits_.resize((m + block.size) * m);
        for (int j = 0; j < m; ++j) lowest[j] = zone.least(j + 1);
        for (int j = 0; j < m; ++j)
            for (int l = 0; l < m; ++l)
                limits_[j * m + l] = std::max<Amount>(zone.most(j + 1) - zone.most(j + 1, l + 1) - lowest[l], 0);

        // Amounts are doubled, and the spare bit says that option l wins a tie with option j.
        const int stride = (options + 7) / 8 * 8;
        handicap_.assign(options * stride, 0);
        reach_.resize(stride);
        for (int l = 0; l < options; ++l)
            for (int j = 0; j < options; ++j) {
                const Amount x = zone.least(j, l);
                handicap_[l * stride + j] = 2 * x + (any_tie || l == j ? 0 : least_option_lead(x, j, l) - x);
            }
        vectorised([&](auto) GP_INLINE {
            for (std::int64_t c = 0; c < block.size; ++c) {
                const Amount* values = &market.values[block[c] * m];
                for (int j = 0; j < stride; j += 4) {
                    Amount best[4];
                    for (int e = 0; e < 4; ++e) best[e] = handicap_[j + e];
                    for (int l = 1; l < options && j < options; ++l)
                        for (int e = 0; e < 4; ++e)
                            best[e] = std::max(best[e], 2 * values[l - 1] + handicap_[l * stride + j + e]);
                    std::copy_n(best, 4, &reach_[j]);
                }
                add(values, market.weights[block[c]]);
            }
        });
        top.resize(slots());
        for (int k = 0; k < rows(); ++k)
            for (int slot = first[k]; slot < first[k + 1]; ++slot) {
                const int j = item[slot];
                top[slot] = market.allowed.below(j + 1, lowest[j] + limit(k, j)) - lowest[j];
            }
    }

private:
    // `reach_[j]` is twice the surplus that the consumer is sure of, plus the price of j. Option j is
    // possible if it is the one that gives them that.
    void add(const Amount* values, Weight mass) {
        const int row = rows(), m = items;
        const Amount sure = reach_[0] >> 1;
        for (int j = 0; j < m; ++j) {
            limits_[row * m + j] = std::max<Amount>((reach_[j + 1] >> 1) - sure - lowest[j], 0);
            if (reach_[j + 1] == 2 * values[j]) item.push_back(j);
        }
        const int possible = slots() - first.back();
        const bool leaves = reach_[0] == 0;
        if (possible + leaves > 1) {
            member.push_back(row_of.size());
            row_of.push_back(row);
            weight.push_back(mass);
            may_leave.push_back(leaves);
            first.push_back(slots());
        } else if (possible) {
            row_of.push_back(item.back());
            weight[item.back()] += mass;
            item.pop_back();
        } else {
            row_of.push_back(-1);
        }
    }

    std::vector<Amount> limits_, handicap_, reach_;
};

}  // namespace geopricing::lottery
