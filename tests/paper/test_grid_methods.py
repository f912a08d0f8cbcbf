"""`naive`, `arrangement` and `sweep` against the oracle and against each other."""

import itertools
import json

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.markets.market import instance_of
from geopricing.paper import naive
from tests import oracle, vectors
from tests.effort import draws
from tests.paper.grid_markets import UNIT_METHODS, agreed, ladder_for, unit_case


@pytest.mark.parametrize(("m", "eps", "seeds"), [(1, 0.02, 30), (2, 0.4, 50), (3, 0.99, 6)])
def test_profit_is_within_eps_of_the_optimum_and_the_bound_is_above_it(m, eps, seeds):
    for seed in range(draws(seeds)):
        values, options = unit_case(seed, m, top=9 if m < 3 else 5)
        optimum = oracle.unit_optimum(values, **options)
        solution = agreed(gp.UnitDemand(values, **options), UNIT_METHODS, eps=eps)
        assert optimum / (1 + eps) <= solution.profit <= optimum <= solution.upper_bound
        assert solution.gap <= eps
        assert solution.profit == float(oracle.unit_profit(values, solution.prices, **options))


@pytest.mark.parametrize(("m", "most"), [(1, 9), (2, 7), (3, 4), (4, 3), (5, 2), (6, 2), (7, 2)])
def test_every_method_gives_every_ladder_vector_the_oracles_profit(m, most):
    for seed in range(draws(25)):
        values, options = unit_case(seed, m, n=12)
        market, ladder = gp.UnitDemand(values, **options), ladder_for(seed, m, most)
        vectors = itertools.product(*ladder.values())
        expected = [float(oracle.unit_profit(values, prices, **options)) for prices in vectors]

        arrangement = gp.Arrangement(market, ladder=ladder)
        grid, enumerated = arrangement.grid, np.empty(len(expected))
        naive._UnitScan(instance_of(market), grid._rules).best(grid._grid, grid._run, enumerated)
        enumerated *= instance_of(market).to_money(1)
        for profits in grid.profits(), arrangement.profits(), enumerated:
            np.testing.assert_allclose(profits.ravel(), expected, rtol=1e-14)

        solution = agreed(market, UNIT_METHODS, ladder=ladder)
        assert solution.profit == solution.upper_bound == max(expected)
        assert solution.status == "optimal"
        assert all(p in rungs for p, rungs in zip(solution.prices, ladder.values(), strict=True))


@pytest.mark.parametrize(("m", "n", "rungs"), [(2, 40_000, 70), (2, 900, 200), (3, 40_000, 18)])
def test_many_consumers_on_hyperplanes_are_counted_alike(m, n, rungs):
    rng = np.random.default_rng(n + m)
    market = gp.UnitDemand(rng.integers(0, 400, (n, m)), weights=rng.integers(0, 5, n))
    ladder = {j: rng.permutation(400)[: rungs + j] for j in range(m)}
    arrangement = gp.Arrangement(market, ladder=ladder)
    assert np.array_equal(arrangement.profits(), arrangement.grid.profits())
    assert agreed(market, UNIT_METHODS, ladder=ladder).profit == arrangement.profits().max()


@pytest.mark.parametrize("scale", [1e-9, 1 / 3, np.pi, 1e9])
def test_scaling_the_values_scales_the_answer(scale):
    values = np.random.default_rng(0).integers(1, 1000, (30, 2))
    plain = gp.solve(gp.UnitDemand(values), method="sweep")
    scaled = agreed(gp.UnitDemand(values * scale), UNIT_METHODS)
    np.testing.assert_allclose(scaled.prices, plain.prices * scale, rtol=1e-9)
    assert scaled.profit == pytest.approx(plain.profit * scale, rel=1e-9)


@pytest.mark.parametrize(
    "weights", [[1e12, 1, 1], [1, 1, 1e12], [1e-9, 1, 1e6], [1e100, 1e-100, 1], [1 / 3, 0, 1e-7]]
)
def test_uneven_weights_keep_the_guarantee(weights):
    values = [[1, 0], [3, 4], [9, 20]]
    optimum = float(oracle.unit_optimum(values, weights))
    solution = agreed(gp.UnitDemand(values, weights=weights), UNIT_METHODS, eps=0.6)
    assert optimum / 1.6 <= solution.profit
    assert optimum <= solution.upper_bound * (1 + 1e-12)


def test_a_crowd_far_below_the_top_value_is_not_lost_under_the_floor():
    market = gp.UnitDemand([[1e9], [0.01]], weights=[1, 1e13])
    assert agreed(market, UNIT_METHODS, eps=0.1).profit >= 1e11 / 1.1


