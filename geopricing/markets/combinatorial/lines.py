"""What consumers do as prices rise along a line.

Each option's surplus falls at its own rate, so a consumer passes along the upper envelope of some
lines, to options of ever lower rate.
"""

from dataclasses import dataclass

import numpy as np

from geopricing.core.amounts import Bools, Ints
from geopricing.markets.combinatorial.options import rows_of_entries

_BLOCK = 2**15  # options
_FAR = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Steps:
    """Above the price `level`, consumer `row` earns the seller less by `base + rate * price`."""

    row: Ints
    level: Ints
    base: Ints
    rate: Ints
    rest: Ints  #: for each consumer: what the seller earns after their last step


@dataclass(frozen=True, eq=False)
class Lines:
    """Options, laid out as in `Options`, on which the seller earns `base + rate * price`."""

    start: Ints
    value: Ints
    base: Ints
    rate: Ints
    nothing: Bools  #: whether it is to buy nothing, which every consumer may

    @classmethod
    def of_table(cls, value: Ints, base: Ints, rate: Ints) -> Lines:
        """From a row of options for each consumer, besides nothing."""
        n, width = value.shape
        flat = (np.pad(table, ((0, 0), (1, 0))).ravel() for table in (value, base, rate))
        value, base, rate = flat
        nothing = np.tile(np.arange(width + 1) == 0, n)
        return cls(np.arange(n + 1) * (width + 1), value, base, rate, nothing)

    def steps(self) -> Steps:
        """From a price of 0 upwards. Consumers are taken in blocks, which stay in cache."""
        n, blocks = len(self.start) - 1, []
        rows = max(_BLOCK * n // max(len(self.value), 1), 1)
        for first in range(0, max(n, 1), rows):
            start = self.start[first : first + rows + 1]
            columns: list[np.ndarray] = [self.value, self.base, self.rate, self.nothing]
            options = slice(start[0], start[-1])
            own = Lines(start - start[0], *(column[options] for column in columns))._steps()
            blocks.append((own.row + first, own.level, own.base, own.rate, own.rest))
        return Steps(*map(np.concatenate, zip(*blocks, strict=True)))

    def _steps(self) -> Steps:
        row, surplus = rows_of_entries(self.start), self.value - self.base
        price = np.zeros(len(self.start) - 1, np.int64)
        taken, found = self._taken(row, price), []
        while True:
            now = taken[row]
            slower = self.rate[now] - self.rate
            wins_tie = (self.value > self.value[now]) & ~self.nothing
            last = (surplus[now] - surplus - wins_tie) // np.maximum(slower, 1)
            level = np.minimum.reduceat(np.where(slower > 0, last, _FAR), self.start[:-1])
            moving = np.flatnonzero(level < _FAR)
            price[moving] = level[moving] + 1
            before, taken = taken, self._taken(row, price)
            drops = (
                column[before[moving]] - column[taken[moving]] for column in (self.base, self.rate)
            )
            found.append((moving, level[moving], *drops))
            if not self.rate[taken].any():
                row, level, base, rate = map(np.concatenate, zip(*found, strict=True))
                return Steps(row, level, base, rate, self.base[taken])

    def _taken(self, row: Ints, price: Ints) -> Ints:
        surplus = self.value - self.base - self.rate * price[row]
        surplus -= (surplus < 0) | self.nothing  # so that buying nothing is alone at -1
        best = np.ones(len(row), bool)
        for key in (surplus, self.value):  # among equal surpluses, the higher value pays more
            best &= key == np.maximum.reduceat(np.where(best, key, -_FAR), self.start[:-1])[row]
        return np.minimum.reduceat(np.where(best, np.arange(len(row)), _FAR), self.start[:-1])
