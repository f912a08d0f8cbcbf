"""Consumers who each take the best of the bundles listed for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from geopricing.core.amounts import Bools, Ints, weighted_sum
from geopricing.core.sales import Purchases
from geopricing.markets.combinatorial.consumers import Choice, Choosers
from geopricing.markets.combinatorial.covers import Covers, check_entries
from geopricing.markets.combinatorial.lines import Lines, Steps
from geopricing.markets.combinatorial.options import Options, rows_of_entries, starts


@dataclass(frozen=True, eq=False)
class ListedConsumers(Choosers):
    """Entries are laid out as in `Options`. Each consumer's first is to buy nothing."""

    start: Ints
    basket: Ints
    value: Ints
    bundle: Ints  #: the most valued that the basket is a minimal cover of; -1 for nothing

    @property
    def model(self) -> str:
        return self._with_packages("each consumer buys at most one of the bundles")

    @property
    def size(self) -> int:
        return len(self.value)

    @cached_property
    def _row(self) -> Ints:
        return rows_of_entries(self.start)

    @property
    def _baskets(self) -> Ints:
        return self.catalogue.covers.baskets

    @cached_property
    def most_units(self) -> list[int]:
        return self._baskets.max(axis=0, initial=1).tolist()

    @cached_property
    def highest(self) -> Ints:
        tops, live = np.full(len(self._baskets), -(2**62)), self.weights[self._row] > 0
        np.maximum.at(tops, self.basket[live], self.value[live])
        each = (tops + self._baskets @ self.costs)[:, None] // np.maximum(self._baskets, 1)
        return each.max(axis=0, initial=-1, where=self._baskets > 0) - self.costs

    def row_arrays(self, rows: Bools) -> dict[str, Any]:
        kept = rows[self._row]
        start = np.concatenate([[0], np.diff(self.start)[rows].cumsum()])
        columns = {name: getattr(self, name)[kept] for name in ("basket", "value", "bundle")}
        return {"start": start, **columns}

    def _favourites(self, totals: Ints, slack: int) -> tuple[Bools, Ints]:
        """The entries that are liked best, and each consumer's surplus: -1 if they do not buy."""
        surplus, first = self.value - totals[self.basket], self.start[:-1]
        surplus[first] = -1
        greatest = np.maximum.reduceat(surplus, first)
        liked = surplus >= np.maximum(greatest - slack, 0)[self._row]
        liked[first] = greatest < 0
        return liked, greatest

    def choose(self, margins: Ints, adverse: bool = False, slack: int = 0) -> Choice:
        """`taken` is an entry."""
        totals = self._baskets @ self.summable(margins)
        liked, surplus = self._favourites(totals, slack)
        rank = np.argsort(np.argsort(totals if adverse else -totals, kind="stable"))
        entries = np.flatnonzero(liked)
        keys = rank[self.basket[entries]] << 32 | entries
        taken = np.minimum.reduceat(keys, starts(self._row[entries], self.n)[:-1]) & 2**32 - 1
        return Choice(taken, surplus >= 0, surplus, totals[self.basket[taken]])

    def units(self, choice: Choice, weights: Ints) -> list[int]:
        return self._units(choice.taken, weights)

    def _units(self, entries: Ints, weights: Ints) -> list[int]:
        # No basket has more than the total weight, which is under 2 ** 53: the sums are exact.
        sold = np.bincount(self.basket[entries], weights).astype(np.int64)
        some = np.flatnonzero(sold)
        return [int(units) for units in sold[some].astype(object) @ self._baskets[some]]

    def shared_units(self, margins: Ints) -> list[Fraction]:
        entries = np.flatnonzero(self._favourites(self._baskets @ self.summable(margins), 0)[0])
        row = self._row[entries]
        ways, units = np.bincount(row)[row], np.full(self.m, Fraction(0))
        for count in np.unique(ways).tolist():
            alike = ways == count
            whole = self._units(entries[alike], self.weights[row[alike]])
            units += np.array(whole, object) * Fraction(1, count)
        return units.tolist()

    def choices(self, choice: Choice) -> Ints:
        return self.bundle[choice.taken]

    def baskets(self, choice: Choice) -> Purchases:
        return Purchases.of_bundles(self.basket[choice.taken] - 1, self._baskets[1:])

    def torn(self, margins: Ints, slack: int, choice: Choice) -> Bools:
        liked, _ = self._favourites(self._baskets @ self.summable(margins), slack)
        others = liked & (self.bundle != self.bundle[choice.taken][self._row])
        return np.logical_or.reduceat(others, self.start[:-1])

    def item_lines(self, margins: Ints, item: int) -> Lines:
        base, rate = (self._baskets @ margins)[self.basket], self._baskets[self.basket, item]
        return Lines(self.start, self.value, base, rate, self.basket == 0)

    def single_steps(self) -> Steps:
        """Baskets of equal size cost the same, so only a consumer's most valued ones are kept."""
        costs, units = self._baskets @ self.costs, self._baskets.sum(axis=1)
        no_package = self._baskets @ self.is_package == 0
        counts, count = np.unique(units * no_package, return_inverse=True)
        kept = no_package[self.basket]
        if self.n * len(counts) < self.size:
            kind = self._row * len(counts) + count[self.basket]
            worth, most = (self.value + costs[self.basket]) * kept, np.zeros(self.size, np.int64)
            np.maximum.at(most, kind, worth)
            kept &= worth == most[kind]
        entry = np.flatnonzero(kept)
        basket, start = self.basket[entry], starts(self._row[entry], self.n)
        return Lines(start, self.value[entry], -costs[basket], units[basket], basket == 0).steps()

    def options(self) -> Options:
        live = self.weights > 0
        own = vars(self) if live.all() else self.row_arrays(live)
        no_extras = np.zeros((len(self._baskets), 0), bool), np.zeros((live.sum(), 0), np.int64)
        entries = own["start"], own["basket"], own["value"]
        return Options(
            self._baskets, no_extras[0], True, *entries, no_extras[1], self.weights[live]
        )

    def worth_of(self, contents: Ints) -> Ints:
        bundles, listed = self.catalogue.bundles, self.bundle >= 0
        assert bundles is not None
        table = np.full((len(bundles) + len(contents), self.n), -1, np.int64)
        worth = self.value + (self._baskets @ self.costs)[self.basket]
        table[self.bundle[listed], self._row[listed]] = worth[listed]
        for larger, smaller in _inclusions(bundles, contents):
            np.maximum(table[larger], table[smaller], out=table[larger])
        return table[len(bundles) :].T

    def close_values(self, gap: int) -> int:
        """Values that follow each other closely count as close, which can only add to the sum."""
        order = np.lexsort((self.value, self._row))
        apart = np.diff(self.value[order], prepend=0)
        apart[self.start[:-1]] = 0
        close = np.add.reduceat(apart * (apart <= gap), self.start[:-1])
        return weighted_sum(self.weights, np.minimum(close, gap))


