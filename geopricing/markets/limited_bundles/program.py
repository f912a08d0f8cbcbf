"""Bundles in limited supply as a program that climbs each bundle's staircase step by step."""

import numpy as np

from geopricing.core.amounts import Floats, Ints
from geopricing.core.rules import Rules
from geopricing.core.run import Run
from geopricing.markets.limited_bundles.consumers import StockedConsumers
from geopricing.markets.limited_bundles.staircases import Demand
from geopricing.programs.program import Program

_TOLERANCE = 1e-5  # within which HiGHS takes a number as whole


class StaircaseFormulation:
    """See `Formulation`. Consumers with the same bundle and value are merged into a *group*."""

    grain = 1

    def __init__(self, instance: StockedConsumers, rules: Rules, run: Run, start: Ints) -> None:
        self._instance, self._rules, self._demand = instance, rules, Demand(instance, rules, run)
        curves = self._demand.curves
        self._bundle = np.repeat(np.arange(len(curves.members)), np.diff(curves.start))
        self._groups = groups = np.flatnonzero(curves.demand)
        self._weights = curves.demand[groups] - curves.demand[groups + 1]
        largest = np.abs(np.concatenate([curves.value[groups], curves.low, curves.high]))
        self.program = program = Program(int(largest.max()), self._weights)
        #: The weight that 1 stands for in each group's count of those who are not served.
        self._portion = self._weights if instance.divisible else np.ones_like(self._weights)
        if len(groups):
            self._heights = program.margins(start, curves.low, curves.high, curves.rungs)
            program.differences(self._heights, rules)
            self._climb(start)
            self._keep_within_supply()

    def _climb(self, start: Ints) -> None:
        """A bundle's cost fills the pieces between its values in turn.

        A group may lose members once the cost has reached its value, and must lose all before the
        cost passes it. Each who is lost takes their value out of the profit.
        """
        program, curves, bundle = self.program, self._demand.curves, self._bundle
        unit, first, groups = program.unit, curves.start[:-1], self._groups
        least, most, cost = (curves.members @ x for x in (curves.low, curves.high, start))
        dearest = most[bundle]
        end = np.minimum(curves.value, dearest)
        begin = np.roll(end, 1)
        begin[first] = least
        length = (end - begin) / unit
        filled = np.clip((cost[bundle] - begin) / unit, 0, length)
        fill = program.columns(filled, length, cost=curves.demand / program.weight_unit)
        program.offset = float(least / unit @ (curves.demand[first] / program.weight_unit))
        members = curves.members
        costs = members.rows, self._heights[members.items], members.values.astype(np.float64)
        program.rows(len(first), (bundle, fill, -1), costs, least=0, most=0)

        value, size = curves.value[groups], self._weights / self._portion
        gone = self._not_served(start) / self._portion
        loss = -value / unit * self._portion / program.weight_unit
        reachable, whole = value <= dearest[groups], not self._instance.divisible
        self._gone = program.columns(gone, size * reachable, cost=loss, whole=whole)
        # For a group of one whole consumer, being lost, reached and passed are one flag.
        several = np.flatnonzero((size > 1) | (not whole))
        reached, passed, each = self._gone.copy(), self._gone.copy(), np.arange(len(several))
        reached[several] = program.columns(gone[several] > 0, 1, whole=True)
        passed[several] = program.columns((cost[bundle[groups]] > value)[several], 1, whole=True)
        lost = each, self._gone[several], 1
        program.rows(len(each), lost, (each, reached[several], -size[several]), most=0)
        program.rows(len(each), lost, (each, passed[several], -size[several]), least=0)
        each = np.arange(len(groups))
        program.rows(len(each), (each, fill[groups], 1), (each, reached, -length[groups]), least=0)
        following = (each, fill[groups + 1], 1), (each, passed, -length[groups + 1])
        program.rows(len(each), *following, most=0)
        # Implied, but not within tolerances where a piece is very short.
        later = np.flatnonzero(np.diff(groups) == 1)
        each = np.arange(len(later))
        program.rows(len(each), (each, passed[later], 1), (each, reached[later + 1], -1), least=0)

    def _not_served(self, margins: Ints) -> Ints:
        """The weight of each group that is not served at these margins."""
        instance, sales = self._instance, self._instance.sell(margins)
        weights = instance.weights * sales.choices
        for row, item, weight in sales.splits:
            weights[row] -= weight * (item < 0)
        served = instance.by_bundle(instance.wanted, weights)[self._demand.selling]
        unserved = self._demand.curves.demand[self._groups] - served[self._bundle[self._groups]]
        return np.clip(unserved, 0, self._weights)

    def _keep_within_supply(self) -> None:
        curves, supply = self._demand.curves, self._instance.supply
        excess = curves.demand[curves.start[:-1]] @ curves.members - supply
        units = curves.members.columns(np.flatnonzero(excess > 0))[self._bundle[self._groups]]
        group, row = units.rows, units.items
        scale = int(self._portion.min())
        freed = row, self._gone[group], units.values * (self._portion[group] / scale)
        self.program.rows(units.m, freed, least=excess[excess > 0] / scale)

    def margins(self, solution: Floats) -> Ints:
        """The best prices that serve the same consumers."""
        curves, rules = self._demand.curves, self._rules
        near = self.program.read(solution[self._heights], curves.low, curves.high, curves.rungs)
        gone = solution[self._gone]
        gone = np.where(np.abs(gone - gone.round()) < _TOLERANCE, gone.round(), gone)
        kept = np.clip(self._weights - np.rint(gone * self._portion), 0, self._weights)
        served = np.bincount(self._bundle[self._groups], kept).astype(np.int64)
        found = self._demand.staircases.best_prices(near.tolist(), served.tolist())
        return rules.round_up(np.array(found))

    def sharpen(self, profit: int, bound: int) -> int:
        return self._demand.sharpen(profit, bound)
