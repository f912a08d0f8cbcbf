"""The best price to charge for every item alike: the baseline that separate prices must beat.

Under one price, a consumer's favourite item does not depend on that price, so each has a single
threshold up to which they buy. Profit rises between thresholds, and one sort finds its peak.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from geopricing.core.amounts import Floats, Ints
from geopricing.core.rules import Rules

_BLOCK = 1 << 14  # rows at a time, so that temporaries stay in cache
_SHIFT = 44  # the bits of a float above this number the ranges of prices: 256 to a doubling
_FIRST = int(np.float64(1).view(np.int64)) >> _SHIFT
_RANGES = 55 << (52 - _SHIFT)  # up to 2 ** 55 ticks


def row_blocks(n: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, n, _BLOCK))


class DemandHistogram:
    """Bounds the units sold at any single price, with no sort. Most answers beat what it allows."""

    #: Above every price in each range, in ticks, with room for the rounding of floats.
    tops = ((np.arange(_RANGES) + _FIRST + 1) << _SHIFT).view(np.float64) * (1 + 1e-6)

    def __init__(self) -> None:
        self._units = np.zeros(_RANGES)

    def add(self, thresholds: np.ndarray, units: np.ndarray) -> None:
        """Consumers who take so many units at any price up to their thresholds."""
        ranges = np.clip(thresholds, 1.0, 2.0**54).view(np.int64) >> _SHIFT
        self._units += np.bincount(ranges - _FIRST, units, _RANGES)

    def most_units(self) -> Floats:
        """In each range."""
        return self._units[::-1].cumsum()[::-1]


class SinglePrices:
    """The allowed single prices among which the best lies, ascending, and who buys at each."""

    def __init__(self, rules: Rules, floor: float, thresholds: Ints, weights: Ints) -> None:
        self._order = np.argsort(thresholds)
        self._thresholds = thresholds[self._order]
        self._weights = weights[self._order].astype(np.float64)
        self.prices = _candidates(rules, floor, self._thresholds)
        self.levels = rules.money.price_ticks(self.prices)

    def among_buyers(self, amounts: Ints, side: Literal["left", "right"] = "left") -> Floats:
        """The weighted sum at each level; with ``"right"``, over those who gain by buying."""
        tails = np.append(np.cumsum((self._weights * amounts[self._order])[::-1])[::-1], 0.0)
        return tails[np.searchsorted(self._thresholds, self.levels, side)]

    def profits(self, units: Ints, costs: Ints) -> Floats:
        """If each consumer who buys takes so many units, which cost the seller so much."""
        return self.levels * self.among_buyers(units) - self.among_buyers(costs)

    def best(
        self, units: Ints, costs: Ints, fixed: Floats | float = 0.0, least_units: int = 0
    ) -> float | None:
        """Of those that sell enough. `fixed` is a further cost at each level."""
        profits = self.profits(units, costs) - fixed
        if least_units:  # those that sell enough come first
            profits = profits[self.among_buyers(units) >= least_units]
        return float(self.prices[profits.argmax()]) if profits.size else None


def _candidates(rules: Rules, floor: float, thresholds: Ints) -> Floats:
    money, cap = rules.money, float(rules.stated.caps.min())
    if not all(rule.low <= 0 <= rule.high for rule in rules.stated.differences):
        return np.empty(0)
    if (rungs := rules.stated.ladder.common()) is not None:
        levels, (low, high) = money.price_ticks(rungs), money.price_ticks([floor, cap])
        return rungs[(low <= levels) & (levels <= high)]
    if floor > cap:
        return np.empty(0)
    unpaid = (thresholds[-1] // money.step + 1) * money.step
    prices = np.clip(money.to_floats(np.append(thresholds, unpaid)), floor, cap)
    rises = prices[1:] > prices[:-1]
    distinct = np.append(True, rises)
    return prices[distinct]
