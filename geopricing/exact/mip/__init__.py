"""`mip`: a mixed-integer program in HiGHS, for all three markets (paper_notes/mip.md).

HiGHS works in floats, so only who buys what is taken from it. The prices that go with that, and
their profit, are worked out again in ticks.
"""

from __future__ import annotations

import math
import time

from geopricing.exact import search
from geopricing.exact.mip.bundles import BundleFormulation
from geopricing.exact.mip.program import Formulation
from geopricing.exact.mip.unit import UnitFormulation
from geopricing.model.amounts import Ints
from geopricing.model.errors import TooLargeError
from geopricing.model.rules import Rules
from geopricing.model.run import OPTIMAL_GAP, Answer, Run, Stop, gap, within_eps
from geopricing.model.sales import Oversold, sell
from geopricing.model.ticks import BundleTicks, Ticks, UnitTicks

_BYTES_PER_CHOICE = 20_000  # HiGHS holds many copies of a model, with cuts and a tree
_FINEST_GAP = 1e-8


def fits(ticks: Ticks, rules: Rules, run: Run) -> bool:
    """Whether the model is within the memory budget. Nothing is built to find out."""
    most = run.budget.memory / _BYTES_PER_CHOICE
    return ticks.values.size + _rungs(rules) <= most or choices(ticks, rules, run) <= most


def solve(ticks: Ticks, rules: Rules, run: Run, start: Answer | None = None) -> Answer:
    """Improve on `start`, by default the search's first prices and bound. Neither gets worse."""
    if not fits(ticks, rules, run):
        count = choices(ticks, rules, run)
        raise TooLargeError(
            f"method 'mip' would have {count:,} choices to make, and need about "
            f"{count * _BYTES_PER_CHOICE / 2**30:.3g} GiB against a budget of "
            f"{run.budget.memory / 2**30:.3g}; use method 'search', or raise Budget(memory=...)"
        )
    if start is None:
        start = search.solve(ticks, rules, run, work=0)
    profit = _profit(ticks, start.margins, run)
    stop: Stop | None
    if start.stop == "interrupted":
        stop = "interrupted"
    elif within_eps(profit, start.bound, run.eps):
        stop = None
    elif time.monotonic() >= run.deadline:
        stop = "time_limit"
    else:
        try:
            return _improve(ticks, rules, run, start, profit)
        except KeyboardInterrupt:  # before HiGHS began, or after it ended
            stop = "interrupted"
    return Answer(start.margins, start.bound, stop, {"nodes": 0})


def _improve(ticks: Ticks, rules: Rules, run: Run, start: Answer, profit: int) -> Answer:
    from geopricing.exact.mip.highs import maximise

    formulation = _formulate(ticks, rules, run, start.margins)
    program, margins = formulation.program, start.margins
    if not program.cost:  # nobody can buy anything
        return Answer(margins, profit, None, {"nodes": 0})
    # A shade under eps leaves room for the tolerances that are added to the bound.
    goal = max(run.eps - 5e-7 * (1 + run.eps), _FINEST_GAP)
    with run.watch_search("mip", ticks.to_money(1)) as watch:
        found = maximise(program, goal, formulation.grain / 2, (profit, start.bound), watch)
    for claimed, solution in reversed(found.solutions):
        if claimed <= profit:
            break
        candidate = formulation.margins(solution)
        try:
            earned = _profit(ticks, candidate, run)
        except Oversold:  # an assignment that only the solver's tolerances allowed
            continue
        if earned > profit:
            margins, profit = candidate, earned
    bound = start.bound
    if profit <= found.bound < math.inf:  # a bound below a known profit shows that HiGHS erred
        bound = min(bound, formulation.sharpen(profit, math.floor(found.bound)))
    stop: Stop | None = None if within_eps(profit, bound, run.eps) else watch.stop
    answer = Answer(margins, bound, stop, {"nodes": found.nodes})
    if stop or gap(profit, bound) <= max(run.eps, OPTIMAL_GAP):
        return answer
    return _finish(ticks, rules, run, answer, profit)


def _finish(ticks: Ticks, rules: Rules, run: Run, answer: Answer, profit: int) -> Answer:
    """Amounts of very unlike sizes leave a gap inside HiGHS's tolerances. The search closes it."""
    exact = search.solve(ticks, rules, run)
    better = _profit(ticks, exact.margins, run) > profit
    margins = exact.margins if better else answer.margins
    return Answer(margins, min(answer.bound, exact.bound), exact.stop, answer.stats)


def _profit(ticks: Ticks, margins: Ints, run: Run) -> int:
    return int(sell(ticks, margins, threads=run.threads).profit(margins))


def _rungs(rules: Rules) -> int:
    return sum(len(rungs) for rungs in rules.rungs if rungs is not None)


def choices(ticks: Ticks, rules: Rules, run: Run) -> int:
    """The size of the model: roughly, its number of whole variables."""
    if isinstance(ticks, BundleTicks):
        return BundleFormulation.choices(ticks, rules, run) + _rungs(rules)
    assert isinstance(ticks, UnitTicks)
    return UnitFormulation.choices(ticks, rules) + _rungs(rules)


def _formulate(ticks: Ticks, rules: Rules, run: Run, start: Ints) -> Formulation:
    if isinstance(ticks, BundleTicks):
        return BundleFormulation(ticks, rules, run, start)
    assert isinstance(ticks, UnitTicks)
    return UnitFormulation(ticks, rules, start, sell(ticks, start, threads=run.threads))
