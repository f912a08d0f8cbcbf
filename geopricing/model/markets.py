"""The two kinds of market. Each checks its input once, and keeps a private copy."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from geopricing.model import bundles as bundle_input
from geopricing.model import checks
from geopricing.model.amounts import Bools, Extent, Floats, Lattice
from geopricing.model.errors import InputError
from geopricing.model.frozen import Frozen
from geopricing.model.ticks import BundleTicks, UnitTicks, net_values, weight_ticks


class _Market(Frozen):
    items: tuple[str, ...]
    values: Floats
    weights: Floats | None
    costs: Floats
    partitioned = False  #: whether the rows lie in Dask partitions rather than in memory

    def __init__(self, values: Floats, items: tuple[str, ...], weights: Any, costs: Any) -> None:
        if weights is not None:
            weights = checks.per_consumer(weights, len(values), "weights", negative=False)
        listed = checks.per_item({} if costs is None else costs, items, "costs")
        costs = [
            0.0 if cost is None else checks.amount(cost, f"costs: item {name!r}")
            for name, cost in zip(items, listed, strict=True)
        ]
        self._set(values=values, items=items, weights=weights, costs=np.array(costs))

    @property
    def n_consumers(self) -> int:
        """The number of rows, whatever their weights."""
        return len(self.values)

    def _lattices(self, *amounts: Floats) -> tuple[Lattice, Lattice]:
        """For money and for weights. Rows of weight 0 have no say in either."""
        if self.weights is None:
            heads = Lattice.for_weights(Extent(1.0), self.n_consumers)
        else:
            live = self.weights > 0
            amounts = tuple(array[live] for array in amounts)
            heads = Lattice.for_weights(Extent.of(self.weights), int(live.sum()))
        extent = Extent.of(self.costs)
        for array in amounts:
            extent |= Extent.of(array)
        return Lattice.for_money(extent), heads

    def __repr__(self) -> str:
        shown = ", ".join(self.items[:8]) + (", ..." if len(self.items) > 8 else "")
        return f"<{type(self).__name__}: {self.n_consumers:,} consumers; items {shown}>"


class UnitDemand(_Market):
    """Consumers who each buy at most one item: the one that leaves them the most surplus.

    Parameters
    ----------
    values : consumers x items
        What each consumer would pay for each item: a list of rows, an array, or a pandas or Polars
        frame. A negative value never buys.
    items : sequence of str, optional
        The items' names. By default a frame's columns, or else ``item0``, ``item1``, ...
    weights : one number for each consumer, optional
        How many consumers the row stands for.
    costs : sequence, or dict by item name, optional
        What a unit costs the seller; 0 by default.
    outside : one number for each consumer, optional
        The surplus from buying elsewhere. Below 0 it counts as 0, since nobody has to buy.
    supply : sequence, or dict by item name, optional
        Whole units on sale. An item that is missing, None or ``math.inf`` is unlimited.

    The arguments, checked and read-only, are the market's attributes.

    Examples
    --------
    >>> UnitDemand([[10, 12], [14, 25]], items=["basic", "pro"], costs={"pro": 3})
    <UnitDemand: 2 consumers; items basic, pro>
    """

    outside: Floats | None
    supply: Floats | None

    def __init__(
        self,
        values: Any,
        *,
        items: Iterable[object] | None = None,
        weights: Any = None,
        costs: Any = None,
        outside: Any = None,
        supply: Any = None,
    ) -> None:
        super().__init__(*checks.value_table(values, items), weights, costs)
        if outside is not None:
            outside = checks.per_consumer(outside, self.n_consumers, "outside", negative=True)
        self._set(outside=outside, supply=_supply(supply, self.items))

    @cached_property
    def _ticks(self) -> UnitTicks:
        amounts = [self.values]
        if self.outside is not None:  # one that beats every value does so at any size
            amounts.append(np.where(self.outside > self.values.max(axis=1), 0.0, self.outside))
        money, heads = self._lattices(*amounts)
        costs = money.to_ticks(self.costs)
        weights = weight_ticks(heads, self.weights, self.n_consumers)
        supply = None
        if self.supply is not None:
            total = int(weights.sum())
            whole = [total if s == math.inf else int(s) // heads.tick for s in self.supply]
            supply = np.array([min(units, total) for units in whole], np.int64)
        values = net_values(money, self.values, self.outside, costs)
        return UnitTicks(money, heads, costs, weights, values, supply)


class SingleMinded(_Market):
    """Consumers who each want one bundle, and buy it if its prices sum to at most their value.

    Parameters
    ----------
    bundles : one iterable of item positions or names for each consumer, or a bool matrix
    values : one number for each consumer
        What the consumer would pay for the whole bundle.
    items : sequence of str, optional
        The items' names. By default those in `bundles`, in order of first appearance.
    weights, costs
        As in `UnitDemand`. Prices stay at or above costs unless `bounds` or a `ladder` say
        otherwise.

    The arguments, checked and read-only, are the market's attributes; `bundles` is a bool matrix.

    Examples
    --------
    >>> SingleMinded([["flight"], ["flight", "hotel"]], [300, 700])
    <SingleMinded: 2 consumers; items flight, hotel>
    """

    _members: Bools
    _wanted: np.ndarray

    def __init__(
        self,
        bundles: Any,
        values: Any,
        *,
        items: Iterable[object] | None = None,
        weights: Any = None,
        costs: Any = None,
    ) -> None:
        members, wanted, names = bundle_input.parse(bundles, items)
        values = checks.per_consumer(values, len(wanted), "values", negative=True)
        super().__init__(values, names, weights, costs)
        self._set(_members=members, _wanted=wanted)

    @property
    def bundles(self) -> Bools:
        return self._members[self._wanted]

    @cached_property
    def _ticks(self) -> BundleTicks:
        money, heads = self._lattices(self.values)
        costs = money.to_ticks(self.costs)
        weights = weight_ticks(heads, self.weights, self.n_consumers)
        values = net_values(money, self.values, None, (self._members @ costs)[self._wanted])
        return BundleTicks(money, heads, costs, weights, values, self._members, self._wanted)


Market: TypeAlias = UnitDemand | SingleMinded


def check_market(market: object) -> None:
    if not isinstance(market, UnitDemand | SingleMinded):
        raise InputError(
            f"market is of type {type(market).__name__}; "
            "wrap the values in UnitDemand(...) or SingleMinded(...)"
        )


def _supply(supply: Any, items: tuple[str, ...]) -> Floats | None:
    """Units of each item, infinite where unlimited; None if all are."""
    if supply is None:
        return None
    units = np.full(len(items), math.inf)
    for j, entry in enumerate(checks.per_item(supply, items, "supply")):
        if entry is not None:
            place = f"supply: item {items[j]!r}"
            units[j] = checks.amount(entry, place, unbounded=True)
            if units[j] != np.floor(units[j]):
                raise InputError(f"{place} is {units[j]:g}; give a whole number of units")
    return units if np.isfinite(units).any() else None
