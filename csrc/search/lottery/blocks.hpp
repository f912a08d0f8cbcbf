// The lottery bound of a long table: the sum of its blocks' bounds. docs/algorithms/lottery.md has the proof.
//
// Reading order: strata (the blocks), lockstep (their flows), certificate (their bounds), and this.
//
// Eight blocks are solved at a time, each such *batch* from the mean flow of the one before. The table is
// bounded in *stages*, each with larger blocks or more iterations than the last. A *group* is the consumers
// of one batch of the largest blocks. It keeps the least bound that any stage has given it, so the sum
// falls steadily. The batches of a stage form a fixed number of chains, so the threads leave no trace.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "search/lottery/lockstep.hpp"
#include "search/lottery/relaxation.hpp"
#include "search/lottery/strata.hpp"

namespace geopricing::lottery {

struct Stage {
    int parts;   // that each of the largest blocks is divided into; it divides those of the stage before
    int rounds;  // of iterations, for each batch
};

class Blocks {
public:
    // The zone's lowest prices must be allowed, and the supply unlimited.
    Blocks(Setting& setting, const Zone& zone, int most_cells, std::vector<Stage> stages)
        : team_(setting.team),
          problem_(*setting.market, setting.supply),
          zone_(zone),
          most_cells_(most_cells),
          stages_(std::move(stages)),
          workers_(team_.threads()) {}

    // Go on for about so much work, or to the end of the stage. Once the team stops, nothing more is done.
    void advance(std::int64_t work) {
        const std::int64_t before = work_;
        if (!strata_) deal();
        if (chains_.empty() || finished() || team_.stopped()) return;
        if (chains_[0].end == 0) begin_stage();
        const auto left = [](const Chain& chain) { return chain.next < chain.end; };
        do {
            team_.for_each(chains_.size(), [&](std::int64_t c, int thread) {
                if (!workers_[thread]) workers_[thread] = std::make_unique<Worker>();
                if (left(chains_[c])) extend(chains_[c], *workers_[thread]);
            });
            for (Chain& chain : chains_) collect(chain);
            if (std::none_of(chains_.begin(), chains_.end(), left)) {
                chains_[0].end = 0;
                ++stage_;
                return;
            }
        } while (work_ - before < work && !team_.stopped());
    }

    // No prices in the zone earn more. It holds after the first `advance`.
    Profit bound() const {
        Profit total = 0;
        for (const Group& group : groups_) total += group.bound;
        return total >> problem_.fine;
    }

    int stages_done() const { return stage_; }
    bool finished() const { return strata_ && (chains_.empty() || stage_ == static_cast<int>(stages_.size())); }
    std::int64_t work() const { return work_; }

private:
    static constexpr int kIterations = 40;        // in a round
    static constexpr int kFirstRounds = 12;       // more, for a chain's first batch, which has no flow to start from
    static constexpr int kRoundsAfterChange = 4;  // and for its first batch of larger blocks

    struct Group {
        Profit bound = 0;  // in fine units
        Profit sum = 0;    // of its batches in this stage,
        int batches = 0;   // which are so many
    };

    struct Chain {
        Pattern pattern;
        std::int64_t next = 0, end = 0;  // batches
        std::vector<int> neighbours = {};
        int turn = 0;                       // rounds so far
        std::optional<Profit> result = {};  // of the batch before `next`, until it is collected
        std::int64_t work = 0;
    };

    struct Worker {
        Market batch;
        std::array<Bidders, kLanes> bidders;
        Lockstep lockstep;
        Certificate certificate;
        Network network;
        std::vector<float> flow;
        std::vector<Weight> whole_flow;
    };

    // Until a group has a better bound, everybody in it pays the most that they could.
    void deal() {
        const Market& market = problem_.market;
        const int m = market.items();
        strata_.emplace(team_, market, most_cells_);
        if (market.size() == 0) return;
        groups_.resize(strata_->blocks() / kLanes);
        strata_->for_rows([&](std::int64_t block, std::int64_t i) {
            Amount most = 0;
            for (int j = 1; j <= m; ++j) most = std::max(most, std::min(market.value(i, j), zone_.most(j)));
            groups_[block / kLanes].bound += Profit{market.weights[i] << problem_.fine} * most;
        });
        const int chains = groups_.size() < 4 ? 2 : groups_.size() < 128 ? 4 : 16;
        chains_.assign(chains, {Pattern(strata_->cells() / stages_[0].parts, m)});
        work_ += market.size() * (300 + 20 * m);
    }