def test_margins_of_a_few_ticks_are_all_tried():
    cost = 2 * 10**14 + 1  # so large that a tick is 1
    values = np.array([[3, 5], [4, 9], [1, 1]])
    market = gp.UnitDemand(values + cost, costs=[cost, cost])
    solution = agreed(market, UNIT_METHODS, eps=1e-12)
    assert solution.profit == oracle.unit_optimum(values)


@pytest.mark.parametrize(
    "market",
    [
        gp.UnitDemand([[0, 0, 0]]),
        gp.UnitDemand([[-1], [-2]]),
        gp.UnitDemand([[4, 5]], costs=[4, 9]),
        gp.UnitDemand([[4, 5]], weights=[0]),
        gp.UnitDemand([[4, 5, 6]], weights=[0]),
    ],
)
def test_a_market_with_nothing_to_earn_is_solved(market):
    solution = agreed(market, UNIT_METHODS)
    assert (solution.profit, solution.upper_bound, solution.status) == (0, 0, "optimal")


def test_rows_of_weight_zero_change_nothing():
    alone = agreed(gp.UnitDemand([[10, 12], [14, 25]]), UNIT_METHODS)
    joined = agreed(gp.UnitDemand([[10, 12], [1e9, 3], [14, 25]], weights=[1, 0, 1]), UNIT_METHODS)
    assert joined.prices.tolist() == alone.prices.tolist()


def test_a_hundred_items_with_short_ladders_are_solved():
    values = np.random.default_rng(0).integers(0, 30, (5, 100))
    ladder = {j: [10, 20, 25] if j % 40 == 1 else [28] for j in range(100)}
    expected = oracle.unit_optimum(values, allowed=ladder.values())
    assert agreed(gp.UnitDemand(values), UNIT_METHODS, ladder=ladder).profit == expected


@pytest.mark.parametrize("method", UNIT_METHODS)
@pytest.mark.parametrize("m", [2, 3])
def test_threads_and_progress_do_not_change_which_of_many_best_vectors_is_returned(method, m):
    market = gp.UnitDemand(np.random.default_rng(m).integers(0, 4, (50, m)) * 30)
    options = {"method": method, "ladder": range(150 if m == 2 else 70, 0, -2)}
    runs = [gp.solve(market, threads=t, progress=t == 2, **options) for t in (1, 2, 7)]
    assert len({tuple(run.prices) for run in runs}) == 1


_DIGEST = """
import geopricing as gp
from geopricing import generators
for m in range(1, 8):
    ladder = [2000, 9000, 40000]
    for method in "naive", "arrangement":
        s = gp.solve(generators.editions(700, m), method=method, ladder=ladder)
        print(s.prices.tolist(), s.upper_bound)
    s = gp.solve(generators.bundles(700, m), method="naive", ladder=ladder)
    print(s.prices.tolist(), s.upper_bound)
"""


@pytest.mark.parametrize("instructions", vectors.WIDER)
def test_vector_instructions_do_not_change_the_answer(instructions):
    vectors.assert_same_as_baseline(instructions, _DIGEST)


def test_stats_give_sizes_steps_and_operations():
    market = generators.uniform(500, 2)
    arrangement = gp.Arrangement(market, eps=0.9)
    stats = json.loads(json.dumps(gp.solve(market, method="arrangement", eps=0.9).stats))
    assert stats["grid_size"] == arrangement.grid.size
    assert stats["hyperplanes"] == len(arrangement.hyperplanes()[1])
    assert stats["cells"] == len(arrangement.cells)
    assert list(stats["step_seconds"]) == ["build", "locate", "accumulate"]
    assert stats["operations"]["accumulate"] == stats["grid_size"] * stats["cells"] * 3


@pytest.mark.parametrize("threads", [1, 3])
def test_the_kernels_count_the_comparisons_that_they_make(threads):
    """Searches among 8, 8 and 15 hyperplanes take 4, 4 and 5 comparisons."""
    market, options = generators.uniform(30_001, 2), {"ladder": range(0, 80_000, 10_000)}
    stats = gp.solve(market, method="arrangement", threads=threads, **options).stats
    assert stats["operations"]["locate"] == 30_001 * 13
    stats = gp.solve(market, method="naive", threads=threads, **options).stats
    assert stats["operations"] == {"accumulate": 64 * 30_001 * 2}


@pytest.mark.parametrize("method", ["naive", "arrangement", "sweep", "counters"])
def test_a_rung_below_cost_that_nobody_pays_is_kept(method):
    terms = {"items": ["a", "b"], "costs": [0, 9]}
    market = gp.UnitDemand([[5, 2]], **terms)
    if method == "counters":
        market = gp.SingleMinded([["a"], ["b"]], [5, 2], **terms)
    solution = gp.solve(market, method=method, ladder={"a": [5], "b": [4]})
    assert (solution.prices.tolist(), solution.profit) == ([5, 4], 5)
