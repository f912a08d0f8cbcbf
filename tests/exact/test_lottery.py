"""The lottery bound alone, its tree alone, and whole searches that use them."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing._kernels.lottery_search import Tree, certify
from geopricing._kernels.supply_search import Stocked
from geopricing._kernels.unit_search import Reduced, common_unit
from geopricing.core.rules import StatedRules
from geopricing.core.run import Watch
from geopricing.markets.market import instance_of
from geopricing.solving.engines.unit_demand.heuristic import Climb
from geopricing.solving.engines.unit_demand.scale import Ladder, Scale
from geopricing.solving.engines.unit_demand.trees import Lotteries
from tests import vectors
from tests.effort import draws
from tests.engines import scheduled
from tests.exact.test_unit_search import COMBINATIONS, brute_force, random_case
from tests.oracle import unit_profit

ENDLESS = 2**62


def scaled(market, **options):
    instance = instance_of(market)
    rules = instance.rules(StatedRules.checked(market.items, **options))
    unit = common_unit(instance.values, instance.weights, rules.low, 0)
    return instance, Scale.of(rules, instance.highest, unit)


def tree_alone(market, eps=0.0, work=ENDLESS, memory=2**27, watch=None, **options):
    """The lottery tree, from the highest prices: (prices, profit, bound, nodes)."""
    instance, scale = scaled(market, **options)
    watch = watch or Watch(1, math.inf)
    if market.supply is None:
        rows = scale.reduce(instance.values, instance.weights, Watch(1, math.inf))
        known = scale.high, rows.profit(scale.high)
    else:
        rows = Stocked(instance, scale, watch)
        known = rows.any_offer(watch)
        if not known[0]:  # under price differences the auction may give up
            known = scale.high, -1
    tree = Tree(rows, scale.whole_zone(), 2**110, eps, memory, True, watch)
    prices, profit, bound, nodes, _ = tree.advance(*known, work)
    money = [instance.to_money(amount * scale.unit) for amount in (profit, bound)]
    return scale.rules.to_prices(scale.to_margins(prices)), *money, nodes


def in_box(values, weights, low, high, rungs=None):
    """The kernel's copy of some consumers, with prices by option between `low` and `high`."""
    box = SimpleNamespace(low=low, high=high, rungs=rungs or [None] * len(low), differences=[])
    return Reduced(values, weights, low[1:], 1, box, Watch(1, math.inf))


def random_zone(rng, low, high):
    """The least zone around a few random points, and all of its whole points."""
    corners = rng.integers(low, np.add(high, 1), (rng.integers(1, 6), len(low)))
    zone = (corners[:, :, None] - corners[:, None, :]).max(axis=0)
    points = np.array(list(itertools.product(*map(range, low, np.add(high, 1), strict=True))))
    return zone, points[(points[:, :, None] - points[:, None, :] <= zone).all(axis=(1, 2))]


def random_flows(rng, members, size):
    arcs = rng.integers(members, size=(rng.integers(3 * members), 2)).tolist()
    return [(i, k, size * rng.choice([0.25, 1, 1, 2, rng.random()])) for i, k in arcs]


def best_in(points, values, weights):
    """Each consumer's option of greatest surplus: an item before nothing, and then the dearest."""
    surplus = values - points[:, None, 1:]
    best = surplus.max(axis=2, keepdims=True)
    paid = np.where(surplus == best, points[:, None, 1:], -99).max(axis=2)
    return int((np.where(best[..., 0] >= 0, paid, 0) @ weights).max())


