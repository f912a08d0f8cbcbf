"""Unit-demand consumers grouped by the items that they like best.

Who gets what depends only on these groups and their weights, so one pass over the rows reduces any
question about tie rules or rationing to a market of a few rows.
"""

from dataclasses import dataclass, replace

import numpy as np

from geopricing.core.amounts import Bools, Ints
from geopricing.core.subsets import distinct
from geopricing.markets.unit_demand.consumers import ItemChoosers

_BLOCK = 1 << 16  # values at a time, so that temporaries stay in cache


@dataclass(frozen=True, eq=False)
class Favourites:
    sets: Bools  #: distinct sets of best items x m
    group: Ints  #: n: each consumer's row of `sets`
    surplus: Ints  #: n: what the best items leave; below 0 for those who buy nothing

    @classmethod
    def at(cls, instance: ItemChoosers, margins: Ints, slack: int = 0) -> Favourites:
        """Affordable items within `slack` ticks of a consumer's best count as equally good."""
        flags, best = np.empty((instance.m, instance.n), bool), np.empty(instance.n, np.int64)
        rows = max(_BLOCK // instance.m, 1)
        for start in range(0, instance.n, rows):
            block = slice(start, start + rows)
            values, column = instance.values[block].T, margins[:, None]
            surplus = np.subtract(values, column, order="C")
            best[block] = surplus.max(axis=0)
            flags[:, block] = surplus >= best[block] - np.clip(best[block], 0, slack)
        sets, group = distinct(flags.T)
        return cls(sets.astype(bool, copy=False), group, best)

    def totals(self, weights: Ints) -> Ints:
        """The weight in each group. Weights sum to under 2 ** 53, so the float sums are exact."""
        return np.bincount(self.group, weights, len(self.sets)).astype(np.int64)

    def least(self, amounts: Ints) -> Ints:
        """For each consumer, the least of these amounts among their best items."""
        return np.where(self.sets, amounts, amounts.max()).min(axis=1)[self.group]

    def miniature[Kind: ItemChoosers](
        self, instance: Kind, margins: Ints, keen: Ints, marginal: Ints
    ) -> Kind:
        """Two rows for each group: its weight that gains by buying, and that which breaks even."""
        never = -1 - instance.costs
        values = [np.where(self.sets, margins + surplus, never) for surplus in (1, 0)]
        return replace(instance, values=np.vstack(values), weights=np.concatenate([keen, marginal]))
