// The certified search for unit demand with unlimited supply: the entry points.
//
// Reading order: ../zones (regions and their bound), market and undecided (consumers), scanner (what
// a zone's consumers do), split, and space (one step of branch.hpp). Long tables add two_way and
// three_way (consumers set apart), and tally and lattice (the three-option bound).
#pragma once

#include "search/unit/climb.hpp"
#include "search/unit/space.hpp"

namespace geopricing::unit {

inline Profit profit_at(const Market& market, const Prices& p) {
    Profit total = 0;
    for (std::int64_t i = 0; i < market.size(); ++i)
        total += static_cast<Profit>(market.weights[i]) * p[choice_of(market, i, p).option];
    return total;
}

// What all consumers would pay at the most.
inline Profit welfare(const Market& market) {
    Profit total = 0;
    for (std::int64_t i = 0; i < market.size(); ++i) {
        Amount most = 0;
        for (int j = 1; j <= market.items(); ++j)
            most = std::max(most, std::min(market.value(i, j), market.allowed.high[j]));
        total += static_cast<Profit>(market.weights[i]) * most;
    }
    return total;
}

// Raise p as far as keeps every choice. It earns no less, and puts unsold items at their top price.
inline Prices lifted(const Market& market, Prices p) {
    const Prices held = p;
    lift(market, market.size(), [&](std::int64_t i) { return choice_of(market, i, held).option; }, p);
    return p;
}

template <class Key>
SearchResult search_with(Team& team, const Market& market, const Zone& zone, Incumbent start, SearchLimits limits,
                         Enclosure* enclosure) {
    const Space<Key> space(market, enclosure);
    const Prices hint = start.prices;
    return BranchAndBound<Space<Key>>(space, team, limits)
        .run({welfare(market), zone, hint, nullptr}, std::move(start));
}

// Search the zone, whose top prices must be allowed, for more than `earned` at `prices`.
inline SearchResult search(Team& team, const Market& market, const Zone& zone, const Prices& prices, Profit earned,
                           double eps, SearchLimits limits, Enclosure* enclosure) {
    Incumbent start;
    start.eps = eps;
    start.offer(earned, prices.data(), prices.size());
    return fits<std::int32_t>(market) ? search_with<std::int32_t>(team, market, zone, start, limits, enclosure)
                                      : search_with<std::int64_t>(team, market, zone, start, limits, enclosure);
}

inline void lend(const Market& market, Setting& setting) {
    Team& team = setting.team;
    setting.market = &market;
    setting.new_search = [&](std::size_t bytes) -> std::unique_ptr<ZoneSearch> {
        const auto make = [&](auto key) {
            using Zones = Space<decltype(key)>;
            return std::make_unique<SpaceSearch<Zones>>(Zones(market, nullptr), team, bytes);
        };
        if (fits<std::int32_t>(market)) return make(std::int32_t{});
        return make(std::int64_t{});
    };
    setting.climb = [&](const Prices& start, std::int64_t work) {
        return Climber(team, market, market.size(), work, 0).explore(start, 0);
    };
}

}  // namespace geopricing::unit
