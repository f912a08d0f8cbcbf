"""The state of a unit-demand search, and its two ways forward: on cells, or on the rows.

Most of a search's work is in wide zones, where a few stand-ins (csrc/unit/cells.hpp) bound the
profit almost as well as all the consumers do. So a large market is counted into coarse cells, these
rule out most prices, and the rows are counted again, finer, for the zone that survives. Counting is
a map and a reduce, so the same steps serve rows in memory and rows in Dask partitions.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geopricing._kernels.unit_cells import NEVER, stand_ins
from geopricing._kernels.unit_search import Reduced
from geopricing.exact.unit_scale import MAX_ITEMS, Scale
from geopricing.model.amounts import Ints
from geopricing.model.errors import TooLargeError
from geopricing.model.run import Answer, Run, Watch, gap, within_eps
from geopricing.model.sales import profits
from geopricing.model.ticks import UnitTicks

#: Values and weights of the stand-ins, and the most bytes that one partition's took.
Cells: TypeAlias = tuple[Ints, Ints, int]
#: Cells to a doubling of a gap (0 for a cell to each distinct gap), the offset, the most cells.
Mesh: TypeAlias = tuple[int, int, int]

_UNLIMITED = 2**62
_OPEN_ZONES = 2**27  # bytes
_FINEST = 2**12


class Sieve:
    """Amounts are in the scale's units. Prices outside `zone` earn at most `outside`."""

    def __init__(self, ticks: UnitTicks, scale: Scale, run: Run, watch: Watch) -> None:
        self.ticks, self.scale, self.run, self.watch = ticks, scale, run, watch
        self.zone = scale.whole_zone()
        self.prices = scale.high
        self.profit: int | None = None
        self.bound: int | None = None
        self.outside = -math.inf
        self.stats = {"nodes": 0}
        self.finished = False

    def search_rows(self, work: int | None) -> None:
        market = self.scale.reduce(self.ticks.values, self.ticks.weights, self.watch)
        if self._stopped():  # the market is incomplete, though still a fair guide to prices
            self._try([market.climb(0, self.watch)])
            return
        if self.profit is None:
            self.prices = market.climb(_climbing(self.ticks.m, len(market)), self.watch)
            self.profit = market.profit(self.prices)
        if self.ticks.m <= MAX_ITEMS:
            self._search(market, _UNLIMITED if work is None else max(work, 1))
        else:
            self.bound = market.welfare()
        self.prices = market.lift(self.prices)

    def refine(self, most_cells: int | None) -> None:
        """Sift on ever finer cells. With `most_cells`, leave the rest to `search_rows` past that."""
        ticks, m = self.ticks, self.ticks.m
        limit = most_cells or int(min(self.run.budget.memory / (64 * (m + 2)), 2**27))
        offset = max(ticks.welfare() // (24 * self.scale.unit * max(ticks.total_weight, 1)), 1)
        per_octave = max(round(1728 ** (1 / m)), 1)
        try:
            while not self.finished:
                market = self._count((per_octave, offset, limit))
                if market is None:
                    return self._too_many(most_cells, limit)
                if per_octave == 0:
                    self._search(market, self._work())
                    self.finished = True
                    return None
                self._sift(market, math.log(2) / per_octave)
                per_octave = self._finer(per_octave, len(market))
                if per_octave == 0 and most_cells:
                    return None
        except KeyboardInterrupt as interrupt:
            if self.profit is None:
                raise
            self.watch.error, self.finished = interrupt, True

    def answer(self) -> Answer:
        unit, stop = self.scale.unit, self.watch.stop
        bound = self.ticks.welfare() if self.bound is None else self.bound * unit
        if self.ticks.partitioned and not self._within_eps():
            stop = stop or "time_limit"
        return Answer(self.scale.to_margins(self.prices), bound, stop, self.stats)

    def _count(self, mesh: Mesh) -> Reduced | None:
        count = partial(_count, self.scale.rules.low, self.scale.unit, self.zone, mesh)
        cells = self.ticks.fold(count, partial(_merge, mesh), self.run)
        if cells is None:
            return None
        values, weights, sent = cells
        self.stats["cells"] = len(weights)
        if self.ticks.partitioned:
            self.stats["summary_bytes"] = max(self.stats.get("summary_bytes", 0), sent)
        return self.scale.reduce(values, weights, Watch(self.run.threads, math.inf), in_units=True)

    def _too_many(self, most_cells: int | None, limit: int) -> None:
        if most_cells is None and not self._stopped():
            reached = "" if self.profit is None else f"use eps={1.05 * self._gap():.2g} or more, "
            raise TooLargeError(
                f"eps={self.run.eps:g} needs more than the {limit:,} cells that fit the budget; "
                f"{reached}price fewer items, or pass budget=Budget(memory=...)"
            )

    def _sift(self, market: Reduced, error: float) -> None:
        """Improve the prices, the bound and the zone, on stand-ins that are up to `error` too rich."""
        if self.profit is None:
            start = market.climb(_climbing(self.ticks.m, len(market)), self.watch)
            with self.watch.unseen():
                peak, _, bound, nodes, _ = market.search(
                    self.zone, start, market.profit(start), error / 4, self._work(), _OPEN_ZONES,
                    self.watch,
                )  # fmt: skip
            self._note(bound, nodes)
            self._try_below(peak, error)
            tried = True
        else:
            tried = False
        assert self.profit is not None
        with self.watch.unseen():
            (_, _, closed, nodes, whole), hull, kept, peak = market.sift(
                self.zone, self.prices, self.profit, self.run.eps, self._work(), _OPEN_ZONES,
                self.watch, error,
            )  # fmt: skip
        self._note(max(closed, kept), nodes)
        if whole and hull:
            self.zone, self.outside = np.reshape(hull, self.zone.shape), max(self.outside, closed)
        if peak and not tried and not self._stopped():
            self._try_below(peak, error)
        self.finished = self._stopped() or self._within_eps() or not (whole and hull)

    def _try_below(self, peak: list[int], error: float) -> None:
        """Real consumers value things less than their stand-ins, so lower prices may do better."""
        self._try([self.scale.shrunk(peak, share * error) for share in (0, 0.5, 1.5)])

    def _finer(self, per_octave: int, cells: int) -> int:
        """The next mesh: fine enough for eps if the gap shrinks with the cells, within reason."""
        most = 16 ** (1 / max(self.ticks.m - 1, 1))
        wanted = 1.5 * self._gap() / self.run.eps if self.run.eps else most
        finer = math.ceil(per_octave * min(max(wanted, 2), max(most, 2)))
        return 0 if finer > _FINEST or 8 * cells > self.ticks.n else finer

    def _search(self, market: Reduced, work: int) -> None:
        assert self.profit is not None
        memory = int(min(_OPEN_ZONES, self.run.budget.memory / 4))
        self.prices, self.profit, bound, nodes, _ = market.search(
            self.zone, self.prices, self.profit, self.run.eps, work, memory, self.watch
        )
        self._note(bound, nodes)

    def _try(self, candidates: list[list[int]]) -> None:
        distinct = [list(prices) for prices in dict.fromkeys(map(tuple, candidates))]
        margins = [self.scale.to_margins(prices) for prices in distinct]
        for prices, earned in zip(distinct, profits(self.ticks, margins, self.run), strict=True):
            if self.profit is None or earned // self.scale.unit > self.profit:
                self.prices, self.profit = prices, earned // self.scale.unit

    def _note(self, bound_in_zone: int, nodes: int) -> None:
        bound = int(max(bound_in_zone, self.outside))
        self.bound = bound if self.bound is None else min(self.bound, bound)
        self.stats["nodes"] += nodes

    def _work(self) -> int:
        return (self.run.patience if self.ticks.partitioned else None) or _UNLIMITED

    def _gap(self) -> float:
        known = self.profit is not None and self.bound is not None
        return gap(self.profit, self.bound) if known else math.inf  # type: ignore[arg-type]

    def _within_eps(self) -> bool:
        if self.profit is None or self.bound is None:
            return False
        return within_eps(self.profit, self.bound, self.run.eps)

    def _stopped(self) -> bool:
        if self.profit is not None and self.bound is not None:
            return self.watch.poll(self.stats["nodes"], self.profit, self.bound)
        return self.watch.stop is not None or self.watch.error is not None


def _climbing(m: int, rows: int) -> int:
    """Nanoseconds for the first prices. With few items the search soon finds better ones itself."""
    return min(1000 * m**5 + 20 * m * rows, 2 * 10**9)


def _count(
    floors: Ints, unit: int, zone: Ints | None, mesh: Mesh, ticks: Any, run: Run
) -> Cells | None:
    with Run(threads=run.threads).watch() as watch:
        found = stand_ins(ticks.values, ticks.weights, floors, unit, zone, *mesh, watch)
    return found and (*found, found[0].nbytes + found[1].nbytes)


def _merge(mesh: Mesh, parts: list[Cells | None]) -> Cells | None:
    if any(part is None for part in parts):
        return None
    values, weights, sent = zip(*parts, strict=True)  # type: ignore[arg-type]
    floors = np.full(values[0].shape[1], NEVER + 1)
    with Run(threads=1).watch() as watch:
        found = stand_ins(np.vstack(values), np.hstack(weights), floors, 1, None, *mesh, watch)
    return found and (*found, max(sent))
