"""`solve`: check the options, run a method from the table, and verify what it returns."""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from geopricing.core.amounts import Ints, Profit
from geopricing.core.errors import InputError, OversoldError, TooLargeError
from geopricing.core.public import public
from geopricing.core.results import Solution
from geopricing.core.rules import Rules, StatedRules
from geopricing.core.run import OPTIMAL_GAP, Answer, Budget, Run, Watch, gap
from geopricing.core.sales import Oversold
from geopricing.markets.market import (
    Market,
    caveats_of,
    check_market,
    instance_of,
    passes_of,
    rows_of,
)
from geopricing.partitions.scheduler import local_threads
from geopricing.protocol import Instance
from geopricing.solving.baseline import best_of, checked_start, single_price_margins
from geopricing.solving.engine import ENDLESS, Problem
from geopricing.solving.evaluate import lazy_choices
from geopricing.solving.held_prices import discounted, may_lose_ties, undiscounted
from geopricing.solving.memory import check_memory
from geopricing.solving.methods import METHODS, check_kind, check_rules
from geopricing.solving.options import Options
from geopricing.solving.schedule import Schedule
from geopricing.solving.trace import Trace
from geopricing.solving.tuning.schedule import SMALL_GAP, local_work
from geopricing.solving.verify import allowing_for_rounding, verified


@public()
def solve(
    market: Market,
    *,
    method: str = "auto",
    eps: float | None = None,
    bounds: Any = None,
    ladder: Any = None,
    differences: Any = None,
    max_items: int | None = None,
    min_share: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    budget: Budget | None = None,
    start: Any = None,
    callback: Callable[[Any], object] | None = None,
) -> Solution:
    """Find the prices that earn most, and prove how close to the best they are.

    Parameters
    ----------
    market : any kind of market
    method : str
        ``"auto"``, ``"search"``, ``"mip"``, or ``"local"`` for good prices with only a cheap bound.
        From the paper: ``"naive"``, ``"arrangement"`` and ``"sweep"`` for unit demand; ``"naive"``
        and ``"counters"`` for bundles; ``"subsets"`` and ``"gapa"`` for limited supply. ``"naive"``
        also prices combinatorial consumers.
    eps : float, optional
        Earn at least the optimum over ``1 + eps``. By default 0, but 0.5 for the paper's
        approximation schemes, which need ``0 < eps < 1``, and 0.01 for ``"auto"`` on Dask.
    bounds : sequence, or dict by item name, of ``(low, high)``, optional
        Either end may be None. Equal ends fix the price.
    ladder : sequence of prices, or dict of them by item name, optional
        The only prices allowed.
    differences : dict of ``(dear, cheap): (low, high)``, optional
        Keep ``low <= price[dear] - price[cheap] <= high``. Either end may be None.
    max_items : int, optional
        The most items that may sell. With this or a market's `fixed_costs`, any item may be
        withdrawn unless `bounds` fix its price, and its other rules then lapse.
    min_share : float, optional
        The least part of the total weight that must buy something, from 0 to 1. It is for
        `UnitDemand` in unlimited supply, where it may bring prices below cost, and for `Logit` and
        `FirstChoice`. If no allowed prices reach it, the error gives the highest share possible.
    time_limit : float, optional
        Seconds after which to return the best prices so far. By default 60, but none for the
        paper's methods or on Dask; ``math.inf`` lifts it.
    threads : int, optional
        By default, all cores. It never changes the answer of a run that finishes.
    progress : bool
        Show progress on standard error.
    budget : Budget, optional
        Work estimated to need more raises `TooLargeError` before it starts.
    start : allowed prices, or a Solution, optional
        Where to start from. The answer earns no less.
    callback : function, optional
        It gets each row of the `Solution.trace` as it is made. If it returns true, the run ends
        with the status ``"interrupted"``.

    Returns
    -------
    Solution

    Examples
    --------
    >>> solve(UnitDemand([[10, 12], [14, 25]], items=["basic", "pro"]))
    Solution (optimal, by search): profit 31, upper bound 31, gap 0.00%
    item   price  units  profit
    basic     10      1      10
    pro       21      1      21
    Model: each consumer buys at most one item.
    """
    items = check_market(market).items
    stated = StatedRules.checked(items, bounds, ladder, differences, max_items, min_share)
    if callable(progress):
        warnings.warn(
            "`progress` only turns the display on, and its function is never called; "
            "pass the function as `callback`",
            stacklevel=2,
        )
    options = Options(method, eps, time_limit, threads, progress, budget, None, start, callback)
    solution = solve_market(market, stated, options)
    for caveat in caveats_of(market, solution):
        warnings.warn(caveat, stacklevel=2)
    return solution


def solve_market(market: Market, stated: StatedRules, options: Options) -> Solution:
    """`solve`, for a caller who has the rules already."""
    started, passes_before = time.monotonic(), passes_of(market)
    run = options.run(market.partitioned)
    if METHODS[options.method].function is None and not market.partitioned:
        check_memory(rows_of(market), stated, run.budget)  # the paper's methods check their own
    with local_threads(run.threads) if market.partitioned and options.threads else nullcontext():
        fields = _solved(instance_of(market), stated, options, run, started)
    fields["stats"] = {"seconds": time.monotonic() - started, **fields["stats"]}
    if market.partitioned:
        fields["stats"]["passes"] = passes_of(market) - passes_before
    return Solution(**fields, _rules=stated.stored(), **lazy_choices(market, fields["prices"]))


