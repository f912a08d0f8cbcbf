"""The search on groups of similar consumers, for Dask and for very long tables.

Most of a search's work is in wide zones, where a few representatives bound the profit almost as
well as all the consumers do. So the rows are counted into coarse groups, these rule out most
prices, and the rows are counted again, finer, for the zone that survives. In memory, the other
engines then search that zone on the rows themselves.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from geopricing._kernels.unit_search import Reduced
from geopricing.core.amounts import Profit
from geopricing.core.errors import TooLargeError
from geopricing.core.run import Run, gap
from geopricing.markets.unit_demand.consumers import UnitConsumers
from geopricing.partitions.instance import Partitioned
from geopricing.protocol import Instance
from geopricing.solving.engine import ENDLESS, Best, Engine, Problem, Step
from geopricing.solving.engines.unit_demand.aggregation import Mesh, Representatives, count_groups
from geopricing.solving.engines.unit_demand.scale import MOST_ZONE_ITEMS
from geopricing.solving.engines.unit_demand.table import NO_PROFIT, Table
from geopricing.solving.tuning import unit_demand as tuned


class Groups(Engine[Instance]):
    """Each step counts the rows once. Amounts are in the scale's units."""

    markets = (UnitConsumers, Partitioned)
    opening = ENDLESS

    _prices: list[int]
    _profit: int
    _bound: int | None = None
    _last_bound: Profit | None = None  #: in ticks
    _tried_at = 0  #: how fine the groups were whose best prices were last tried on the rows
    _nodes = 0

    def __init__(self, problem: Problem[Instance]) -> None:
        super().__init__(problem)
        if problem.instance.m > MOST_ZONE_ITEMS:
            raise TooLargeError(
                f"the search takes up to {MOST_ZONE_ITEMS} items and the market has "
                f"{problem.instance.m}; use `method='auto'` or `method='mip'` on a market in memory"
            )

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        instance = problem.instance
        long = instance.n >= tuned.GROUPED_ROWS and instance.m <= tuned.GROUPED_ITEMS
        wanted = instance.partitioned or (long and problem.work == ENDLESS)
        return wanted and isinstance(instance.header, UnitConsumers)

    @cached_property
    def _table(self) -> Table:
        return self.problem.shared(Table)

    @cached_property
    def _mesh(self) -> Mesh:
        instance, memory = self.problem.instance, self.problem.run.budget.memory
        fitting = int(min(memory / (64 * (instance.m + 2)), 2**27))
        most = fitting if instance.partitioned else instance.n // tuned.ROWS_PER_GROUP
        offset = max(self._table.first_bound // (24 * max(instance.total_weight, 1)), 1)
        return Mesh(max(round(300 ** (1 / instance.m)), 1), offset, most)

    def advance(self, best: Best, work: int) -> Step:
        instance, table, mesh = self.problem.instance, self._table, self._mesh
        self._prices, self._profit = table.known(best)
        groups = count_groups(instance, table.scale, table.zone, mesh, self.problem.run)
        alone = best.bound in (math.inf, self._last_bound)  # no other engine has a better bound
        if groups is None and instance.partitioned and alone and not self.problem.watch.poll():
            raise self._too_many(mesh.most_groups)
        finished = groups is None or self._use(groups, mesh)
        if groups is not None and not finished:
            self._mesh = self._finer(mesh, groups)
            finished = not (self._mesh.per_octave or instance.partitioned)
        step = table.step(best, 0, self._prices, self._profit, self._bound, self._nodes, finished)
        self._last_bound = step.bound
        return step

    def _use(self, groups: Representatives, mesh: Mesh) -> bool:
        """Search these groups, and return whether finer ones would be of no further use."""
        stats, watch = self.problem.stats, self.problem.watch
        stats["cells"] = max(stats.get("cells", 0), len(groups))
        if self.problem.instance.partitioned:
            stats["summary_bytes"] = max(stats.get("summary_bytes", 0), groups.sent)
        if not mesh.per_octave:  # the groups are the market itself
            known = self._table.zone, self._prices, self._profit, self.problem.run.eps
            found = self._reduce(groups).search(*known, *self._limits)
            self._prices, self._profit = found[:2]
            self._note(*found[2:4])
            return True
        if mesh.per_octave > tuned.RETRY * self._tried_at:
            # If each group has one distinct row, the representatives' best prices are the market's.
            guides = (groups.likeness(mesh), groups)
            peaks = [self._near_peak(self._reduce(guide), mesh.error / 8) for guide in guides]
            if watch.error is not None:
                raise watch.error
            self._try(peaks)
            self._tried_at = mesh.per_octave
        worthwhile = tuned.ROWS_PER_GROUP * len(groups) <= self.problem.instance.n
        return worthwhile and self._enclose(self._reduce(groups), mesh.error)

    @property
    def _limits(self) -> tuple[int, int, Any]:
        run = self.problem.run
        return run.patience or ENDLESS, run.node_memory, self.problem.watch

    def _reduce(self, groups: Representatives) -> Reduced:
        with Run(threads=self.problem.run.threads).watch() as unhurried:  # a bound needs them all
            return self._table.scale.reduce(groups.values, groups.weights, unhurried, in_units=True)

    def _too_many(self, limit: int) -> TooLargeError:
        reached = f"use `eps={1.1 * self._gap():.2g}` or more, " if self._gap() < math.inf else ""
        return TooLargeError(
            f"`eps={self.problem.run.eps:g}` needs more than the {limit:,} groups that fit the "
            f"budget; {reached}price fewer items, or raise `budget=Budget(memory=...)`"
        )

    def _near_peak(self, market: Reduced, eps: float) -> list[int]:
        start, zone = self._prices, self._table.zone
        if self._profit == NO_PROFIT:
            work = tuned.climbing(self.problem.instance.m, len(market))
            start = market.climb(work, self.problem.watch)
        peak, _, _, nodes, *_ = market.search(zone, start, market.profit(start), eps, *self._limits)
        self._nodes += nodes
        return peak

    def _enclose(self, market: Reduced, error: float) -> bool:
        """Tighten the bound and the zone, on representatives that pay up to `error` too much."""
        table = self._table
        tolerance = error / 2  # with more, zones are kept that reach far past the better prices
        (_, _, closed, nodes, whole, _), hull, kept = market.enclose(
            table.zone, self._prices, self._profit, self.problem.run.eps, *self._limits, tolerance
        )
        self._note(max(closed, kept), nodes)
        if whole and hull:
            table.zone, table.outside = (
                np.reshape(hull, table.zone.shape),
                max(table.outside, closed),
            )
        return not (whole and hull)

    def _finer(self, mesh: Mesh, groups: Representatives) -> Mesh:
        """The next mesh: fine enough for eps if the gap shrinks with it, but within the memory."""
        instance, eps = self.problem.instance, self.problem.run.eps
        left = groups.count_within(self._table.zone, mesh)
        affordable = (tuned.COMFORTABLE / max(left, 1)) ** (1 / instance.m)
        wanted = 1.5 * self._gap() / eps if eps else math.inf
        factor = max(min(max(wanted, 2), affordable), tuned.LEAST_REFINEMENT)
        finer = math.ceil(mesh.per_octave * factor)
        expected = left if instance.partitioned else 2 * len(groups)
        exact = finer > tuned.FINEST or instance.n < tuned.ROWS_PER_GROUP * expected
        return replace(mesh, per_octave=0 if exact else finer)

    def _try(self, candidates: list[list[int]]) -> None:
        distinct = [list(prices) for prices in dict.fromkeys(map(tuple, candidates))]
        scale, instance = self._table.scale, self.problem.instance
        earned = instance.profits(list(map(scale.to_margins, distinct)), self.problem.run)
        for prices, profit in zip(distinct, earned, strict=True):
            if profit // scale.unit > self._profit:
                self._prices, self._profit = prices, int(profit // scale.unit)

    def _note(self, bound_in_zone: int, nodes: int) -> None:
        bound = int(max(bound_in_zone, self._table.outside))
        self._bound = bound if self._bound is None else min(self._bound, bound)
        self._nodes += nodes

    def _gap(self) -> float:
        return math.inf if self._bound is None else gap(self._profit, self._bound)
