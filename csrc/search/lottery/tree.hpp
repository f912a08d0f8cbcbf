// Branch and bound by the lottery bound, which hands small zones to the two-option search.
//
// Reading order: bidders (consumers in a zone), certificate (the bound), program, separation, pricing
// and pdhg (finding its flow), branching, relaxation, and this.
//
// The tree goes in rounds, each a few loops over tasks whose results merge in a fixed order, so it is
// the same on any number of threads. A round takes the zones of highest bound, lets the two-option
// search probe each, and cuts those that remain. A long market is bounded as the sum of blocks of rows,
// and the root starts from small blocks, which merge two by two.
#pragma once

#include <memory>
#include <vector>

#include "search/lottery/relaxation.hpp"
#include "search/lottery/strata.hpp"

namespace geopricing::lottery {

struct Node : Region {
    std::vector<WarmStart> starts;  // one for each block, unless they were shed
    Cut cut;                        // none, with j = 0, at a root that is still being solved
    int depth = 0;
    std::int64_t work = 0;  // of bounding it

    std::size_t bytes() const {
        std::size_t total = 64 + sizeof(Amount) * peak.size() * (peak.size() + 2);
        for (const WarmStart& start : starts) total += start.bytes();
        return total;
    }
    void shed() { starts = std::vector<WarmStart>(); }
};

class Tree {
public:
    // The zone's highest and lowest prices must be allowed. Without `lotteries`, it is handed on at once.
    // Its open zones take up to about five times `bytes`.
    Tree(Setting& setting, const Zone& zone, Profit bound, double eps, std::size_t bytes, bool lotteries)
        : setting_(setting),
          team_(setting.team),
          allowed_(setting.market->allowed),
          blocks_(count_blocks(*setting.market, bytes)),
          dealt_(lotteries ? Strata(team_, *setting.market, kMostRows).dealt(blocks_) : Market()),
          problem_(dealt_.size() ? dealt_ : *setting.market, setting.supply),
          root_(zone),
          ceiling_(bound),
          lotteries_(lotteries),
          handed_(setting.new_search(lotteries ? bytes / 4 : bytes)),
          frontier_(4 * bytes),
          relaxations_(team_.threads()) {
        result_.best.eps = eps;
    }

    // Take in what is known, and go on for about so much work. Once the team stops, nothing more is done.
    SearchResult advance(const Prices& prices, Profit profit, std::int64_t work) {
        Incumbent& best = result_.best;
        best.offer(profit, prices.data(), prices.size());
        if (!std::exchange(started_, true)) plant();
        const std::int64_t before = this->work();
        for (bool first = true;; first = false) {
            const Profit open = std::max({frontier_.bound(), handed_->open_bound(), abandoned_});
            result_.bound = std::max(best.profit, std::min(ceiling_, std::max(best.discarded, open)));
            result_.finished = result_.bound <= best.cutoff;
            if (result_.finished || (!first && (this->work() - before >= work || team_.stopped()))) return result_;
            if (frontier_.bound() > handed_->open_bound()) round();
            else handed_->round(result_);
        }
    }

    std::int64_t work() const { return work_ + handed_->work(); }

private:
    static constexpr std::int64_t kMostRows = 16'000;     // in a block; a larger one is tighter, and slower to converge
    static constexpr std::int64_t kMostValues = 150'000;  // in a block
    static constexpr std::int64_t kFewestRows = 100;      // in the root's first blocks
    static constexpr std::int64_t kBytesPerValue = 512;   // so that several threads' programs fit the memory
    static constexpr int kMostTaken = 32;                 // zones in a round of the tree,
    static constexpr std::int64_t kRoundWork = 50'000'000;  // or fewer, if they cost this much
    static constexpr int kRootRounds = 3;                   // of the relaxation, at a time
    static constexpr int kShallow = 2;                      // cuts above this depth move the program far,
    static constexpr int kShallowRounds = 3;                // and get more rounds
    static constexpr int kRounds = 2;
    static constexpr double kCoarseStall = 0.3;  // small blocks merge once they close less of their gap,
    static constexpr double kStall = 0.05;       // and the root is cut
    static constexpr double kClimbing = 0.03;    // of all work
    static constexpr double kProbing = 4;        // lottery bounds, that a probe may cost
    static constexpr double kFarther = 1.02;     // the reach, after a probe that closed its zone,
    static constexpr double kNearer = 0.95;      // and after one that failed
    static constexpr double kNoWorse = 1.5;      // a two-option bound's gap, to the lottery bound's

    struct Part {  // a zone to be bounded
        Node node;
        const std::vector<WarmStart>* starts;
        int rounds;
        std::vector<BlockResult> blocks = {};
        Profit own_bound = 0;  // which may be above the one that it inherits
        bool remains = true, trimmed = false;
    };

    static std::int64_t count_blocks(const Market& market, std::size_t bytes) {
        const std::int64_t values = std::min<std::int64_t>(bytes / kBytesPerValue, kMostValues);
        const std::int64_t rows = std::clamp<std::int64_t>(values / (market.items() + 1), 16, kMostRows);
        return std::max<std::int64_t>((market.size() + rows - 1) / rows, 1);
    }

