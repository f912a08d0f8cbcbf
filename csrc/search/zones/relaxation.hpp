// The bound on a zone's profit, from its histograms. docs/algorithms/search.md has the proof.
//
// The counted consumers pay  sum_j c_j p_j + sum_{j<k} g_jk(p_j - p_k),  where each g is a sawtooth:
// x times a step function. Write the linear part as a sum of multiples f_jk (p_j - p_k), a flow, and
// maximise each pair on its own. This is a Lagrangian relaxation (Geoffrion, "Lagrangean relaxation
// for integer programming", 1974) of the constraints that tie each difference to its two prices, with
// the flow as multipliers. Every flow gives a bound, computed here in exact integers; `FlowSolver`
// finds the flow that gives the least. Consumers counted with three options add a polyline to some g.
#pragma once

#include <utility>
#include <vector>

#include "search/zones/flow.hpp"
#include "search/zones/histograms.hpp"
#include "search/zones/polyline.hpp"

namespace geopricing::zones {

class Relaxation {
public:
    explicit Relaxation(int options)
        : options_(options), solver_(options), pairs_(options * options), linear_(options), unrouted_(options) {}

    // Drains the histograms. `p` is a hint on the way in, and where the bound is met on the way out.
    // Any `polylines` are added to the sawteeth: that of pair j < k is at j * options + k.
    template <class Histograms>
    Profit bound(const Zone& zone, Histograms& histograms, Prices& p, const Polyline* polylines = nullptr) {
        linear_ = histograms.settled;
        used_ = 0;
        solver_.clear();
        for (int j = 0; j < options_; ++j) {
            histograms.drain(j, j, [&](Amount, Weight weight) { linear_[j] += weight; });
            for (int k = j + 1; k < options_; ++k)
                read_pair(zone, histograms, polylines ? &polylines[j * options_ + k] : nullptr, j, k);
        }
        return maximise(zone, p);
    }

    // Bound a part of the last zone by the same sawteeth, which are cut down to it. No consumer is counted again.
    Profit bound_part(const Zone& part, Prices& p) {
        solver_.clear();
        for (int j = 0; j < options_; ++j)
            for (int k = j + 1; k < options_; ++k) {
                Pair& pair = pairs_[j * options_ + k];
                while (pieces_[pair.begin].to < part.least(j, k)) ++pair.begin;
                while (pieces_[pair.end - 1].from > part.most(j, k)) --pair.end;
                pieces_[pair.begin].from = part.least(j, k);
                pieces_[pair.end - 1].to = part.most(j, k);
                set_hull(j, k);
            }
        return maximise(part, p);
    }

    // Cut off the ends of each pair's range where the bound is at most `cutoff`. False if nothing is left.
    bool trim(Zone& zone, Profit cutoff) const {
        const Profit slack = total_ - (cutoff + 1) * (1 << kFine);
        for (int j = 0; j < options_; ++j)
            for (int k = j + 1; k < options_; ++k) {
                const Pair& pair = pairs_[j * options_ + k];
                const Profit needed = pair.peak - slack;
                const Piece *left = &pieces_[pair.begin], *right = &pieces_[pair.end - 1];
                while (highest(pair, *left) < needed) ++left;
                while (highest(pair, *right) < needed) --right;
                if (!zone.cap(k, j, -left->from - shortfall(pair, *left, left->from, needed)) ||
                    !zone.cap(j, k, right->to - shortfall(pair, *right, right->to, needed)))
                    return false;
            }
        return true;
    }

    // How far the hull of pair j < k stands above its sawtooth at the maximum p.
    double excess(int j, int k, const Prices& p) const {
        const Amount x = p[j] - p[k];
        const Piece* piece = &pieces_[pairs_[j * options_ + k].begin];
        while (piece->to < x) ++piece;
        return solver_.height(j, k, p) - piece->height(x);
    }

    // For pair j < k, visit each x such that some counted consumer switches between x and x + 1.
    template <class Visit>
    void for_switches(int j, int k, Visit&& visit) const {
        const Pair& pair = pairs_[j * options_ + k];
        for (std::size_t t = pair.begin; t + 1 < pair.end; ++t) visit(pieces_[t].to);
    }

    Weight undecided_weight(int j, int k) const { return pairs_[j * options_ + k].undecided; }

    // The weight of the consumers counted as possible buyers of item j.
    Weight demand(int j) const {
        Weight weight = linear_[j];
        for (int k = 0; k < options_; ++k) weight += k == j ? 0 : undecided_weight(std::min(j, k), std::max(j, k));
        return weight;
    }

    // Rough nanoseconds spent on the last bound.
    std::int64_t work() const { return 40 * used_ + (40 + 2 * steps_) * options_ * options_; }

private:
    static constexpr int kFine = 4;                                     // flows are in sixteenths of a weight
    static constexpr int kMostPieces = 2 * kMostBins + kMostKnots + 1;  // to a pair

    struct Switch {  // consumers who take the pair's first option up to x = last
        Amount last;
        Weight weight;
    };
    struct Piece {  // g(x) = slope * x + offset for x in from..to
        Amount from, to;
        Weight slope;
        Profit offset = 0;

        double height(Amount x) const {
            return static_cast<double>(slope) * static_cast<double>(x) + (offset ? static_cast<double>(offset) : 0);
        }
    };
    struct Pair {
        std::size_t begin, end;  // its pieces
        Weight undecided;
        std::int64_t flow;
        Profit peak;
    };

