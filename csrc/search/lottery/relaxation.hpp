// The lottery bound of one block in one zone: found in floats, and certified in integers.
#pragma once

#include <vector>

#include "search/lottery/branching.hpp"
#include "search/lottery/pdhg.hpp"
#include "search/lottery/pricing.hpp"
#include "search/lottery/separation.hpp"
#include "search/zones/search.hpp"

namespace geopricing::lottery {

// A market with all that is the same in every zone.
struct Problem {
    const Market& market;
    const std::vector<Weight>& supply;  // by option; empty if it is unlimited
    Weight total_weight = 0;
    int fine = 0;  // flows are rounded to 2^-fine weights
    Units units;

    Problem(const Market& market_, const std::vector<Weight>& supply_) : market(market_), supply(supply_) {
        double sizes = 0;
        for (std::int64_t i = 0; i < market.size(); ++i) {
            const Amount* row = &market.values[i * market.items()];
            total_weight += market.weights[i];
            sizes += market.weights[i] * std::abs(static_cast<double>(*std::max_element(row, row + market.items())));
        }
        const Weight weight = std::max<Weight>(total_weight, 1);
        while (weight << fine < Weight{1} << 44) ++fine;
        units = {std::max(sizes / weight, 1.0), static_cast<double>(weight) / std::max<std::int64_t>(market.size(), 1)};
    }

    bool limited() const { return !supply.empty(); }

    Block block(std::int64_t b, std::int64_t blocks) const {
        return {b, blocks, (market.size() - b + blocks - 1) / blocks};
    }

    // By option, in whole units.
    Prices rounded(const std::vector<float>& multipliers) const {
        Prices whole(market.items() + 1);
        for (std::size_t j = 0; j < multipliers.size(); ++j)
            whole[j + 1] = std::llround(std::min(std::max(0.0, multipliers[j] * units.amount), 0x1p55));
        return whole;
    }

    // Flows in fine units. If they are too large to certify, or not numbers, they are replaced by none.
    void round(std::vector<float>& flows, std::vector<Weight>& whole) const {
        const double scale = std::ldexp(units.weight, fine);
        double total = 0;
        for (const float flow : flows) total += std::abs(flow) * scale;
        if (!(total < 0x1p61)) std::fill(flows.begin(), flows.end(), 0.f);
        whole.clear();
        for (const float flow : flows) whole.push_back(static_cast<Weight>(std::max(flow, 0.f) * scale + 0.5));
    }

    // The bound of the market, from the sum of its blocks' bounds at the same multipliers.
    Profit bound(Profit blocks, const Prices& multipliers) const {
        Profit total = blocks >> fine;
        for (std::size_t j = 0; j < supply.size(); ++j) total += Profit{supply[j]} * multipliers[j];
        return total;
    }
};

struct BlockResult {
    Profit bound = 0;  // in fine units
    WarmStart point;
    Outcomes outcomes;
    std::int64_t work = 0;
};

// One for each thread.
class Relaxation {
public:
    // Each round renews the working set and takes some steps. If `reprice`, the multipliers move too,
    // as they would if the block had its share of the supply. Gives up if the team stops.
    BlockResult solve(Team& team, const Problem& problem, Block block, const Zone& zone, const WarmStart& start,
                      int rounds, bool reprice) {
        const int m = problem.market.items();
        BlockResult result;
        program_.bidders.read(problem.market, block, zone, problem.limited());
        program_.start(problem.units, start);
        program_.supply.clear();
        if (reprice) {
            double share = 0;
            for (std::int64_t c = 0; c < block.size; ++c) share += problem.market.weights[block[c]];
            share /= std::max<Weight>(problem.total_weight, 1);
            for (int j = 1; j <= m; ++j) program_.supply.push_back(share * problem.supply[j] / problem.units.weight);
        }
        for (int round = 0; round < rounds && !team.stopped(); ++round) {
            result.work += separator_.renew(program_, start.rounds + round);
            result.work += pricer_.renew(program_);
            result.work += pdhg_.run(program_, round + 1 == rounds);
        }
        problem.round(program_.flow, flow_);
        result.bound = certificate_.bound(program_.bidders, program_.network, flow_, problem.fine,
                                          problem.rounded(program_.multipliers));
        result.point = program_.save();
        result.point.rounds = start.rounds + rounds;
        result.outcomes = Outcomes(program_);
        result.work += block.size * m * (m / 2 + 20) + 4 * m * program_.network.arcs() + 1500 * m;
        return result;
    }

    // After `solve` on the whole market: shrink the zone to where the bound falls by less than `slack`.
    bool trim(const Problem& problem, Zone& zone, Profit slack) const {
        return certificate_.trim(program_.bidders, problem.market, problem.limited(), slack << problem.fine, zone);
    }

private:
    Program program_;
    Separator separator_;
    Pricer pricer_;
    Pdhg pdhg_;
    Certificate certificate_;
    std::vector<Weight> flow_;
};

// The bound that any flows between the members of the whole market prove, in units of weight, with
// any multipliers of the supply by item.
inline Profit certify(Setting& setting, const Zone& zone, const std::vector<WarmStart::Arc>& flows,
                      const std::vector<float>& multipliers) {
    const Problem problem(*setting.market, setting.supply);
    WarmStart point{{}, flows, multipliers};
    for (WarmStart::Arc& arc : point.arcs) arc.flow /= problem.units.weight;
    for (float& multiplier : point.multipliers) multiplier /= problem.units.amount;
    const BlockResult result = Relaxation().solve(setting.team, problem, problem.block(0, 1), zone, point, 0, false);
    return problem.bound(result.bound, problem.rounded(point.multipliers));
}

}  // namespace geopricing::lottery
