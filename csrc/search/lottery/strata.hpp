// A long table dealt into blocks that are all alike.
//
// A k-d tree along the values' principal directions cuts the consumers into *cells* of equal size, and goes
// on to order each cell. Block b takes the b-th consumer of every cell. So each block is a stratified
// sample of the market, and is nearly a shifted copy of the next, which lets one start from the other's flow.
// Any other way to deal would give a true bound too, but a weaker one.
#pragma once

#include <cmath>
#include <vector>

#include "search/lottery/eights.hpp"
#include "search/unit/market.hpp"

namespace geopricing::lottery {

class Strata {
public:
    // The number of cells is a multiple of this, and so many neighbouring cells make up a larger one.
    static constexpr int kMerged = 16;

    // There are up to about `most_cells` cells. A stopped team leaves them in some worse order.
    Strata(Team& team, const unit::Market& market, int most_cells) : market_(market), m_(market.items()) {
        const auto parts = [&](std::int64_t size) {
            return std::max<std::int64_t>((market.size() + size - 1) / size, 1);
        };
        blocks_ = kLanes * parts(std::int64_t{kLanes} * most_cells);
        cells_ = kMerged * parts(kMerged * blocks_);
        if (market.size() == 0) return;
        order_.resize(cells_ * blocks_);
        for (std::size_t i = 0; i < order_.size(); ++i) order_[i].row = i;
        points_.resize(market.values.size());
        team.for_ranges(market.size(), 1 << 14, [&](std::int64_t begin, std::int64_t end, int) {
            for (std::int64_t at = begin * m_; at < end * m_; ++at)
                points_[at] = std::sqrt(static_cast<float>(market.values[at] - market.allowed.low[at % m_ + 1] + 1));
        });
        choose_directions();
        std::vector<Range> ranges{{0, cells_ * blocks_}};
        for (int depth = 0; depth < kSharedDepth; ++depth) {
            std::vector<Range> halves(2 * ranges.size());
            team.for_each(ranges.size(), [&](std::int64_t r, int) {
                const std::int64_t middle = divide(ranges[r], depth);
                halves[2 * r] = {ranges[r].begin, middle};
                halves[2 * r + 1] = {middle, ranges[r].end};
            });
            ranges = std::move(halves);
        }
        team.for_each(ranges.size(), [&](std::int64_t r, int) { sort(ranges[r], kSharedDepth); });
        points_ = std::vector<float>();
    }

    int cells() const { return cells_; }
    std::int64_t blocks() const { return blocks_; }  // a multiple of `kLanes`

    // Append to a market the block's consumers in the cells `first`, `first + stride`, and so on. Rows past the
    // market's end, which fill the cells up, are weightless copies of others.
    void copy(std::int64_t block, int first, int stride, unit::Market& to) const {
        for (std::int64_t cell = first; cell < cells_; cell += stride) append(order_[cell * blocks_ + block].row, to);
    }

    // Call visit(block, row) for every consumer.
    template <class Visit>
    void for_rows(Visit&& visit) const {
        std::vector<std::uint32_t> block_of(order_.size());
        for (std::size_t at = 0; at < order_.size(); ++at) block_of[order_[at].row] = at % blocks_;
        for (std::int64_t row = 0; row < market_.size(); ++row) visit(block_of[row], row);
    }

    // The market in the order of the tree, so that every so many rows make a stratified sample. Which of some
    // neighbours goes to which sample is left to chance, so that no sample is shifted.
    unit::Market dealt(std::int64_t samples) const {
        std::vector<std::uint32_t> rows;
        for (const Entry& entry : order_)
            if (entry.row < market_.size()) rows.push_back(entry.row);
        for (auto hand = rows.begin(); rows.end() - hand >= samples; hand += samples)
            std::rotate(hand, hand + unit::mix(hand - rows.begin()) % samples, hand + samples);
        unit::Market market{{}, {}, market_.allowed};
        for (const std::uint32_t row : rows) append(row, market);
        return market;
    }

private:
    static constexpr int kSharedDepth = 6;     // below it, a subtree is one thread's task
    static constexpr float kExplained = 0.56;  // the part of a direction's variance that a cut takes away
    static constexpr int kDeepest = 48;
    static constexpr std::int64_t kSample = 4096;  // rows, for the covariance

    struct Range {
        std::int64_t begin = 0, end = 0;
    };
    struct Entry {
        float key;
        std::uint32_t row;
        bool operator<(const Entry& other) const { return key != other.key ? key < other.key : row < other.row; }
    };

    std::int64_t original(std::int64_t row) const { return row < market_.size() ? row : row % market_.size(); }

    void append(std::int64_t row, unit::Market& to) const {
        const auto values = market_.values.begin() + original(row) * m_;
        to.values.insert(to.values.end(), values, values + m_);
        to.weights.push_back(row < market_.size() ? market_.weights[row] : 0);
    }

    // Each level of the tree cuts across the direction in which most variance is left, by the power method.
    void choose_directions() {
        const std::int64_t rows = std::min(market_.size(), kSample);
        std::vector<double> mean(m_), covariance(m_ * m_), direction(m_), image(m_);
        for (std::int64_t i = 0; i < rows; ++i)
            for (int j = 0; j < m_; ++j) mean[j] += points_[i * m_ + j] / static_cast<double>(rows);
        for (std::int64_t i = 0; i < rows; ++i)
            for (int j = 0; j < m_; ++j)
                for (int l = 0; l < m_; ++l)
                    covariance[j * m_ + l] += (points_[i * m_ + j] - mean[j]) * (points_[i * m_ + l] - mean[l]);
        for (int depth = 0; depth < kDeepest; ++depth) {
            for (int j = 0; j < m_; ++j) direction[j] = 1 + (j + depth) % m_;
            double variance = 0;
            for (int step = 0; step < 30; ++step) {
                for (int j = 0; j < m_; ++j)
                    image[j] = std::inner_product(direction.begin(), direction.end(), &covariance[j * m_], 0.0);
                variance = std::sqrt(std::inner_product(image.begin(), image.end(), image.begin(), 0.0));
                for (int j = 0; j < m_ && variance > 0; ++j) direction[j] = image[j] / variance;
            }
            for (int j = 0; j < m_; ++j)
                for (int l = 0; l < m_; ++l)
                    covariance[j * m_ + l] -= kExplained * variance * direction[j] * direction[l];
            directions_.insert(directions_.end(), direction.begin(), direction.end());
        }
    }

    // Put the lower half of a range first, and return where it ends: between two cells, if the range has several.
    std::int64_t divide(Range range, int depth) {
        const std::int64_t size = range.end - range.begin;
        std::int64_t unit = 1;
        for (const std::int64_t whole : {std::int64_t{kLanes}, blocks_, kMerged * blocks_})
            if (size > whole) unit = whole;
        const float* direction = &directions_[depth * m_];
        Entry *const begin = order_.data() + range.begin, *const middle = begin + size / unit / 2 * unit;
        for (Entry* entry = begin; entry < begin + size; ++entry)
            entry->key = std::inner_product(direction, direction + m_, &points_[original(entry->row) * m_], 0.f);
        std::nth_element(begin, middle, begin + size);
        return middle - order_.data();
    }

    void sort(Range range, int depth) {
        if (range.end - range.begin < 2) return;
        const std::int64_t middle = divide(range, depth);
        sort({range.begin, middle}, depth + 1);
        sort({middle, range.end}, depth + 1);
    }

    const unit::Market& market_;
    int m_;
    std::int64_t cells_, blocks_;
    std::vector<Entry> order_;  // cell by cell
    std::vector<float> points_, directions_;
};

}  // namespace geopricing::lottery
