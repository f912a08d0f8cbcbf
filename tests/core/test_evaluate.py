import json
import math
import pickle

import numpy as np
import pytest

import geopricing as gp
from tests.effort import draws
from tests.oracle import bundle_profit, exact, unit_profit

MARKET = gp.UnitDemand([[10, 12], [14, 25], [1, 1]], items=["basic", "<pro>"])


def units_by_rule(values, prices, costs, weights, rule):
    sold = [0] * len(prices)
    for row, weight in zip(values, weights, strict=True):
        surplus = [exact(v) - exact(p) for v, p in zip(row, prices, strict=True)]
        happy = [j for j, s in enumerate(surplus) if s == max(surplus) >= 0]
        if happy and rule == "adverse":
            happy = [min(happy, key=lambda j: exact(prices[j]) - exact(costs[j]))]
        for j in happy:
            sold[j] += exact(weight) / len(happy)
    return sold


@pytest.mark.parametrize("places", [0, 1, 2, 6])
def test_decimal_ties_are_exact_under_every_rule(places):
    rng = np.random.default_rng(places)

    def amounts(*shape, low=0):
        return (rng.integers(low, 6, shape) * 101 / 10**places).round(places)

    for _ in range(draws(150)):
        n, m = rng.integers(1, 12), rng.integers(1, 6)
        values, prices, costs = amounts(n, m, low=-1), amounts(m), amounts(m)
        case = {"weights": rng.choice([0, 0.1, 1, 7], n), "costs": costs}
        outside = amounts(n, low=-2)
        outcome = gp.evaluate(gp.UnitDemand(values, outside=outside, **case), prices)
        assert outcome.profit == float(unit_profit(values, prices, outside=outside, **case))
        for rule in ("split", "adverse"):
            sold = zip(units_by_rule(values, prices, rule=rule, **case), prices, costs, strict=True)
            expected = sum(units * (exact(p) - exact(c)) for units, p, c in sold)
            outcome = gp.evaluate(gp.UnitDemand(values, **case), prices, ties=rule)
            assert outcome.profit == float(expected)

        bundles = [np.flatnonzero(rng.random(m) < 0.5).tolist() or [0] for _ in range(n)]
        worth = (amounts(n) + amounts(n)).round(places)
        outcome = gp.evaluate(gp.SingleMinded(bundles, worth, items=range(m), **case), prices)
        assert outcome.profit == float(bundle_profit(bundles, worth, prices, **case))


def test_sums_do_not_overflow():
    market = gp.UnitDemand(np.full((5000, 2), 999_999_999.999999), weights=np.full(5000, 1e11))
    assert gp.solve(market).profit == float(exact(999_999_999.999999) * 5 * 10**14)


def test_a_price_far_beyond_the_values_just_does_not_sell():
    outcome = gp.evaluate(MARKET, {"basic": 10, "<pro>": 1e120})
    assert (outcome.choices.tolist(), outcome.units.tolist()) == ([0, 0, -1], [2, 0])


@pytest.mark.parametrize(
    ("prices", "ties", "cause"),
    [
        ([10], "seller", "1 entries for 2 items"),
        ({"basic": 10}, "seller", "no price for '<pro>'"),
        ([10, math.nan], "seller", "NaN"),
        ([10, -1], "seller", "negative"),
        ([10, 21], "splitt", "did you mean 'split'"),
    ],
)
def test_bad_prices_and_rules_are_named(prices, ties, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.evaluate(MARKET, prices, ties=ties)


def test_a_solution_is_immutable_picklable_and_plain_data():
    solution = pickle.loads(pickle.dumps(gp.solve(MARKET)))
    data = json.loads(json.dumps(solution.to_dict()))
    assert data["items"][1] == {"name": "<pro>", "price": 21, "units": 1, "profit": 21}
    assert (data["profit"], data["gap"], data["consumers"]) == (31, 0, 3)
    with pytest.raises(AttributeError):
        solution.profit = 0
    with pytest.raises(ValueError, match="read-only"):
        solution.prices[0] = 0
    with pytest.raises(TypeError):
        solution.stats["seconds"] = 0
    assert "<td>&lt;pro&gt;</td>" in solution._repr_html_()