def solve_instance(instance: Instance, stated: StatedRules, options: Options) -> Solution:
    """The same for a market that only exists in ticks, such as a sample of another."""
    run = options.run(instance.partitioned)
    return Solution(**_solved(instance, stated, options, run, time.monotonic()))


def _solved(
    instance: Instance, stated: StatedRules, options: Options, run: Run, started: float
) -> dict[str, Any]:
    name, method, trace = options.method, METHODS[options.method], Trace(run, started)
    check_kind(name, instance)
    instance = instance.under(stated)
    check_rules(name, instance, stated)
    rules = instance.rules(stated)
    start = None if options.start is None else checked_start(instance, rules, options.start, run)
    twice, first = may_lose_ties(instance, stated), run
    if twice and method.function is None:  # the two searches share the time and the gap
        halfway = (time.monotonic() + run.deadline) / 2
        first = replace(run, eps=math.sqrt(1 + run.eps) - 1, deadline=halfway)
    try:
        answer = _answer(instance, rules, first, name, start, trace)
    except Oversold as oversold:
        named = (
            "`bounds`, `ladder` or `differences`" if stated.differences else "`bounds` or `ladder`"
        )
        raise OversoldError(
            f"`supply` contradicts {named}: no allowed prices are envy-free. "
            f"At the highest of them, {oversold}"
        ) from None
    name = answer.method if name == "auto" and answer.method else name
    sales = instance.sell(answer.margins, threads=run.threads)
    profit = instance.profit(sales, answer.margins)
    known = [] if start is None else [start]
    if method.function is None:
        known += single_price_margins(instance, rules, run.eps, answer, sales)
    if (better := best_of(instance, run, answer, profit, known)) is not answer:
        answer, sales = better, instance.sell(better.margins, threads=run.threads)
        profit = instance.profit(sales, answer.margins)
    answer, held_bound = _within_welfare(instance, answer, profit), None
    if twice:
        second = replace(first, deadline=run.deadline, progress=False, callback=None)
        held = _held(instance, stated, second, options.method, answer)
        held_bound = undiscounted(instance, _within_welfare(instance, held, profit).bound)
        answer = replace(answer, stop=held.stop or answer.stop)
    fields = verified(instance, rules, run, name, answer, sales, held_bound)
    fields["trace"] = trace.ending_on(fields["profit"], fields["upper_bound"])
    if method.function is None:
        trace.conclude(name)
    return fields | {"method": name, "stats": answer.stats}


def _within_welfare(instance: Instance, answer: Answer, profit: Profit) -> Answer:
    """Partitions know their welfare from an earlier pass, so it costs them nothing."""
    if instance.partitioned or answer.stop or gap(profit, answer.bound) > SMALL_GAP:
        return replace(answer, bound=min(answer.bound, instance.welfare()))
    return answer


def _held(instance: Instance, stated: StatedRules, run: Run, method: str, first: Answer) -> Answer:
    """The second search of `held_prices.py`. Only its bound and its `stop` are of use."""
    if first.stop == "interrupted" or time.monotonic() >= run.deadline:
        return replace(first, bound=instance.welfare(), stop=first.stop or "time_limit")
    try:
        rules = instance.rules(discounted(instance, stated, run.budget))
        return _answer(instance, rules, run, method, None, Trace(run, time.monotonic()))
    except Oversold, OversoldError:  # the lower prices sell more than the supply
        return first
    except InputError, TooLargeError:  # it found no allowed prices, or could not start
        return replace(first, bound=instance.welfare())


def _answer(
    instance: Instance, rules: Rules, run: Run, method: str, start: Ints | None, trace: Trace
) -> Answer:
    if (function := METHODS[method].function) is not None:
        return function(instance, rules, run)
    if method == "local" and run.effort is None:
        run = replace(run, effort=local_work(instance.n * instance.m))
    if not instance.money.exact:  # leave room for the allowance for rounding
        run = replace(run, eps=max(run.eps - OPTIMAL_GAP * (1 + run.eps), 0.0))
    watch, work = Watch(run.threads, run.deadline), ENDLESS if run.effort is None else run.effort
    problem = Problem(instance, rules, run, watch, METHODS[method].engines, work)
    if start is not None:  # engines look only where some best prices lie
        start = start if rules.lapsing is not None else rules.round_up(start)
    with Schedule(problem, start) as schedule, trace.shown(watch) as note:

        def seen(schedule: Schedule) -> None:
            if schedule.profit is not None:
                bound = max(allowing_for_rounding(instance, rules, schedule.bound), schedule.profit)
                note(schedule.nodes, instance.to_money(schedule.profit), instance.to_money(bound))

        schedule.advance(seen=seen)
        return schedule.answer()
