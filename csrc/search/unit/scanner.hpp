// The passes that a search makes over the undecided consumers, a block of rows at a time.
//
// The vector code has no branches: a flag is a lane of all ones or all zeros.
#pragma once

#include <memory>
#include <vector>

#include "common/simd.hpp"
#include "search/unit/undecided.hpp"
#include "search/zones/compress.hpp"
#include "search/zones/histograms.hpp"

namespace geopricing::unit {

// How many consumers `Scanner::narrow` would leave where they are.
struct Kept {
    std::int64_t rows = 0, three_way = 0;

    std::int64_t cost() const { return 3 * rows + three_way; }  // of scanning them
};

// One for each thread.
template <class Key>
class Scanner {
public:
    // With `sets_apart`, consumers leave the rows once they have three possible options or fewer.
    Scanner(int options, bool sets_apart)
        : options_(options),
          bits_(option_bits(options)),
          sets_apart_(sets_apart),
          needed_(options * options),
          offset_(options),
          by_rank_(options),
          label_(options),
          arrivals_(sets_apart ? options : 0) {}

    // Count every consumer as if only their two most valued possible options existed.
    Kept add_to(const Zone& zone, const Undecided<Key>& undecided, LeadHistograms<Key>& histograms) {
        aim(zone);
        histograms.settled = undecided.settled;
        undecided.two_way.add_to(zone, histograms);
        Kept kept{0, undecided.three_way.add_to(zone, histograms)};
        for_blocks(undecided.size(), [&](std::int64_t begin, int count) {
            kept.rows += shortlist(undecided, begin, count);
            histograms.add(pair_, lead_, undecided.weights() + begin, count);
        });
        return kept;
    }

    // The same with their three most valued, where enough consumers share those to fill a lattice.
    Kept add_to(const Zone& zone, const Undecided<Key>& undecided, Tally<Key>& tally) {
        aim(zone);
        tally.settled = undecided.settled;
        undecided.two_way.add_to(zone, tally);
        undecided.three_way.add_lattices(zone, tally);
        Kept kept{0, undecided.three_way.add_to(zone, tally)};
        for_blocks(undecided.size(), [&](std::int64_t begin, int count) {
            kept.rows += shortlist<true>(undecided, begin, count);
            tally.add(triple_, lead_, next_lead_, undecided.weights() + begin, count);
        });
        tally.close(zone);
        return kept;
    }

    // The rows that `narrow` would keep.
    std::int64_t count_kept(const Zone& zone, const Undecided<Key>& undecided) {
        aim(zone);
        std::int64_t kept = 0;
        for_blocks(undecided.size(),
                   [&](std::int64_t begin, int count) { kept += shortlist(undecided, begin, count); });
        return kept;
    }

    // The consumers whose choice still varies over the zone. `kept` says how many to make room for.
    std::shared_ptr<Undecided<Key>> narrow(const Zone& zone, const Undecided<Key>& undecided, Kept kept, int bins) {
        aim(zone);
        for (int j = 1; j < options_; ++j) label_[j] = j << bits_ | j;
        auto rest = std::make_shared<Undecided<Key>>(options_, kept.rows);
        rest->settled = undecided.settled;
        for_blocks(undecided.size(), [&](std::int64_t begin, int count) {
            const int staying =
                sets_apart_ ? shortlist<true>(undecided, begin, count) : shortlist(undecided, begin, count);
            add_by_label(pair_, undecided.weights() + begin, count, rest->settled.data());
            rest->rows.append(undecided.rows.from(begin), is_kept_, count, staying);
            if (sets_apart_) set_apart(undecided.weights() + begin, count);
        });
        rest->close(rest->size());
        if (!sets_apart_) return rest;
        rest->three_way = ThreeWay<Key>(undecided.three_way, kept.three_way, arrivals_, zone, rest->settled);
        rest->two_way = TwoWay<Key>(undecided.two_way, arrivals_, zone, bins, rest->settled);
        return rest;
    }

    // The profit at prices in the zone that the consumers were narrowed to, if it is above `floor`.
    // Otherwise some amount up to the floor that it does not exceed.
    Profit profit(const Prices& p, const Undecided<Key>& undecided, Profit floor) {
        aim(p);
        sold_ = undecided.settled;
        for_blocks(undecided.size(), [&](std::int64_t begin, int count) {
            choose(undecided, begin, count);
            add_by_label(rank_, undecided.weights() + begin, count, sold_.data());
        });
        undecided.three_way.sell(p, sold_);
        const Profit of_rows = take_earnings(p);
        undecided.two_way.sell(p, false, sold_);
        if (const Profit most = of_rows + take_earnings(p); most <= floor) return most;
        undecided.two_way.sell(p, true, sold_);
        return of_rows + take_earnings(p);
    }

