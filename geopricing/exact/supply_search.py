"""`search` for limited supply. paper_notes/search-supply.md proves its bounds.

Work is counted, in rough nanoseconds, so that every choice made here is the same on every run.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from geopricing._kernels.supply_search import Stocked
from geopricing._kernels.unit_search import common_unit
from geopricing.exact import unit_search
from geopricing.exact.unit_scale import Scale
from geopricing.model.amounts import Ints
from geopricing.model.rationing import ration
from geopricing.model.rules import Rules
from geopricing.model.run import Answer, Run, Stop, Watch
from geopricing.model.sales import Oversold
from geopricing.model.ticks import UnitTicks

Space: TypeAlias = Literal["prices", "quantities"]

_ENDLESS = 2**62
_ASCENT = 2 * 10**9  # the most work for the first local optimum
_TRIAL = 3 * 10**7  # for each space, to see which suits the market
_FEW_LOTS = 64  # with more of each item, the search over prices always did better
_MOST_ITEMS_BY_PRICE = 200  # a zone holds a histogram for each pair of items
_MEMORY = 2**27


def solve(ticks: UnitTicks, rules: Rules, run: Run, work: int | None = None) -> Answer:
    """`work` caps the branching: 0 gives only good prices and a first bound.

    Raises `Oversold`, for the highest allowed prices, if no allowed prices are envy-free.
    """
    scale = Scale.of(rules, ticks.highest, common_unit(ticks.values, ticks.weights, rules.low, 0))
    best = _Best(scale, run.eps, *_any_offer(ticks, scale, run), ticks.welfare() // scale.unit)
    start, stop = _ignoring_supply(best, ticks, run, work)
    if stop is None and not best.proven:
        with run.watch_search("search", ticks.to_money(scale.unit)) as watch:
            _search(best, ticks, start, _ENDLESS if work is None else work, watch)
        stop = watch.stop
    margins = scale.to_margins(best.prices)
    return Answer(margins, best.bound * scale.unit, stop, {"nodes": best.nodes})


@dataclass
class _Best:
    """What is known so far, in the units of `scale`."""

    scale: Scale
    eps: float
    prices: list[int]
    profit: int  #: the prices earn this at the least
    bound: int
    nodes: int = 0

    @property
    def proven(self) -> bool:
        return self.bound - self.profit <= self.eps * (1 - 1e-6) * max(self.profit, 0)

    def offer(self, prices: list[int], profit: int) -> None:
        if profit >= self.profit:
            self.prices, self.profit = prices, profit


def _any_offer(ticks: UnitTicks, scale: Scale, run: Run) -> tuple[list[int], int]:
    """Envy-free prices. There is no answer without them, so the time limit does not apply."""
    try:
        return scale.high, _profit(ticks, scale.rules.high) // scale.unit
    except Oversold:  # a cheaper rival may yet draw demand off a capped item
        with replace(run, deadline=math.inf).watch() as watch:
            prices, profit = Stocked(ticks, scale, watch).any_offer(watch)
        if not prices:
            raise
    return prices, profit


def _ignoring_supply(
    best: _Best, ticks: UnitTicks, run: Run, work: int | None
) -> tuple[list[int], Stop | None]:
    """Price as if supply had no limit: a bound, a place to start, and the answer if stock lasts."""
    scale, rules = best.scale, best.scale.rules
    start, unlimited = scale.high, replace(ticks, supply=None)
    if (rules.low < 0).any():  # there, zero surplus buys at a loss; here it can be turned away
        return start, None
    stages = [(replace(run, progress=False), 0)] + ([] if work == 0 else [(run, work)])
    for options, allowance in stages:
        answer = unit_search.solve(unlimited, rules, options, allowance)
        best.bound = min(best.bound, answer.bound // scale.unit)
        best.nodes += answer.stats["nodes"]
        start = [0, *np.minimum(-(-answer.margins // scale.unit), scale.high[1:]).tolist()]
        try:
            sales = ration(ticks, answer.margins)
        except Oversold:
            break
        best.offer(start, int(sales.profit(answer.margins)) // scale.unit)
        if (
            answer.stop
            or best.proven
            or (np.equal(sales.units, ticks.supply) & (ticks.supply > 0)).any()
        ):
            break
    return start, answer.stop


def _search(best: _Best, ticks: UnitTicks, start: list[int], work: int, watch: Watch) -> None:
    """Each step leaves `best` true, wherever the watch stops it."""

    def halted() -> bool:
        return best.proven or watch.poll(best.nodes, best.profit, best.bound)

    def branch(over: Space, allowance: int) -> int:
        known = best.prices, best.profit, best.bound
        prices, profit, bound, nodes, _ = market.branch(
            over, *known, best.eps, max(allowance, 1), _MEMORY, watch
        )
        best.offer(prices, profit)
        best.bound, best.nodes = min(best.bound, bound), best.nodes + nodes
        return bound

    market = Stocked(ticks, best.scale, watch)
    if watch.stop or watch.error:
        return
    best.offer(*market.good_offer(start, _ASCENT, min(2000 * ticks.m**4, _ASCENT), watch))
    if halted():
        return
    welfare = market.welfare(watch)
    if halted():
        return
    best.bound = min(best.bound, welfare)

    climbed, spaces = best.prices, _spaces(market, ticks.m, best.scale.rules)
    if len(spaces) > 1 and work > _TRIAL:
        bounds = {over: branch(over, _TRIAL) for over in spaces if not halted()}
        spaces = sorted(bounds, key=bounds.__getitem__)
    if not halted():
        branch(spaces[0], work)
    if best.prices != climbed and not (watch.stop or watch.error):
        best.offer(*market.good_offer(best.prices, 0, 0, watch))


def _spaces(market: Stocked, items: int, rules: Rules) -> list[Space]:
    """What is worth branching over, the likelier first."""
    if items > _MOST_ITEMS_BY_PRICE:
        return ["quantities"]
    if market.lots() > _FEW_LOTS:
        return ["prices"]
    return ["prices", "quantities"] if rules.restricted else ["quantities", "prices"]


def _profit(ticks: UnitTicks, margins: Ints) -> int:
    return 0 if (margins > ticks.highest).all() else int(ration(ticks, margins).profit(margins))
