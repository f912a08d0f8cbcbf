// The consumers of a zone who have just three possible options, set apart from the rows.
//
// They are grouped by those options, in order of value, and each is kept as two leads: of the first
// option over the second, and of the second over the third. Within a group, six comparisons with
// constants tell which options are possible, and no consumer's values need sorting.
#pragma once

#include <vector>

#include "search/unit/rows.hpp"
#include "search/unit/tally.hpp"

namespace geopricing::unit {

// A consumer whose real choice is neither of the two options that they were counted with.
struct ThirdChoice {
    struct Rival {
        int option;
        Amount lead;  // over the choice
    };

    int row;  // -1 if the consumer was set apart
    int choice;
    Rival ranked[3];  // their most valued possible options; the third is known only in a long table
    Weight weight;
};

template <class Key>
class ThreeWay {
public:
    ThreeWay() = default;

    // Take from `before`, which is of a zone around this one, the consumers who still have three options. They are
    // at most `kept`. Its others go to `arrivals` if they have two options, and else to `settled`. The three-way
    // consumers in `arrivals` are moved here too.
    ThreeWay(const ThreeWay& before, std::int64_t kept, Arrivals<Key>& arrivals, const Zone& zone,
             std::vector<Weight>& settled)
        : rows_(3, kept + arrivals.three_way_size()) {
        auto next = before.groups_.begin();
        for (int a = 0; a < zone.options(); ++a)
            for (int b = 0; b < zone.options(); ++b)
                for (int c = 0; c < zone.options(); ++c) {
                    const std::int64_t begin = size();
                    if (next != before.groups_.end() && next->a == a && next->b == b && next->c == c)
                        before.sort_out(*next++, zone, rows_, arrivals, settled);
                    if (Rows<Key>& fresh = arrivals.at(a, b, c); fresh.size()) rows_.append(fresh), fresh.clear();
                    if (size() > begin) groups_.push_back({a, b, c, begin, size() - begin});
                }
        rows_.close();
    }

    std::int64_t size() const { return rows_.size(); }
    std::size_t bytes() const { return rows_.bytes() + sizeof(Group) * groups_.size(); }

    void add_lattices(const Zone& zone, Tally<Key>& tally) const {
        for (const Group& g : groups_) tally.add_lattice(zone, g.a, g.b, g.c, g.size);
    }

    // Count each with their possible options. Returns how many still have three.
    std::int64_t add_to(const Zone& zone, Tally<Key>& tally) const {
        std::int64_t kept = 0;
        alignas(64) Key cells[kBlock];
        for_groups(zone, [&](const Group& g, const Thresholds& thresholds, Columns<const Key> block, int count) {
            kept += vectorised([&](auto isa) GP_INLINE {
                using L = Lanes<Key, decltype(isa)>;
                using V = typename L::Vector;
                const auto place = tally.place(g.a, g.b, g.c);
                const Axis<Key> ab = tally.axis(g.a, g.b), ac = tally.axis(g.a, g.c), bc = tally.axis(g.b, g.c);
                const V on_a = V{} + tally.axis(g.a, g.a).base, on_b = V{} + tally.axis(g.b, g.b).base,
                        on_c = V{} + tally.axis(g.c, g.c).base;
                V flags = {};
                classify<L>(thresholds, block, count, [&](int i, const Consumers<V>& row) GP_INLINE {
                    const V all = row.a & row.b & row.c;
                    V cell;
                    place.find(row.ab & all, row.bc & all, cell);
                    const V with_ab = row.c ? cell : ab.base + (row.ab >> ab.shift);
                    const V with_a = row.b ? with_ab : row.c ? ac.base + (row.ac >> ac.shift) : on_a;
                    const V with_b = row.c ? bc.base + (row.bc >> bc.shift) : on_b;
                    L::at(cells + i)->lanes = row.a ? with_a : row.b ? with_b : on_c;
                    flags -= all;
                });
                return L::sum(flags);
            });
            tally.add(cells, block[0], count);
        });
        return kept;
    }

    // The same where they are few, and only their two most valued possible options count.
    std::int64_t add_to(const Zone& zone, LeadHistograms<Key>& histograms) const {
        std::int64_t kept = 0;
        alignas(64) Key pairs[kBlock], leads[kBlock];
        const int bits = option_bits(zone.options());
        for_groups(zone, [&](const Group& g, const Thresholds& thresholds, Columns<const Key> block, int count) {
            kept += vectorised([&](auto isa) GP_INLINE {
                using L = Lanes<Key, decltype(isa)>;
                using V = typename L::Vector;
                const V a = V{} + g.a, b = V{} + g.b, c = V{} + g.c;
                V flags = {};
                classify<L>(thresholds, block, count, [&](int i, const Consumers<V>& row) GP_INLINE {
                    const V first = row.a ? a : row.b ? b : c, last = row.c ? c : first, both = row.a & row.b;
                    L::at(pairs + i)->lanes = first << bits | (both ? b : last);
                    L::at(leads + i)->lanes = (row.a & (row.b | row.c) & row.ab) + ((row.a ^ row.b) & row.c & row.bc);
                    flags -= both & row.c;
                });
                return L::sum(flags);
            });
            histograms.add(pairs, leads, block[0], count);
        });
        return kept;
    }

    // Add what they buy at p to `sold`.
    void sell(const Prices& p, std::vector<Weight>& sold) const {
        if (groups_.empty()) return;
        for_groups(Zone(p, p), [&](const Group& g, const Thresholds& thresholds, Columns<const Key> block, int count) {
            settle(g, thresholds, block, count, sold);
        });
    }

