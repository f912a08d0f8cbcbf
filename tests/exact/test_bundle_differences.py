"""Single-minded markets under rules that link two prices."""

import itertools

import dask.array as da
import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from tests.effort import draws
from tests.exact.bundle_oracle import sparse_market
from tests.exact.vertex_oracle import check_optimal, linear_case


@pytest.mark.parametrize(("method", "count"), [("search", 250), ("mip", 40), ("auto", 10)])
def test_matches_the_best_vertex_with_bounds_ladders_and_quantities(method, count):
    for seed in range(draws(count)):
        small = linear_case(seed, most=(1, 1, 4)[seed % 3], differences=True)
        if small.optimum is None:
            with pytest.raises(gp.InputError, match="contradict"):
                small.solve(method)
        else:
            check_optimal(small, small.solve(method))


@pytest.mark.parametrize("method", ["search", "mip"])
def test_matches_enumeration_on_ladders_that_go_below_cost(method):
    ladder = [1, 2, 4, 5, 7, 30]
    grid = np.array(list(itertools.product(ladder, repeat=5)))
    differences = {(1, 0): (0, 0), (2, 1): (1, None), (4, 3): (-3, 1)}
    for (dear, cheap), (low, high) in differences.items():
        gaps = grid[:, dear] - grid[:, cheap]
        grid = grid[(gaps >= low) & (gaps <= (np.inf if high is None else high))]
    for seed in range(6):
        rng = np.random.default_rng(seed)
        wanted = generators.bundles(20, 5, seed=seed).bundles & [True, seed % 2, True, True, True]
        wanted = wanted[wanted.any(axis=1)].astype(bool)
        values, costs = rng.integers(0, 9, len(wanted)) * wanted.sum(axis=1), rng.integers(0, 5, 5)
        best = (((grid - costs) @ wanted.T) * (grid @ wanted.T <= values)).sum(axis=1).max()
        market = gp.SingleMinded(wanted, values, costs=costs)
        solution = gp.solve(market, method=method, ladder=ladder, differences=differences)
        assert solution.profit == solution.upper_bound == best


def test_an_item_that_nobody_wants_still_links_two_others():
    market = gp.SingleMinded([["a"], ["c"]], [10, 4], items=["a", "b", "c"])
    solution = gp.solve(market, differences={("b", "a"): (0, None), ("c", "b"): (-1, None)})
    assert solution.profit == solution.upper_bound == 10
    cheaper = gp.solve(market, differences={("b", "a"): (0, None), ("c", "b"): (-3, None)})
    assert (list(cheaper.prices), cheaper.profit) == ([7, 7, 4], 11)


def test_items_sold_together_keep_their_difference():
    solution = gp.solve(gp.SingleMinded([[0, 1]], [10]), differences={(0, 1): (3, 3)})
    assert list(solution.prices) == [6.5, 3.5]


def test_local_search_moves_items_of_one_price_together():
    market = sparse_market(300, 30)
    same = {(j, j + 1): (0, 0) for j in range(29)}
    best = max(gp.evaluate(market, [price] * 30).profit for price in np.arange(10, 100, 0.5))
    for ladder in (None, np.arange(10, 100, 0.5)):
        solution = gp.solve(market, method="search", differences=same, ladder=ladder)
        assert (solution.status, len(set(solution.prices))) == ("optimal", 1)
        assert solution.profit >= best


def test_tie_proof_prices_keep_the_differences():
    moved = 0
    for seed in range(40):
        small = linear_case(seed, most=2, differences=True)
        if small.optimum is not None:
            solution = small.solve("search")
            safe = gp.assess(small.market(), solution.prices, **small.rules()).shaded_prices
            assert small.allows(safe, slack=1e-12)
            moved += (safe != solution.prices).any()
    assert moved > 3


def test_unround_amounts_and_dask_keep_the_differences():
    market = generators.bundles(200, 3)
    order = {(0, 1): (1000, None), (1, 2): (500, 500)}
    exact = gp.solve(market, differences=order)
    assert exact.profit < gp.solve(market).profit
    unround = gp.solve(gp.SingleMinded(market.bundles, market.values + 1e-7), differences=order)
    assert unround.profit == pytest.approx(exact.profit)
    parts = gp.SingleMinded(da.from_array(market.bundles, (50, 3)), market.values)
    rough = gp.solve(parts, eps=0.05, differences=order)
    assert exact.profit <= rough.upper_bound <= 1.05 * rough.profit


def test_a_price_too_high_to_add_up_is_refused():
    market = gp.SingleMinded([{"a": 1}, {"b": 100_000}], [10, 10])
    with pytest.raises(gp.InputError, match="price of 'b' so far above the values"):
        gp.solve(market, ladder={"b": [1, 800]}, differences={("b", "a"): (0, None)})
