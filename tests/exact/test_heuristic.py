import itertools
from dataclasses import replace

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing._kernels.unit_search import common_unit
from geopricing.core.rules import StatedRules
from geopricing.core.run import Run
from geopricing.markets.market import instance_of
from geopricing.solving.engines.unit_demand.heuristic import Heuristic
from geopricing.solving.engines.unit_demand.scale import Scale
from geopricing.solving.engines.unit_demand.supply_heuristic import SupplyHeuristic
from tests.effort import draws
from tests.engines import problem_of
from tests.exact.test_unit_search import RULES, brute_force, random_case


def scaled(market, **options):
    instance = instance_of(market)
    rules = instance.rules(StatedRules.checked(market.items, **options))
    unit = common_unit(instance.values, instance.weights, rules.low, 0)
    return instance, Scale.of(rules, instance.highest, unit)


def earned(instance, scale, prices):
    return instance.profits([scale.to_margins(list(prices))], Run(threads=1))[0] // scale.unit


def improvements(instance, scale, slices, threads=1):
    """The prices and profit after each slice of work, starting from the highest prices."""
    run = Run(threads=threads)
    heuristic, best = Heuristic(instance, scale, run), (scale.high, -(2**100))
    with run.watch() as watch:
        return [best := heuristic.improve(*best, work, watch) for work in slices]


def test_it_finds_the_optimum_of_small_markets_under_every_rule():
    rng = np.random.default_rng(0)
    for _ in range(draws(150)):
        rules = [rule for rule in RULES if rng.random() < 0.5]
        market, options, allowed = random_case(rng, rules, n=8, m=3, top=7)
        instance, scale = scaled(gp.UnitDemand(**market), **options)
        [(prices, profit)] = improvements(instance, scale, [2 * 10**6])
        assert profit == earned(instance, scale, prices)
        assert not list(
            scale.rules.stated.broken_by(scale.rules.to_prices(scale.to_margins(prices)))
        )
        assert instance.to_money(profit * scale.unit) == brute_force(allowed, **market)


def test_it_keeps_differences_between_prices():
    rng = np.random.default_rng(1)
    for _ in range(draws(60)):
        values = np.vstack([rng.integers(0, 6, (7, 3)), [5, 5, 5], [1, 1, 1]])
        instance, scale = scaled(gp.UnitDemand(values), ladder={0: [0, 2, 3, 6]})
        pairs = [pair for pair in itertools.permutations((1, 2, 3), 2) if rng.random() < 0.6]
        scale = replace(scale, differences=tuple((j, k, int(rng.integers(2))) for j, k in pairs))
        allowed = [
            p
            for p in itertools.product([0], [0, 2, 3, 6], range(7), range(7))
            if all(p[j] - p[k] <= most for j, k, most in scale.differences)
        ]
        [(prices, profit)] = improvements(instance, scale, [10**7])
        assert tuple(prices) in allowed
        grid = np.array(allowed)[:, 1:].tolist()
        assert profit == max(brute_force([[price] for price in p], values) for p in grid)


@pytest.mark.parametrize("n", [300, 30_000], ids=["all rows", "a sample"])
def test_prices_improve_with_work_and_are_the_same_on_any_number_of_threads(n):
    instance, scale = scaled(generators.editions(n, 8))
    slices = [0, 10**7, 10**8]
    found = improvements(instance, scale, slices)
    assert found == improvements(instance, scale, slices, threads=3)
    profits = [profit for _, profit in found]
    assert profits == sorted(profits) == [earned(instance, scale, p) for p, _ in found]
    assert profits[-1] > 1.03 * profits[0]


def test_envy_free_prices_improve_with_work():
    stocked = gp.UnitDemand(generators.editions(100, 30).values, supply=[2] * 30)
    instance, scale = scaled(stocked)
    run = Run(threads=1)
    with run.watch() as watch:
        heuristic = SupplyHeuristic(problem_of(stocked, run=run))
        first = heuristic.open(scale.high, 0, watch)
        prices, profit = heuristic.improve(*first, 10**8, watch)
    single = gp.assess(stocked, [1e9] * 30).single_price_profit
    assert single < first[1] < profit <= earned(instance, scale, prices)