    // The third choices at prices p among the first `rows` consumers.
    void find_third_choices(const Zone& zone, const Prices& p, const Undecided<Key>& undecided, std::int64_t rows,
                            std::vector<ThirdChoice>& third_choices) {
        aim(zone);
        aim(p);
        third_choices.clear();
        for_blocks(rows, [&](std::int64_t begin, int count) {
            sets_apart_ ? shortlist<true>(undecided, begin, count) : shortlist(undecided, begin, count);
            choose(undecided, begin, count);
            int found[kBlock], size = 0;
            const auto first = [&](int i) -> int { return pair_[i] >> bits_; };
            const auto second = [&](int i) -> int { return pair_[i] & ((1 << bits_) - 1); };
            for (int i = 0; i < count; ++i) {
                const int choice = by_rank_[rank_[i]];
                const bool is_first = choice == first(i), is_second = choice == second(i);
                found[size] = i;
                size += !(is_first | is_second);
            }
            for (int f = 0; f < size; ++f) {
                const int i = found[f], row = begin + i, choice = by_rank_[rank_[i]];
                const int third = triple_[i] & ((1 << bits_) - 1);
                const Amount lead = undecided.value(row, second(i)) - undecided.value(row, choice);
                third_choices.push_back(
                    {row,
                     choice,
                     {{first(i), lead + lead_[i]}, {second(i), lead}, {third, lead - next_lead_[i]}},
                     undecided.weights()[row]});
            }
        });
    }

private:
    static constexpr int kSign = 8 * sizeof(Key) - 1;

    // Option j is possible in the zone exactly when key_j - key_k >= needed(j, k) for every k.
    void aim(const Zone& zone) {
        for (int j = 0; j < options_; ++j)
            for (int k = 0; k < options_; ++k) {
                const Amount lead = j == k ? 0 : least_option_lead(zone.least(j, k), j, k);
                needed_[j * options_ + k] = lead * (Amount{1} << bits_) + j - k;
            }
    }

    // Adding offset_j to a key gives the surplus, with the item's rank in a tie in the low bits.
    void aim(const Prices& p) {
        for (int j = 1; j < options_; ++j) {
            int rank = 1;
            for (int k = 1; k < options_; ++k) rank += wins_tie(p[j], j, p[k], k);
            by_rank_[rank] = j;
            label_[j] = rank;
            offset_[j] = rank - j - p[j] * (Amount{1} << bits_);
        }
    }

    // For each row: its two most valued possible options (the same one twice if only one is possible), the
    // lead of the first one's value, and a flag if the row is kept. Counts those kept. With `Leaving`, it also
    // finds the third option and the lead over that, and flags those who leave with two options and with three.
    template <bool Leaving = false>
    int shortlist(const Undecided<Key>& undecided, std::int64_t begin, int count) {
        if constexpr (sizeof(Key) == 4) {  // with few options, unrolled loops keep all keys in registers
            if (options_ == 4) return shortlist<Leaving, 4>(undecided, begin, count);
            if (options_ == 5) return shortlist<Leaving, 5>(undecided, begin, count);
            if (options_ == 6) return shortlist<Leaving, 6>(undecided, begin, count);
            if (options_ == 7) return shortlist<Leaving, 7>(undecided, begin, count);
            if (options_ == 8) return shortlist<Leaving, 8>(undecided, begin, count);
        }
        return shortlist<Leaving, 0>(undecided, begin, count);
    }

