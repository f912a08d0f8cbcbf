"""The scheme of paper_notes/combinatorial.md: its lemmas, its kernel, and its guarantee."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing.paper.combinatorial import OptionSpan
from geopricing.paper.levels import delta_for
from tests.combinatorial.oracle import add_rules, random_case
from tests.effort import draws


def mixed_market(seed):
    """Substitutes and complements, with crowds whose values are up to a million times smaller."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 7))
    size = 10 ** random.integers(0, 7, n)
    alone = random.integers(1, 10, (n, 2)) * size[:, None]
    alone[:, 0] = np.where(random.random(n) < 0.3, random.integers(0, 3, n), alone[:, 0])
    both = alone.sum(axis=1) + random.integers(0, 4, n) * size
    values = np.column_stack([alone, both, both + size])
    substitutes = random.random(n) < 0.5
    values[substitutes, 2:] = -1
    values[~substitutes, :2] //= 4
    weights = np.maximum(10**6 // size // random.choice([1, 3, 1000], n), 1)
    bundles = [{0: 1}, {1: 1}, {0: 1, 1: 1}, {0: 3, 1: 1}]
    costs = random.integers(0, 3, 2) * (seed % 2)
    return gp.Combinatorial(bundles, values, weights=weights, costs=costs)


def check_guarantee(market, eps, optimum):
    solution = gp.solve(market, method="naive", eps=eps)
    assert optimum / (1 + eps) <= solution.profit <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-12) <= solution.upper_bound <= (1 + eps) * solution.profit
    assert solution.status in ("optimal", "within_eps")
    assert (solution.prices >= market.costs).all()
    return solution


@pytest.mark.parametrize("seed", range(draws(40)))
def test_the_guarantee_holds_with_substitutes_complements_and_tiny_prices(seed):
    market = mixed_market(seed)
    best = gp.solve(market, method="search")
    assert best.status == "optimal"
    check_guarantee(market, [0.9, 0.6][seed // 2 % 2], best.profit)


@pytest.mark.parametrize("seed", range(draws(60)))
def test_the_guarantee_holds_against_the_oracle(seed):
    case = random_case(seed, prices=3 if seed % 4 == 0 else 2)
    scale = [1, 0.01, 1e9, np.pi, 1e-7][seed % 5]
    eps = 0.95 if case.m == 3 else [0.9, 0.5, 0.3][seed % 3]
    check_guarantee(case.market(scale), eps, float(case.optimum()) * scale)


def test_every_ladder_vector_gets_the_oracles_profit():
    """The ladders go below cost, where a consumer with no surplus buys at the seller's loss."""
    for seed in range(draws(150)):
        case = add_rules(random_case(seed, prices=4), seed, ladders=True)
        market = case.market()
        ladder = dict(zip(market.items, case.rules["ladder"].values(), strict=True))
        grid = gp.PriceGrid(market, ladder=ladder)
        expected = [case.profit(prices) for prices in itertools.product(*grid.prices)]
        assert grid.profits().ravel().tolist() == expected
        solution = gp.solve(market, method="naive", ladder=ladder)
        assert solution.profit == solution.upper_bound == max(expected)


@pytest.mark.parametrize("eps", [0.99, 0.5, 0.1])
@pytest.mark.parametrize("top", [1, 7, 1000, 10**15])
def test_every_margin_is_cut_by_nearly_the_same_share(eps, top):
    span, delta = OptionSpan(2, 50, 50, 3, top, top), delta_for(eps)
    levels, floor = span.levels(delta).tolist(), span.floor(delta)
    assert levels[0] == 0 and levels[-2] <= top < levels[-1]
    for level, following in itertools.pairwise(levels):
        largest_cut = (1 + delta) * following - level
        assert 0 < largest_cut <= (1 + delta) * (delta * level + floor)
    assert top < 10**15 or len(levels) == pytest.approx(span.count(delta), abs=2)


def test_one_price_for_all_earns_the_richest_row_over_a_harmonic_number():
    """With a k-th unit that is worth 1/k, no price earns more than that."""
    values = np.cumsum(420 // np.arange(1, 8))
    market = gp.Combinatorial([{"a": k} for k in range(1, 8)], [values])
    harmonic = sum(Fraction(1, k) for k in range(1, 8))
    assert gp.solve(market).profit == values[-1] / harmonic
    assert all(sum(1 / np.arange(1, u + 1)) <= u.bit_length() for u in range(1, 300))


def test_rounding_down_without_the_cut_loses_almost_all_of_a_sale():
    """The example of the notes: the dear item stays on its level, and the cheap one falls."""
    market = gp.Combinatorial([["dear"], ["cheap"]], [[64, 3]])
    assert gp.profits(market, [[64, 3], [64, 2], [32, 1]]).tolist() == [64, 2, 32]


def test_the_grid_holds_the_answer_on_any_number_of_threads():
    market = gp.generators.combinatorial(700, 2)
    grid = pickle.loads(pickle.dumps(gp.PriceGrid(market, eps=0.9)))
    profits = grid.profits()
    one, three = (gp.solve(market, method="naive", eps=0.9, threads=k) for k in (1, 3))
    assert one.prices.tolist() == three.prices.tolist()
    assert (one.profit, one.stats["grid_size"]) == (pytest.approx(profits.max()), grid.size)
    for a, b in np.random.default_rng(0).integers(grid.shape[0], size=(20, 2)):
        prices = grid.prices[0][a], grid.prices[1][b]
        assert profits[a, b] == pytest.approx(gp.evaluate(market, prices).profit)


def test_the_levels_grow_as_the_logarithm_of_the_consumers():
    def levels(n):
        market = gp.Combinatorial.additive([[9, 9], [0, 0]], weights=[1, n - 1])
        return gp.PriceGrid(market, eps=0.5).shape[0]

    first, second, third = levels(10**2), levels(10**5), levels(10**8)
    assert third - second == pytest.approx(second - first, abs=2)
    assert first < second


def test_what_the_scheme_cannot_do_is_refused():
    market = gp.generators.combinatorial(100, 5)
    with pytest.raises(gp.TooLargeError, match="price vectors"):
        gp.solve(market, method="naive", eps=0.1)
    with pytest.raises(gp.InputError, match="cannot keep its guarantee"):
        gp.solve(market, method="naive", bounds={"item0": (1, 50)})
    with pytest.raises(gp.InputError, match="does not price"):
        gp.solve(market, method="arrangement")
    with pytest.raises(gp.InputError):
        gp.Arrangement(market)
