"""The speed targets of a default `solve`, against MIP solvers, differential evolution and NumPy."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.display.findings import Finding, Table, Target, count, duration, speed_up
from benchmarks.harness.cases import Case, Row, Size
from benchmarks.harness.records import Rows
from benchmarks.harness.rivals import EVOLUTION, MIP_SOLVERS, rival
from benchmarks.harness.timing import Sample, numpy_evaluation, peak_bytes, timed_solve


@dataclass(frozen=True)
class Goal:
    kind: str
    n: int
    m: int
    eps: float
    against: str
    ratio: float  #: the least speed-up over a peer, or the most NumPy evaluations
    gib: float | None = None
    headline: bool = False  #: in the README

    def __str__(self) -> str:
        proof = f"within {self.eps:.0%}" if self.eps else "exact"
        return f"{self.kind}, {count(self.n)} x {self.m}, {proof}"


GOALS = {
    str(goal): goal
    for goal in (
        Goal("unit demand", 100, 3, 0, "MIP", 1000, headline=True),
        Goal("unit demand", 1000, 5, 0, "NumPy", 15, headline=True),
        Goal("unit demand", 10**5, 3, 0, EVOLUTION, 10, headline=True),
        Goal("unit demand", 10**5, 4, 0.01, EVOLUTION, 1),
        Goal("unit demand", 10**6, 3, 0.01, "NumPy", 10),
        Goal("unit demand", 10**6, 3, 0, "NumPy", 60, gib=1, headline=True),
        Goal("bundles", 100, 5, 0, "MIP", 100, headline=True),
        Goal("bundles", 10**6, 5, 0.01, "NumPy", 20),
        Goal("limited supply", 100, 3, 0, "MIP", 100, headline=True),
        Goal("limited supply", 10**5, 3, 0.01, "NumPy", 30),
    )
}
_MEASURES = {
    "MIP": "speed-up over the fastest MIP peer",
    EVOLUTION: f"speed-up over {EVOLUTION}",
    "NumPy": "time in NumPy evaluations",
}
_PEERS = (*MIP_SOLVERS, EVOLUTION)


def cases(size: Size) -> Iterator[Case]:
    for name, goal in GOALS.items():
        n = size.pick(min(goal.n, 6 if goal.against == "MIP" else 20), goal.n, goal.n)
        generator = "bundles" if goal.kind == "bundles" else "editions"
        yield Case(race, goal=name, generator=generator, n=n, seeds=size.pick(1, 1, 3))
        if generator == "editions" and size.name == "full":
            yield Case(race, goal=name, generator="uniform", n=n, seeds=1)


def race(size: Size, goal: str, generator: str, n: int, seeds: int) -> Iterator[Row]:
    aim = GOALS[goal]
    for seed in range(seeds):
        sample = Sample.of(
            generator, n, aim.m, seed, n // 6 if aim.kind == "limited supply" else None
        )
        ours = timed_solve(sample, size.effort, "auto", aim.eps, time_limit=size.pick(5, 10, 20))
        yield {"seed": seed, **ours, "peak_bytes": peak_bytes()}
        # A peer gets long enough to decide the goal and, in a full run, to show what it can do.
        enough = 1.2 * aim.ratio * ours["seconds"] if aim.against != "NumPy" else 0
        if aim.against == "MIP":
            cap = size.pick(0.1, min(enough, 3), 40)
            for name in reversed(MIP_SOLVERS):  # SCIP first: mostly the quicker, it sets the cap
                yield {"seed": seed, **(peer := rival(name, sample, ours, cap))}
                cap = min(cap, max(peer["seconds"], 3))
        if aim.kind == "unit demand" and aim.n <= 10**5:
            cap = size.pick(0.02, min(max(enough, 0.5), 8), 20)
            yield {"seed": seed, **rival(EVOLUTION, sample, ours, cap, seed)}
    if aim.against == "NumPy":
        yield numpy_evaluation(size, "editions", size.pick(1000, 10**6, 10**6), 3)


def findings(rows: Rows) -> Iterator[Finding]:
    header = ("market", "geopricing", *_PEERS)
    races = {
        key: rows.where(goal=key[0], generator=key[1]) for key in rows.distinct("goal", "generator")
    }
    judged = {goal: race for (goal, generator), race in races.items() if generator != "uniform"}
    for goal, race in judged.items():
        yield from _targets(GOALS[goal], race)
    headlines = [(goal, *_cells(race)) for goal, race in judged.items() if GOALS[goal].headline]
    yield Table("peers", header, headlines)
    yield Table(
        "search",
        ("market", "values", *header[1:], "ratio that the target is for"),
        [
            (goal, generator, *_cells(race), next(_targets(GOALS[goal], race)).measured())
            for (goal, generator), race in races.items()
        ],
    )


def _targets(goal: Goal, race: Rows) -> Iterator[Target]:
    ours = race.where(method="auto")
    state = {"unfinished": any(ours.column("capped")), "reduced": race[0]["n"] != goal.n}
    measure = _MEASURES[goal.against]
    if goal.against == "NumPy":
        ratios = [speed_up(row, race.where(method="NumPy")[0]) for row in ours]
        yield Target(str(goal), measure, ratios, at_most=goal.ratio, **state)
    else:
        names = MIP_SOLVERS if goal.against == "MIP" else (EVOLUTION,)
        fastest = [
            min(
                (race.where(method=name, seed=row["seed"])[0] for name in names),
                key=lambda peer: peer["seconds"],
            )
            for row in ours
        ]
        ratios = list(map(speed_up, fastest, ours))
        capped = [peer["capped"] for peer in fastest]
        yield Target(str(goal), measure, ratios, at_least=goal.ratio, capped=capped, **state)
    if goal.gib is not None:
        peak = ours.column("peak_bytes").max() / 2**30
        yield Target(str(goal), "peak memory, GiB", [peak], at_most=goal.gib, **state)


def _cells(race: Rows) -> list[str]:
    return [_cell(race.where(method=method)) for method in ("auto", *_PEERS)]


def _cell(runs: Rows) -> str:
    """The run of median time, and what it lacks."""
    if not runs:
        return "not run"
    middle = runs.where(seconds=statistics.median_low(row["seconds"] for row in runs))[0]
    if middle["method"] == EVOLUTION:
        stopped = "stopped at " if middle["capped"] else ""
        return f"{stopped}{duration(middle['seconds'])}, {max(middle['shortfall'], 0):.2%} short"
    return ("no proof in " if middle["capped"] else "") + duration(middle["seconds"])
