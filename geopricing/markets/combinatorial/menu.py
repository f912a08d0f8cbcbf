"""A combinatorial market as unit demand over bundles (docs/algorithms/many-options.md)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopricing.core.amounts import Ints
from geopricing.core.rules import Rules
from geopricing.markets.combinatorial.catalogue import Catalogue, every_set
from geopricing.markets.combinatorial.consumers import Choosers
from geopricing.markets.unit_demand.instance import UnitInstance

#: More baskets are not even sorted into columns.
_MOST_BASKETS = 25_000


@dataclass(frozen=True, eq=False)
class Menu:
    """Baskets that hold the same useful items make one column, priced as the cheapest of them."""

    consumers: Choosers
    contents: Ints  #: columns x items, with no more of an item than some bundle holds
    baskets: Ints  #: all but the empty one
    column: Ints  #: for each basket

    @classmethod
    def of(cls, consumers: Choosers, most_columns: int) -> Menu | None:
        """None if there would be too many columns."""
        catalogue, items = consumers.catalogue, consumers.catalogue.n_items
        bundles = 2**items - 1 if catalogue.bundles is None else len(catalogue.bundles)
        if not 0 < bundles <= most_columns:
            return None
        if catalogue.bundles is None:
            if catalogue.n_sets > _MOST_BASKETS:
                return None
            baskets, wanted = _additive_baskets(catalogue), np.ones(items, np.int64)
        else:
            baskets, wanted = catalogue.covers.baskets[1:], catalogue.bundles.max(axis=0)
            if len(baskets) > _MOST_BASKETS:
                return None
        held = np.minimum(baskets[:, :items] + baskets[:, items:] @ catalogue.contents, wanted)
        contents, column = np.unique(held, axis=0, return_inverse=True)
        return cls(consumers, contents, baskets, column) if len(contents) <= most_columns else None

    @cached_property
    def costs(self) -> Ints:
        return self._cheapest(self.consumers.costs)

    @cached_property
    def complete(self) -> bool:
        """Whether every column is on sale by itself, as one item or one package."""
        return len(np.unique(self.column[self.baskets.sum(axis=1) == 1])) == len(self.contents)

    def market(self, rules: Rules) -> tuple[UnitInstance, Rules]:
        """Of the rules, which must allow no loss, it keeps each price's range."""
        own, names = self.consumers, tuple(map(str, range(len(self.contents))))
        values = np.ascontiguousarray(own.worth_of(self.contents) - self.costs)
        shared = names, own.money, own.weight_scale, self.costs, own.weights
        instance = UnitInstance(*shared, values, **own.terms)
        free = instance.rules()
        low, high = (
            np.minimum(self._cheapest(own.summable(end) + own.costs) - self.costs, free.high)
            for end in (rules.low, rules.high)
        )
        return instance, replace(free, low=low, high=high)

    def margins(self, by_column: Ints, rules: Rules) -> Ints:
        """Allowed margins at which each item and each package is priced about as its column is."""
        alone, margins = self.baskets.sum(axis=1) == 1, rules.high.copy()
        things = self.baskets[alone].argmax(axis=1)
        prices, columns = by_column + self.costs, self.column[alone]
        margins[things] = prices[columns] - rules.costs[things]
        return self.consumers.with_fair_packages(rules.round_down(margins), rules)

    def _cheapest(self, amounts: Ints) -> Ints:
        """For each column, the least total of these amounts over its baskets."""
        least = np.full(len(self.contents), np.iinfo(np.int64).max)
        np.minimum.at(least, self.column, self.baskets @ amounts)
        return least


def _additive_baskets(catalogue: Catalogue) -> Ints:
    """Each set of packages with each set of the items that it leaves out, if that is anything."""
    singles = np.pad(every_set(catalogue.n_items), ((1, 0), (0, 0)))
    alone, packed = np.nonzero(singles @ ~catalogue.left_out.T == 0)
    baskets = np.hstack([singles[alone], catalogue.package_sets[packed]])
    return baskets[baskets.any(axis=1)]