    // A consumer with `first` a `lead` ahead pays p_second, plus x = p_first - p_second if x <= lead.
    // If the first is "nothing", the item wins the tie, so that holds only for x < lead.
    template <class Histograms>
    void read_pair(const Zone& zone, Histograms& histograms, const Polyline* line, int j, int k) {
        Switch switches[2 * kMostBins], *first = switches + kMostBins, *last = first;
        Weight ahead = 0, behind = 0;
        histograms.drain(k, j, [&](Amount lead, Weight weight) {
            *--first = {-lead - 1, weight};
            behind += weight;
        });
        histograms.drain(j, k, [&](Amount lead, Weight weight) {
            *last++ = {lead - (j == 0), weight};
            ahead += weight;
        });
        linear_[j] += behind;
        linear_[k] += ahead;

        Pair& pair = pairs_[j * options_ + k];
        pair.undecided = ahead + behind;
        pair.begin = used_;
        if (pieces_.size() < used_ + kMostPieces) pieces_.resize(2 * (used_ + kMostPieces));
        Piece* piece = &pieces_[used_];
        const Amount most = zone.most(j, k);
        Amount from = zone.least(j, k);
        Weight slope = ahead;
        for (; first < last && first->last < most; slope -= first++->weight) {
            if (first->last < from) continue;
            *piece++ = {from, first->last, slope};
            from = first->last + 1;
        }
        *piece++ = {from, most, slope};
        if (line && !line->slopes.empty()) piece = add_polyline(*line, &pieces_[used_], piece);
        pair.end = used_ = piece - pieces_.data();
        set_hull(j, k);
    }

    // Steps go down to the right of 0 and up to the left of it; only their high sides matter.
    void set_hull(int j, int k) {
        const Pair& pair = pairs_[j * options_ + k];
        const Piece *t = &pieces_[pair.begin], *const end = pieces_.data() + pair.end;
        Point points[kMostPieces + 2], *point = points;
        Amount previous = t->from - 1;
        const auto add = [&](Amount x, const Piece& t) {
            *point = {x, t.height(x)};
            point += std::exchange(previous, x) < x;
        };
        add(t->from, *t);
        for (; t + 1 < end && t->to < 0; ++t) add(t[1].from, t[1]);
        for (; t < end; ++t) add(t->to, *t);
        solver_.set_pair(j, k, points, point - points);
    }

    // Divide a sawtooth's pieces at the knots of a polyline, and add that to them. Returns their new end.
    Piece* add_polyline(const Polyline& line, Piece* begin, Piece* end) {
        teeth_.assign(begin, end);
        const Piece* tooth = teeth_.data();
        Amount from = tooth->from, knot = line.first;
        Weight slope = 0;
        Profit offset = line.start;
        for (const Weight next : line.slopes) {
            offset -= static_cast<Profit>(next - std::exchange(slope, next)) * line.at(knot);
            ++knot;
            // A knot may go with either side. The bins end just below a positive one, and at a negative one.
            for (const Amount last = std::min(line.at(knot) - (knot > 0), teeth_.back().to); from <= last;) {
                const Amount to = std::min(last, tooth->to);
                *begin++ = {from, to, tooth->slope + slope, offset};
                from = to + 1;
                tooth += to == tooth->to;
            }
        }
        return begin;
    }

    Profit maximise(const Zone& zone, Prices& p) {
        zone.pull_in(p);
        steps_ = solver_.maximise(linear_, p);
        route();
        total_ = 0;
        for (int j = 0; j < options_; ++j)
            for (int k = j + 1; k < options_; ++k) {
                Pair& pair = pairs_[j * options_ + k];
                Profit peak = highest(pair, pieces_[pair.begin]);
                for (std::size_t t = pair.begin + 1; t < pair.end; ++t)
                    peak = std::max(peak, highest(pair, pieces_[t]));
                total_ += pair.peak = peak;
            }
        return total_ >> kFine;
    }

    // Round the advised flows between items; those to option 0 then make the sum exactly c . p.
    void route() {
        const double most = static_cast<double>((std::int64_t{1} << 61) / options_);
        for (int j = 1; j < options_; ++j) unrouted_[j] = linear_[j] << kFine;
        for (int j = 1; j < options_; ++j) {
            for (int k = j + 1; k < options_; ++k) {
                const double advised = std::clamp(-solver_.slope(j, k) * (1 << kFine), -most, most);
                const auto flow = static_cast<std::int64_t>(advised + std::copysign(0.5, advised));
                pairs_[j * options_ + k].flow = flow;
                unrouted_[j] -= flow;
                unrouted_[k] += flow;
            }
            pairs_[j].flow = -unrouted_[j];
        }
    }

    static std::int64_t rate(const Pair& pair, const Piece& piece) { return piece.slope * (1 << kFine) + pair.flow; }

    static Profit at(const Pair& pair, const Piece& piece, Amount x) {
        return static_cast<Profit>(rate(pair, piece)) * x + piece.offset * (1 << kFine);
    }

    static Profit highest(const Pair& pair, const Piece& piece) {
        return at(pair, piece, rate(pair, piece) > 0 ? piece.to : piece.from);
    }

    // A number of steps from the end x of a piece that all stay below `needed`: the most, or nearly.
    static Amount shortfall(const Pair& pair, const Piece& piece, Amount x, Profit needed) {
        const Profit missing = needed - at(pair, piece, x);
        if (missing <= 0) return 0;
        const double steps = static_cast<double>(missing) / std::abs(static_cast<double>(rate(pair, piece)));
        return static_cast<Amount>(std::ceil(steps * (1 - 1e-14)));
    }

    int options_, steps_ = 0;
    FlowSolver solver_;
    std::vector<Pair> pairs_;
    std::vector<Piece> pieces_, teeth_;
    std::size_t used_ = 0;  // of the pieces
    std::vector<Weight> linear_;
    std::vector<std::int64_t> unrouted_;
    Profit total_ = 0;
};

}  // namespace geopricing::zones