    void plant() {
        Node root{{ceiling_, root_, result_.best.prices, {}}, {}, {}};
        if (!lotteries_) return handed_->add(root, result_.best);
        std::int64_t blocks = blocks_;
        while (problem_.market.size() >= 2 * blocks * kFewestRows) blocks *= 2;
        for (std::int64_t b = 0; b < blocks; ++b)
            root_starts_.push_back(
                WarmStart::at(problem_.market, problem_.block(b, blocks), root.peak, problem_.units));
        frontier_.push(std::move(root));
    }

    void round() {
        std::vector<Node> taken;
        const std::int64_t most = std::clamp<std::int64_t>(bounded_ / (16 * blocks_), 1, kMostTaken);
        for (std::int64_t work = 0; !frontier_.empty() && static_cast<int>(taken.size()) < most && work < kRoundWork;) {
            Node node = frontier_.pop();
            if (result_.best.closes(node.bound)) continue;
            work += node.work;
            taken.push_back(std::move(node));
        }
        if (taken.size() == 1 && taken[0].cut.j == 0) return solve_root(std::move(taken[0]));
        climb_from(taken);
        probe(taken);

        std::vector<Part> parts;
        for (Node& node : taken) {
            const bool cold = node.starts.empty();
            const int rounds = cold || node.depth < kShallow ? kShallowRounds : kRounds;
            for (const bool low : {true, false}) {
                Part part{{node, {}, {}, node.depth + 1}, cold ? &root_starts_ : &node.starts, rounds};
                Zone& zone = part.node.zone;
                const bool any =
                    low ? zone.cap(node.cut.j, 0, node.cut.last) : zone.cap(0, node.cut.j, -node.cut.last - 1);
                if (any && allowed_.snap(zone)) parts.push_back(std::move(part));
            }
        }
        if (!relax(parts)) return;
        for (Part& part : parts) keep(std::move(part));
    }

    // Some more rounds at the root, or on blocks of twice the size, or else it is ready to be cut.
    void solve_root(Node root) {
        std::vector<Part> parts{{std::move(root), &root_starts_, kRootRounds}};
        if (!relax(parts)) return;
        Part& part = parts[0];
        const Profit gain = std::exchange(root_bound_, part.own_bound) - part.own_bound;
        const bool coarse = static_cast<std::int64_t>(root_starts_.size()) > blocks_;
        const bool stalled = gain <= (coarse ? kCoarseStall : kStall) * (root_bound_ - result_.best.profit);
        root_starts_ = part.node.starts;
        if (!part.remains || root_bound_ <= result_.best.cutoff || (stalled && !coarse)) return keep(std::move(part));
        if (stalled) merge_root_blocks();
        part.node.starts.clear();
        part.node.cut = {};
        frontier_.push(std::move(part.node));
    }

    void merge_root_blocks() {
        const std::size_t merged = root_starts_.size() / 2;
        for (std::size_t b = 0; b < merged; ++b)
            root_starts_[b] =
                WarmStart::interleaved(root_starts_[b], root_starts_[merged + b], problem_.market.items());
        root_starts_.resize(merged);
    }

    // Bound each part, and choose its cut. False if the team stopped first.
    bool relax(std::vector<Part>& parts) {
        if (parts.empty()) return true;
        const std::int64_t blocks = parts[0].starts->size();
        for (Part& part : parts) part.blocks.resize(blocks);
        const auto solve = [&](bool reprice, bool again) {
            team_.for_each(parts.size() * blocks, [&](std::int64_t task, int thread) {
                Part& part = parts[task / blocks];
                const std::int64_t b = task % blocks;
                BlockResult& result = part.blocks[b];
                if (!relaxations_[thread]) relaxations_[thread] = std::make_unique<Relaxation>();
                const std::int64_t spent = result.work;
                result = relaxations_[thread]->solve(team_, problem_, problem_.block(b, blocks), part.node.zone,
                                                     again ? result.point : (*part.starts)[b], part.rounds, reprice);
                result.work += spent;
                if (blocks == 1) conclude(part, relaxations_[thread].get());
            });
        };
        solve(problem_.limited(), false);
        if (problem_.limited() && blocks > 1 && !team_.stopped()) {
            for (Part& part : parts) share_multipliers(part.blocks);
            solve(false, true);
        }
        if (team_.stopped()) {
            for (const Part& part : parts) abandoned_ = std::max(abandoned_, part.node.bound);
            return false;
        }
        for (Part& part : parts) {
            if (blocks > 1) conclude(part, nullptr);
            if (part.trimmed) result_.best.closes(result_.best.cutoff);  // what went may earn that much
            work_ += part.node.work;
        }
        bounded_ += parts.size() * blocks_;
        result_.nodes += parts.size();
        team_.advance(parts.size());
        return true;
    }

    // Blocks bound the market only at the same multipliers.
    static void share_multipliers(std::vector<BlockResult>& blocks) {
        std::vector<float> mean(blocks[0].point.multipliers.size());
        for (const BlockResult& block : blocks)
            for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += block.point.multipliers[j] / blocks.size();
        for (BlockResult& block : blocks) block.point.multipliers = mean;
    }

