"""Who buys what at given margins, in the forms that every kind of market reports it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from geopricing.core.amounts import Bools, Floats, Ints, Profit
from geopricing.core.graphs import propagate, strong_components

TIE_RULES = ("seller", "split", "adverse")


@dataclass(frozen=True, eq=False)
class Sales:
    units: list[int] | list[Fraction] | list[float]  #: of each item, in weight ticks
    choices: np.ndarray
    #: (row, item or -1, weight ticks) for every part of each row that limited supply divides
    splits: tuple[tuple[int, int, int], ...] = ()
    #: where they were counted in the same pass over the rows
    rival_units: list[int] | list[float] | None = None
    buyers: Profit | None = None  #: the weight that buys anything, if not the sum of the units
    earned: list[float] | None = None  #: by each item, if not its units times its margin

    @property
    def buying(self) -> Profit:
        """The weight that buys anything."""
        return sum(self.units) if self.buyers is None else self.buyers

    @property
    def sold(self) -> list[int]:
        """The items that sell."""
        return [j for j, units in enumerate(self.units) if units]

    def earnings(self, margins: Ints) -> Sequence[Profit]:
        """For each item, before its fixed cost."""
        return self.earned or [u * p for u, p in zip(self.units, margins.tolist(), strict=True)]

    def profit(self, margins: Ints) -> Profit:
        return sum(self.earnings(margins))


@dataclass(frozen=True, eq=False)
class Rivals:
    """Others' products. Their surplus is already part of each consumer's outside option."""

    names: tuple[str, ...]
    prices: Floats
    fallback: Ints  #: n: the one that a consumer takes if none of the seller's items, or -1

    def units(self, sales: Sales, weights: Ints) -> list[int] | list[float]:
        """In weight ticks, which sum to under 2 ** 53, so that the float sums are exact."""
        if sales.rival_units is not None:
            return sales.rival_units
        unserved = weights * (sales.choices < 0)
        unserved[[row for row, _, _ in sales.splits]] = 0
        for row, item, weight in sales.splits:
            unserved[row] += weight * (item < 0)
        totals = np.bincount(self.fallback + 1, unserved, len(self.names) + 1)
        return totals[1:].astype(np.int64).tolist()


class Infeasible(Exception):
    """No sales at these prices keep to the supply and to the rules."""


class Oversold(Infeasible):
    """`demand` (in weight ticks) will take nothing but `items`, which have less supply in all."""

    def __init__(self, message: str, items: list[int], demand: int) -> None:
        super().__init__(message)
        self.items, self.demand = items, demand


@dataclass(frozen=True, eq=False)
class Ties:
    """Weights and profits are in ticks."""

    margins: Ints
    tied: int  #: the weight that is indifferent between items, or between buying and not
    marginal: int  #: the part of it that gains nothing by buying
    profit: Profit  #: with ties going to the seller
    adverse: Profit  #: if all who are torn take the lowest margin
    walkaway: Profit  #: and if the marginal also leave
    #: ``[a, b]``: someone who takes a would as gladly take b. Option m is to buy nothing.
    #: With many items it is a SciPy sparse array.
    torn: Any

    def cuts(self, held: Bools) -> Ints:
        """The fewest steps to take off each price so that every tie goes the way it goes now.

        An option must fall by a step more than those it wins ties against. Options that trade
        consumers in a circle, as limited supply can make them, fall together. Buying nothing and
        the `held` items cannot fall, nor can any option that would draw consumers away from them.
        """
        winners, losers = self.torn.nonzero()
        pinned = propagate(np.append(held, True), winners, losers)
        circles = strong_components(winners, losers, len(pinned))
        steps = (circles[winners] != circles[losers]) & ~pinned[winners]
        cuts = propagate(np.zeros(len(pinned), np.int64), losers, winners, steps)
        return np.where(pinned, 0, cuts)[:-1]


@dataclass(frozen=True, eq=False)
class Purchases:
    """Each row takes one *basket*. Entry e puts `quantity[e]` of `item[e]` in `basket[e]`."""

    chosen: Ints  #: n: a basket, or -1 for none
    baskets: int
    basket: Ints  #: ascending
    item: Ints
    quantity: Ints

    @classmethod
    def of_items(cls, chosen: Ints, m: int) -> Purchases:
        """Basket j is one unit of item j."""
        return cls(chosen, m, np.arange(m), np.arange(m), np.ones(m, np.int64))

    @classmethod
    def of_bundles(cls, chosen: Ints, quantities: np.ndarray) -> Purchases:
        """From a matrix of baskets x items."""
        basket, item = np.nonzero(quantities)
        return cls(chosen, len(quantities), basket, item, quantities[basket, item].astype(np.int64))

    def totals(self, amounts: np.ndarray) -> np.ndarray:
        """For each basket, the sum of an amount for each unit in it."""
        sums = np.zeros(self.baskets, amounts.dtype)
        np.add.at(sums, self.basket, self.quantity * amounts[self.item])
        return sums

    def names(self, items: Sequence[str]) -> list[str]:
        """Each basket as a file would have it, such as ``fee+3*seat``."""
        terms: list[list[str]] = [[] for _ in range(self.baskets)]
        for basket, j, count in np.column_stack([self.basket, self.item, self.quantity]).tolist():
            terms[basket].append(items[j] if count == 1 else f"{count}*{items[j]}")
        return ["+".join(listed) for listed in terms]

    def parts(
        self, splits: Sequence[tuple[int, int, float]], weights: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """Row, basket and weight, in order of row, with an entry for each part of a divided row."""
        rows = np.arange(len(self.chosen))
        if not splits:
            return rows, self.chosen, weights
        divided = [np.array(column) for column in zip(*splits, strict=True)]
        whole = np.isin(rows, divided[0], invert=True)
        undivided = rows[whole], self.chosen[whole], weights[whole]
        row, basket, weight = (
            np.concatenate(parts) for parts in zip(undivided, divided, strict=True)
        )
        order = np.argsort(row, kind="stable")
        return row[order], basket[order], weight[order]