@pytest.mark.parametrize(("money", "mass"), [(1, 1), (2**49, 1), (1, 2**48), (2**49, 2**48)])
def test_any_flow_in_any_zone_bounds_its_best_prices(money, mass):
    rng, watch, met = np.random.default_rng(money % 7 + mass % 5), Watch(1, math.inf), 0
    for _ in range(500):
        n, m = rng.integers(1, 7), rng.integers(1, 4)
        values, weights = rng.integers(-2, 6, (n, m)), rng.integers(1, 4, n)
        low, high = np.array([0, *rng.integers(-2, 2, m)]), np.array([0, *rng.integers(2, 7, m)])
        zone, points = random_zone(rng, low, high)
        rungs = [None] * (m + 1)
        if rng.random() < 0.3:  # a ladder for the first item, through both ends of its range
            ladder = np.unique([-zone[0, 1], zone[1, 0], *rng.choice(points[:, 1], 1)])
            points = points[np.isin(points[:, 1], ladder)]
            rungs[1] = Ladder(ladder * money, 0, len(ladder) - 1, 0, int(ladder[-1] * money))
        rows = in_box(values * money, weights * mass, low * money, high * money, rungs)
        best = best_in(points, values, weights) * money * mass
        for size in (0, mass, 1e30):
            bound = certify(rows, zone * money, random_flows(rng, m + len(rows), size), [], watch)
            assert bound >= best
            met += bound == best and len(points) > 1
    assert met > 50  # so a bound that was a little too low would be caught


def best_sale_in(points, values, supply):
    """Over every assignment of one unit each that oversells nothing and leaves nobody envious."""
    n, m = values.shape
    plans = np.array(list(itertools.product(range(m + 1), repeat=n)))
    plans = plans[((plans[:, :, None] == np.arange(1, m + 1)).sum(axis=1) <= supply).all(axis=1)]
    surplus = np.c_[np.zeros(n, int), values] - points[:, None, :]
    happy = (surplus == surplus.max(axis=2, keepdims=True))[:, np.arange(n), plans].all(axis=2)
    return points[:, plans].sum(axis=2)[happy].max(initial=-(10**9))


def test_any_flow_and_multipliers_bound_the_best_sale_of_a_limited_supply():
    rng, watch, met = np.random.default_rng(0), Watch(1, math.inf), 0
    for _ in range(600):
        n, m = rng.integers(1, 5), rng.integers(1, 4)
        values, supply = rng.integers(0, 6, (n, m)), rng.integers(0, n, m)
        values[0, 0] = 1  # so that the unit is 1
        instance, scale = scaled(gp.UnitDemand(values, supply=supply))
        rows = Stocked(instance, scale, watch)
        zone, points = random_zone(rng, scale.low, scale.high)
        best = best_sale_in(points, values, supply)
        for size in (0, 1):
            flows, multipliers = random_flows(rng, m + len(rows), size), rng.integers(-1, 4, m)
            bound = certify(rows, zone, flows, multipliers.tolist(), watch)
            assert bound >= best
            met += bound == best > 0
    assert met > 10


def test_a_flow_proves_the_best_price_of_one_item():
    watch, rows = Watch(1, math.inf), in_box(*map(np.array, ([[10], [7]], [1, 1], [0, 0], [0, 11])))
    zone = np.array([[0, 0], [11, 0]])
    assert certify(rows, zone, [], [], watch) == 17
    assert min(certify(rows, zone, [(i, 3 - i, 1)], [], watch) for i in (1, 2)) == 14


@pytest.mark.parametrize("rules", COMBINATIONS, ids=lambda c: "+".join(c) or "plain")
def test_the_tree_matches_brute_force_under_every_combination_of_rules(rules):
    rng = np.random.default_rng(100 + COMBINATIONS.index(rules))
    for _ in range(draws(30)):
        m = int(rng.integers(1, 6))
        top = [30, 14, 7, 4, 2][m - 1]
        case, options, allowed = random_case(rng, rules, rng.integers(1, 40), m, top)
        market, best = gp.UnitDemand(**case), brute_force(allowed, **case)
        memory = rng.choice(
            [2**9, 2**27]
        )  # the least makes blocks of 16 rows, and goes depth first
        _, profit, bound, _ = tree_alone(market, memory=memory, **options)
        assert profit == bound == best
        _, profit, bound, _ = tree_alone(market, work=1, memory=memory, **options)
        assert profit <= best <= bound