    // Sum up the blocks. If there is only one, its relaxation can trim the zone too.
    void conclude(Part& part, const Relaxation* whole) const {
        Node& node = part.node;
        Outcomes& outcomes = part.blocks[0].outcomes;
        node.multipliers = problem_.rounded(part.blocks[0].point.multipliers);
        node.work = 0;
        Profit sum = 0;
        for (BlockResult& block : part.blocks) {
            sum += block.bound;
            node.work += block.work;
            if (&block.outcomes != &outcomes) outcomes.merge(block.outcomes);
            node.starts.push_back(std::move(block.point));
        }
        const Profit cutoff = result_.best.cutoff;
        part.own_bound = problem_.bound(sum, node.multipliers);
        node.bound = std::min(node.bound, part.own_bound);
        node.peak = outcomes.mean_prices(node.zone);
        node.cut = outcomes.best_cut(node.zone, allowed_);
        if (!whole || node.bound <= cutoff) return;
        const Profit total_width = node.zone.total_width();
        part.remains = whole->trim(problem_, node.zone, part.own_bound - cutoff) && allowed_.snap(node.zone);
        part.trimmed = !part.remains || node.zone.total_width() < total_width;
    }

    // A cut that trimming has left outside the zone still serves: its one part is bounded again.
    void keep(Part part) {
        if (!part.remains || result_.best.closes(part.node.bound)) return;
        if (part.node.cut.j) frontier_.push(std::move(part.node));
        else handed_->add(std::move(part.node), result_.best);
    }

    // Climb from the prices that the lotteries suggest, while that is a small part of all the work.
    void climb_from(const std::vector<Node>& nodes) {
        const std::int64_t each = 400 * problem_.market.size() * problem_.market.items();
        const std::int64_t earned = (static_cast<std::int64_t>(work_ * kClimbing) - climbing_) / (each + 1);
        std::vector<Incumbent> found(std::clamp<std::int64_t>(earned, 0, nodes.size()));
        team_.for_each(found.size(), [&](std::int64_t c, int) {
            Prices start = nodes[c].peak;
            allowed_.move_into(nodes[c].zone, start);
            found[c] = setting_.climb(start, each);
        });
        for (const Incumbent& other : found)
            if (!other.prices.empty() && root_.holds(other.prices)) result_.best.merge(other);
        climbing_ += each * found.size();
        work_ += each * found.size();
    }

    // Let the two-option search bound each zone. Remove those that it closes for the cost of a few
    // lottery bounds, and hand it those on which it is no worse. It tries only where its bound is
    // within `reach_` of the cutoff, which follows its successes and failures.
    void probe(std::vector<Node>& nodes) {
        Incumbent& best = result_.best;
        const double size = std::abs(static_cast<double>(best.cutoff)) + 1;
        const Profit cutoff = best.cutoff, hopeful = cutoff + static_cast<Profit>(reach_ * size);
        std::vector<Probe> probes(nodes.size(), {-kNoProfit});
        std::vector<Incumbent> found(nodes.size(), best);
        team_.for_each(nodes.size(), [&](std::int64_t p, int thread) {
            probes[p] = handed_->probe(nodes[p], hopeful, kProbing * nodes[p].work, found[p], thread);
        });
        std::vector<Node> rest;
        for (std::size_t p = 0; p < nodes.size(); ++p) {
            const Probe& probe = probes[p];
            Node& node = nodes[p];
            best.merge(found[p]);
            work_ += probe.work;
            result_.nodes += probe.nodes;
            team_.advance(probe.nodes);
            if (probe.bound <= hopeful && 2 * (probe.bound - cutoff) > hopeful - cutoff)
                reach_ = std::min(reach_ * (probe.closed ? kFarther : kNearer), 4.0);
            if (probe.closed) continue;
            const bool no_worse = probe.bound - cutoff <= kNoWorse * (node.bound - cutoff);
            node.bound = std::min(node.bound, probe.bound);
            if (no_worse) handed_->add(std::move(node), best);
            else rest.push_back(std::move(node));
        }
        nodes = std::move(rest);
    }

    Setting& setting_;
    Team& team_;
    const Allowed& allowed_;
    std::int64_t blocks_;
    Market dealt_;  // the rows in the order of a k-d tree
    Problem problem_;
    Zone root_;
    Profit ceiling_;  // a bound that the caller knows
    bool lotteries_, started_ = false;

    SearchResult result_;
    std::unique_ptr<ZoneSearch> handed_;
    Frontier<Node> frontier_;
    Profit abandoned_ = kNoProfit;  // the highest bound of the zones in hand when the team stopped

    std::vector<WarmStart> root_starts_;  // also for any zone that gave up its own
    Profit root_bound_ = -kNoProfit;

    std::vector<std::unique_ptr<Relaxation>> relaxations_;  // by thread
    std::int64_t work_ = 0, climbing_ = 0, bounded_ = 0;
    double reach_ = 0.1;  // as a share of the cutoff
};

}  // namespace geopricing::lottery
