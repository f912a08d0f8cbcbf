"""Each engine for bundles in limited supply, against an oracle that tries every set of buyers."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import geopricing as gp
from geopricing._kernels import bundle_supply as kernels
from geopricing.core.run import Run
from geopricing.markets.limited_bundles.staircases import Demand
from geopricing.solving.engines.highs import Highs
from geopricing.solving.engines.limited_bundles import Clearing, Staircases, Triangles
from tests.effort import draws
from tests.engines import problem_of, scheduled, solve_by
from tests.limited_bundles.oracle import Case, random_case


@cache
def solved_case(seed):
    case = random_case(seed)
    return case, case.optimum()


def feasible_cases(count):
    return [found for found in map(solved_case, range(count)) if found[1] is not None]


def kernel_of(market, **rules):
    problem = problem_of(market, **rules)
    return problem, Demand(problem.instance, problem.rules, problem.run)


@pytest.mark.parametrize("seed", range(draws(150)))
def test_the_tree_finds_the_best_of_every_set_of_buyers(seed):
    """It gets no prices from any heuristic."""
    case, optimum = solved_case(seed)
    scale = [1, 1, 0.01, 1e9, 1e-6, 2.0**-40][seed % 6]
    if optimum is None:
        with pytest.raises(gp.InputError, match="contradict"):
            solve_by([Staircases], case.market(), **case.rules())
        return
    solution = solve_by([Staircases], case.market(scale), **case.rules(scale))
    case.check(solution, scale)
    assert solution.profit / scale == pytest.approx(float(optimum), rel=1e-9, abs=1e-9)
    assert solution.upper_bound / scale >= float(optimum) - 1e-15 * abs(optimum)
    assert solution.status == "optimal"


def test_the_default_method_agrees():
    for case, optimum in feasible_cases(60):
        solution = gp.solve(case.market(), **case.rules())
        assert (solution.profit, solution.upper_bound) == pytest.approx((float(optimum),) * 2)
        assert gp.evaluate(case.market(), solution.prices).profit == solution.profit


def test_the_program_agrees():
    credited = 0
    for case, optimum in feasible_cases(40):
        solution = solve_by([Highs, Clearing], case.market(), **case.rules())
        case.check(solution)
        assert solution.profit == pytest.approx(float(optimum), abs=1e-9)
        assert solution.status == "optimal"
        credited += solution.bound_source == "HiGHS"
    assert credited >= 20


@pytest.mark.parametrize("seed", range(1, 50, 2))
def test_fractional_weights_are_divided(seed):
    case = random_case(seed)
    case = replace(case, weights=case.weights * [0.5, 1.25, 0.7][seed % 3] + 0.1)
    if (optimum := case.divided_optimum()) is None:
        return
    for engines in [[Staircases], [Highs, Clearing]][: 1 + (seed < 20)]:
        solution = solve_by(engines, case.market(), **case.rules())
        case.check(solution)
        assert solution.profit == pytest.approx(optimum, rel=1e-6, abs=1e-9)
        assert solution.upper_bound >= optimum - 1e-12
        assert solution.status == "optimal"


def test_every_bound_of_the_tree_is_true_when_it_is_denied_good_prices():
    """Told of a profit just under the optimum, it prunes all it can, and must still find more."""
    for case, optimum in feasible_cases(150):
        problem, demand = kernel_of(case.market(), **case.rules())
        best = optimum / problem.instance.profit_tick
        for to_beat in (-(2**100), int(best) - 10**9):
            tree, finished = kernels.Tree(demand.staircases, 0, 2**20, problem.watch), False
            while not finished:
                _, profit, bound, _, _, finished = tree.advance([], to_beat, 1, problem.watch)
                assert demand.between_ticks(bound) >= best
            assert profit >= best - 10**6


def test_every_bound_of_the_messages_is_true():
    for case, optimum in feasible_cases(80):
        problem, demand = kernel_of(case.market(), **case.rules())
        messages = kernels.Messages(demand.staircases, 2**20)
        bound, *_ = messages.advance(problem.rules.high.tolist(), 10**6, problem.watch)
        assert optimum / problem.instance.profit_tick <= demand.between_ticks(bound) < 2**100


@pytest.mark.parametrize("seed", range(3))
def test_the_messages_bound_a_hotel_closely(seed):
    market = gp.generators.hotel(150, 6, seed=seed)
    optimum = gp.solve(market).profit
    profit, bound, _ = scheduled(market, 5 * 10**7, [Clearing, Triangles])
    assert 0.99 * optimum <= profit <= optimum <= bound <= 1.05 * optimum


def test_long_staircases_keep_the_optimum():
    """Rectangles stand in for curves this long. With two items, some best prices are whole."""
    random = np.random.default_rng(0)
    units = np.array([[1, 0], [0, 1], [1, 1]])[random.integers(3, size=600)]
    values = random.integers(1, 150, 600) * units.sum(axis=1) + random.integers(2, size=600)
    prices = np.indices((301, 301)).reshape(2, -1).T
    for supply in ([90, 120], [400, 60]):
        totals = np.arange(601)[:, None]
        kinds = [values[(units == kind).all(axis=1)] for kind in ([1, 0], [0, 1], [1, 1])]
        costs = [prices[:, 0], prices[:, 1], prices.sum(axis=1)]
        least = [(v > totals).sum(axis=1)[x] for v, x in zip(kinds, costs, strict=True)]
        most = [(v >= totals).sum(axis=1)[x] for v, x in zip(kinds, costs, strict=True)]
        best = 0
        for extra in range(int((most[2] - least[2]).max()) + 1):
            both = np.minimum(least[2] + extra, most[2])
            alone = [np.minimum(most[j], supply[j] - both) for j in (0, 1)]
            earned = both * costs[2] + alone[0] * costs[0] + alone[1] * costs[1]
            best = max(best, earned[(alone[0] >= least[0]) & (alone[1] >= least[1])].max())
        solution = solve_by([Staircases], gp.SingleMinded(units > 0, values, supply=supply))
        assert solution.profit == solution.upper_bound == best


def test_a_tie_between_ticks_is_kept():
    """Only a price of 100/3 lets one of the two be turned away."""
    case = Case(
        np.ones((2, 3), int), np.array([100, 100]), np.ones(2, int), np.zeros(3, int), [1] * 3
    )
    case.differences = {(1, 0): (0, 0), (2, 1): (0, 0)}
    solution = gp.solve(case.market(), **case.rules())
    assert case.optimum() == Fraction(100) == solution.upper_bound
    assert solution.profit == pytest.approx(100, rel=1e-12)
    assert solution.choices.tolist() == [True, False]


@pytest.mark.parametrize("seed", range(4))
def test_ample_supply_gives_the_answer_without_one(seed):
    free = gp.generators.bundles(40, 4, seed=seed)
    expected = gp.solve(free)
    ample = gp.solve(gp.SingleMinded(free.bundles, free.values, supply=[40] * 4))
    assert (ample.profit, ample.prices.tolist()) == (expected.profit, expected.prices.tolist())
    enough = gp.SingleMinded(free.bundles, free.values, supply=expected.units)
    for solution in (gp.solve(enough), solve_by([Staircases], enough)):
        assert solution.profit == pytest.approx(expected.profit, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_bundles_of_one_item_give_the_unit_demand_answer(seed):
    random = np.random.default_rng(seed)
    wants, values = np.eye(3, dtype=bool)[random.integers(3, size=20)], random.integers(1, 9, 20)
    terms = {"supply": random.integers(0, 7, 3), "costs": random.integers(0, 3, 3)}
    terms["weights"] = random.integers(1, 4, 20) / (1 + seed % 2)
    expected = gp.solve(gp.UnitDemand(np.where(wants, values[:, None], -1), **terms)).profit
    market = gp.SingleMinded(wants, values, **terms)
    assert gp.solve(market).profit == solve_by([Staircases], market).profit == expected


def test_threads_and_memory_change_nothing():
    market = gp.generators.hotel(200, 6, seed=2)
    one, three = (gp.solve(market, threads=threads) for threads in (1, 3))
    assert one.status == "optimal"
    assert (one.prices.tolist(), one.stats["nodes"]) == (
        three.prices.tolist(),
        three.stats["nodes"],
    )
    profit, bound, _ = scheduled(
        market, engines=[Staircases], run=Run(budget=gp.Budget(memory=1e5))
    )
    assert profit == bound == one.profit


def test_a_large_market_has_good_prices_and_a_bound_with_little_work():
    market = gp.generators.hotel(20_000, 120)
    profit, bound, answer = scheduled(market, 3 * 10**8)
    assert answer.stats["nodes"] == 0
    assert profit <= bound <= 1.15 * profit
