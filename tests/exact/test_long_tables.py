"""Tables long enough for the search to set its two-way consumers apart."""

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from tests.effort import draws


def best_of_two_items(values, weights, first, second):
    """The best profit over two ascending lists of prices, by a sort for each first price."""
    best = 0
    for price in first:
        buys = values[:, 0] >= price
        tie = values[:, 1] - np.where(buys, values[:, 0] - price, 0)
        last = tie - (buys & (tie < price))  # the highest price at which the second item wins
        order = np.argsort(last)
        stay = np.searchsorted(last[order], second)
        weight = np.append(0, np.cumsum(weights[order]))
        loyal = np.append(0, np.cumsum((weights * buys)[order]))
        best = max(best, int((price * loyal[stay] + second * (weight[-1] - weight[stay])).max()))
    return best


@pytest.mark.parametrize(("top", "heavy"), [(120, 1), (700, 1), (700, 2**24), (10**9, 1)])
@pytest.mark.parametrize("seed", range(draws(3)))
def test_two_items_match_brute_force(seed, top, heavy):
    rng = np.random.default_rng(seed)
    # Demand falls as 1 / price, so the profit is flat, and little can be ruled out early.
    values = (top / rng.uniform(1, 6, (9000, 2))).astype(np.int64)
    weights = rng.integers(1, 4, len(values)) * heavy
    prices, rules = np.arange(top + 2 if top < 1000 else 0), {}
    if top > 1000:
        prices = np.unique(rng.integers(0, top, 300))
        rules = {"ladder": prices.tolist()}
    best = best_of_two_items(values, weights, prices, prices)
    market = gp.UnitDemand(values, weights=weights)
    for memory in 2**32, 2**22:
        exact = gp.solve(market, method="search", budget=gp.Budget(memory=memory), **rules)
        assert exact.profit == exact.upper_bound == best
    for eps in 0.001, 0.02:
        near = gp.solve(market, method="search", eps=eps, **rules)
        assert near.profit <= best <= near.upper_bound <= near.profit * (1 + eps)


@pytest.mark.parametrize(("m", "rungs"), [(3, 36), (4, 12), (5, 7)])
def test_more_items_match_a_scan_of_the_ladder(m, rungs):
    market = generators.editions(20_000, m, seed=m)
    ladder = np.geomspace(3000, 16_000, rungs).round().tolist()
    found = gp.solve(market, method="search", ladder=ladder)
    scanned = gp.solve(market, method="naive", ladder=ladder)
    assert found.profit == found.upper_bound == scanned.profit


def test_threads_do_not_change_the_search_when_it_turns_depth_first():
    market, budget = generators.editions(20_000, 3), gp.Budget(memory=2**24)
    runs = [gp.solve(market, method="search", threads=t, budget=budget) for t in (1, 3)]
    assert runs[0].stats["depth_first"] > 0
    assert len({(tuple(s.prices), s.upper_bound, s.stats["nodes"]) for s in runs}) == 1
    assert runs[0].profit == gp.solve(market, method="search").profit
