"""Pairs of a consumer and an item, each with a number, in compressed sparse rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geopricing.core.amounts import Bools, Ints
from geopricing.core.graphs import grouped, joined_items
from geopricing.core.rules import Rules

#: Each part takes a pass over the rows to make. Past this many, the smallest stay together.
_MOST_PARTS = 200


def useful_values(rules: Rules) -> Ints:
    """For each item, the least value that can change the profit.

    Where no sale can make a loss, one at a margin and a surplus of 0 is as good as none. So a table
    that has 0 for "would not buy" has as few pairs as a sparse one.
    """
    idle = (rules.low == 0) & (rules.high > rules.highest) & (rules.low.min() >= 0)
    return rules.low + idle


def parts(pairs: Pairs, links: Sequence[Sequence[int]]) -> list[tuple[Ints, Ints]]:
    """The items and the rows of each independent part that has rows; none if there is only one."""
    label = joined_items(pairs.rows, pairs.items, links, pairs.m)
    names, sizes = np.unique(label[pairs.items], return_counts=True)
    if len(names) < 2:
        return []
    names = names[np.argsort(-sizes, kind="stable")]
    label[np.isin(label, names[_MOST_PARTS:])] = names[:_MOST_PARTS][-1]
    row_label, names = pairs.by_row(np.maximum, label[pairs.items], -1), names[:_MOST_PARTS]
    return list(zip(grouped(label, names), grouped(row_label, names), strict=True))


@dataclass(frozen=True, eq=False)
class Pairs:
    starts: Ints  #: n + 1: row i has the pairs from ``starts[i]`` up to ``starts[i + 1]``
    items: Ints  #: ascending within each row
    values: np.ndarray
    m: int

    @classmethod
    def of_table(cls, table: np.ndarray, present: Bools) -> Pairs:
        starts = np.append(0, np.cumsum(present.sum(axis=1)))
        return cls(starts, np.flatnonzero(present) % table.shape[1], table[present], table.shape[1])

    def __len__(self) -> int:
        """The number of rows."""
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def rows(self) -> Ints:
        """Each pair's row."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def table(self, absent: float) -> np.ndarray:
        table = np.full((len(self), self.m), absent, self.values.dtype)
        table[self.rows, self.items] = self.values
        return table

    def by_row(self, function: np.ufunc, amounts: np.ndarray, initial: float) -> np.ndarray:
        """Reduce an amount for each pair to one for each row, beginning with `initial`."""
        reduced, filled = np.full(len(self), initial, amounts.dtype), self.sizes > 0
        reduced[filled] = function(function.reduceat(amounts, self.starts[:-1][filled]), initial)
        return reduced

    def having(self, values: np.ndarray) -> Self:
        return replace(self, values=values)

    def where(self, kept: Bools) -> Self:
        """All rows, with only these pairs."""
        starts = np.append(0, np.cumsum(kept))[self.starts]
        return type(self)(starts, self.items[kept], self.values[kept], self.m)

    def columns(self, items: list[int] | Ints) -> Self:
        """Only these ascending items, numbered from 0."""
        place = np.full(self.m, -1)
        place[items] = np.arange(len(items))
        kept = self.where(place[self.items] >= 0)
        return type(self)(kept.starts, place[kept.items], kept.values, len(items))

    def __getitem__(self, rows: Bools | Ints | slice) -> Self:
        """Only these rows, in their order."""
        sizes = self.sizes[rows]
        starts = np.append(0, np.cumsum(sizes))
        shifts = self.starts[:-1][rows] - starts[:-1]
        kept = np.repeat(shifts, sizes) + np.arange(starts[-1])
        return type(self)(starts, self.items[kept], self.values[kept], self.m)

    def hashes(self) -> Ints:
        """For rows of whole numbers from 0: equal rows have equal hashes."""
        factors = np.random.default_rng(0).integers(2**63, size=self.m) | 1
        return self.by_row(np.add, (self.values + 1) * factors[self.items], 0)

    def twins(self) -> Ints:
        """For each row an equal one: the first, unless the hashes of unlike rows collide."""
        _, first, place = np.unique(self.hashes(), return_index=True, return_inverse=True)
        own, twin = np.arange(len(self)), first[place]
        twin = np.where(self.sizes[twin] == self.sizes, twin, own)
        across = np.arange(len(self.items)) + (self.starts[twin] - self.starts[:-1])[self.rows]
        unlike = (self.items[across] != self.items) | (self.values[across] != self.values)
        return np.where(self.by_row(np.logical_or, unlike, False), own, twin)