    template <bool Leaving, int Options>
    int shortlist(const Undecided<Key>& undecided, std::int64_t begin, int count) {
        return vectorised([&](auto isa) GP_INLINE {
            using L = Lanes<Key, decltype(isa)>;
            using V = typename L::Vector;
            const int options = Options ? Options : options_, bits = option_bits(options), rows = count;
            const Key low_bits = (Key{1} << bits) - 1;
            const V none = V{} + std::numeric_limits<Key>::min() / 2;
            const Columns<const Key> keys = undecided.rows.from(begin);
            const Key* const needs = needed_.data();
            const Key most_impossible = options - (sets_apart_ ? 4 : 2);
            Scanner& out = *this;                       // so that the stores below do not reload `this`
            V spread[Options ? Options * Options : 1];  // `needs` in every lane, so that the loop only adds them
            for (int at = 0; at < Options * Options; ++at) spread[at] = V{} + needs[at];
            V flags = {};
            for (int i = 0; i < rows; i += L::count) {
                // `spare` ends below 0 if the row is not kept. Where rows are set apart, -1 means three possible
                // options, and -2 means two.
                V first = none, second = none, third = none, spare = V{} + most_impossible;
                const auto consider = [&](int j) GP_INLINE {
                    V bar = Options ? spread[j * options] : V{} + needs[j * options];
                    for (int k = 1; k < options; ++k) {
                        if (Options && k == j) continue;  // it would change nothing
                        const int at = j * options + k;
                        const V rival = L::at(keys[k] + i)->lanes + (Options ? spread[at] : V{} + needs[at]);
                        bar = bar > rival ? bar : rival;
                    }
                    V key = j ? L::at(keys[j] + i)->lanes : V{};
                    const V impossible = bar > key;
                    key = bar > key ? none : key;
                    spare += impossible;
                    const V lower = key < first ? key : first, lowest = lower < second ? lower : second;
                    third = third > lowest ? third : lowest;
                    second = second > lower ? second : lower;
                    first = first > key ? first : key;
                };
                for (int j = 0; j < options && !Options; ++j) consider(j);
#pragma GCC unroll 8
                for (int j = 0; j < Options; ++j) consider(j);
                second = second > none ? second : first;
                const V pair = (first & low_bits) << bits | (second & low_bits);
                L::at(out.pair_ + i)->lanes = pair;
                L::at(out.lead_ + i)->lanes = (first >> bits) - (second >> bits);
                L::at(out.is_kept_ + i)->lanes = ~spare >> kSign;
                flags -= ~spare >> kSign;
                if constexpr (Leaving) {
                    third = third > none ? third : second;
                    L::at(out.triple_ + i)->lanes = pair << bits | (third & low_bits);
                    L::at(out.next_lead_ + i)->lanes = (second >> bits) - (third >> bits);
                    L::at(out.is_two_way_ + i)->lanes = spare == -2;
                    L::at(out.is_three_way_ + i)->lanes = spare == -1;
                }
                // The next block arrives while this one's rows are dealt with one by one.
                if (i * sizeof(Key) % 64 == 0)
                    for (int j = 0; j < options; ++j) __builtin_prefetch(keys[j] + i + kBlock);
            }
            int kept = L::sum(flags);
            for (int i = rows; i % L::count; ++i) {  // padding
                kept += std::exchange(is_kept_[i], 0);
                is_two_way_[i] = is_three_way_[i] = 0;
            }
            return kept;
        });
    }

    // For each row: the rank of its choice.
    void choose(const Undecided<Key>& undecided, std::int64_t begin, int count) {
        vectorised([&](auto isa) GP_INLINE {
            using L = Lanes<Key, decltype(isa)>;
            using V = typename L::Vector;
            const int options = options_, rows = count;
            const Columns<const Key> keys = undecided.rows.from(begin);
            const Key *const offset = offset_.data(), low_bits = (1 << bits_) - 1;
            for (int i = 0; i < rows; i += L::count) {
                V best = {};
                for (int j = 1; j < options; ++j) {
                    const V surplus = L::at(keys[j] + i)->lanes + offset[j];
                    best = best > surplus ? best : surplus;
                }
                L::at(rank_ + i)->lanes = best & low_bits;
            }
        });
    }

    // Add to each item's total the weights of the rows that bear its label.
    void add_by_label(const Key* labels, const Key* weights, int count, Weight* totals) const {
        vectorised([&](auto isa) GP_INLINE {
            using L = Lanes<Key, decltype(isa)>;
            using V = typename L::Vector;
            for (int j = 1; j < options_; ++j) {
                V sums = {};
                for (int i = 0; i < count; i += L::count) {
                    const V equal = ((L::at(labels + i)->lanes ^ label_[j]) - 1) >> kSign;
                    sums += L::at(weights + i)->lanes & equal;
                }
                totals[j] += L::sum(sums);
            }
        });
    }

    // Send the rows of a block that are undecided, but not kept, to their pairs and triples.
    void set_apart(const Key* weights, int count) {
        for_flagged(is_two_way_, count, [&](Key i) { arrivals_.two_way(pair_[i]).push({weights[i], lead_[i]}); });
        for_flagged(is_three_way_, count,
                    [&](Key i) { arrivals_.three_way(triple_[i]).push({weights[i], lead_[i], next_lead_[i]}); });
    }

    template <class Visit>
    static void for_flagged(const Key* flags, int count, Visit&& visit) {
        alignas(64) Key rows[kBlock];
        std::iota(rows, rows + kBlock, 0);
        std::for_each_n(rows, compress<Key>({rows, 0}, flags, count, {rows, 0}, 1), visit);
    }

    Profit take_earnings(const Prices& p) {
        Profit total = 0;
        for (int j = 1; j < options_; ++j) total += static_cast<Profit>(std::exchange(sold_[j], 0)) * p[j];
        return total;
    }

    int options_, bits_;
    bool sets_apart_;
    std::vector<Key> needed_, offset_;
    std::vector<int> by_rank_;
    std::vector<Key> label_;
    std::vector<Weight> sold_;
    Arrivals<Key> arrivals_;
    alignas(64) Key pair_[kBlock] = {}, lead_[kBlock] = {}, rank_[kBlock] = {};
    alignas(64) Key is_kept_[kBlock] = {}, is_two_way_[kBlock] = {}, is_three_way_[kBlock] = {};
    alignas(64) Key triple_[kBlock] = {}, next_lead_[kBlock] = {};
};

}  // namespace geopricing::unit
