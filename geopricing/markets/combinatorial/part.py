"""Combinatorial consumers and their rules, as the kernel and the program take them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from geopricing._kernels.combinatorial_search import MOST_EXTRAS
from geopricing.core.amounts import Bools, Ints
from geopricing.core.errors import TooLargeError
from geopricing.core.rules import Rules
from geopricing.core.run import OPTIMAL_GAP
from geopricing.markets.combinatorial.consumers import Choosers
from geopricing.markets.combinatorial.options import Options


@dataclass
class Part:
    """Prices that nothing links to any others, with their consumers and their rules."""

    group: Ints
    consumers: Choosers
    rules: Rules

    def __post_init__(self) -> None:
        self.low, self.high = self.rules.low[self.group], self.rules.high[self.group]
        self.rungs = [self.rules.rungs[j] for j in self.group]
        place = {j: k for k, j in enumerate(self.group.tolist())}
        arcs = self.rules.differences
        self.differences = [(place[j], place[k], most) for j, k, most in arcs if j in place]

    @property
    def may_fall(self) -> Bools:
        """The prices that no ladder or difference restricts; none if any may be below its cost."""
        return (self.rules.free & ~self.rules.linked)[self.group] & (self.low >= 0).all()

    @cached_property
    def options(self) -> Options:
        return self.consumers.options()

    @cached_property
    def divisor(self) -> int:
        """Of the values and the rules."""
        amounts = [self.low, self.high, *(rungs for rungs in self.rungs if rungs is not None)]
        rules = [int(np.gcd.reduce(array)) for array in amounts]
        return math.gcd(self.options.divisor, *rules, *(most for *_, most in self.differences)) or 1

    @cached_property
    def within_range(self) -> tuple[Options, int]:
        """The options as the kernel can hold them, with weights in units of 2 ** shift ticks."""
        options, largest = self.options, np.maximum(-self.low, self.high).astype(float)
        if options.extras.shape[1] > MOST_EXTRAS:
            raise TooLargeError(
                f"`outside` or `differences` link {options.extras.shape[1]} items of an additive "
                f"market, and the limit is {MOST_EXTRAS}; price fewer items at a time"
            )
        if (options.baskets @ largest).max() + largest[: options.extras.shape[1]].sum() >= 2**59:
            raise TooLargeError(
                "the rules may take the price of a bundle too far above the values to be held "
                "exactly; cap the prices with `bounds`"
            )
        shift = max(
            (self.consumers.total_weight * int(options.most_units.max())).bit_length() - 53, 0
        )
        shift += shift > 0
        return replace(options, weights=-(-options.weights >> shift)) if shift else options, shift

    def true_bound(self, bound: int) -> int:
        """From one for the options `within_range`, whose rounded weights may overstate a loss."""
        options, shift = self.within_range
        if not shift:
            return bound
        losses = self.low.clip(max=0)
        loss = -int((options.baskets @ losses).min() + losses.sum())
        return (bound + len(options.weights) * loss) << shift

    def sharpen(self, profit: int, bound: int) -> int:
        """The optimum itself, if only one number from `profit` to `bound` could be it (Lemma 4)."""
        if not 0 < bound - profit < OPTIMAL_GAP * abs(profit):
            return bound
        weights, units = self.options.weights, self.options.most_units.tolist()
        free = [q for q, rungs in zip(units, self.rungs, strict=True) if rungs is None]
        determinant = math.isqrt(sum(q * q for q in free) ** min(len(free), 64)) or 1
        unit = self.divisor * int(np.gcd.reduce(weights))
        beyond = bound + 2 * len(free) * determinant * sum(units) * int(weights.sum())
        optimum = Fraction(profit, unit).limit_denominator(determinant)
        if beyond < (optimum + Fraction(1, determinant * optimum.denominator)) * unit:
            return max(min(bound, math.floor(optimum * unit)), profit)
        return bound


def link_flags(rules: Rules, links: Sequence[Sequence[int]] = ()) -> Bools:
    """For each of these links, and each rule on a difference, flags for its prices."""
    links = [*links, *((j, k) for j, k, _ in rules.differences)]
    flags = np.zeros((len(links), len(rules.low)), bool)
    for row, link in zip(flags, links, strict=True):
        row[list(link)] = True
    return flags


def parts_of(instance: Choosers, rules: Rules) -> list[Part]:
    return [Part(group, part, rules) for group, part in instance.groups(link_flags(rules))]