@pytest.mark.parametrize("generator", ["editions", "uniform", "heavy-tailed", "equal-revenue"])
@pytest.mark.parametrize("supply", [None, 8])
def test_the_tree_cut_short_brackets_the_optimum_and_ends_on_it(generator, supply):
    values = generators.GENERATORS[generator](40, 4, seed=1).values
    weights = np.random.default_rng(0).integers(1, 4, 40)
    market = gp.UnitDemand(values, weights=weights, supply=supply and [supply] * 4)
    best = gp.solve(market, method="search").profit  # with four items, by the two-option bound
    for eps, work in [(0, 10**5), (0, 10**6), (0, 10**7), (0.03, ENDLESS)]:
        for memory in (2**13, 2**27):
            _, profit, bound, _ = tree_alone(market, eps, work, memory)
            assert profit <= best <= bound
            assert eps == 0 or bound <= profit * (1 + eps)
    assert tree_alone(market)[1:3] == (best, best)


def test_a_tree_stopped_at_its_first_poll_keeps_a_true_bound():
    class Impatient(Watch):
        def poll(self, done=0):
            return True

    market = generators.editions(400, 4, seed=2)
    best = gp.solve(market, method="search").profit
    for memory in (2**17, 2**27):
        prices, profit, bound, _ = tree_alone(market, memory=memory, watch=Impatient(2, math.inf))
        assert unit_profit(market.values, prices) == profit <= best <= bound


@pytest.mark.parametrize("supply", [None, [30] * 8])
def test_the_tree_is_the_same_on_any_number_of_threads(supply):
    market = gp.UnitDemand(generators.editions(240, 8).values, supply=supply)
    for memory in (2**19, 2**27):
        one, three = (
            tree_alone(market, work=8 * 10**7, memory=memory, watch=Watch(threads, math.inf))
            for threads in (1, 3)
        )
        assert one[0].tolist() == three[0].tolist()
        assert one[1:] == three[1:]


@pytest.mark.parametrize("instructions", vectors.WIDER)
def test_the_tree_and_the_blocks_are_the_same_on_every_instruction_set(instructions):
    script = (
        "from tests.exact.test_lottery import *;"
        "print(tree_alone(generators.editions(90, 9), work=3 * 10**7));"
        "instance, scale = scaled(generators.editions(2000, 6)); watch = Watch(1, math.inf);"
        "rows = scale.reduce(instance.values, instance.weights, watch);"
        "from geopricing._kernels.lottery_search import Blocks;"
        "print(Blocks(rows, scale.whole_zone(), 128, [(1, 1)], watch).advance(ENDLESS))"
    )
    vectors.assert_same_as_baseline(instructions, script)


def test_a_short_wide_market_is_proven_alike_on_any_number_of_threads():
    market = generators.editions(30, 15)
    one, three = (gp.solve(market, method="search", threads=threads) for threads in (1, 3))
    assert one.status == "optimal"
    assert one.profit == one.upper_bound == unit_profit(market.values, one.prices)
    assert one.prices.tolist() == three.prices.tolist()
    assert one.stats["nodes"] == three.stats["nodes"]


@pytest.mark.parametrize("generator", [generators.editions, generators.heavy_tailed])
def test_a_little_counted_work_bounds_a_wide_market_closely(generator):
    """The two-option bound alone leaves gaps of over 100%."""
    profit, bound, _ = scheduled(generator(200, 12), 3 * 10**8)
    assert 1 < bound / profit < 1.25


def test_the_steps_settle_in_narrow_zones():
    """Clustered values put many breakpoints close together, where long steps would diverge."""
    profit, bound, _ = scheduled(generators.segments(400, 12), 4 * 10**8, [Climb, Lotteries])
    assert 1 <= bound / profit < 1.015


@pytest.mark.parametrize("supply", [None, [6] * 4])
def test_the_tree_keeps_price_differences(supply):
    differences = {(1, 0): (0, 1500), (3, 2): (4000, None), (2, 0): (None, 3000)}
    for seed in range(4):
        market = gp.UnitDemand(generators.editions(25, 4, seed=seed).values, supply=supply)
        best = gp.solve(market, method="search", differences=differences).profit
        prices, profit, bound, _ = tree_alone(market, differences=differences)
        assert profit == bound == best < gp.solve(market, method="search").profit
        assert 0 <= prices[1] - prices[0] <= 1500
