// Zones as a search space for branch.hpp: bound one, trim it, try its best point, and split it.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "search/branch.hpp"
#include "search/unit/split.hpp"
#include "search/zones/node.hpp"
#include "search/zones/search.hpp"

namespace geopricing::unit {

// The zones that may hold better prices, when the consumers are representatives of others who pay no
// more. A zone that beats the cutoff is then no answer, but a place to look again with finer groups.
class Enclosure {
public:
    // A zone is admitted once its bound is within `tolerance` of a profit above the cutoff.
    explicit Enclosure(double tolerance) : tolerance_(tolerance) {}

    std::vector<Amount> hull;  // the entries of the least zone that holds them all
    Profit bound = kNoProfit;

    // Every update commutes with every other, so the order of the threads leaves no trace.
    bool admit(const Zone& zone, Profit zone_bound, Profit earned, Profit cutoff) {
        if (earned <= cutoff) return false;
        if (static_cast<double>(zone_bound - earned) > tolerance_ * std::abs(static_cast<double>(earned))) return false;
        std::lock_guard<std::mutex> lock(mutex_);
        if (hull.empty()) hull = zone.entries();
        for (std::size_t e = 0; e < hull.size(); ++e) hull[e] = std::max(hull[e], zone.entries()[e]);
        bound = std::max(bound, zone_bound);
        return true;
    }

private:
    double tolerance_;
    std::mutex mutex_;
};

template <class Key>
class Space {
public:
    using Node = zones::Node<Undecided<Key>>;

    struct Scratch {
        Scanner<Key> scanner;
        LeadHistograms<Key> histograms;
        Relaxation relaxation, spare;
        Splitter<Key> splitter;
        std::optional<Tally<Key>> tally;  // in a long table
        Prices trial;
    };

    Space(const Market& market, Enclosure* enclosure)
        : allowed_(market.allowed),
          options_(allowed_.options()),
          is_long_(options_ <= kMostLongOptions &&
                   market.size() >= std::max(kLongTable, kRowsPerTriple * options_ * options_ * options_)),
          total_weight_(std::accumulate(market.weights.begin(), market.weights.end(), Weight{0})),
          everyone_(std::make_shared<Undecided<Key>>(market)),
          enclosure_(enclosure) {}

    Scratch scratch() const {
        return {Scanner<Key>(options_, is_long_),
                LeadHistograms<Key>(options_, is_long_ ? kMostBins : kFewestBins),
                Relaxation(options_),
                Relaxation(options_),
                Splitter<Key>(options_),
                is_long_ ? std::make_optional<Tally<Key>>(options_, total_weight_) : std::nullopt,
                {}};
    }

    Node node(Region region) const { return {region.bound, std::move(region.zone), std::move(region.peak), nullptr}; }

    std::int64_t expand(Node&& node, Scratch& s, Incumbent& best, std::vector<Node>& open) const {
        Zone& zone = node.zone;
        std::int64_t work = 0;
        if (!node.undecided) {
            node.undecided = everyone_;
            narrow(node, {s.scanner.count_kept(zone, *everyone_)}, s);
            work += pass_over(*everyone_) / 2;
        }
        const auto bound_with = [&](auto& histograms, const Polyline* polylines) {
            histograms.reset(zone, bins_for(*node.undecided));
            const Kept kept = s.scanner.add_to(zone, *node.undecided, histograms);
            node.bound = std::min(node.bound, s.relaxation.bound(zone, histograms, node.peak, polylines));
            return kept;
        };
        Tally<Key>* const tally = is_long_ && node.undecided->scanned() > kCrowd ? &*s.tally : nullptr;
        const Kept kept = tally ? bound_with(*tally, tally->polylines()) : bound_with(s.histograms, nullptr);
        work += s.relaxation.work() + pass_over(*node.undecided) + (tally ? tally->work() : 0);
        if (is_long_) work += 300 * options_ * options_;  // for each pair and triple that is set apart
        if (best.closes(node.bound)) return work;

        const Profit total_width = zone.total_width();
        if (!trim(zone, s.relaxation, best)) return work;
        narrow(node, kept, s);
        const Undecided<Key>& undecided = *node.undecided;
        work += pass_over(undecided);
        node.costly_cache = is_long_ && !prefers_best_first();
        // Where no choice varies, the highest prices are the best.
        const bool decided = undecided.scanned() + undecided.two_way.size() == 0 || zone.total_width() == 0;
        s.trial = decided ? zone.top() : node.peak;
        allowed_.move_into(zone, s.trial);
        const bool shrank = has_shrunk(zone, total_width);
        Split split;
        if (!decided && (!shrank || undecided.scanned() > kFewRows))
            split = s.splitter.choose(zone, allowed_, s.relaxation, node.peak, s.trial, undecided, s.scanner, tally);
        if (undecided.scanned() <= kFewRows || node.bound - static_cast<Profit>(split.error) > best.profit) {
            const Profit earned = s.scanner.profit(s.trial, undecided, decided ? kNoProfit : best.profit);
            if (decided) node.bound = earned;
            if (!enclosure_) best.offer(earned, s.trial.data(), options_);
            else if (enclosure_->admit(zone, node.bound, earned, best.cutoff)) return work;
        }
        if (best.closes(node.bound)) return work;

        const std::size_t first_part = open.size();
        const bool is_slow = undecided.scanned() > kLongScan;
        if (shrank) open.push_back(std::move(node));
        else if (is_short_and_wide(split, node, best)) work += divide_by_choice(split.worst_row, node, open);
        else divide(allowed_, split.cut, std::move(node), open);
        for (std::size_t at = open.size(); is_slow && at-- > first_part;)
            if (!survives(open[at], s.relaxation, s.spare, best, work)) open.erase(open.begin() + at);
        return work;
    }

private:
    static constexpr std::int64_t kFewRows = 4096;     // with more, a peak is tried only if it may be a record
    static constexpr std::int64_t kLongScan = 60'000;  // consumers, from which `survives` repays its cost
    static constexpr int kMostParts = 32;              // that a zone is divided into at once

