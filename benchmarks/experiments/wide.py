"""Markets of 5 to 20 items: the gap that a default `solve` proves in a given time, and its profit.

Time is in NumPy evaluations of a 1e6 x 3 market, so that the targets hold on any machine.
"""

import math
import statistics
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from benchmarks.display import style
from benchmarks.display.findings import Comparison, Finding, Table, Target, count, duration, number
from benchmarks.harness import checks
from benchmarks.harness.cases import Case, Row, Size
from benchmarks.harness.records import Rows
from benchmarks.harness.rivals import MIP_SOLVERS, rival
from benchmarks.harness.timing import Sample, numpy_evaluation, timed, timed_solve
from benchmarks.peers.logit import logit_ascent

#: The largest gap in percent, by consumers, items and NumPy evaluations.
GOALS = {
    (1000, 12, 5): 20,
    (30, 15, 50): 1,
    (100, 12, 50): 2.5,
    (300, 8, 50): 2,
    (1000, 8, 50): 5,
    (1000, 12, 50): 4,
    (1000, 20, 50): 9,
    (10**4, 8, 50): 5,
    (10**5, 6, 100): 15,
    (10**6, 6, 100): 8,
    (10**6, 8, 100): 20,
}
#: This market is to be within 1% after so many NumPy evaluations. It is allowed more than that.
_CLOSED, _CLOSING_GOAL, _CLOSING_LIMIT = (10**6, 5), 50, 130
#: Markets just past the goals, or of other values, where a cliff would show.
_BEYOND = [
    ("editions", 3 * 10**4, 5, 50),
    ("editions", 10**5, 8, 100),
    ("editions", 3 * 10**5, 7, 50),
    ("editions", 10**6, 6, 150),
    ("editions", 3 * 10**6, 6, 100),
    ("heavy-tailed", 3 * 10**5, 8, 25),
    ("uniform", 3 * 10**5, 8, 25),
]
_PRICED = [(1000, 8, 50), (1000, 12, 50)]  # where the profit must match the ascent's
_DRAWN = {
    "Short tables": [(100, 12), (300, 8), (1000, 12), (1000, 20)],
    "Long tables": [(10**4, 8), (10**5, 6), (10**6, 5), (10**6, 6), (10**6, 8)],
}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_ASCENT, _RESTARTS = "logit ascent", 100
_MOST_PEER_VALUES = 20_000  # with more, the MIP solvers are not tried


def cases(size: Size) -> Iterator[Case]:
    for seed in range(size.pick(1, 1, 3)):
        yield Case(race, seed=seed)
    yield Case(beyond, seed=0)


def _unit(size: Size) -> float:
    return float(numpy_evaluation(size, "editions", size.pick(10**4, 10**6, 10**6), 3)["seconds"])


def _solve(
    size: Size, unit: float, market: tuple[str, int, int, int], seed: int, eps: float = 0
) -> tuple[Sample, Row]:
    generator, n, m, units = market
    rows, allowed = size.pick(4, min(n, 10**5), n), size.pick(5, 5, units)
    sample = Sample.of(generator, rows, m, seed)
    about = {"n": n, "m": m, "units": units, "unit": unit, "reduced": rows < n or allowed < units}
    limit = allowed * unit
    return sample, about | timed_solve(sample, 0, "auto", eps, traced=True, time_limit=limit)


def race(size: Size, seed: int) -> Iterator[Row]:
    unit = _unit(size)
    for goal in GOALS:
        n, m, units = goal
        sample, ours = _solve(size, unit, ("editions", *goal), seed)
        about = {key: ours[key] for key in ("n", "m", "units", "unit", "reduced")}
        yield ours
        if seed == 0 and units > 5 and n * m <= size.pick(450, 450, _MOST_PEER_VALUES):
            for name in MIP_SOLVERS:
                yield about | rival(name, sample, ours, size.pick(5, 5, units) * unit)
        if goal in _PRICED:
            yield about | _ascend(sample, size.pick(1, 5, _RESTARTS), ours)
    yield _solve(size, unit, ("editions", *_CLOSED, _CLOSING_LIMIT), seed, eps=0.01)[1]


def beyond(size: Size, seed: int) -> Iterator[Row]:
    unit = _unit(size)
    for market in _BEYOND:
        yield {"values": market[0]} | _solve(size, unit, market, seed)[1]


