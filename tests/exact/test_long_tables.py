"""Tables long enough for the search to set consumers apart, and to count third options."""

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.solving.engines.unit_demand.table import NO_PROFIT, Table
from geopricing.solving.engines.unit_demand.trees import Zones
from tests.effort import draws
from tests.engines import problem_of, scheduled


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


@pytest.mark.parametrize("seed", range(draws(2)))
def test_parts_that_their_parents_sawteeth_rule_out_hold_no_better_prices(seed):
    """That is tried only on very many consumers. The search starts from the highest prices."""
    market = generators.editions(200_000, 3, seed=seed)
    ladder = np.geomspace(3000, 16_000, 9).round().tolist()
    problem = problem_of(market, ladder=ladder)
    profit, bound, _ = scheduled(market, engines=[Zones], start=problem.rules.high, ladder=ladder)
    assert profit == bound == gp.solve(market, method="naive", ladder=ladder).profit


def profits_at(values, weights, points):
    """Ties go to the dearer item, and any item beats buying nothing."""
    dearest_first = np.argsort(-points, axis=1)
    for point, order in zip(points, dearest_first, strict=True):
        surplus = (values - point)[:, order]
        sold = np.bincount(surplus.argmax(1), weights * (surplus.max(1) >= 0), len(point))
        yield sum(int(units) * int(price) for units, price in zip(sold, point[order], strict=True))


def search_zone(market, low, high, to_beat, work, **rules):
    """The search of a box of prices, from no prices at all. The market's unit must be 1."""
    problem = problem_of(market, **rules)
    table = problem.shared(Table)
    assert table.scale.unit * problem.instance.money.tick == 1
    zone = np.append(0, high)[:, None] - np.append(0, low)
    np.fill_diagonal(zone, 0)
    return table.market.search(zone, [0, *high], to_beat, 0, work, 2**24, problem.watch)


@pytest.mark.parametrize("seed", range(draws(18)))
def test_no_point_of_a_box_is_lost_whatever_the_ties_weights_and_scale(seed):
    """Many consumers crowd around a box of prices, so that most have three options or more."""
    rng = np.random.default_rng(seed)
    m, width = [(3, 5), (4, 3), (2, 14)][seed % 3]
    spread = int(8000 ** (1 / m)) + width
    centre, heavy = [0, 2 * spread, 3000, 10**9][seed % 4], rng.choice([1, 2**10, 3**19, 3**23])
    values = centre + rng.integers(-spread // 2, spread, (12_000, m)) + rng.integers(0, 3, m)
    weights = rng.integers(1, 4, len(values)) * heavy
    low = centre + rng.integers(-3, 1, m)
    high = low + width
    # Around 0, a cap forces a loss on the last item, which lets every price go below cost.
    rules = {} if centre else {"bounds": [(0, 2 * spread)] * (m - 1) + [(0, spread - 3)]}
    if rules:
        low[-1] = high[-1] = -3
    market = gp.UnitDemand(values + spread, weights=weights, costs=[spread] * m)
    points = np.stack(np.meshgrid(*map(np.arange, low, high + 1, strict=True)), -1).reshape(-1, m)
    best = max(profits_at(values, weights, points))
    assert search_zone(market, low, high, NO_PROFIT + 1, 1, **rules)[2] >= best
    assert search_zone(market, low, high, best - 1, 2**60, **rules)[1:3] == (best, best)


@pytest.mark.parametrize("seed", range(draws(4)))
def test_coarse_lattices_bound_a_wide_box_and_beat_two_options(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 500, (30_000, 2)) + np.array([500, 800])
    weights = rng.integers(1, 4 * 10 ** (10 * (seed % 2)), len(values))
    low = np.array([520, 820]) + rng.integers(0, 40, 2)
    high = low + rng.integers(150, 250, 2)
    best = best_of_two_items(values, weights, *map(np.arange, low, high + 1, strict=True))
    market = gp.UnitDemand(values, weights=weights)
    assert best <= search_zone(market, low, high, NO_PROFIT + 1, 1)[2] <= 1.02 * best
    assert search_zone(market, low, high, best - 1, 2**60)[1:3] == (best, best)


@pytest.mark.parametrize(
    ("few", "step", "weight", "base"), [(40, 16, 10**4, 0), (12, 32, 10**5, 960)]
)
@pytest.mark.parametrize("seed", range(draws(6)))
def test_a_few_heavy_consumers_with_round_values_are_not_undercounted(
    seed, few, step, weight, base
):
    """Rounding adds nothing to their leads, so the bound has little slack to hide a fault.

    They alone prefer the first item, so theirs is a coarser lattice than that of the crowd.
    """
    rng = np.random.default_rng(seed)
    crowd = np.sort(rng.integers(0, 400, (5000, 2)))
    heavy = np.sort(rng.integers(0, 400, (few, 2)))[:, ::-1] // step * step
    values, weights = np.vstack([crowd, heavy]) + base, np.repeat([1, weight], [len(crowd), few])
    low = base + rng.integers(1, 60, 2)
    high = low + rng.integers(200, 300, 2)
    best = best_of_two_items(values, weights, *map(np.arange, low, high + 1, strict=True))
    market = gp.UnitDemand(values, weights=weights)
    assert search_zone(market, low, high, best - 1, 2**60)[1:3] == (best, best)


def test_a_tie_with_buying_nothing_is_a_sale_even_at_a_loss():
    rng = np.random.default_rng(0)
    values, weights = rng.integers(-20, 100, (12_000, 2)), rng.integers(1, 4, 12_000)
    values[0], weights[0] = (-5, -9), 10**6  # so that the best first price is -5, inside its range
    low, high = np.array([-9, -9]), np.array([-2, -9])
    best = max(profits_at(values, weights, np.array([(price, -9) for price in range(-9, -1)])))
    market = gp.UnitDemand(values + 60, weights=weights, costs=[60, 60])
    found = search_zone(market, low, high, best - 1, 2**60, bounds=[(0, 58), (0, 51)])
    assert found[1:3] == (best, best)


def test_threads_do_not_change_the_search_when_it_turns_depth_first():
    market, budget = generators.editions(20_000, 3), gp.Budget(memory=2**24)
    runs = [gp.solve(market, method="search", threads=t, budget=budget) for t in (1, 3)]
    assert runs[0].stats["depth_first"] > 0
    assert len({(tuple(s.prices), s.upper_bound, s.stats["nodes"]) for s in runs}) == 1
    assert runs[0].profit == gp.solve(market, method="search").profit
