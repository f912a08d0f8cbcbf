"""The table of values from which the flow bound is worked out (docs/algorithms/many-options.md)."""

from dataclasses import dataclass

import numpy as np

from geopricing.core.amounts import Ints
from geopricing.markets.combinatorial.additive import AdditiveConsumers
from geopricing.markets.combinatorial.consumers import Choosers
from geopricing.markets.combinatorial.menu import Menu


@dataclass(frozen=True, eq=False)
class ValueTable:
    """A consumer takes at most one column or, if they are additive, column 0 with any others.

    The rows are in order of value, so every k-th row makes a stratified sample.
    """

    additive: bool
    values: Ints  #: consumers x columns, before costs; column 0 of additive consumers is -outside
    costs: Ints
    weights: Ints  #: positive

    @classmethod
    def of(cls, consumers: Choosers, most_columns: int) -> ValueTable | None:
        """None if listed bundles would make too many columns."""
        if additive := isinstance(consumers, AdditiveConsumers):
            values = np.column_stack([-consumers.outside, np.maximum(consumers.worth, 0)])
            costs = np.append(0, consumers.costs[: consumers.catalogue.n_items])
        elif (menu := Menu.of(consumers, most_columns)) is not None:
            values, costs = np.maximum(consumers.worth_of(menu.contents), 0), menu.costs
        else:
            return None
        order = np.argsort(values.sum(axis=1) if additive else values.max(axis=1), kind="stable")
        order = order[consumers.weights[order] > 0]
        return cls(additive, np.ascontiguousarray(values[order]), costs, consumers.weights[order])