    // Setting consumers apart pays from so many rows in all and for each triple of options, if those are few.
    static constexpr int kLongTable = 4096, kRowsPerTriple = 28, kMostLongOptions = 16;
    static constexpr int kCrowd = 300;  // consumers with three options or more, from which lattices pay

    // When memory runs short, a search can turn depth first and keep its lists of consumers, or stay best first and
    // rebuild them. Depth first leaves the upper bound high until the end, which with five items or more is far off.
    // Best first is then better if the table is small enough for the lists to be rebuilt quickly.
    bool prefers_best_first() const { return options_ > 5 && everyone_->size() < 1 << 16; }

    std::int64_t pass_over(const Undecided<Key>& undecided) const {
        return undecided.size() * (64 + options_ * options_ * sizeof(Key) / 4) / 16 + 2 * undecided.three_way.size() +
               undecided.two_way.size() / 8;
    }

    // Finer bins give a tighter bound, and are worth a fair share of the time that the consumers take.
    // Two-way consumers count in full only where they are nearly all, since the bins then cause the error.
    int bins_for(const Undecided<Key>& undecided) const {
        const double rows = undecided.scanned(), two_way = undecided.two_way.size();
        const double consumers = rows + two_way * std::min(two_way / (20 * rows + 1), 1.0);
        int bins = kFewestBins;
        while (is_long_ && bins < kMostBins && 6 * bins * options_ * options_ < consumers) bins *= 2;
        return bins;
    }

    // Drop the consumers who need no more scanning, unless they are too few to repay the copy. Where
    // those are nearly gone, the two-way consumers are what is worth narrowing.
    void narrow(Node& node, Kept kept, Scratch& s) const {
        const Undecided<Key>& before = *node.undecided;
        const Kept all{before.size(), before.three_way.size()};
        if (kept.cost() < (is_long_ ? 0.55 : 0.9) * all.cost() || 8 * before.scanned() < before.two_way.size())
            node.undecided = s.scanner.narrow(node.zone, before, kept, bins_for(before));
    }

    // Bound and trim a part by its parent's sawteeth, which costs far less than a scan of many consumers.
    bool survives(Node& part, const Relaxation& parent, Relaxation& own, Incumbent& best, std::int64_t& work) const {
        own = parent;
        part.bound = std::min(part.bound, own.bound_part(part.zone, part.peak));
        work += own.work() / 2;
        return !best.closes(part.bound) && trim(part.zone, own, best);
    }

    // False if no allowed prices remain.
    bool trim(Zone& zone, const Relaxation& relaxation, Incumbent& best) const {
        const Profit total_width = zone.total_width();
        const bool remains = relaxation.trim(zone, best.cutoff);
        if (!remains || zone.total_width() < total_width) best.closes(best.cutoff);  // what went may earn that much
        return remains && allowed_.snap(zone);
    }

    // Halving so many differences takes long to tell, and settling one of a few consumers tells at once.
    bool is_short_and_wide(const Split& split, const Node& node, const Incumbent& best) const {
        return !is_long_ && split.worst_row >= 0 && options_ <= kMostParts && node.undecided->size() <= 4 * options_ &&
               5 * node.bound > 6 * best.profit;
    }

    // A part for each option that this consumer may take, the most valued last. Returns the work done.
    std::int64_t divide_by_choice(int row, const Node& node, std::vector<Node>& open) const {
        const auto value = [&](int j) { return node.undecided->value(row, j); };
        std::vector<int> order(options_);
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](int j, int k) { return value(j) < value(k); });
        std::int64_t work = 0;
        for (const int j : order) {
            const auto last = [&](int k) { return k == j ? 0 : last_preferred(value(j) - value(k), j, k); };
            if (std::any_of(order.begin(), order.end(), [&](int k) { return last(k) < node.zone.least(j, k); }))
                continue;
            Node part = node;
            for (const int k : order) part.zone.cap(j, k, last(k));
            push_part(allowed_, std::move(part), open);
            work += options_ * options_ * options_ / 2;
        }
        return work;
    }

    const Allowed& allowed_;
    int options_;
    bool is_long_;  // so that consumers with two or three possible options are set apart
    Weight total_weight_;
    std::shared_ptr<const Undecided<Key>> everyone_;
    Enclosure* enclosure_;  // null in a true search
};

}  // namespace geopricing::unit