    void begin_stage() {
        const int parts = stages_[stage_].parts, larger = stages_[std::max(stage_ - 1, 0)].parts / parts;
        const std::int64_t batches = groups_.size() * parts, chains = chains_.size();
        for (Group& group : groups_) group.sum = group.batches = 0;
        for (std::int64_t c = 0; c < chains; ++c) {
            Chain& chain = chains_[c];
            chain.next = (batches * c + chains - 1) / chains;
            chain.end = (batches * (c + 1) + chains - 1) / chains;
            if (larger == 1) continue;
            chain.pattern = chain.pattern.interleaved(larger, problem_.market.items());
            chain.neighbours.clear();
        }
    }

    // Bound the chain's next batch. If the team stops, the flow so far is certified.
    void extend(Chain& chain, Worker& worker) const {
        const int m = problem_.market.items(), parts = stages_[stage_].parts, rows = strata_->cells() / parts;
        Market& batch = worker.batch;
        batch.allowed = problem_.market.allowed;
        batch.values.clear();
        batch.weights.clear();
        for (int lane = 0; lane < kLanes; ++lane) {
            strata_->copy(chain.next / parts * kLanes + lane, chain.next % parts, parts, batch);
            worker.bidders[lane].read(batch, {lane * rows, 1, rows}, zone_, false);
        }
        Lockstep& lockstep = worker.lockstep;
        lockstep.start(worker.bidders, batch.weights.data(), problem_.units, chain.pattern);
        int rounds = stages_[stage_].rounds;
        if (chain.neighbours.empty()) {
            rounds += stage_ == 0 ? kFirstRounds : kRoundsAfterChange;
            chain.neighbours = lockstep.neighbours();
            chain.work += std::int64_t{rows} * (rows * (m + 8) / 8 + 10'000);
        }
        for (int round = 0; round < rounds && !team_.stopped(); ++round) {
            chain.work += lockstep.renew(chain.neighbours, chain.turn++);
            chain.work += lockstep.run(kIterations, rounds - round);
        }
        lockstep.save(chain.pattern);
        chain.result = 0;
        for (int lane = 0; lane < kLanes; ++lane) *chain.result += certify(worker, lane);
        chain.work += batch.size() * m * (m / 2 + 80);
        ++chain.next;
    }

    // The arcs of a settled consumer go to their item's own row.
    Profit certify(Worker& worker, int lane) const {
        const Bidders& bidders = worker.bidders[lane];
        const Network& shared = worker.lockstep.network();
        const int m = bidders.items;
        Network& network = worker.network;
        network.first.assign(1, 0);
        network.from.clear();
        worker.flow.clear();
        const auto add_arcs_into = [&](int member) {
            for (int a = shared.first[member - m]; a < shared.first[member - m + 1]; ++a) {
                const int from = bidders.row_of[m + shared.from[a]];
                const float flow = worker.lockstep.flow(a, lane);
                if (from < 0 || from == bidders.row_of[member] || !(flow > 0)) continue;
                network.from.push_back(from);
                worker.flow.push_back(flow);
            }
        };
        for (int row = 0; row < bidders.rows(); ++row) {
            if (row >= m) add_arcs_into(bidders.member[row]);
            for (std::size_t member = m; row < m && member < bidders.row_of.size(); ++member)
                if (bidders.row_of[member] == row) add_arcs_into(member);
            network.first.push_back(network.arcs());
        }
        problem_.round(worker.flow, worker.whole_flow);
        return worker.certificate.bound(bidders, network, worker.whole_flow, problem_.fine, Prices(m + 1));
    }

    void collect(Chain& chain) {
        work_ += std::exchange(chain.work, 0);
        if (!chain.result) return;
        const int parts = stages_[stage_].parts;
        Group& group = groups_[(chain.next - 1) / parts];
        group.sum += *std::exchange(chain.result, std::nullopt);
        if (++group.batches == parts) group.bound = std::min(group.bound, group.sum);
    }

    Team& team_;
    Problem problem_;
    Zone zone_;
    int most_cells_;
    std::vector<Stage> stages_;
    std::vector<std::unique_ptr<Worker>> workers_;  // by thread

    std::optional<Strata> strata_;
    std::vector<Group> groups_;
    std::vector<Chain> chains_;  // the first has no batches between two stages
    int stage_ = 0;
    std::int64_t work_ = 0;
};

}  // namespace geopricing::lottery
