"""The best prices for combinatorial consumers, against the oracle and against known answers."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing.solving.engines.options.search import Options
from tests import vectors
from tests.combinatorial.oracle import Case, add_rules, random_case
from tests.effort import draws
from tests.engines import scheduled, solve_by

MOST_PLANES = 26  # the oracle's time is cubic in them


def small_cases(seeds, ruled=False):
    for seed in seeds:
        case = random_case(seed, prices=2 + seed % 2, consumers=5 - 2 * (seed % 2))
        if len((add_rules(case, seed) if ruled else case).planes) <= MOST_PLANES:
            yield case


def check(case, method="search", exact=True):
    optimum = case.optimum()
    try:
        solution = gp.solve(case.market(), method=method, threads=1, **case.rules)
    except gp.InputError:
        assert optimum is None, case
        return
    assert solution.status == "optimal", case
    if optimum is not None:
        assert solution.upper_bound >= optimum - 1e-12, case
        assert optimum - 1e-8 <= solution.profit <= (optimum + 1e-8 if exact else math.inf), case
    prices = [Fraction(str(price)) for price in solution.prices]
    assert solution.profit == pytest.approx(case.profit(prices), abs=1e-12), case


def test_small_markets_reach_the_best_vertex():
    for case in small_cases(range(draws(1300))):
        check(case)


def test_bounds_ladders_and_differences_are_kept():
    for case in small_cases(range(2000, 2000 + draws(450)), ruled=True):
        stated = [*case.rules["bounds"].items(), *case.rules["ladder"].items()]
        losses = any(min(prices) < case.all_costs[j] for j, prices in stated)
        check(case, exact=not losses and "differences" not in case.rules)


def test_wider_markets_on_ladders_match_every_choice_of_rungs():
    for seed in range(draws(150)):
        check(add_rules(random_case(seed, prices=6, consumers=8), seed, ladders=True))


def test_mip_agrees_with_the_oracle():
    for case in small_cases(range(3000, 3030)):
        check(case, "mip")
    for seed in range(15):
        check(add_rules(random_case(seed, prices=5, consumers=6), seed, ladders=True), "mip")


@pytest.mark.parametrize("scale", [1e-9, math.pi, 1e12 / 7])
def test_the_bound_allows_for_rounding(scale):
    for case in small_cases(range(4000, 4030)):
        solution, optimum = gp.solve(case.market(scale), threads=1), float(case.optimum()) * scale
        assert solution.upper_bound >= optimum * (1 - 1e-14)
        assert solution.profit >= optimum - 1e-6 * max(optimum, scale)
        assert solution.status == "optimal" or optimum < scale


@pytest.mark.parametrize(("n", "m"), [(60, 3), (12, 6), (4, 70)])
def test_unit_demand_is_a_special_case(n, m):
    for seed in range(5):
        random = np.random.default_rng(seed)
        values = random.integers(30, size=(n, m))
        values[random.random((n, m)) > 6 / m] = -1
        rest = {"costs": random.integers(5, size=m), "outside": random.integers(4, size=n)}
        same = gp.Combinatorial([[j] for j in range(m)], values, **rest)
        assert (
            gp.solve(same, method="search").profit == gp.solve(gp.UnitDemand(values, **rest)).profit
        )


@pytest.mark.parametrize(("n", "most"), [(20, 1), (20, 9), (80, 30)])
def test_single_minded_is_a_special_case(n, most):
    for seed in range(draws(4)):
        random = np.random.default_rng(seed)
        rows = random.integers(most + 1, size=(n, 3)) | np.eye(3, dtype=int)[np.arange(n) % 3]
        bundles, values = [dict(enumerate(row)) for row in rows], random.integers(1, 50, n)
        same = gp.solve(gp.Combinatorial(bundles, np.diag(values + 1) - 1))
        assert same.status == "optimal"
        assert same.profit == pytest.approx(gp.solve(gp.SingleMinded(bundles, values)).profit)


@pytest.mark.parametrize(
    ("n", "m", "packages"),
    [(20, 3, [range(3)]), (6, 4, [[0, 1, 2], [2, 3]]), (3, 9, [range(9)]), (3, 7, None)],
)
def test_additive_consumers_earn_what_their_listed_sets_do(n, m, packages):
    packages = packages or [[j, (j + 1) % m] for j in range(m)] + [[0, 2], [1, 4]]
    sets = np.array(list(itertools.product([False, True], repeat=m))[1:])
    for seed in range(draws(2)):
        random = np.random.default_rng(seed)
        values, named = (
            random.integers(12, size=(n, m)),
            {f"p{k}": p for k, p in enumerate(packages)},
        )
        rest = {
            "packages": named,
            "costs": seed * random.integers(4, size=m),
            "outside": [seed] * n,
        }
        ladder = {j: [5, 9][: 1 + (j < 4)] for j in range(m)}
        ladder |= {name: [13, 40][: 1 + (k < 3)] for k, name in enumerate(named)}
        ladder = ladder if m > 5 else None
        markets = (
            gp.Combinatorial.additive(values, **rest),
            gp.Combinatorial(sets, values @ sets.T, **rest),
        )
        first, second = (gp.solve(market, method="search", ladder=ladder) for market in markets)
        assert first.status == second.status == "optimal"
        assert first.profit == pytest.approx(second.profit)


def test_two_uniform_items_and_their_package():
    """The optimum of Manelli and Vincent, on a fine grid of consumers."""
    steps = 150
    grid = np.indices((steps, steps)).reshape(2, -1).T + 0.5
    solution = gp.solve(gp.Combinatorial.additive(grid, packages={"both": [0, 1]}))
    assert solution.status == "optimal"
    assert solution.prices / steps == pytest.approx([2 / 3, 2 / 3, (4 - 2**0.5) / 3], abs=0.02)
    assert solution.profit / steps**3 == pytest.approx((12 + 2 * 2**0.5) / 27, abs=0.005)


def test_with_no_package_each_item_is_a_market_of_its_own():
    values = np.random.default_rng(0).integers(100, size=(40, 80))
    ordered = -np.sort(-values, axis=0)
    best = (ordered * np.arange(1, 41)[:, None]).max(axis=0).sum()
    assert gp.solve(gp.Combinatorial.additive(values)).profit == best


def test_the_best_prices_can_be_thirds():
    market = gp.Combinatorial([{"a": 2, "b": 1}, {"a": 1, "b": 2}], [[1, -1], [-1, 1]])
    solution = gp.solve(market)
    assert solution.prices == pytest.approx([1 / 3, 1 / 3], rel=1e-12)
    assert (solution.status, solution.upper_bound) == ("optimal", 2)


@pytest.mark.parametrize(
    ("case", "optimum"),
    [
        (
            Case(
                [[1, 0, 2], [2, 1, 2]], [[89, 79], [23, 57]], [[0, 1, 1]], [1, 2], [1, 0, 2], [0, 0]
            ),
            153,
        ),
        (
            Case(
                [[2, 1, 0], [2, 2, 1]],
                [[51, 59], [31, 76], [82, 43]],
                [[1, 0, 1]],
                [3, 3, 3],
                [0, 0, 1],
                [0, 0, 0],
                {"differences": {(0, 1): (3, 9)}},
            ),
            531,
        ),
        (
            Case(
                [[2, 1, 0], [2, 2, 1]],
                [[37, 84], [48, 58], [83, 73]],
                [[1, 0, 1]],
                [1, 1, 2],
                [1, 2, 1],
                [0, 0, 0],
                {"differences": {(0, 1): (3, 9)}},
            ),
            209,
        ),
    ],
)
def test_a_region_that_is_empty_by_one_tick_leaves_no_gap(case, optimum):
    """Between equally valued covers, strict preferences can form a cycle that floats cannot see."""
    solution = gp.solve(case.market(), method="search", **case.rules)
    assert solution.status == "optimal"
    assert (solution.profit, solution.upper_bound) == pytest.approx((optimum, optimum))


def test_large_quantities_with_fractional_weights():
    bundles, weights = [{"fee": 1, "call": 100}, {"fee": 1, "call": 90_000}], [1 / 3, 2 / 3]
    solution = gp.solve(gp.Combinatorial(bundles, [[6, 6], [7, 905]], weights=weights))
    assert solution.status == "optimal"
    assert solution.profit == pytest.approx(6 / 3 + 904 * 2 / 3)


def test_the_bound_holds_wherever_the_search_stops():
    market = gp.generators.combinatorial(200, 3, seed=1)
    optimum = gp.solve(market).profit
    bounds = [scheduled(market, work)[1] for work in (0, 10**6, 10**7)]
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[0] > bounds[-1] >= optimum
    stopped, near = gp.solve(market, time_limit=0), gp.solve(market, eps=0.05)
    assert 0 < stopped.profit <= optimum <= stopped.upper_bound
    assert near.profit <= optimum <= near.upper_bound <= 1.05 * near.profit


def test_threads_do_not_change_the_answer():
    values = gp.generators.uniform(40, 4).values
    for market in (
        gp.Combinatorial.additive(values, packages={"all": range(4)}),
        gp.generators.combinatorial(60, 4),
    ):
        one, many = (gp.solve(market, threads=threads) for threads in (1, 5))
        assert (one.prices.tolist(), one.stats["nodes"]) == (
            many.prices.tolist(),
            many.stats["nodes"],
        )


@pytest.mark.parametrize("additive", [False, True])
def test_values_of_every_size_around_the_limit_of_32_bit_lanes(additive):
    """Amounts are multiples of one factor, but for a poor consumer, who spoils their divisor."""
    bundles = [[0], [1], [0, 1], {0: 2, 1: 1}]

    def best(values, factor):
        rows = np.vstack([values * factor, np.ones(values.shape[1])])
        rest = {"costs": [2 * factor, 3 * factor]}
        if additive:
            market = gp.Combinatorial.additive(rows, packages={"both": [0, 1]}, **rest)
        else:
            market = gp.Combinatorial(bundles, rows, **rest)
        solution = gp.solve(market, method="search")
        assert solution.status == "optimal"
        return solution.profit / factor

    for seed in range(draws(10)):
        values = np.random.default_rng(seed).integers(16, size=(40, 2 if additive else 4))
        profits = [best(values, 2**bits) for bits in (1, *range(19, 30))]
        assert profits == pytest.approx([profits[0]] * len(profits), rel=1e-9)


@pytest.mark.parametrize("instructions", vectors.WIDER)
def test_every_instruction_set_gives_the_same_search(instructions):
    vectors.assert_same_as_baseline(
        instructions,
        "import geopricing as gp\n"
        "for factor in 1, 2**0.5:\n"
        "    listed = gp.generators.combinatorial(75, 3)\n"
        "    values = gp.generators.uniform(75, 3).values\n"
        "    for market in (\n"
        "        gp.Combinatorial(listed.bundles.astype(bool), listed.values * factor),\n"
        "        gp.Combinatorial.additive(values * factor, packages={'all': range(3)}),\n"
        "    ):\n"
        "        s = gp.solve(market, method='search')\n"
        "        print(s.prices.tolist(), s.upper_bound, s.stats['nodes'])\n"
        "from geopricing.solving.engines.options.search import Boxes\n"
        "from tests.engines import scheduled\n"
        "print(scheduled(gp.generators.combinatorial(30, 7), 10**7, [Boxes])[:2])",
    )


@pytest.mark.parametrize(
    "rules",
    [
        {"bounds": {2: (15, 20)}},
        {"bounds": {0: (9, 9), 2: (3, 6)}},
        {"ladder": {2: [20]}},
        {"ladder": {0: [9]}, "bounds": {2: (3, 6)}},
        {"differences": {(2, 0): (12, 12)}},
        {"differences": {(0, 2): (2, 3)}},
    ],
)
def test_a_rule_may_keep_a_package_dearer_than_its_items_or_cheaper_than_one(rules):
    values = [[5, 0], [0, 4], [5, 4], [6, 6]]
    case = Case(None, values, [[1, 1]], [3, 3, 1, 1], [1, 2], [0] * 4, rules)
    solution = solve_by([Options], case.market(), **rules)
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(case.optimum()))
