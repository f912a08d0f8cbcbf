"""The lottery bound of a long table, as a sum over blocks of rows (docs/algorithms/lottery.md).

It takes time in proportion to the rows and does not branch, so it gives a useful gap early, and
leaves it to the searches to close that gap.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from geopricing._kernels import lottery_search
from geopricing._kernels.unit_search import Reduced
from geopricing.core.amounts import Ints
from geopricing.core.run import Run, Watch
from geopricing.markets.unit_demand.consumers import Choosers, UnitConsumers, UnlimitedChoosers
from geopricing.partitions.instance import Partitioned
from geopricing.protocol import Instance
from geopricing.solving.engine import Best, Engine, Problem, Step
from geopricing.solving.engines.unit_demand.scale import MOST_ZONE_ITEMS, Scale
from geopricing.solving.engines.unit_demand.table import Table, dense_rows, is_sparse
from geopricing.solving.engines.unit_demand.trees import Lotteries, looser_eps
from geopricing.solving.tuning import unit_demand as tuned


class Blocks(Engine[UnlimitedChoosers]):
    """For a table in memory. Each step bounds some more of its blocks."""

    markets = (UnlimitedChoosers,)

    def __init__(self, problem: Problem[UnlimitedChoosers]) -> None:
        super().__init__(problem)
        self.waits = tuned.before_blocks(problem.instance.n, problem.instance.m)
        self._stages_done = 0

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        instance = problem.instance
        long = instance.n > tuned.LONG and instance.m >= tuned.LOTTERY_ITEMS
        return long and super().supports(problem) and not problem.shared(is_sparse)

    @cached_property
    def _blocks(self) -> lottery_search.Blocks:
        table = self.problem.shared(Table)
        return _blocks_of(table.market, table.zone, len(tuned.STAGES), self.problem.watch)

    def advance(self, best: Best, work: int) -> Step:
        before = self._blocks.work()
        bound, finished = self._blocks.advance(work)
        self._stages_done = self._blocks.stages_done()
        table = self.problem.shared(Table)
        bound = int(max(bound, table.outside)) * table.scale.unit  # the blocks see only its zone
        return Step(self._blocks.work() - before, bound=bound, finished=finished)

    def outlook(self, gap: float, earlier_gap: float, work: int) -> float:
        """It leads through its first stage, and after that while no search is likely to end."""
        if self._stages_done == 0:
            return 0
        problem = self.problem
        leading = tuned.LEADING_STAGES.get(problem.instance.m)
        if leading is None and Lotteries in problem.engines and Lotteries.supports(problem):
            leading = tuned.STAGES_BEFORE_LOTTERIES
        if self._stages_done >= (leading or len(tuned.STAGES)) or self._zones_end_soon:
            return math.inf
        return 0 if leading else gap

    @cached_property
    def _zones_end_soon(self) -> bool:
        """Whether the two-option search ends on a sample sooner than the second stage would."""
        problem, table = self.problem, self.problem.shared(Table)
        sample = _sample(problem, tuned.PILOT_ROWS)
        prices = sample.climb(tuned.PILOT_CLIMBING, problem.watch)
        limits = tuned.PILOT_WORK_PER_ROW * len(sample), problem.run.node_memory, problem.watch
        eps = max([problem.run.eps, *looser_eps(problem)])
        found = sample.search(table.zone, prices, sample.profit(prices), eps, *limits)
        return bool(found[4])


class PartitionBlocks(Engine[Instance]):
    """For a table on Dask. The first step prices a sample, and each later one is a pass."""

    markets = (Partitioned,)

    def __init__(self, problem: Problem[Instance]) -> None:
        super().__init__(problem)
        self._passes = list(tuned.STAGES_BY_PASS)
        self._priced, self._bound = False, math.inf
        # With few items, groups often prove the prices sooner than the later passes would end.
        self.opening = 2 if problem.instance.m <= tuned.ENDING_ITEMS else 1 + len(self._passes)

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        instance = problem.instance
        wide = tuned.LOTTERY_ITEMS <= instance.m <= MOST_ZONE_ITEMS
        return wide and instance.partitioned and isinstance(instance.header, UnitConsumers)

    def advance(self, best: Best, work: int) -> Step:
        problem, scale = self.problem, self.problem.shared(Table).scale
        if not self._priced:
            self._priced = True
            prices = _sample(problem, tuned.PRICED_ROWS).climb(tuned.SAMPLE_CLIMBING, problem.watch)
            return Step(0, scale.to_margins(prices))
        bound_part = partial(_bound_part, scale, self._passes.pop(0))
        bound = problem.instance.fold(bound_part, _total, problem.run) * scale.unit
        self._bound = min(self._bound, bound)
        return Step(0, bound=self._bound, finished=not self._passes)


def _blocks_of(market: Reduced, zone: Ints, stages: int, watch: Watch) -> lottery_search.Blocks:
    cells = tuned.cells(len(market))
    return lottery_search.Blocks(market, zone, cells, tuned.STAGES[:stages], watch)


def _bound_part(scale: Scale, stages: int, part: Choosers, run: Run) -> int:
    """No allowed prices earn more from this partition, in the scale's units."""
    market = _reduced(scale, *dense_rows(part, scale))
    with run.watch() as watch:
        blocks, finished = _blocks_of(market, scale.whole_zone(), stages, watch), False
        while not (finished or watch.stopped):
            bound, finished = blocks.advance(tuned.PARTITION_STEP)
    return int(bound)


def _total(bounds: list[int]) -> int:
    return sum(bounds)


def _reduced(scale: Scale, values: Ints, weights: Ints) -> Reduced:
    with Run(threads=1).watch() as unhurried:  # a bound needs every row
        return scale.reduce(values, weights, unhurried)


def _sample(problem: Problem[Any], rows: int) -> Reduced:
    """About so many random rows, or all if there are no more."""
    instance, scale = problem.instance, problem.shared(Table).scale
    draw = partial(_sample_part, scale, rows / instance.n)
    return _reduced(scale, *instance.fold(draw, _stacked, problem.run))


def _sample_part(scale: Scale, share: float, part: Choosers, run: Run) -> tuple[Ints, Ints]:
    values, weights = dense_rows(part, scale)
    n = len(weights)
    rows = np.random.default_rng(n).choice(n, min(math.ceil(share * n), n), replace=False)
    return values[rows], weights[rows]


def _stacked(parts: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    values, weights = zip(*parts, strict=True)
    return np.vstack(values), np.hstack(weights)
