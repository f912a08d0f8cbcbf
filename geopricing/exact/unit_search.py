"""`search` for unit demand with unlimited supply. paper_notes/search.md proves its bounds."""

from __future__ import annotations

from geopricing._kernels.unit_search import common_unit
from geopricing.exact.unit_scale import Scale
from geopricing.model.rules import Rules
from geopricing.model.run import Answer, Run
from geopricing.model.ticks import UnitTicks


def solve(ticks: UnitTicks, rules: Rules, run: Run, work: int | None = None) -> Answer:
    scale = Scale.of(rules, ticks.highest, common_unit(ticks.values, ticks.weights, rules.low, 0))
    with run.watch_search("search", ticks.to_money(scale.unit)) as watch:
        market = scale.reduce(ticks.values, ticks.weights, watch)
        prices = market.climb(min(1000 * ticks.m**5 + 20 * ticks.m * len(market), 2 * 10**9), watch)
        prices, _, bound, nodes, _ = market.search(
            scale.whole_zone(), prices, market.profit(prices), run.eps, 2**62 if work is None else max(work, 1), 2**27, watch
        )
    return Answer(scale.to_margins(market.lift(prices)), bound * scale.unit, watch.stop, {"nodes": nodes})
