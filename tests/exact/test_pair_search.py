import itertools
import math

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing._kernels.pair_search import Decomposition
from geopricing.core.run import Run
from geopricing.markets.unit_demand.pairs import useful_values
from geopricing.solving.engines.unit_demand.heuristic import Climb
from geopricing.solving.engines.unit_demand.pairs import PairSearch
from geopricing.solving.engines.unit_demand.trees import Zones
from geopricing.solving.tuning import unit_demand as tuned
from tests.effort import draws
from tests.engines import regardless, solve_by
from tests.exact.test_heuristic import scaled
from tests.exact.test_unit_search import RULES, brute_force, random_case


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(tuned, "SPARSE_ITEMS", 0)
    monkeypatch.setattr(tuned, "MOST_DENSITY", 1)


def any_multipliers(rng):
    """Messages, and inequalities whose flows may be negative or exceed the copier's weight."""
    messages = rng.normal(0, rng.choice([0, 0.3, 3]), 17).tolist()
    envies = [
        {"copier": i, "copied": k, "low": low, "high": low + int(rng.integers(1, 8)), "flow": flow}
        for i, k in itertools.permutations(range(5), 2)
        for low, flow in [(int(rng.integers(4)), rng.normal(0.5, 1))]
        if rng.random() < 0.3
    ]
    return messages, envies


def neighbourhood(rng, n, m, top):
    """Consumers and items on a line, where each consumer values the few items nearest to them."""
    distance = np.abs(rng.random((n, 1)) * m - np.arange(m))
    return np.where(distance < 1.7, rng.integers(top // 2, top, (n, m)), -1)


def test_the_parts_that_it_settles_apart_lose_nothing_under_every_rule():
    rng, settled = np.random.default_rng(5), 0
    with Run(threads=1).watch() as watch:
        for _ in range(draws(60)):
            market = gp.UnitDemand(
                neighbourhood(rng, 14, 9, rng.choice([8, 1000])), costs=rng.integers(0, 3, 9)
            )
            options = {
                "bounds": {
                    j: (0, int(rng.integers(4, 900))) for j in range(9) if rng.random() < 0.2
                },
                "ladder": {
                    j: [0, *rng.integers(0, 900, 9)] for j in range(9) if rng.random() < 0.2
                },
                "differences": {(j + 1, j): (-2, 99) for j in range(8) if rng.random() < 0.2},
            }
            expected = solve_by([Climb, regardless(Zones)], market, **options)
            instance, scale = scaled(market, **options)
            floors = useful_values(scale.rules)
            tree = Decomposition(instance.values, instance.weights, floors, scale, 0, 2**24)
            _, profit, bound, _, _ = tree.advance(scale.high, 10**11, watch)
            assert instance.to_money(profit * scale.unit) == expected.profit
            assert (bound, expected.status) == (profit, "optimal")
            settled += tree.parts()
    assert settled > draws(20)


def test_inequalities_between_neighbours_prove_in_few_stages_what_branching_would_not():
    rng = np.random.default_rng(4)
    consumers, items = rng.random((2, 40, 2))
    distance = np.linalg.norm(consumers[:, None] - items, axis=2)
    values = np.where(distance < 0.25, (rng.uniform(10, 30, (40, 1)) / distance).round(2), -1)
    solution = solve_by([PairSearch], gp.UnitDemand(values))
    assert solution.status == "optimal"
    assert solution.stats["nodes"] < 100


@pytest.mark.parametrize("memory", [2**24, 0], ids=["fine labels", "branching alone"])
def test_the_bound_of_every_stage_holds_under_every_rule(memory):
    rng = np.random.default_rng(memory)
    with Run(threads=1).watch() as watch:
        for _ in range(draws(150)):
            rules = [rule for rule in RULES if rng.random() < 0.5]
            market, options, allowed = random_case(rng, rules, 9, int(rng.integers(1, 5)), 7)
            market["values"][rng.random(market["values"].shape) < 0.3] = -1
            instance, scale = scaled(gp.UnitDemand(**market), **options)
            floors, optimum = useful_values(scale.rules), brute_force(allowed, **market)
            tree = Decomposition(instance.values, instance.weights, floors, scale, 0, memory)
            _, profit, bound, _, _ = tree.advance(scale.high, 1, watch)
            for _ in range(4):
                bound_alone = tree.certify(int(rng.integers(4)), *any_multipliers(rng), watch)
                assert bound_alone * scale.unit * instance.money.tick >= optimum
            while profit < bound:
                _, profit, bound, _, _ = tree.advance(scale.high, 1, watch)
                earned, most = (instance.to_money(x * scale.unit) for x in (profit, bound))
                assert earned <= optimum <= most
            assert instance.to_money(profit * scale.unit) == optimum


@pytest.mark.parametrize(("top", "weight"), [(30, 1), (10**5, 1), (10**9, 10**7)])
def test_it_agrees_with_the_search_over_zones(monkeypatch, top, weight):
    rng = np.random.default_rng(top)
    for case in range(draws(10)):
        values = np.where(rng.random((20, 6)) < 0.5, rng.integers(0, top, (20, 6)), -1)
        market = gp.UnitDemand(values, weights=rng.integers(1, weight + 1, 20))
        linked = [pair for pair in itertools.combinations(range(6), 2) if rng.random() < 0.1]
        options = {"differences": dict.fromkeys(linked, (0, top // 5))} if case % 2 else {}
        expected = gp.solve(market, **options)
        with monkeypatch.context() as patch:
            patch.setattr(tuned, "SPARSE_ITEMS", 0)
            patch.setattr(tuned, "MOST_DENSITY", 1)
            found, loose = (gp.solve(market, method="search", eps=e, **options) for e in (0, 0.05))
        assert (found.profit, found.status) == (expected.profit, "optimal")
        assert loose.profit <= found.profit <= loose.upper_bound <= 1.05 * loose.profit


def test_it_proves_a_sparse_market_alike_on_any_threads_and_from_any_form():
    market = generators.catalog(40, 300)
    one = gp.solve(market, threads=1)
    assert (one.method, one.status) == ("search", "optimal")
    assert one.profit == pytest.approx(gp.solve(market, method="mip").profit, rel=1e-6)
    zeros = gp.UnitDemand(market.values.toarray())
    assert gp.solve(market, threads=3).prices.tolist() == one.prices.tolist()
    assert gp.solve(zeros, method="search", time_limit=math.inf).profit == one.profit


def test_threads_that_share_the_rows_change_nothing():
    market = generators.catalog(600, 600)
    one, three = (gp.solve(market, eps=0.08, threads=threads) for threads in (1, 3))
    assert one.stats["nodes"] > 1
    assert (one.prices.tolist(), one.upper_bound) == (three.prices.tolist(), three.upper_bound)


@pytest.mark.usefixtures("always")
def test_a_run_with_no_time_has_prices_and_a_true_bound():
    market = generators.catalog(30, 8)
    cut, whole = (gp.solve(market, method="search", time_limit=limit) for limit in (0, 60))
    assert cut.status == "time_limit"
    assert 0 < cut.profit <= whole.profit <= cut.upper_bound
