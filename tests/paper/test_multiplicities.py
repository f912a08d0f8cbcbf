"""Definitions 4 and 5."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import geopricing as gp
from geopricing.paper.definition5 import most_levels, supply_levels
from tests.effort import draws
from tests.supply_oracle import check_envy_free, check_in_floats, small_market, supply_optimum

METHODS = ["subsets", "gapa"]


def test_subsets_is_exact_and_gapa_keeps_its_guarantee():
    random = np.random.default_rng(0)
    for _ in range(draws(300)):
        market = gp.UnitDemand(**small_market(random))
        optimum, eps = supply_optimum(market), random.uniform(0.01, 0.99)
        exact = gp.solve(market, method="subsets")
        near = gp.solve(market, method="gapa", eps=eps)
        assert (exact.profit, exact.upper_bound, exact.status) == (optimum, optimum, "optimal")
        assert near.profit <= optimum <= near.upper_bound <= near.profit * (1 + eps)
        check_envy_free(market, exact)
        check_envy_free(market, near)


@pytest.mark.parametrize("eps", [0.05, 0.3, 0.9])
def test_gapa_against_subsets_where_the_ladder_skips(eps):
    for seed in range(4):
        values = gp.generators.editions(120, 3, seed=seed).values
        market = gp.UnitDemand(values, supply=[20, 35, None if seed % 2 else 10])
        near, exact = gp.solve(market, method="gapa", eps=eps), gp.solve(market, method="subsets")
        assert near.profit <= exact.profit <= near.upper_bound <= near.profit * (1 + eps)
        check_envy_free(market, near)


@pytest.mark.parametrize("method", METHODS)
def test_threads_do_not_change_the_answer(method):
    market = gp.UnitDemand(np.random.default_rng(2).integers(0, 4, (40, 4)), supply=[12] * 4)
    answers = {tuple(gp.solve(market, method=method, threads=t).prices) for t in (1, 2, 5)}
    assert len(answers) == 1


@pytest.mark.parametrize(("weights", "supply"), [([0.5, 1.5], 1), ([5e11, 15e11], 1e12)])
def test_multiplicities_go_in_lots_that_divide_the_weights(weights, supply):
    market = gp.UnitDemand([[10], [4]], weights=weights, supply=[supply])
    solution = gp.solve(market, method="subsets")
    assert (solution.profit, solution.stats["grid_size"]) == (5 * supply, 3)


@pytest.mark.parametrize("method", METHODS)
def test_an_item_of_multiplicity_0_is_priced_out(method):
    solution = gp.solve(gp.UnitDemand([[2, 1]], supply=[1, 1]), method=method)
    assert (list(solution.prices), list(solution.units)) == ([2, 2], [1, 0])


@pytest.mark.parametrize("method", METHODS)
def test_other_floats_pass_a_float_check(method):
    for seed in range(10):
        market = gp.UnitDemand(np.random.default_rng(seed).random((20, 3)), supply=[2, 5, None])
        solution = gp.solve(market, method=method)
        check_in_floats(market, solution)
        assert gp.evaluate(market, solution.prices).profit == solution.profit


@pytest.mark.parametrize(("n", "eps"), [(2, 0.8), (3, 0.42), (7, 0.7)])
def test_the_printed_ladder_misses_the_guarantee_and_ours_keeps_it(n, eps):
    powers = [math.floor((1 + eps) ** k) for k in range(20)]
    assert max(level for level in powers if level <= n) < n / (1 + eps)
    # A last consumer of value 0, and a unit for them, make the full supply useless too.
    market = gp.UnitDemand([[1]] * n + [[0]], supply=[n + 1])
    assert gp.solve(market, method="gapa", eps=eps).profit >= n / (1 + eps)


@pytest.mark.parametrize("eps", [1e-300, 0.001, 0.01, 0.1, 1 / 3, 0.5, 0.7, 0.999])
@pytest.mark.parametrize("most", [0, 1, 2, 7, 700])
def test_the_ladder_covers_every_multiplicity(most, eps):
    ladder = supply_levels(most, eps)
    assert (ladder[0], ladder[-1]) == (0, most)
    assert all(a < b <= a * (1 + Fraction(eps)) + 1 for a, b in itertools.pairwise(ladder))
    assert len(ladder) <= most_levels(most, eps) <= 2 + math.log(most + 1) / math.log1p(eps) + 1


def test_the_inequalities_behind_the_ladder():
    level, eps, price = sympy.symbols("level eps price", positive=True)
    gap, rise, short = sympy.symbols("gap rise short", nonnegative=True)
    fraction = gap / (1 + gap)  # any number in [0, 1)
    following = level * (1 + eps) - fraction + 1  # floor((1 + eps) level) + 1
    quantity = following - 1 - short  # anything that rounds down to `level`
    # The ladder grows by more than 1 + eps, yet a level at no lower a price earns its share.
    assert sympy.factor(following - (1 + eps) * level).is_positive
    earned = level * (price + rise)
    assert sympy.factor((1 + eps) * earned - quantity * price).is_nonnegative
    # The printed ladder goes from 1 straight to 3 for every eps from sqrt(3) - 1 to 1.
    x = sympy.Symbol("x", real=True)
    skips = sympy.solveset((1 + x) ** 2 >= 3, x, sympy.Interval.open(0, 1))
    assert skips == sympy.Interval.Ropen(sympy.sqrt(3) - 1, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", [{"bounds": [(None, 3)]}, {"ladder": [1, 9]}])
def test_business_rules_are_refused(method, rule):
    with pytest.raises(gp.InputError, match="use `method='search'`"):
        gp.solve(gp.UnitDemand([[5]], supply=[1]), method=method, **rule)


def test_oversized_grids_are_refused_with_an_eps_that_fits():
    market = gp.UnitDemand(gp.generators.uniform(2000, 5).values, supply=[300] * 5)
    with pytest.raises(gp.TooLargeError, match=r"2.5e12 supply vectors.*'search'"):
        gp.solve(market, method="subsets")
    budget = gp.Budget(seconds=3)
    with pytest.raises(gp.TooLargeError, match=r"eps=0\.\d+` would fit") as refusal:
        gp.solve(market, method="gapa", eps=1e-300, budget=budget)
    eps = float(str(refusal.value).split("eps=")[2].split("`")[0])
    assert gp.solve(market, method="gapa", eps=eps, budget=budget, time_limit=0).profit >= 0


def test_a_run_cut_short_is_still_envy_free_and_bounded():
    market = gp.UnitDemand(gp.generators.editions(600, 4).values, supply=[100] * 4)
    solution = gp.solve(market, method="subsets", time_limit=0)
    assert solution.status == "time_limit"
    assert solution.upper_bound >= gp.solve(market, method="gapa", eps=0.9).profit
    check_envy_free(market, solution)
