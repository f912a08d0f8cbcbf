// The consumers of a zone who have just two possible options, set apart from the rows.
//
// In all parts of the zone, such a consumer's choice depends on one number: the lead of the more
// valued option. So they need no scanning. Each ordered pair of options keeps their leads in a
// cumulative histogram, which is all that the bound reads, and in lists, from which a finer histogram
// is made once the pair's range has shrunk. A zone shares the lists with its parts.
#pragma once

#include <memory>
#include <vector>

#include "search/unit/rows.hpp"
#include "search/zones/histograms.hpp"

namespace geopricing::unit {

// The consumers of one ordered pair. They take the first option if their lead reaches a threshold.
template <class Key>
class Leads {
public:
    using List = Rows<Key>;  // weights and leads

    Leads(int first, int second) : first_(first), second_(second) {}

    // Those of a zone around this one, and those in `fresh`, which is emptied. When the histogram is made
    // anew, those whom the zone settles are added to their option's weight.
    Leads(const Leads& before, List& fresh, const Zone& zone, int bins, std::vector<Weight>& settled)
        : Leads(before.first_, before.second_) {
        const Range<Key> range(zone, first_, second_);
        const Amount low = std::max<Amount>(range.lowest, 0), high = std::max<Amount>(range.highest, low);
        const bool anew = before.below_.empty() || before.shift_ > shift_for(low, high, bins / 2);
        if (anew) {
            for (const Run* run = before.runs_.get(); run; run = run->older.get())
                sort_out(run->list, range, fresh, settled);
        } else {
            runs_ = before.runs_, listed_ = before.listed_;
        }
        shift_ = anew ? shift_for(low, high, kFiner * bins) : before.shift_;
        base_ = low >> shift_;
        if (!anew || fresh.size() > bins) {  // fewer are read from their list
            below_.resize((high >> shift_) - base_ + 2);
            accumulate(fresh);
            if (!anew) inherit(before);
        }
        if (fresh.size() && (shift_ > 0 || below_.empty())) {
            if (fresh.size() > 2 * (high - low)) merge_equals(fresh, low, high);
            runs_ = std::make_shared<const Run>(Run{fresh.copy(), std::move(runs_)});
            listed_ += fresh.size();
        }
        fresh.clear();
        if (below_.empty() || below_.front() < below_.back()) return;
        settled[second_] += below_.front();  // nobody is left in the range
        settled[first_] += total_ - below_.back();
        *this = Leads(first_, second_);
    }

    bool is(int first, int second) const { return first == first_ && second == second_; }
    std::int64_t size() const { return listed_ + below_.size(); }
    std::size_t bytes() const { return 160 + sizeof(Key) * (below_.size() + 2 * listed_); }

    // `Histograms` is `LeadHistograms` or `Tally`.
    template <class Histograms>
    void add_to(const Zone& zone, Histograms& histograms) const {
        const auto [lowest, highest] = Range<Key>(zone, first_, second_);
        const Axis<Key> axis = histograms.axis(first_, second_);
        const auto add = [&](Key lead, Key weight) {
            histograms.add_to_bin(axis.base + (lead >> axis.shift), {lead, weight});
        };
        if (below_.empty()) {
            for (std::int64_t i = 0; i < listed_; ++i) {
                const Key weight = runs_->list[0][i], lead = runs_->list[1][i];
                if (lowest <= lead && lead < highest) add(lead, weight);
                else histograms.settled[lead >= highest ? first_ : second_] += weight;
            }
            return;
        }
        // Each bin counts at its largest lead, so the one that reaches the highest threshold is settled.
        const Key step = Key{1} << std::max<int>(axis.shift, shift_), low = std::max<Key>(lowest, 0);
        Key counted = below(low >> shift_);
        histograms.settled[second_] += counted;
        for (Key lead = low | (step - 1); lead < highest; lead += step) {
            const Key upto = below((lead >> shift_) + 1);
            add(lead, upto - std::exchange(counted, upto));
        }
        histograms.settled[first_] += total_ - counted;
    }

    // Add what they buy at p to `sold`. If not `exactly`, add something that earns at least as much.
    void sell(const Prices& p, bool exactly, std::vector<Weight>& sold) const {
        const Key least = threshold(p[first_] - p[second_], first_);
        Key all = 0, refusing = 0;
        if (!below_.empty() && (!exactly || shift_ == 0)) {
            all = total_, refusing = least > 0 ? below(least >> shift_) : 0;
        } else {
            for (const Run* run = runs_.get(); run; run = run->older.get()) {
                const Key *const weights = run->list[0], *const leads = run->list[1];
                for (std::int64_t i = 0; i < run->list.size(); ++i) {
                    all += weights[i];
                    refusing += weights[i] & -static_cast<Key>(leads[i] < least);
                }
            }
        }
        sold[first_] += all - refusing;
        sold[second_] += refusing;
    }

private:
    static constexpr int kFiner = 4;  // than the bound needs, so that a histogram outlasts a few cuts

