"""Limited supply by plain enumeration and exact fractions. It shares no code with the package."""

import itertools
import math
from fractions import Fraction

import numpy as np

from tests.oracle import exact


def surpluses(market, prices):
    """For each row, the surplus from each item and, last, from buying nothing."""
    outside = np.zeros(market.n_consumers) if market.outside is None else market.outside
    return [
        [exact(v) - exact(p) for v, p in zip(row, prices, strict=True)] + [max(exact(other), 0)]
        for row, other in zip(market.values, outside, strict=True)
    ]


def row_weights(market):
    weights = np.ones(market.n_consumers) if market.weights is None else market.weights
    return [exact(w) for w in weights]


def check_envy_free(market, outcome):
    """Nothing oversold, nobody envious, and the totals add up."""
    parts = {}
    for row, item, weight in outcome.splits:
        parts.setdefault(row, []).append((item, exact(weight)))
    sold = [Fraction(0)] * (len(market.items) + 1)
    rows = zip(surpluses(market, outcome.prices), row_weights(market), strict=True)
    for i, (surplus, weight) in enumerate(rows):
        shares = parts.get(i, [(outcome.choices[i], weight)])
        assert sum(share for _, share in shares) == weight
        assert dict(shares)[outcome.choices[i]] == max(share for _, share in shares)
        for item, share in shares:
            assert share == 0 or surplus[item] == max(surplus), f"row {i} is envious"
            sold[item] += share
    assert [float(units) for units in sold[:-1]] == list(outcome.units)
    assert (outcome.units <= market.supply).all()
    margins = [exact(p) - exact(c) for p, c in zip(outcome.prices, market.costs, strict=True)]
    assert float(sum(u * p for u, p in zip(sold, margins, strict=False))) == outcome.profit


def check_in_floats(market, outcome):
    """A user's own check, in plain floats, finds the same choices."""
    surplus = market.values - outcome.prices
    choices = np.where(surplus.max(axis=1) >= 0, surplus.argmax(axis=1), -1)
    assert list(choices) == list(outcome.choices)


def unit_vectors(market, prices):
    """Every envy-free way to sell, as units by item. Weights must be whole."""
    limits = [*market.supply, math.inf]
    reached = {(0,) * len(limits)}
    for surplus, weight in zip(surpluses(market, prices), row_weights(market), strict=True):
        happy = [j for j, s in enumerate(surplus) if s == max(surplus)]
        for _ in range(int(weight)):
            reached = {
                (*sold[:j], sold[j] + 1, *sold[j + 1 :])
                for sold in reached
                for j in happy
                if sold[j] < limits[j]
            }
    return {sold[:-1] for sold in reached}


def supply_optimum(market, allowed=None):
    """The best envy-free profit over `allowed`, a list of prices for each item, or else None.

    Amounts and weights must be whole. By default every whole price is tried. Each assignment is
    tried against every price vector at once, by building up the sales one consumer at a time.
    """
    m = len(market.items)
    if allowed is None:
        allowed = [range(max(int(column.max()), 0) + 2) for column in market.values.T]
    prices = np.array(list(itertools.product(*allowed)), float)
    outside = np.zeros(market.n_consumers) if market.outside is None else market.outside
    reached = {(0,) * m: np.ones(len(prices), bool)}
    for row, other, weight in zip(market.values, outside, row_weights(market), strict=True):
        surplus = np.column_stack([row - prices, np.full(len(prices), max(other, 0))])
        happy = surplus == surplus.max(axis=1, keepdims=True)
        for _ in range(int(weight)):
            before, reached = reached, {}
            for (sold, where), j in itertools.product(before.items(), range(m + 1)):
                if (j == m or sold[j] < market.supply[j]) and (still := where & happy[:, j]).any():
                    after = tuple(units + (k == j) for k, units in enumerate(sold))
                    reached[after] = reached.get(after, False) | still
    profits = [((prices[where] - market.costs) @ sold).max() for sold, where in reached.items()]
    return max(profits, default=None)


def small_market(random, rows=6, items=3, top=7):
    """The arguments of a whole-number market with limited supply, thick with ties."""
    n, m = random.integers(1, rows + 1), random.integers(1, items + 1)
    top = random.integers(1, top + 1)
    supply = [None if random.random() < 0.2 else int(random.integers(0, 4)) for _ in range(m)]
    supply[random.integers(m)] = int(random.choice([0, 1, 1, 2, 2, 3, 4, 99]))
    extras = {
        "weights": random.integers(0, 4, n),
        "costs": random.integers(0, top // 2 + 2, m),
        "outside": random.integers(-1, 3, n),
    }
    chosen = {name: entries for name, entries in extras.items() if random.random() < 0.4}
    return {"values": random.integers(-1, top + 1, (n, m)), "supply": supply, **chosen}
