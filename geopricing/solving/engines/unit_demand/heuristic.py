"""Good prices for unlimited supply: a first climb, then annealing and logit ascent."""

from functools import cached_property
from typing import Any

from geopricing._kernels.pair_search import PriceSearch
from geopricing.core.amounts import Ints
from geopricing.core.run import Run, Watch
from geopricing.markets.unit_demand.consumers import UnlimitedChoosers
from geopricing.markets.unit_demand.pairs import useful_values
from geopricing.solving.engine import Best, Engine, Problem, Step
from geopricing.solving.engines.unit_demand.blocks import Blocks
from geopricing.solving.engines.unit_demand.scale import Scale
from geopricing.solving.engines.unit_demand.table import Table, is_sparse
from geopricing.solving.engines.unit_demand.trees import Lotteries, Zones
from geopricing.solving.tuning import schedule
from geopricing.solving.tuning import unit_demand as tuned


def _is_hard(problem: Problem[Any]) -> bool:
    """Whether the two-option search may take long, so that prices have time to improve."""
    wide = problem.instance.m > tuned.LOTTERY_ITEMS
    return Lotteries.supports(problem) or (wide and Blocks.supports(problem))


class Climb(Engine[UnlimitedChoosers]):
    """The first prices of a dense table (csrc/search/unit/climb.hpp)."""

    markets = (UnlimitedChoosers,)
    proves, opening = False, 1

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        return super().supports(problem) and not problem.shared(is_sparse)

    def advance(self, best: Best, work: int) -> Step:
        problem, table = self.problem, self.problem.shared(Table)
        m, market = problem.instance.m, table.market
        work = tuned.climbing(m, len(market), problem.work > 0 and _is_hard(problem))
        if problem.run.to_beat is not None:  # most such searches cannot win
            work = min(work, (problem.work or work) // 4) * (m > tuned.FEW_ITEMS)
        prices = market.climb(work, problem.watch) if work else table.scale.high
        profit = market.profit(prices) * table.scale.unit
        return Step(0, table.scale.to_margins(prices), profit, finished=True)

    def polish(self, margins: Ints) -> Ints:
        """Raise each price as far as the same sales allow, and price out what does not sell."""
        table = self.problem.shared(Table)
        return table.scale.to_margins(table.market.lift(table.scale.from_margins(margins)))


class Annealing(Engine[UnlimitedChoosers]):
    """Prices that keep improving (csrc/search/prices/)."""

    markets = (UnlimitedChoosers,)
    proves, share = False, schedule.HEURISTIC

    def __init__(self, problem: Problem[UnlimitedChoosers]) -> None:
        super().__init__(problem)
        self._sparse, self._first_steps = problem.shared(is_sparse), []
        if self._sparse:  # in several steps, since a loose `eps` may be met early
            pairs = len(problem.instance.pairs(useful_values(problem.rules)).values)
            work = tuned.OPENING_PER_PAIR * pairs + schedule.SHORTEST_SLICE // 2
            work = min(work, max(problem.work // 2, schedule.LONGEST_SLICE))
            self._first_steps, self.opening = [work // part for part in (2, 4, 8, 8)], 4
        else:
            self.waits = tuned.HEAD_START
            if Blocks.supports(problem):
                self.share = tuned.BESIDE_BLOCKS
                if problem.instance.m <= tuned.ENDING_ITEMS:
                    self.waits += tuned.BEFORE_ANNEALING * problem.instance.n

    @classmethod
    def supports(cls, problem: Problem[Any]) -> bool:
        """Where the two-option search is the only other engine, it finds good prices itself."""
        if not super().supports(problem):
            return False
        return Zones not in problem.engines or not Zones.supports(problem) or _is_hard(problem)

    @cached_property
    def _heuristic(self) -> Heuristic:
        return Heuristic(self.problem.instance, self.problem.shared(Table).scale, self.problem.run)

    def advance(self, best: Best, work: int) -> Step:
        table, counted = self.problem.shared(Table), work
        if self._first_steps:
            work, counted = self._first_steps.pop(), 0
        if best.margins is None:  # any prices are welcome, even if they cannot beat `Run.to_beat`
            best = best._replace(profit=None)
        prices, profit = table.known(best)
        found, earned = self._heuristic.improve(prices, profit, work, self.problem.watch)
        if self._sparse:
            self.share = tuned.GAINING if earned > profit else tuned.STALLED
        return table.step(best, counted, found, earned)


class Heuristic:
    """The kernel's search for prices. It copies the rows only when first asked for prices."""

    def __init__(self, instance: UnlimitedChoosers, scale: Scale, run: Run) -> None:
        self._instance, self._scale, self._run = instance, scale, run
        self._search: PriceSearch | None = None
        self._rows = self._spent = 0
        self._tried: list[int] = []

    def improve(
        self, prices: list[int], profit: int, work: int, watch: Watch
    ) -> tuple[list[int], int]:
        """Go on for `work` more nanoseconds of counted work, summed over the threads.

        `prices` must be allowed, and come back unless others earn strictly more. All amounts are
        in the scale's units.
        """
        search = self._sized_for(work)
        found, earned = search.improve(prices, work, watch)
        if search.sampled():
            if found in (prices, self._tried):
                return prices, profit
            margins, self._tried = self._scale.to_margins(found), found
            earned = int(self._instance.profits([margins], self._run)[0]) // self._scale.unit
        return (found, earned) if earned > profit else (prices, profit)

    def _sized_for(self, work: int) -> PriceSearch:
        instance = self._instance
        self._spent += work
        values = min(self._spent // tuned.WORK_PER_SAMPLED_VALUE, tuned.MOST_SAMPLED_VALUES)
        rows = max(tuned.SAMPLED_ROWS_PER_ITEM * instance.m, values // instance.m)
        if self._search is None or (self._search.sampled() and rows >= 3 * self._rows):
            floors = useful_values(self._scale.rules)
            self._search = PriceSearch(instance.values, instance.weights, floors, self._scale, rows)
            self._rows = rows
        return self._search
