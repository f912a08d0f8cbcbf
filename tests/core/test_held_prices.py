"""Bounds where a rule holds a price up, against exact fractions, and bounds of stopped runs."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing.markets.market import instance_of
from geopricing.solving import solve as solving
from geopricing.solving.engine import Engine, Step
from tests.engines import solve_by

BUNDLES = [[0], [1], [0, 1], [1, 2], [0, 1, 2]]


def floats(amounts):
    return np.array(amounts, float)


def draw(kind, rng, unit):
    """A market, its costs, and each consumer's options as (value beyond the outside, things)."""

    def amounts(count, most):
        return [unit * rng.randint(0, most) for _ in range(count)]

    n, costs = 3, amounts(3, rng.randint(0, 1))
    outside = amounts(n, rng.randint(0, 2))
    terms = {"costs": floats(costs), "outside": floats(outside)}
    if kind == "single-minded":
        wanted, values = rng.choices(BUNDLES[2:], k=n), amounts(n, 9)
        market = gp.SingleMinded(wanted, floats(values), items=range(3), costs=floats(costs))
        return market, costs, [[option] for option in zip(values, wanted, strict=True)]
    if kind == "additive":
        values, costs = [amounts(2, 4) for _ in range(n)], [*costs[:2], sum(costs[:2])]
        terms["costs"] = floats(costs[:2])
        market = gp.Combinatorial.additive(floats(values), packages={"p": [0, 1]}, **terms)
        values, baskets = [[a, b, a + b, a + b] for a, b in values], [[0], [1], [0, 1], [2]]
    elif kind == "listed":
        values, baskets = [amounts(len(BUNDLES), 8) for _ in range(n)], BUNDLES
        market = gp.Combinatorial(BUNDLES, floats(values), **terms)
    else:
        values, baskets = [amounts(3, 7) for _ in range(n)], [[0], [1], [2]]
        market = gp.UnitDemand(floats(values), **terms)
    rows = zip(values, outside, strict=True)
    return market, costs, [[(v - o, b) for v, b in zip(r, baskets, strict=True)] for r, o in rows]


def earned(consumers, costs, prices):
    def outcome(value, things):
        return value - sum(prices[j] for j in things), sum(prices[j] - costs[j] for j in things)

    best = [max(outcome(*option) for option in options) for options in consumers]
    return sum(margin for surplus, margin in best if surplus >= 0)


@pytest.mark.parametrize("rule", ["ladder", "floors", "fixed", "differences"])
@pytest.mark.parametrize("kind", ["unit", "single-minded", "listed", "additive"])
def test_no_allowed_prices_earn_more_than_the_bound(kind, rule):
    for seed in range(8):
        rng, unit = random.Random(seed), Fraction(1, (3, 7)[seed % 2])
        market, costs, consumers = draw(kind, rng, unit)
        allowed = [[cost + unit * k for k in sorted(rng.sample(range(1, 5), 2))] for cost in costs]
        rules = {"ladder": dict(enumerate(map(floats, allowed)))}
        if rule == "floors":
            rules = {"bounds": [(float(own[0]), None) for own in allowed]}
        elif rule == "fixed":
            allowed[0] = allowed[0][:1]
            rules = {"bounds": {0: (float(allowed[0][0]),) * 2}}
        candidates = list(itertools.product(*allowed))
        if rule == "differences":
            step = allowed[1][1] - allowed[0][0]
            rules["differences"] = {(1, 0): (float(step),) * 2}
            candidates = [p for p in candidates if p[1] - p[0] == step]
        best = max(earned(consumers, costs, prices) for prices in candidates)
        solution = gp.solve(market, threads=1, **rules)
        assert solution.upper_bound >= best, seed
        assert gp.evaluate(market, solution.prices).profit == solution.profit
        if "ladder" in rules and solution.profit == pytest.approx(best):
            assert solution.status == "optimal", seed


@pytest.mark.parametrize("s", [1 / 3, math.pi / 7])
def test_a_package_at_its_floor_may_sell(s):
    market = gp.Combinatorial.additive([[s, s]], packages={"p": [0, 1]})
    solution = gp.solve(market, bounds=[(9 * s, None), (9 * s, None), (2 * s, None)])
    assert 2 * s <= solution.upper_bound <= 2 * s * (1 + 1e-6)
    assert (solution.status == "optimal") == (solution.profit > 0)


def test_thirds_that_add_up_to_a_decimal_rung():
    market = gp.Combinatorial.additive(np.full((100, 3), 1 / 3), packages={"p": [0, 1, 2]})
    assert 100 <= gp.solve(market, ladder=[1, 2]).upper_bound < 100.001


def test_rungs_of_thirds_that_add_up_to_a_decimal_value():
    assert 2 <= gp.solve(gp.SingleMinded([[0, 1, 2]], [2]), ladder=[2 / 3]).upper_bound < 2.001


@pytest.mark.parametrize("rules", [{"ladder": [0.29, 0.49, 0.79]}, {"bounds": [(0.7, 0.9)] * 2}])
def test_measured_floats_under_decimal_rules_are_searched_once(rules, monkeypatch):
    monkeypatch.delattr(solving, "_held")
    market = gp.UnitDemand(np.random.default_rng(0).random((200, 2)))
    assert gp.solve(market, **rules).status == "optimal"


def test_two_searches_together_keep_to_eps():
    market = gp.UnitDemand(np.random.default_rng(0).random((300, 4)))
    solution = gp.solve(market, ladder=np.geomspace(0.1, 1, 30), eps=0.05)
    assert solution.status in ("optimal", "within_eps")


@pytest.mark.parametrize("stop", [None, lambda row: True])
def test_the_bound_is_at_most_the_welfare(stop):
    market = gp.Combinatorial([[0], [0, 1]], [[3, 5], [4, 2]])

    class Loose(Engine):
        markets = (type(instance_of(market)),)

        def advance(self, best, work):
            return Step(1, self.problem.rules.high, bound=10**30, finished=stop is None)

    assert solve_by([Loose], market, callback=stop).upper_bound == 9


def test_a_small_gap_takes_no_pass_for_the_welfare(monkeypatch):
    market = gp.Combinatorial([[0], [0, 1]], [[3, 5], [4, 2]])
    instance = instance_of(market)
    monkeypatch.setattr(type(instance), "welfare", None)
    margins = instance.to_margins(np.array([3.0, 9.0]))

    class Tight(Engine):
        markets = (type(instance),)

        def advance(self, best, work):
            return Step(1, margins, bound=6001 * instance.money.step // 1000, finished=True)

    assert solve_by([Tight], market).upper_bound == 6.001


def test_with_no_time_for_the_second_search_the_bound_is_the_welfare():
    market = gp.SingleMinded([[0, 1, 2]], [2])
    solution = gp.solve(market, ladder=[2 / 3], time_limit=0)
    assert (solution.status, solution.upper_bound) == ("time_limit", pytest.approx(2))
