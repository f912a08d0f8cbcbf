"""Profit and units along one price, with the others held: the numbers behind the curves."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopricing.model.amounts import CEILING, Floats, Ints
from geopricing.model.sales import Oversold, sell
from geopricing.model.ticks import BundleTicks, Ticks, UnitTicks


@dataclass(frozen=True, eq=False)
class Slice:
    """Each consumer takes the item up to a threshold, and beyond it does one other thing."""

    ticks: Ticks
    margins: Ints
    item: int

    @cached_property
    def _consumers(self) -> tuple[Ints, Ints, Ints]:
        """The threshold margin, and the profit from other items when below it and when above."""
        ticks, others = self.ticks, self.margins.copy()
        if isinstance(ticks, BundleTicks):
            others[self.item] = 0
            rest = (ticks.members @ others)[ticks.wanted]
            wants = ticks.members[ticks.wanted, self.item]
            regardless = rest * (~wants & (ticks.values >= rest))
            return np.where(wants, ticks.values - rest, -2 * CEILING), rest, regardless
        assert isinstance(ticks, UnitTicks)
        others[self.item] = CEILING + 1
        second = sell(replace(ticks, supply=None), others).choices
        bought, fallback = second >= 0, np.append(others, 0)[second]
        surplus = (ticks.values[np.arange(ticks.n), second] - fallback) * bought
        level = ticks.values[:, self.item] - surplus
        loses_tie = bought & ((level < fallback) | ((level == fallback) & (second < self.item)))
        return level - loses_tie, np.zeros_like(level), fallback

    @property
    def thresholds(self) -> Ints:
        return self._consumers[0][self.ticks.weights > 0]

    def unlimited(self, levels: Ints) -> tuple[Floats, Floats]:
        """Profit and the item's units at these ascending margins, if supply were unlimited."""
        thresholds, below, above = self._consumers
        weights = self.ticks.weights * float(self.ticks.heads.tick)
        affordable = np.searchsorted(levels, thresholds, side="right")
        units, extra = (
            np.cumsum(np.bincount(affordable, amounts, len(levels) + 1)[::-1])[::-1][1:]
            for amounts in (weights, weights * (below - above))
        )
        profit = (levels * units + extra + weights @ above) * float(self.ticks.money.tick)
        return profit, units.astype(np.float64)

    def rationed(self, levels: Ints, start: int) -> tuple[Floats, Floats]:
        """The same with limited supply, and NaN where that oversells.

        A lower price can only oversell this item, and a higher one only the others. So the levels
        that are envy-free form one stretch, and `start` must lie in it.
        """
        profit, units = np.full((2, len(levels)), math.nan)

        def walk(positions: Iterable[int]) -> None:
            margins = self.margins.copy()
            for k in positions:
                margins[self.item] = levels[k]
                try:
                    sales = sell(self.ticks, margins)
                except Oversold:
                    return
                profit[k] = self.ticks.to_money(sales.profit(margins))
                units[k] = sales.units[self.item] * self.ticks.heads.tick

        walk(range(start, len(levels)))
        walk(range(start - 1, -1, -1))
        return profit, units


def even_levels(ticks: Ticks, item: int, highest_price: float, most: int) -> Ints:
    """Up to `most` margins, at the multiples of a round price."""
    top = max(int(ticks.money.to_ticks(highest_price)), most)
    power = 10 ** math.floor(math.log10(top / most))
    step = next(power * k for k in (1, 2, 5, 10) if power * k * most >= top)
    return np.arange(0, top + step, step) - ticks.costs[item]


def sample(ticks: UnitTicks, rows: int) -> tuple[UnitTicks, float]:
    """At most `rows` rows with their share of the supply, and how many times smaller that is."""
    assert ticks.supply is not None
    if min(ticks.n, ticks.total_weight) <= rows:
        return ticks, 1.0
    drawn = np.random.default_rng(0).choice(ticks.n, rows, p=ticks.weights / ticks.total_weight)
    scale = ticks.total_weight / rows
    supply = np.rint(ticks.supply / scale).astype(np.int64)
    weights = np.ones(rows, np.int64)
    return replace(ticks, values=ticks.values[drawn], weights=weights, supply=supply), scale
