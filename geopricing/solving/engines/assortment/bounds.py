"""Bounds on families of assortments, with no search over prices (docs/algorithms/rules.md)."""

import math
from functools import lru_cache

import numpy as np

from geopricing.core.amounts import Floats, Ints
from geopricing.core.rules import Rules
from geopricing.markets.unit_demand.consumers import Choosers

_SAFE = 1 + 2.0**-24  # covers the rounding in a sum of 2 ** 28 positive floats
_REMEMBERED = 256


class RevenueBounds:
    """Revenue is the profit before fixed costs. It is bounded in floats, rounded upward."""

    def __init__(self, instance: Choosers, rules: Rules) -> None:
        pairs = instance.pairs(np.maximum(rules.low, 0))
        self._pairs = pairs.having(np.minimum(pairs.values, rules.high[pairs.items]).clip(min=0))
        self._weights, self.values = instance.weights, len(pairs.values)
        self.fixed = np.array([min(cost, 2**900) for cost in instance.fixed_ticks], float) / _SAFE
        #: The most that each item could earn if it had the market to itself.
        self.alone = self._alone(instance.most_sold) * _SAFE
        self._welfare = lru_cache(_REMEMBERED)(self._welfare_of)

    def revenue(self, chosen: tuple[int, ...], own: float, candidates: Ints, room: int) -> int:
        """The most that `chosen` and up to `room` candidates earn, net of the candidates' costs.

        The chosen items themselves earn at most `own`. The welfare of all but the last of them is
        used, since many nodes share it.
        """
        welfare, gains = self._welfare(chosen[:-1])
        by_welfare = welfare + (gains[chosen[-1]] if chosen else 0)
        apart = own
        if room and len(candidates):
            gains = self._welfare(chosen)[1]
            by_welfare += _largest(gains[candidates] - self.fixed[candidates], room)
            apart += _largest(self.alone[candidates] - self.fixed[candidates], room)
        return math.floor(min(by_welfare, apart) * _SAFE)

    def _welfare_of(self, chosen: tuple[int, ...]) -> tuple[float, Floats]:
        """All that consumers would pay for these items, and what each other item would add."""
        pairs, inside = self._pairs, np.zeros(self._pairs.m, bool)
        inside[list(chosen)] = True
        best = pairs.by_row(np.maximum, pairs.values * inside[pairs.items], 0).astype(float)
        added = (pairs.values - best[pairs.rows]).clip(min=0) * self._weights[pairs.rows]
        gains = np.bincount(pairs.items, added, pairs.m).astype(np.float64)
        return float(best @ self._weights) * _SAFE, gains * _SAFE

    def _alone(self, most_sold: Ints) -> Floats:
        pairs = self._pairs
        order = np.lexsort((-pairs.values, pairs.items))
        items, rows, values = pairs.items[order], pairs.rows[order], pairs.values[order]
        weights = self._weights[rows]
        sums = np.cumsum(weights)  # it may wrap around, but its differences within an item do not
        first = np.searchsorted(items, items)
        demand, most = sums - (sums - weights)[first], most_sold[items]
        earned = np.minimum(demand, most) * values.astype(float)
        alone = np.zeros(pairs.m)
        np.maximum.at(alone, items, earned)
        return alone


def _largest(amounts: Floats, count: int) -> float:
    """The greatest sum of at most so many."""
    if count == 1:
        return max(float(amounts.max()), 0.0)
    positive = amounts[amounts > 0]
    if len(positive) > count:
        positive = np.partition(positive, -count)[-count:]
    return float(positive.sum())
