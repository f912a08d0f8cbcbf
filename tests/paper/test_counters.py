"""`counters` and `naive` for single-minded consumers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import geopricing as gp
from geopricing import generators
from tests import oracle
from tests.effort import draws
from tests.paper.grid_markets import BUNDLE_METHODS, agreed, bundle_case, ladder_for, single_minded


def optimum(bundles, values, m, weights, costs):
    """For each set of buyers, a linear program over margins of 0 or more."""
    has = np.array([[j in bundle for j in range(m)] for bundle in bundles], float)
    net = values - has @ (np.zeros(m) if costs is None else costs)
    weights = np.ones(len(net)) if weights is None else weights
    able = np.flatnonzero((net >= 0) & (weights > 0))
    groups = (list(g) for size in range(len(able)) for g in itertools.combinations(able, size + 1))
    return max((-linprog(-weights[g] @ has[g], has[g], net[g]).fun for g in groups), default=0)


@pytest.mark.parametrize(("m", "eps"), [(1, 0.01), (2, 0.1), (3, 0.5), (4, 0.95)])
def test_profit_is_within_eps_of_the_optimum_and_the_bound_is_above_it(m, eps):
    for seed in range(draws(15)):
        bundles, values, options = bundle_case(seed, m, n=5)
        best = optimum(bundles, values, m, **options)
        solution = agreed(single_minded(bundles, values, m, **options), BUNDLE_METHODS, eps=eps)
        assert best / (1 + eps) <= solution.profit <= best + 1e-9 <= solution.upper_bound + 2e-9
        assert solution.gap <= eps
        earned = oracle.bundle_profit(bundles, values, solution.prices, **options)
        assert solution.profit == float(earned)


@pytest.mark.parametrize(("m", "most"), [(1, 9), (2, 7), (3, 4), (5, 2), (7, 2)])
def test_vectors_of_equal_cost_all_get_the_oracles_profit(m, most):
    for seed in range(draws(25)):
        bundles, values, options = bundle_case(seed, m, n=12, top=6 * m)
        market, ladder = single_minded(bundles, values, m, **options), ladder_for(seed, m, most)
        expected = [
            float(oracle.bundle_profit(bundles, values, prices, **options))
            for prices in itertools.product(*ladder.values())
        ]
        profits = gp.PriceGrid(market, ladder=ladder).profits()
        np.testing.assert_allclose(profits.ravel(), expected, rtol=1e-14)
        solution = agreed(market, BUNDLE_METHODS, ladder=ladder)
        assert solution.profit == solution.upper_bound == max(expected)


def test_the_bound_covers_optimal_prices_that_are_fractions():
    solution = agreed(gp.SingleMinded([[0, 1], [1, 2], [0, 2]], [1, 1, 1]), BUNDLE_METHODS, eps=0.2)
    assert 3 / 1.2 <= solution.profit <= 3 <= solution.upper_bound


def test_the_bound_covers_prices_between_ticks():
    cost = 2 * 10**14  # so large that a tick is 1
    market = gp.SingleMinded([[0, 1], [1, 2], [0, 2]], [2 * cost + 1] * 3, costs=[cost] * 3)
    solution = agreed(market, BUNDLE_METHODS)
    assert (solution.profit, solution.upper_bound) == (2, 3)


def test_an_item_may_have_to_be_free():
    market = gp.SingleMinded([[0], [0, 1]], [5, 5])
    assert agreed(market, BUNDLE_METHODS, ladder=[0, 2, 5]).prices.tolist() == [5, 0]
    assert gp.PriceGrid(market).prices[1][0] == 0


@pytest.mark.parametrize("scale", [1e-9, 1 / 3, 1e9])
def test_scaling_the_values_scales_the_answer(scale):
    market = generators.bundles(40, 2)
    plain = gp.solve(market, method="counters")
    scaled = agreed(gp.SingleMinded(market.bundles, market.values * scale), BUNDLE_METHODS)
    assert scaled.profit == pytest.approx(plain.profit * scale, rel=1e-9)


def test_many_consumers_give_one_answer_on_any_number_of_threads():
    market = generators.bundles(30_000, 2)
    runs = [agreed(market, BUNDLE_METHODS, eps=0.9, threads=threads) for threads in (1, 5)]
    assert runs[0].prices.tolist() == runs[1].prices.tolist()


def test_only_wanted_bundles_get_counters():
    market = gp.SingleMinded([[0], [29], [0, 29]], [4, 5, 7])
    ladder = {j: [2, 3, 5] if j in (0, 29) else [1] for j in range(30)}
    assert gp.solve(market, method="counters", ladder=ladder).stats["counters"] == 3 + 3 + 6


@pytest.mark.parametrize("options", [{"weights": [0, 0]}, {"costs": [9, 9]}])
def test_a_market_with_nothing_to_earn_is_solved(options):
    solution = agreed(gp.SingleMinded([[0], [0, 1]], [5, 7], **options), BUNDLE_METHODS)
    assert (solution.profit, solution.upper_bound) == (0, 0)
