"""The protocol for combinatorial consumers, put together from this folder's parts."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from geopricing.core.amounts import Ints, Profit
from geopricing.core.perturbation import DISCOUNTED, HAIR, room_to_fall
from geopricing.core.rules import Rules
from geopricing.core.run import Run
from geopricing.core.sales import Sales, Ties
from geopricing.markets.combinatorial.additive import AdditiveConsumers
from geopricing.markets.combinatorial.consumers import Choosers
from geopricing.markets.combinatorial.listed import ListedConsumers
from geopricing.markets.combinatorial.listed_parts import listed_parts
from geopricing.markets.combinatorial.part import link_flags
from geopricing.markets.combinatorial.program import AdditiveFormulation, ListedFormulation
from geopricing.markets.combinatorial.ties import find_ties
from geopricing.protocol import Instance
from geopricing.protocol.capabilities import HasParts, HasProgram, HasTies

_PERTURBED = 10**8  # margins fall by one part in so many, to break ties


class _Priced(Choosers, HasParts, HasProgram, HasTies):
    def ties(self, margins: Ints, slack: int) -> Ties:
        return find_ties(self, margins, slack)

    def perturb(self, rules: Rules, margins: Ints, sales: Sales) -> Ints:
        """A cut in proportion makes the higher margin the strictly better deal."""
        return margins - np.minimum(
            room_to_fall(rules, margins), HAIR + margins // _PERTURBED
        ).clip(0)

    def rounding_allowance(self, profit: Profit) -> int:
        """By Lemma 5 of docs/algorithms/search-combinatorial.md."""
        profit, error = int(profit), self._rounding_error * self.total_weight
        usual = abs(profit) // (DISCOUNTED - 1) + self._close_values
        return min(usual, 3 * math.isqrt(error * (abs(profit) + error))) + 4 * error

    @property
    def _rounding_error(self) -> int:
        """In ticks: of one surplus less another, in values and prices together."""
        return 2 * self.catalogue.largest_basket + 2

    @cached_property
    def _close_values(self) -> int:
        return self.close_values(self._rounding_error * (DISCOUNTED + 1))

    def parts(self, rules: Rules, links: Sequence[Sequence[int]]) -> list[tuple[Ints, Instance]]:
        return list(self.groups(link_flags(rules, links)))

    def program_size(self, rules: Rules, run: Run) -> int:
        return sum(part.size for _, part in self.groups(link_flags(rules)))


class ListedInstance(_Priced, ListedConsumers):
    def parts(self, rules: Rules, links: Sequence[Sequence[int]]) -> list[tuple[Ints, Instance]]:
        return list(listed_parts(self, rules, links))

    def formulate(self, rules: Rules, run: Run, start: Ints) -> ListedFormulation:
        return ListedFormulation(self, rules, run, start)


class AdditiveInstance(_Priced, AdditiveConsumers):
    listed_kind = ListedInstance

    def formulate(self, rules: Rules, run: Run, start: Ints) -> AdditiveFormulation:
        return AdditiveFormulation(self, rules, run, start)
