"""`search` for unit demand with unlimited supply. paper_notes/search.md proves its bounds."""

from __future__ import annotations

from geopricing._kernels.unit_search import common_unit
from geopricing.exact.unit_scale import MAX_ITEMS, Scale
from geopricing.exact.unit_sieve import Sieve
from geopricing.model.errors import TooLargeError
from geopricing.model.rules import Rules
from geopricing.model.run import Answer, Run
from geopricing.model.ticks import UnitTicks

# In memory, cells repay their passes only where they are far fewer than the rows.
_SIEVE_ROWS, _SIEVE_ITEMS, _ROWS_PER_CELL = 3_000_000, 3, 4


def solve(ticks: UnitTicks, rules: Rules, run: Run, work: int | None = None) -> Answer:
    """With `work`, stop after about that many nanoseconds of counted work."""
    if ticks.m > MAX_ITEMS and (work is None or ticks.partitioned):
        raise TooLargeError(
            f"the search takes up to {MAX_ITEMS} items and the market has {ticks.m}; "
            "use method 'auto' or 'mip' on a market in memory"
        )
    if ticks.partitioned:  # to find the greatest common divisor would take another pass
        unit = ticks.money.step if ticks.money.exact else 1
    else:
        unit = common_unit(ticks.values, ticks.weights, rules.low, 0)
    scale = Scale.of(rules, ticks.highest, unit)
    with run.watch_search("search", ticks.to_money(scale.unit)) as watch:
        sieve = Sieve(ticks, scale, run, watch)
        if ticks.partitioned:
            sieve.refine(most_cells=None)
        elif work is None and ticks.n >= _SIEVE_ROWS and ticks.m <= _SIEVE_ITEMS:
            sieve.refine(most_cells=ticks.n // _ROWS_PER_CELL)
        if not sieve.finished:
            sieve.search_rows(work)
    return sieve.answer()
