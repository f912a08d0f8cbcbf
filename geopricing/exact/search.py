"""`search`: branch and bound over prices, with a kernel for each kind of market."""

from __future__ import annotations

from importlib import import_module

from geopricing.model.rules import Rules
from geopricing.model.run import Answer, Run
from geopricing.model.ticks import Ticks, UnitTicks


def solve(ticks: Ticks, rules: Rules, run: Run, work: int | None = None) -> Answer:
    """With `work`, stop after about that many nanoseconds of counted, and so repeatable, work.

    At 0 that gives just the heuristic's prices and the bound of the whole price space.
    """
    if isinstance(ticks, UnitTicks):
        kernel = "unit_search" if ticks.supply is None else "supply_search"
    elif ticks.partitioned:
        return import_module("geopricing.exact.bundle_sieve").solve(ticks, rules, run)
    else:
        kernel = "bundle_search"
    return import_module(f"geopricing.exact.{kernel}").solve(ticks, rules, run, work)