def _ascend(sample: Sample, restarts: int, ours: Row) -> Row:
    (_, profit), timing = timed(lambda: logit_ascent(sample.values, restarts), 0)
    checks.require(profit <= ours["upper_bound"], "the logit ascent beats our bound")
    return {"method": _ASCENT, **timing, "profit": profit}


def _gap(row: Row) -> float:
    """In percent."""
    known = row["upper_bound"] is not None and row["profit"] > 0
    return 100 * (row["upper_bound"] / row["profit"] - 1) if known else math.inf


def _cell(runs: Rows) -> str:
    """The run of median gap."""
    middle = statistics.median_low((_gap(row), row["seconds"], row["capped"]) for row in runs)
    if not middle[2]:
        return f"optimal in {duration(middle[1])}"
    return f"{number(middle[0])}%" if middle[0] < math.inf else "no bound on the gap"


def findings(rows: Rows) -> Iterator[Finding]:
    lines = []
    for (n, m, units), most in GOALS.items():
        runs = rows.where(n=n, m=m, units=units)
        if not runs:
            continue
        ours, reduced = runs.where(method="auto"), runs[0]["reduced"]
        market = f"{count(n)} x {m}"
        case = f"unit demand, {market}, {units} NumPy evaluations"
        yield Target(case, "gap, %", list(map(_gap, ours)), at_most=most, reduced=reduced)
        if ascents := runs.where(method=_ASCENT):
            more = 100 * (ours.column("profit") / ascents.column("profit") - 1)
            measure = f"profit above {_RESTARTS} restarts of a {_ASCENT}, %"
            yield Target(case, measure, more.tolist(), at_least=0, reduced=reduced)
        if runs.where(method=MIP_SOLVERS[0]):
            first = [runs.where(method=method, seed=0)[0] for method in ("auto", *MIP_SOLVERS)]
            yield Comparison(f"unit demand, {market}", first, headline=m == 12)
        else:
            lines.append((market, duration(units * runs[0]["unit"]), _cell(ours)))
    yield Table("wide", ("market", "time limit", "proven gap"), lines)
    if closing := rows.where(units=_CLOSING_LIMIT):
        yield Target(
            f"unit demand, {count(_CLOSED[0])} x {_CLOSED[1]}, within 1%",
            "time in NumPy evaluations",
            [row["seconds"] / row["unit"] for row in closing],
            at_most=_CLOSING_GOAL,
            unfinished=any(row["capped"] for row in closing),
            reduced=closing[0]["reduced"],
        )
    if long := [row for row in rows.having("trace").where(seed=0) if row["n"] > 10**4]:
        header = ("market", "time limit", "gap at a quarter of it", "at half", "at the end")
        yield Table("stopped-early", header, list(map(_course, long)))


def _gaps(row: Row) -> tuple[np.ndarray, np.ndarray]:
    """The seconds and the gaps in percent of a run's trace."""
    points = [*row["trace"], (row["seconds"], *row["trace"][-1][1:])]
    seconds, profit, bound = np.array([point for point in points if point[1] > 0]).T
    return seconds, 100 * (bound / profit - 1)


def _course(row: Row) -> tuple[str, ...]:
    limit, (seconds, gaps) = row["units"] * row["unit"], _gaps(row)
    early = [gaps[seconds <= limit / part].min(initial=math.inf) for part in (4, 2)]
    cells = [f"{number(gap)}%" if gap < math.inf else "none yet" for gap in (*early, _gap(row))]
    market = f"{row.get('values', 'editions')}, {count(row['n'])} x {row['m']}"
    return market, duration(limit), *cells


def figure(rows: Rows) -> Figure:
    figure, panels = style.panels(len(_DRAWN))
    for axes, (title, shapes) in zip(panels, _DRAWN.items(), strict=True):
        for (n, m), colour in zip(shapes, _COLOURS, strict=False):
            for row in rows.having("trace").where(n=n, m=m, seed=0):
                if row["units"] > 5 and "values" not in row:
                    seconds, gaps = _gaps(row)
                    name = f"{count(n)} x {m}"
                    axes.step(seconds, gaps.clip(0.01), where="post", color=colour, label=name)
        style.label(axes, style.SECONDS, "proven gap (%)", f"{title}, editions")
        axes.set_ylim(0.5, 250)
        axes.legend(loc="lower left")
    return figure