def entries(
    covers: Covers, costs: Ints, n: int, row: Ints, bundle: Ints, worth: Ints
) -> list[Ints]:
    """The fields of `ListedConsumers`, from what bundles are worth beyond the outside option.

    The rows ascend, and for each so do the bundles.
    """
    first = starts(covers.bundle, covers.bundle[-1] + 1)
    ways = np.diff(first)[bundle]
    check_entries(int(ways.sum()) + n, 1, "the consumers and their options")
    option = bundle
    if len(covers.bundle) >= len(first):
        option = np.repeat(first[bundle] - ways.cumsum() + ways, ways) + np.arange(ways.sum())
        row, bundle, worth = (np.repeat(column, ways) for column in (row, bundle, worth))
    basket = covers.basket[option]
    if len(covers.basket) >= len(covers.baskets):  # some basket serves several bundles
        kept = _best_of_each(row * len(covers.baskets) + basket, worth)
        row, basket, worth, bundle = row[kept], basket[kept], worth[kept], bundle[kept]
    start, value = starts(row, n), worth - (covers.baskets @ costs)[basket]
    columns = [np.full(len(row) + n, nothing, np.int64) for nothing in (0, 0, -1)]
    place = np.arange(1, len(row) + 1) + row  # after each consumer's entry for buying nothing
    for column, own in zip(columns, (basket, value, bundle), strict=True):
        column[place] = own
    return [start + np.arange(n + 1), *columns]


def _inclusions(bundles: Ints, contents: Ints) -> Iterator[tuple[int, int]]:
    """Pairs of a set and a maximal bundle within it, for the smaller sets first.

    The sets are the bundles and then the contents. Every other inclusion follows from these by
    transitivity, and nested bundles have far fewer of these than inclusions in all.
    """
    sets = np.vstack([bundles, contents])
    order = np.argsort(sets.sum(axis=1), kind="stable")
    rank, ascending = np.argsort(order), order[order < len(bundles)]
    holds = np.column_stack([(sets[:, b > 0] >= b[b > 0]).all(axis=1) for b in bundles])
    holds &= rank[: len(bundles)] < rank[:, None]  # of two equal sets, the later holds the earlier
    for larger in order.tolist():
        left = ascending[holds[larger, ascending]]
        while len(left):
            smaller, left = int(left[-1]), left[:-1]
            yield larger, smaller
            left = left[~holds[smaller, left]]


def _best_of_each(keys: Ints, worth: Ints) -> Ints:
    """For each key in ascending order, the first position at which it is worth most."""
    order = np.argsort(keys, kind="stable")
    fresh = np.diff(keys[order], prepend=-1) > 0
    first = np.flatnonzero(fresh)
    best = worth[order] == np.maximum.reduceat(worth[order], first)[fresh.cumsum() - 1]
    return np.minimum.reduceat(np.where(best, order, len(keys)), first)
