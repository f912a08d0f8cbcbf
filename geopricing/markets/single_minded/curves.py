"""A single-minded market as demand curves."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geopricing._kernels.bundle_search import make_curves
from geopricing.core.amounts import Bools, Ints, dot
from geopricing.core.errors import InputError
from geopricing.core.graphs import grouped
from geopricing.core.rules import Rules
from geopricing.core.run import Run
from geopricing.markets.single_minded.consumers import BundleConsumers
from geopricing.markets.single_minded.members import Members

#: The largest determinant of a matrix of zeros and ones, by its order (OEIS A003432).
_DETERMINANTS = (1, 1, 1, 2, 3, 5, 9, 32, 56, 144, 320, 1458, 3645, 9477)


class Difference(NamedTuple):
    """``least <= margin[j] - margin[k] <= most``."""

    j: int
    k: int
    least: int
    most: int


@dataclass(frozen=True, eq=False)
class Curves:
    """Bundles with their demand (laid out as in csrc/search/linear/curves.hpp), and the rules.

    Items without ladders or differences that are only ever wanted together, and equally,
    count as one, at their total margin.
    """

    items: list[list[int]]  #: the market's items behind each column of `members`
    members: Members
    start: Ints
    value: Ints
    demand: Ints
    low: Ints
    high: Ints
    rungs: list[Ints | None]
    differences: list[Difference]  #: between columns

    @cached_property
    def for_every_row(self) -> tuple[Ints, Ints, Ints]:
        """`start`, `value` and `demand`, followed by an empty curve for each difference."""
        if not (count := len(self.differences)):
            return self.start, self.value, self.demand
        start = np.append(self.start, self.start[-1] + np.arange(1, count + 1))
        return start, np.pad(self.value, (0, count), "edge"), np.pad(self.demand, (0, count))

    def guess(self) -> list[int]:
        """Margins to start from: what an item is worth to a middling consumer of it.

        The search lowers them until they keep the rules.
        """
        middles = (self.start[:-1] + self.start[1:] - 2) // 2
        members, middling = self.members, self.value[middles] / self.members.units
        holders = np.bincount(members.items, minlength=members.m)
        worth = members.by_item(np.add, middling[members.rows], 0) / np.maximum(holders, 1)
        worth[holders == 0] = math.inf
        margins = np.rint(np.minimum(0.75 * worth, self.high)).astype(np.int64)
        return np.clip(margins, self.low, self.high).tolist()

    def gather(self, margins: Ints) -> list[int]:
        """The market's margins as one for each column."""
        return [int(margins[items].sum()) for items in self.items]

    def scatter(self, totals: list[int], rules: Rules, step: int, margins: Ints) -> None:
        """Write each column's margin to its items, shared about evenly in round amounts."""
        for items, total in zip(self.items, totals, strict=True):
            for place, j in enumerate(items[:-1]):
                rest = items[place + 1 :]
                least = max(rules.low[j], total - rules.high[rest].sum())
                most = min(rules.high[j], total - rules.low[rest].sum())
                margins[j] = min(max(total // (len(rest) + 1) // step * step, least), most)
                total -= int(margins[j])
            margins[items[-1]] = total

    def sharpen(
        self, profit: int, bound: int, *, between_ticks: bool = False, weight_unit: int = 0
    ) -> int:
        """The optimum itself, if only one number from `profit` to `bound` could be it.

        The optimum lies at a vertex, so it is a whole number of the data's common divisor over a
        small determinant (docs/algorithms/search-bundles.md). `between_ticks` says that the bound
        holds for all real prices, and not only for whole ticks. `weight_unit` divides every weight
        sold; by default it is the common divisor of the demands.
        """
        weight = int(self.demand[self.start[:-1]].sum())
        largest = int(np.abs([self.low, self.high]).max())
        if not 0 < bound - profit < 1e-6 * (abs(profit) + weight * largest):
            return bound
        if not between_ticks and self.value.min() < 0:
            return bound
        real_bound = bound + (1 if between_ticks else self.rounding_loss())
        unit = self.divisor() * (weight_unit or int(np.gcd.reduce(self.demand)))
        most = self.largest_determinant()
        optimum = Fraction(profit, unit).limit_denominator(most)
        apart = Fraction(unit, most * optimum.denominator)
        if real_bound < optimum * unit + apart:
            return min(bound, math.floor(optimum * unit))
        return bound

    def rounding_loss(self) -> int:
        """The most that is lost by rounding real prices down to ticks, if no sale is a loss."""
        return dot(self.members @ np.array(self.free, np.int64), self.demand[self.start[:-1]])

    @property
    def free(self) -> list[bool]:
        """For each column, whether it has no ladder."""
        return [rungs is None for rungs in self.rungs]

    def divisor(self) -> int:
        """The greatest common divisor of the values and the rules."""
        amounts = [self.value[self.demand > 0], self.low, self.high]
        amounts += [rungs for rungs in self.rungs if rungs is not None]
        amounts += [np.array([d.least, d.most]) for d in self.differences]
        return math.gcd(*(int(np.gcd.reduce(array)) for array in amounts)) or 1

    def largest_determinant(self) -> int:
        """Of any square part of the rows among the items without ladders, at most."""
        free = self.members.columns(np.flatnonzero(self.free))
        squares = free.by_row(np.add, free.values**2, 0).tolist()
        squares += [2] * len(self.differences)
        order = min(len(squares), free.m)
        hadamard = math.isqrt(math.prod(max(s, 1) for s in sorted(squares, reverse=True)[:order]))
        tabled = not free.counted and not self.differences and order < len(_DETERMINANTS)
        return min(hadamard, _DETERMINANTS[order]) if tabled else hadamard


def demand_curves(instance: BundleConsumers, rules: Rules, run: Run) -> Curves:
    """The curves of the bundles that could sell, over the items in them.

    The time limit does not apply: there are no prices worth having without the curves.
    """
    if rules.linked.any():
        check_range(instance, rules)
    least, most = instance.members @ rules.low, instance.members @ rules.high
    values = _reachable_values(instance, rules, least)
    with Run(threads=run.threads).watch() as watch:
        start, value, demand = make_curves(
            instance.wanted, values, instance.weights, least, most, watch
        )
    selling = np.diff(start) > 1
    members, entries = instance.members[selling], np.repeat(selling, np.diff(start))
    differences = differences_of(rules)
    wanted = _joined(np.bincount(members.items, minlength=members.m) > 0, differences)
    alone, columns = ~rules.free | rules.linked, np.flatnonzero(wanted)
    twins: dict[bytes | int, list[int]] = {}
    for j, own in zip(columns.tolist(), grouped(members.items, columns), strict=True):
        column = members.rows[own].tobytes() + members.values[own].tobytes()
        twins.setdefault(j if alone[j] else column, []).append(j)
    items = list(twins.values())
    leaders = [group[0] for group in items]
    low = np.array([rules.low[group].sum() for group in items], np.int64)
    high = np.array([rules.high[group].sum() for group in items], np.int64)
    rungs = [rules.rungs[j] for j in leaders]
    place = {j: column for column, j in enumerate(leaders)}
    differences = [d._replace(j=place[d.j], k=place[d.k]) for d in differences if wanted[d.j]]
    curves = np.append(0, np.diff(start)[selling].cumsum()), value[entries], demand[entries]
    return Curves(items, members.columns(leaders), *curves, low, high, rungs, differences)


def differences_of(rules: Rules) -> list[Difference]:
    """The rules' arcs, as one range for each pair of items."""
    most: dict[tuple[int, int], int] = {}
    for j, k, limit in rules.differences:
        for a, b in ((j, k), (k, j)):
            most.setdefault((a, b), int(rules.high[a] - rules.low[b]))
        most[j, k] = min(most[j, k], limit)
    return [Difference(j, k, -most[k, j], limit) for (j, k), limit in most.items() if j < k]


def _joined(items: Bools, differences: list[Difference]) -> Bools:
    """These items, and all that a chain of differences ties to them."""
    neighbours: dict[int, list[int]] = {}
    for j, k, _, _ in differences:
        neighbours.setdefault(j, []).append(k)
        neighbours.setdefault(k, []).append(j)
    joined, waiting = items.copy(), [j for j in neighbours if items[j]]
    while waiting:
        fresh = [k for k in neighbours[waiting.pop()] if not joined[k]]
        joined[fresh] = True
        waiting += fresh
    return joined


def check_range(instance: BundleConsumers, rules: Rules) -> None:
    """The lattice has room for prices up to the values, and differences may ask for more."""
    sizes = np.maximum(-rules.low, rules.high).astype(np.float64)
    if (instance.members @ sizes).max(initial=0) >= 0.99 * 2**62:
        j = int((sizes * instance.most_units).argmax())
        raise InputError(
            f"`differences` may take the price of {instance.items[j]!r} so far above the values "
            "that a bundle's total cannot be held exactly; cap that price with `bounds`, or count "
            "in larger units"
        )


def _reachable_values(instance: BundleConsumers, rules: Rules, least: Ints) -> Ints:
    """Values rounded down to costs that the ladders could add up to.

    Nobody's choice changes, but a bound no longer counts on prices between the rungs.
    """
    if rules.free.all():
        return instance.values
    gaps = [
        1 if rungs is None else np.gcd.reduce(np.diff(rungs[rungs <= highest]))
        for rungs, highest in zip(rules.rungs, instance.highest, strict=True)
    ]
    members = instance.members
    strides = members.by_row(np.gcd, members.values * np.array(gaps)[members.items], 0)
    cheapest = least[instance.wanted]
    above = np.maximum(instance.values - cheapest, 0)
    strides = np.where(strides, strides, above.max() + 1)  # a bundle with one price that sells
    return instance.values - above % strides[instance.wanted]
