"""Steps 1 and 2 of Definition 1: families of parallel hyperplanes, and their occupied cells.

csrc/definition1.pyx describes the layout. `Cells` add up: counting the parts of a market and
merging the results gives the cells of the whole.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from geopricing._kernels import definition1 as kernel
from geopricing.core.amounts import CEILING, Ints
from geopricing.core.run import Run
from geopricing.markets.unit_demand.consumers import UnitConsumers
from geopricing.paper.scheme import Grid, whole_step
from geopricing.paper.sums import distinct_sums
from geopricing.protocol import Instance

type Ranks = NDArray[np.int32]
type Check = Callable[[int], None]

_CHUNK = 1 << 19  # ranks found between two looks at the clock and the budget
NEVER = -2 * CEILING  #: below every value, and so a value that never buys


@dataclass(frozen=True, eq=False)
class Families:
    """For each item j the hyperplanes v_j = w, and then for each pair v_j - v_k = w - w'."""

    grid: Grid
    #: For each hyperplane, the least v_j or v_j - v_k that the tie rule puts above it.
    thresholds: tuple[Ints, ...]

    @property
    def hyperplanes(self) -> int:
        return sum(map(len, self.thresholds))

    def locate(self, values: Ints, run: Run) -> Ranks:
        """For each row of values, its rank in each family."""
        with whole_step(run) as watch:
            return kernel.locate(self.thresholds, values, watch)[0]


def build_hyperplanes(grid: Grid, run: Run) -> Families:
    """Step 1. Pairs of items with the same price levels share a family's thresholds."""
    pairs = list(combinations(grid.levels, 2))
    unlike = {(id(first), id(second)): (first, second) for first, second in pairs}
    built = {key: lead_thresholds(*pair, run) for key, pair in unlike.items()}
    return Families(grid, (*grid.levels, *(built[id(a), id(b)] for a, b in pairs)))


def lead_thresholds(first: Ints, second: Ints, run: Run) -> Ints:
    """The family of an earlier and a later item, given their levels."""
    differences = distinct_sums(first, -second[::-1], run)
    kernel.to_thresholds(differences)
    return differences


@dataclass(frozen=True, eq=False)
class Cells:
    """The occupied cells, in no particular order."""

    ranks: Ranks  #: cells x families
    counters: Ints  #: the weight in each
    comparisons: int = 0  #: made in locating the consumers

    def __len__(self) -> int:
        return len(self.counters)


def count_consumers(families: Families, instance: Instance, run: Run, check: Check) -> Cells:
    """Step 2. `check` sees the number of cells as it grows, and may raise."""
    return instance.fold(partial(_count_part, families, check), partial(merge, check), run)


def _count_part(families: Families, check: Check, instance: UnitConsumers, run: Run) -> Cells:
    return count_points(families, [(instance.values, instance.weights)], run, check, instance.n)


def count_points(
    families: Families, parts: Iterable[tuple[Ints, Ints]], run: Run, check: Check, n: int = 0
) -> Cells:
    """Add each point's weight to the counter of its cell. `n` is their number, if it is known."""
    width = len(families.thresholds)
    table, done, comparisons = kernel.CellTable(width, n), 0, 0
    chunks = ((v[rows], w[rows]) for v, w in parts for rows in _chunks(len(w), width))
    with whole_step(run, "consumers", n or None) as watch:
        for values, weights in chunks:
            if watch.poll(done):
                break
            ranks, made = kernel.locate(families.thresholds, values, watch)
            table.add(ranks, weights, watch)
            done, comparisons = done + len(weights), comparisons + made
            check(len(table))
    return Cells(*table.arrays(), comparisons)


def merge(check: Check, parts: list[Cells]) -> Cells:
    width = parts[0].ranks.shape[1]
    table = kernel.CellTable(width, sum(map(len, parts)))
    for part in parts:
        for rows in _chunks(len(part), width):
            with Run().watch() as watch:
                table.add(part.ranks[rows], part.counters[rows], watch)
            check(len(table))
    return Cells(*table.arrays(), sum(part.comparisons for part in parts))


def corners(families: Families, cells: Cells) -> Ints:
    """The lowest point of each cell, which chooses as all of the cell does at every grid vector.

    A cell bounds values and their differences, so this is a longest-path problem on the items.
    """
    m = families.grid.span.m

    def lower_end(family: int) -> Ints:
        return np.append(NEVER, families.thresholds[family])[cells.ranks[:, family]]

    def upper_end(family: int) -> Ints:
        return np.append(families.thresholds[family] - 1, -NEVER)[cells.ranks[:, family]]

    points = np.column_stack([lower_end(j) for j in range(m)])
    for _ in range(m - 1):
        for family, (j, k) in enumerate(combinations(range(m), 2), start=m):
            first, second = points[:, j], points[:, k]
            np.maximum(first, second + lower_end(family), out=first)
            np.maximum(second, first - upper_end(family), out=second)
    return points


def _chunks(rows: int, width: int) -> Iterator[slice]:
    size = _CHUNK // width + 1
    return (slice(start, start + size) for start in range(0, rows, size))
