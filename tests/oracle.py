"""Slow, plain definitions in exact fractions. They share no code with the package."""

import itertools
from fractions import Fraction


def exact(x):
    """The decimal that a float prints as."""
    return x if isinstance(x, Fraction) else Fraction(repr(float(x)))


def unit_profit(values, prices, weights=None, costs=None, outside=None):
    """Unit demand and unlimited supply, with ties going to the seller."""
    prices = [exact(p) for p in prices]
    margins = [p - (0 if costs is None else exact(costs[j])) for j, p in enumerate(prices)]
    total = Fraction(0)
    for i, row in enumerate(values):
        surplus, margin = max((exact(v) - prices[j], margins[j]) for j, v in enumerate(row))
        if surplus >= (0 if outside is None else max(exact(outside[i]), 0)):
            total += margin * (1 if weights is None else exact(weights[i]))
    return total


def bundle_profit(bundles, values, prices, weights=None, costs=None):
    """Single-minded consumers; a bundle is a list of item positions."""
    total = Fraction(0)
    for i, bundle in enumerate(bundles):
        price = sum(exact(prices[j]) for j in bundle)
        if price <= exact(values[i]):
            cost = 0 if costs is None else sum(exact(costs[j]) for j in bundle)
            total += (price - cost) * (1 if weights is None else exact(weights[i]))
    return total


def unit_optimum(values, weights=None, costs=None, outside=None, allowed=None):
    """The best profit over `allowed`, a list of prices for each item.

    By default every whole price is tried, which finds the optimum when all amounts are whole.
    """
    if allowed is None:
        allowed = [range(max(int(max(column)), 0) + 2) for column in zip(*values, strict=True)]
    return max(unit_profit(values, p, weights, costs, outside) for p in itertools.product(*allowed))
