"""The flow bound for combinatorial consumers (docs/algorithms/many-options.md)."""

from functools import cached_property
from typing import Any

from geopricing._kernels import combinatorial_search as kernels
from geopricing.core.run import gap
from geopricing.markets.combinatorial.consumers import Choosers
from geopricing.markets.combinatorial.table import ValueTable
from geopricing.solving.engine import Best, Engine, Problem, Step
from geopricing.solving.engines.options.restated import Menus
from geopricing.solving.tuning import options as tuned
from geopricing.solving.tuning import schedule


class Flows(Engine[Choosers]):
    """A bound on every menu of lotteries. It never branches, so it is soon finished.

    Once it has waited, the other engines pause until it has solved one block of rows. It goes on
    with the rest only while it has the least bound, or expects to get it.
    """

    markets = (Choosers,)
    opening, least_step = 1, schedule.SHORTEST_SLICE

    _started = False
    _fall = 1.0  #: the bound that it expects to end at, over its present one

    def __init__(self, problem: Problem[Choosers]) -> None:
        super().__init__(problem)
        instance = problem.instance
        if Menus.leads(problem) or instance.size * instance.m < tuned.FLOW_FIRST * instance.n:
            self.waits = tuned.FLOW_WAITS * min(instance.n, tuned.flow_rows(instance.n))
            if instance.catalogue.bundles is None:
                self.waits += tuned.exact_additive_work(instance.m)

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        instance = problem.instance
        if not super().supports(problem) or instance.m <= tuned.FEW_PRICES:
            return False
        if (bundles := instance.catalogue.bundles) is None:
            columns, useful = instance.catalogue.n_items + 1, True
        else:
            columns = len(bundles)
            useful = instance.size - instance.n >= tuned.FLOW_DENSITY * instance.n * columns
        return useful and columns <= _most_columns(problem)

    @cached_property
    def _flows(self) -> kernels.Flows | None:
        table = ValueTable.of(self.problem.instance, _most_columns(self.problem))
        if table is None or not len(table.weights):
            return None
        blocks = -(-len(table.weights) // tuned.flow_rows(len(table.weights)))
        stall = tuned.FLOW_STALL if blocks == 1 else tuned.FLOW_STALL_OF_MANY
        return kernels.Flows(table, blocks, stall)

    def advance(self, best: Best, work: int) -> Step:
        if (watch := self.problem.watch).stopped:
            return Step(0)
        narrow = best.profit is not None and gap(best.profit, best.bound) < tuned.FLOW_GAP
        if (narrow and not self._started) or (flows := self._flows) is None:
            return Step(0, finished=True)
        self._started, done = True, flows.advance(work, watch)
        bound, solved, finished, expected = flows.proof()
        expected = min(expected, bound)  # the estimate may be high, but the bound never rises
        if work and not solved:
            self.opening += 1
        self._fall = expected / max(bound, 1)
        return Step(done, bound=bound, finished=finished or (solved > 0 and expected > best.bound))

    def outlook(self, gap: float, earlier_gap: float, work: int) -> float:
        return (1 + gap) * self._fall - 1


def _most_columns(problem: Problem[Choosers]) -> int:
    """The widest table that the kernel can hold, and that fits in a quarter of the memory."""
    n = max(problem.instance.n, 1)
    open_rows = min(n, kernels.MOST_OPEN_BLOCKS * tuned.flow_rows(n))
    room = problem.run.budget.memory / 4 - tuned.FLOW_BYTES_PER_OPEN_ROW * open_rows
    values = min(tuned.FLOW_VALUES, room / tuned.FLOW_BYTES_PER_VALUE)
    additive = problem.instance.catalogue.bundles is None
    most = kernels.MOST_EXTRAS + 1 if additive else tuned.FLOW_COLUMNS
    return int(min(most, values // n))
