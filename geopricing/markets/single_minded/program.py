"""Single-minded consumers as a program that climbs each bundle's demand curve piece by piece."""

import numpy as np

from geopricing._kernels.bundle_search import Search
from geopricing.core.amounts import Bools, Floats, Ints
from geopricing.core.rules import Rules
from geopricing.core.run import Run
from geopricing.markets.single_minded.consumers import BundleConsumers
from geopricing.markets.single_minded.curves import demand_curves
from geopricing.programs.program import Program, Terms

_VERTEX_WORK = 300_000_000


class BundleFormulation:
    """See `Formulation`. Consumers with the same bundle and value are merged."""

    @staticmethod
    def choices(instance: BundleConsumers, rules: Rules, run: Run) -> int:
        """The number of distinct consumers, with an allowance for the items of large bundles."""
        curves = demand_curves(instance, rules, run)
        return int(np.count_nonzero(curves.demand) + len(curves.members.items) // 16)

    def __init__(self, instance: BundleConsumers, rules: Rules, run: Run, start: Ints) -> None:
        self._rules, self._step = rules, instance.money.step
        self._curves = curves = demand_curves(instance, rules, run)
        self.grain = 1
        if all(rungs is not None for rungs in curves.rungs):
            self.grain = curves.divisor() * int(np.gcd.reduce(curves.demand)) or 1
        self._bundle = np.repeat(np.arange(len(curves.members)), np.diff(curves.start))
        self._breakpoints = np.flatnonzero(curves.demand)
        weights = curves.demand[self._breakpoints] - curves.demand[self._breakpoints + 1]
        largest = np.abs(np.concatenate([curves.value[self._breakpoints], curves.low, curves.high]))
        self.program = Program(int(largest.max(initial=0)), weights)
        if curves.items:
            self._build(np.array(curves.gather(start)), weights / self.program.weight_unit)

    def _build(self, start: Ints, weights: Floats) -> None:
        program, curves, bundle, ends = self.program, self._curves, self._bundle, self._breakpoints
        unit, first, each = program.unit, curves.start[:-1], np.arange(len(ends))
        least, most, cost = (curves.members @ x for x in (curves.low, curves.high, start))
        dearest = most[bundle]
        end = np.minimum(curves.value, dearest)
        begin = np.roll(end, 1)
        begin[first] = least
        length = (end - begin) / unit
        self._heights = program.margins(start, curves.low, curves.high, curves.rungs)
        self._keep_differences(self._heights)

        # The cost fills the pieces in turn. Passing a value loses what its consumers would pay.
        filled = np.clip((cost[bundle] - begin) / unit, 0, length)
        fill = program.columns(filled, length, cost=curves.demand / program.weight_unit)
        program.offset = float(least / unit @ (curves.demand[first] / program.weight_unit))
        value, wanted = curves.value[ends], bundle[ends]
        passable, passed = value < most[wanted], cost[wanted] > value
        self._passed = program.columns(passed, passable, cost=-weights * value / unit, whole=True)
        program.rows(len(first), (bundle, fill, -1), self._costs(self._heights), least=0, most=0)
        for piece, side in ((ends, {"least": 0}), (ends + 1, {"most": 0})):
            program.rows(
                len(ends), (each, fill[piece], 1), (each, self._passed, -length[piece]), **side
            )
        # Implied, but not within tolerances where a piece is very short.
        later = np.flatnonzero(np.diff(ends) == 1)
        pair = np.arange(len(later))
        before, after = self._passed[later], self._passed[later + 1]
        program.rows(len(later), (pair, before, 1), (pair, after, -1), least=0)
        if (losing := (value < 0) & passable).any():
            self._witness(start, length, losing)

    def _keep_differences(self, heights: Ints) -> None:
        if self._curves.differences:
            j, k, least, most = np.array(self._curves.differences).T
            each, base = np.arange(len(j)), self._curves.low[j] - self._curves.low[k]
            least, most = (np.array([least, most]) - base) / self.program.unit
            terms = (each, heights[j], 1), (each, heights[k], -1)
            self.program.rows(len(j), *terms, least=least, most=most)

    def _costs(self, heights: Ints) -> Terms:
        """Each bundle's cost above its least, in terms of these columns."""
        members = self._curves.members
        return members.rows, heights[members.items], members.values.astype(np.float64)

    def _witness(self, start: Ints, length: Floats, losing: Bools) -> None:
        """Demand prices that make the same sales, and strictly exclude the losses left out.

        The objective's own prices may sit on such a consumer's value, since the best profit can be
        a limit. The witness shows that prices near them do exclude the consumer.
        """
        program, curves, bundle, ends = self.program, self._curves, self._bundle, self._breakpoints
        free = np.array([rungs is None for rungs in curves.rungs])
        heights = self._heights.copy()
        above, span = (start - curves.low) / program.unit, (curves.high - curves.low) / program.unit
        heights[free] = program.columns(above[free], span[free])
        self._keep_differences(heights)
        total, first = self._costs(heights), curves.start[:-1]
        opened = (bundle[ends], self._passed, -length[ends + 1])
        program.rows(len(first), total, opened, most=length[first])
        clear = curves.divisor() // (curves.largest_determinant() * (int(free.sum()) + 1))
        rise = length[ends] + np.isin(ends, first) * (clear / program.unit)
        climbed = (bundle[ends][losing], self._passed[losing], -rise[losing])
        program.rows(len(first), total, climbed, least=0)

    def margins(self, solution: Floats) -> Ints:
        """The best vertex among the prices that keep the solution's buyers."""
        curves, margins = self._curves, self._rules.high.copy()
        near = self.program.read(solution[self._heights], curves.low, curves.high, curves.rungs)
        gone = np.bincount(self._bundle[self._breakpoints], solution[self._passed] > 0.5)
        pieces = curves.start[:-1] + gone.astype(np.int64)
        with Run(threads=1).watch() as watch:
            vertex, _ = Search(curves, 0, 0).vertex(near.tolist(), pieces, _VERTEX_WORK, watch)
        curves.scatter(vertex, self._rules, self._step, margins)
        return margins

    def sharpen(self, profit: int, bound: int) -> int:
        bound = max(bound // self.grain * self.grain, profit)
        return self._curves.sharpen(profit, bound, between_ticks=True)