    // Append the third choices at prices p, looking at one consumer in every `step`.
    void find_third_choices(const Zone& zone, const Prices& p, double step,
                            std::vector<ThirdChoice>& third_choices) const {
        if (groups_.empty()) return;
        const Zone point(p, p);
        std::size_t found = third_choices.size();
        third_choices.resize(found + static_cast<std::size_t>(size() / step) + 2);
        double next = step / 2;
        for (const Group& g : groups_) {
            const Thresholds in_zone(zone, g), at_p(point, g);
            for (; next < g.begin + g.size; next += step) {
                const auto i = static_cast<std::int64_t>(next);
                const Key ab = rows_[1][i], bc = rows_[2][i], ac = ab + bc;
                third_choices[found] = {-1, g.c, {{g.a, ac}, {g.b, bc}, {g.c, 0}}, rows_[0][i]};
                found += (ab >= in_zone.ab.lowest) & (ac >= in_zone.ac.lowest) & (ab < in_zone.ab.highest) &
                         (bc >= in_zone.bc.lowest) & (ac < at_p.ac.lowest) & (bc < at_p.bc.lowest);
            }
        }
        third_choices.resize(found);
    }

private:
    struct Group {
        int a, b, c;  // the most valued first
        std::int64_t begin, size;
    };

    struct Thresholds {
        Range<Key> ab, ac, bc;

        Thresholds(const Zone& zone, const Group& g) : ab(zone, g.a, g.b), ac(zone, g.a, g.c), bc(zone, g.b, g.c) {}
    };

    template <class V>
    struct Consumers {  // a vector of them
        V weight;
        V ab, ac, bc;  // leads
        V a, b, c;     // flags for the possible options; none is set past the last row
    };

    template <class Body>
    void for_groups(const Zone& zone, Body&& body) const {
        for (const Group& group : groups_) {
            const Thresholds thresholds(zone, group);
            for_blocks(group.size, [&](std::int64_t begin, int count) {
                body(group, thresholds, rows_.from(group.begin + begin), count);
            });
        }
    }

    void sort_out(const Group& g, const Zone& zone, Rows<Key>& kept, Arrivals<Key>& arrivals,
                  std::vector<Weight>& settled) const {
        alignas(64) Key pair[2][kBlock], has_ab[kBlock], has_ac[kBlock], has_bc[kBlock], has_all[kBlock];
        const Thresholds thresholds(zone, g);
        for_blocks(g.size, [&](std::int64_t begin, int count) {
            const Columns<const Key> block = rows_.from(g.begin + begin);
            const int staying = vectorised([&](auto isa) GP_INLINE {
                using L = Lanes<Key, decltype(isa)>;
                using V = typename L::Vector;
                V flags = {};
                classify<L>(thresholds, block, count, [&](int i, const Consumers<V>& row) GP_INLINE {
                    L::at(pair[0] + i)->lanes = row.weight;
                    L::at(pair[1] + i)->lanes = (row.a & row.ab) + (row.c & row.bc);
                    L::at(has_ab + i)->lanes = row.a & row.b & ~row.c;
                    L::at(has_ac + i)->lanes = row.a & ~row.b & row.c;
                    L::at(has_bc + i)->lanes = ~row.a & row.b & row.c;
                    L::at(has_all + i)->lanes = row.a & row.b & row.c;
                    flags -= row.a & row.b & row.c;
                });
                return L::sum(flags);
            });
            kept.append(block, has_all, count, staying);
            if (staying == count) return;
            settle(g, thresholds, block, count, settled);
            arrivals.at(g.a, g.b).append({pair[0], kBlock}, has_ab, count, count);
            arrivals.at(g.a, g.c).append({pair[0], kBlock}, has_ac, count, count);
            arrivals.at(g.b, g.c).append({pair[0], kBlock}, has_bc, count, count);
        });
    }

    // An option is possible if it beats each of the other two at the difference that favours it most (Lemma 3).
    template <class L, class Visit>
    GP_INLINE static void classify(const Thresholds t, const Columns<const Key> block, int count, Visit&& visit) {
        using V = typename L::Vector;
        V left = {};
        for (int lane = 0; lane < L::count; ++lane) left[lane] = count - lane;
        for (int i = 0; i < count; i += L::count, left -= L::count) {
            const V ab = L::at(block[1] + i)->lanes, bc = L::at(block[2] + i)->lanes, ac = ab + bc, is_row = left > 0;
            const V a = is_row & ~(ab < t.ab.lowest) & ~(ac < t.ac.lowest);
            const V b = is_row & (ab < t.ab.highest) & ~(bc < t.bc.lowest);
            const V c = is_row & (ac < t.ac.highest) & (bc < t.bc.highest);
            visit(i, Consumers<V>{L::at(block[0] + i)->lanes, ab, ac, bc, a, b, c});
        }
    }

    // Add the weights of those who have a single possible option to its total.
    static void settle(const Group& g, const Thresholds& thresholds, Columns<const Key> block, int count,
                       std::vector<Weight>& totals) {
        vectorised([&](auto isa) GP_INLINE {
            using L = Lanes<Key, decltype(isa)>;
            using V = typename L::Vector;
            V on_a = {}, on_b = {}, on_c = {};
            classify<L>(thresholds, block, count, [&](int, const Consumers<V>& row) GP_INLINE {
                on_a += row.weight & row.a & ~(row.b | row.c);
                on_b += row.weight & row.b & ~(row.a | row.c);
                on_c += row.weight & row.c & ~(row.a | row.b);
            });
            totals[g.a] += L::sum(on_a);
            totals[g.b] += L::sum(on_b);
            totals[g.c] += L::sum(on_c);
        });
    }

    std::vector<Group> groups_;
    Rows<Key> rows_{3};  // group after group
};

}  // namespace geopricing::unit