    struct Run {
        List list;
        std::shared_ptr<const Run> older;
    };

    // The weight of the leads with lead >> shift_ < bin, for a bin in the range or just past it.
    Key below(Amount bin) const { return below_[bin - base_]; }

    void accumulate(const List& list) {
        Key* const sums = below_.data() + 1;
        const Key *const weights = list[0], *const leads = list[1], base = base_, shift = shift_;
        for (std::int64_t i = 0, size = list.size(); i < size; ++i) sums[(leads[i] >> shift) - base] += weights[i];
        std::partial_sum(below_.begin(), below_.end(), below_.begin());
        total_ = below_.back();
    }

    void inherit(const Leads& before) {
        const Key* const sums = &before.below_[base_ - before.base_];
        for (std::size_t b = 0; b < below_.size(); ++b) below_[b] += sums[b];
        total_ += before.total_;
    }

    // Append to `undecided` those whose choice varies over the range, and add up the weights of the others.
    void sort_out(const List& list, Range<Key> range, List& undecided, std::vector<Weight>& settled) const {
        alignas(64) Key is_undecided[kBlock];
        for_blocks(list.size(), [&](std::int64_t begin, int count) {
            vectorised([&](auto isa) GP_INLINE {
                using L = Lanes<Key, decltype(isa)>;
                using V = typename L::Vector;
                const Columns<const Key> block = list.from(begin);
                const auto [lowest, highest] = range;
                V on_first = {}, on_second = {};
                for (int i = 0, rows = count; i < rows; i += L::count) {
                    const V weight = L::at(block[0] + i)->lanes, lead = L::at(block[1] + i)->lanes;
                    const V above = lead >= highest, below = lead < lowest;
                    on_first += weight & above;
                    on_second += weight & below;
                    L::at(is_undecided + i)->lanes = (weight > 0) & ~(above | below);  // padding has no weight
                }
                settled[first_] += L::sum(on_first);
                settled[second_] += L::sum(on_second);
            });
            undecided.append(list.from(begin), is_undecided, count, count);
        });
    }

    static void merge_equals(List& list, Key low, Key high) {
        std::vector<Key> weights(high - low + 1);
        for (std::int64_t i = 0; i < list.size(); ++i) weights[list[1][i] - low] += list[0][i];
        list.clear();
        for (Key lead = low; lead <= high; ++lead)
            if (weights[lead - low]) list.push({weights[lead - low], lead});
    }

    int first_, second_, shift_ = 0;
    Amount base_ = 0;         // the first bin of the range
    std::vector<Key> below_;  // by bin, from that one on; empty if the consumers are few
    Key total_ = 0;
    std::shared_ptr<const Run> runs_;  // every lead, unless the histogram is exact
    std::int64_t listed_ = 0;
};

template <class Key>
class TwoWay {
public:
    TwoWay() = default;

    // The consumers of `before`, which is of a zone around this one, and those in `arrivals`, which is emptied.
    TwoWay(const TwoWay& before, Arrivals<Key>& arrivals, const Zone& zone, int bins, std::vector<Weight>& settled) {
        pairs_.reserve(before.pairs_.size());
        auto next = before.pairs_.begin();
        for (int j = 0; j < zone.options(); ++j)
            for (int k = 0; k < zone.options(); ++k) {
                const bool known = next != before.pairs_.end() && next->is(j, k);
                if (!known && arrivals.at(j, k).size() == 0) continue;
                const Leads<Key> nobody(j, k);
                Leads<Key> leads(known ? *next++ : nobody, arrivals.at(j, k), zone, bins, settled);
                if (leads.size() == 0) continue;
                size_ += leads.size();
                bytes_ += leads.bytes();
                pairs_.push_back(std::move(leads));
            }
    }

    // Entries, of which some may be settled by now. If there are none, nobody is left.
    std::int64_t size() const { return size_; }
    std::size_t bytes() const { return bytes_; }

    template <class Histograms>
    void add_to(const Zone& zone, Histograms& histograms) const {
        for (const Leads<Key>& leads : pairs_) leads.add_to(zone, histograms);
    }

    void sell(const Prices& p, bool exactly, std::vector<Weight>& sold) const {
        for (const Leads<Key>& leads : pairs_) leads.sell(p, exactly, sold);
    }

private:
    std::vector<Leads<Key>> pairs_;  // ascending, and only those with consumers
    std::int64_t size_ = 0;
    std::size_t bytes_ = 0;
};

}  // namespace geopricing::unit
