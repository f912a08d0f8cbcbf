"""`auto`: the search, and then HiGHS on the markets where it does better.

docs/methods.md gives the reasons. The search's trial is of counted work, so a run that finishes
takes the same path on every machine.
"""

from __future__ import annotations

from dataclasses import replace

from geopricing.exact import search
from geopricing.exact.unit_scale import MAX_ITEMS
from geopricing.model.rules import Rules
from geopricing.model.run import OPTIMAL_GAP, Answer, Run, within_eps
from geopricing.model.sales import profits
from geopricing.model.ticks import BundleTicks, Ticks

_NARROW = 11  # with up to so many items, the search does better
_MOST_CHOICES = 30_000  # with more, HiGHS hardly gets past its first linear program
_TRIAL_PER_CHOICE, _SHORTEST_TRIAL, _LONGEST_TRIAL = 5 * 10**6, 10**9, 2 * 10**10  # nanoseconds


def solve(ticks: Ticks, rules: Rules, run: Run) -> tuple[str, Answer]:
    """The method that had the last word, and its answer."""
    if ticks.partitioned or ticks.m <= _NARROW:
        return "search", search.solve(ticks, rules, run)

    from geopricing.exact import mip

    choices, fits = mip.choices(ticks, rules, run), mip.fits(ticks, rules, run)
    if ticks.m <= MAX_ITEMS and (choices > _MOST_CHOICES or not fits):
        return "search", search.solve(ticks, rules, run)

    # The search often ends at once, and a larger program would take longer to.
    work = min(max(_TRIAL_PER_CHOICE * choices, _SHORTEST_TRIAL), _LONGEST_TRIAL)
    trial = search.solve(ticks, rules, run, work)
    eps = max(run.eps, OPTIMAL_GAP) if isinstance(ticks, BundleTicks) else run.eps
    if trial.stop or within_eps(profits(ticks, [trial.margins], run)[0], trial.bound, eps):
        return "search", trial
    if not fits:  # too wide for the one and too large for the other: no more time would help
        return "search", replace(trial, stop="time_limit")
    return "mip", mip.solve(ticks, rules, run, trial)
