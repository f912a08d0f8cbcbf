"""Two searches over zones of prices (docs/algorithms/search.md and lottery.md).

The two-option bound is quick to compute, and stays loose until it nearly closes. The lottery bound
is slow to compute, and is tight from the root. Both serve limited supply too.
"""

from functools import cached_property
from typing import Any, ClassVar

from geopricing._kernels.lottery_search import Tree
from geopricing.markets.unit_demand.consumers import Choosers, UnlimitedChoosers
from geopricing.solving.engine import Best, Engine, Problem, Step
from geopricing.solving.engines.unit_demand.table import Table, is_sparse
from geopricing.solving.tuning import supply
from geopricing.solving.tuning import unit_demand as tuned


def looser_eps(problem: Problem[Any]) -> list[float]:
    """For which the two-option search runs before it does so for the run's own eps."""
    instance, run = problem.instance, problem.run
    wanted = isinstance(instance, UnlimitedChoosers) and run.to_beat is None
    return tuned.looser_eps(instance.n, instance.m, run.eps) if wanted else []


class _TreeSearch(Engine[Choosers]):
    markets = (Choosers,)
    lotteries: ClassVar[bool]

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        if isinstance(problem.instance, UnlimitedChoosers):
            return not problem.shared(is_sparse)
        return super().supports(problem) and problem.instance.m <= supply.MOST_ITEMS_BY_PRICE

    @property
    def _eps(self) -> float:
        return self.problem.run.eps

    @cached_property
    def _tree(self) -> Tree:
        table, run, watch = self.problem.shared(Table), self.problem.run, self.problem.watch
        start = table.market, table.zone, table.first_bound
        return Tree(*start, self._eps, run.node_memory, self.lotteries, watch)

    def advance(self, best: Best, work: int) -> Step:
        assert best.profit is not None or not self.lotteries, "lotteries start from known prices"
        table, before = self.problem.shared(Table), self._tree.work()
        found = self._tree.advance(*table.known(best), work)
        if self._tree.depth_first:
            self.problem.stats["depth_first"] = self._tree.depth_first
        return table.step(best, self._tree.work() - before, *found)


class Zones(_TreeSearch):
    """On a long table its bound stays high until it ends, so it first ends for some looser eps."""

    lotteries, opening = False, 1

    def __init__(self, problem: Problem[Choosers]) -> None:
        super().__init__(problem)
        beyond = max(problem.instance.m - tuned.SUDDEN_ITEMS, 0)
        self.assured = max(tuned.ASSURED >> beyond, supply.TRIAL)
        self.share /= 1 + beyond
        self._looser = looser_eps(problem)
        self._ended: Step | None = None  # the last step for the eps before

    @property
    def _eps(self) -> float:
        return self._looser[0] if self._looser else super()._eps

    def advance(self, best: Best, work: int) -> Step:
        step = super().advance(best, work)
        if self._ended is not None:
            assert step.bound is not None and self._ended.bound is not None
            bound, nodes = min(step.bound, self._ended.bound), step.nodes + self._ended.nodes
            step = step._replace(bound=bound, nodes=nodes)
        if step.finished and self._looser:
            del self._looser[0], self._tree
            step = self._ended = step._replace(finished=False)
            self.share = tuned.AFTER_AN_END
        # A round may have many times the nodes of the last. On a long table that is a long wait.
        instance = self.problem.instance
        if instance.n > tuned.LONG and instance.m > tuned.LOTTERY_ITEMS:
            self.least_step, self.assured = tuned.ROUND_PER_VALUE * instance.n * instance.m, 0
        return step

    def outlook(self, gap: float, earlier_gap: float, work: int) -> float:
        """Where it is likely to end, it is judged by the gap that it will then have."""
        instance = self.problem.instance
        few = instance.m <= tuned.ENDING_ITEMS + (instance.n > tuned.LONG)
        aim = self._eps - self.problem.run.eps if few and (self._looser or self._ended) else gap
        return min(aim, super().outlook(gap, earlier_gap, work))

    @classmethod
    def outdoes_highs(cls, problem: Problem[Any]) -> bool:
        return isinstance(problem.instance, UnlimitedChoosers)


class Lotteries(_TreeSearch):
    lotteries = True

    def __init__(self, problem: Problem[Choosers]) -> None:
        super().__init__(problem)
        self.least_step = tuned.LOTTERY_STEP * problem.instance.n * problem.instance.m
        self.waits = tuned.HEAD_START + self.least_step // 2

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        n, m = problem.instance.n, problem.instance.m
        fits = n * tuned.LOTTERY_BYTES_PER_ROW <= problem.run.node_memory
        unlimited = isinstance(problem.instance, UnlimitedChoosers)
        fewest = tuned.LOTTERY_ITEMS + (n > tuned.LONG) * (1 + unlimited)
        return fits and m >= fewest and super().supports(problem)

    def outlook(self, gap: float, earlier_gap: float, work: int) -> float:
        fading = min(tuned.HANDICAP_LASTS / max(work, 1), 1)
        return min(gap, tuned.ROOT_GAP) * (1 + 2 ** (10 - self.problem.instance.m) * fading**2)
