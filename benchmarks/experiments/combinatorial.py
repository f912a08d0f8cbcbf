"""The targets for combinatorial consumers, of speed and of the gap, beside HiGHS and SCIP."""

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

import geopricing as gp
from benchmarks.display.findings import (
    Comparison,
    Finding,
    Table,
    Target,
    count,
    duration,
    number,
    speed_up,
)
from benchmarks.harness import checks
from benchmarks.harness.cases import Case, Row, Size
from benchmarks.harness.records import Rows
from benchmarks.harness.rivals import MIP_SOLVERS, checked_against
from benchmarks.harness.timing import Sample, numpy_evaluation, timed_solve
from benchmarks.peers import mip, options

_PEER_ROWS = 100  # the peers are far from a proof even there
_MOST_PEER_FLAGS = 30_000  # with more, they hardly get past their first linear program

#: The packages for additive consumers: one of all the items; that and three overlapping halves; or
#: one for every subset.
type Menu = Literal["one", "halves", "subsets"]


@dataclass(frozen=True)
class Goal:
    additive: bool
    n: int
    m: int
    eps: float
    ratio: float  #: the most NumPy evaluations or, against the peers, the least speed-up
    against_peers: bool = False

    def __str__(self) -> str:
        kind = "additive with a package" if self.additive else "all bundles"
        proof = f"within {self.eps:.0%}" if self.eps else "exact"
        return f"{kind}, {count(self.n)} x {self.m}, {proof}"


GOALS = {
    str(goal): goal
    for goal in (
        Goal(False, 100, 3, 0, 100, against_peers=True),
        Goal(False, 10**5, 3, 0.01, 10),
        Goal(True, 10**5, 2, 0, 10),
        Goal(True, 100, 5, 0, 30),
        Goal(True, 1000, 5, 0.01, 50),
    )
}


@dataclass(frozen=True)
class GapGoal:
    """For a market with many options: the gap that a default `solve` proves in a given time."""

    generator: str
    n: int
    m: int
    units: int  #: the time, in NumPy evaluations
    gap: float | None  #: the most, in percent; 0 asks for a proof; None sets no target
    menu: Menu = "one"


GAP_GOALS = {
    "additive with a package for every subset, 1,000 x 3": GapGoal(
        "uniform", 1000, 3, 30, 0, "subsets"
    ),
    "all bundles, 1,000 x 5": GapGoal("combinatorial", 1000, 5, 50, 15),
    "bundles of neighbouring items, 100 x 8": GapGoal("combinatorial", 100, 8, 50, 20),
    "additive with a package, 1,000 x 10": GapGoal("editions", 1000, 10, 50, 20),
    "additive with four packages, 1,000 x 12": GapGoal("editions", 1000, 12, 50, None, "halves"),
    "bundles of neighbouring items, 300 x 14": GapGoal("combinatorial", 300, 14, 50, None),
}
_COLUMNS = "auto, on unit demand"


@dataclass(frozen=True)
class Choosers(Sample):
    """With no `bundles`, additive consumers and the packages of `menu`."""

    menu: Menu = "one"

    @classmethod
    def drawn(cls, generator: str, n: int, m: int, seed: int, menu: Menu = "one") -> Choosers:
        market: Any = gp.generators.GENERATORS[generator](n, m, seed=seed)
        bundles = np.asarray(market.bundles) > 0 if isinstance(market, gp.Combinatorial) else None
        return cls(market.values, bundles, menu=menu)

    def packages(self) -> np.ndarray:
        sets = _subsets(m := self.values.shape[1])
        if self.menu == "halves":
            halves = [np.roll(np.arange(m) < m // 2, k * m // 4) for k in range(3)]
            return np.vstack([*halves, sets[-1]])
        return sets[sets.sum(axis=1) > 1] if self.menu == "subsets" else sets[-1:]

    def market(self) -> Any:
        if self.bundles is not None:
            return gp.Combinatorial(self.bundles, self.values)
        named = {f"package{k}": np.flatnonzero(held) for k, held in enumerate(self.packages())}
        return gp.Combinatorial.additive(self.values, packages=named)

    def options(self) -> tuple[np.ndarray, np.ndarray]:
        """Consumers x options, and what each option holds of all that has a price."""
        if self.bundles is not None:
            return self.values, self.bundles
        contents = np.vstack([np.eye(self.values.shape[1], dtype=int), self.packages()])
        baskets = _subsets(len(contents))
        held = baskets @ contents
        useful = (((held == 1) @ contents.T > 0) | ~baskets).all(axis=1)  # nothing is to spare
        return self.values @ (held[useful] > 0).T, baskets[useful]

    def check(self, solution: gp.Solution, eps: float) -> None:
        checks.proof(solution, eps)
        values, baskets = self.options()
        costs = baskets @ solution.prices
        surplus = values - costs
        liked = surplus >= surplus.max(axis=1, initial=0, keepdims=True) - 1e-6
        checks.agree(solution.profit, (liked * costs).max(axis=1).sum(), "the profit differs")


def _subsets(count: int) -> np.ndarray:
    """As flags. The empty one is left out, and the whole comes last."""
    return np.array(list(itertools.product((False, True), repeat=count))[1:])


def cases(size: Size) -> Iterator[Case]:
    for name, goal in GOALS.items():
        n = size.pick(min(goal.n, 4), goal.n if goal.m < 5 else goal.n // 5, goal.n)
        generators = ("uniform", "editions") if goal.additive else ("combinatorial",)
        for generator in generators[: size.pick(1, 1, 2)]:
            seeds = size.pick(1, 1, 1 if generator == "editions" else 3)
            yield Case(race, goal=name, generator=generator, n=n, seeds=seeds)
    for name in GAP_GOALS:
        yield Case(many_options, market=name, seeds=size.pick(1, 1, 3))
    yield Case(yardstick)


def race(size: Size, goal: str, generator: str, n: int, seeds: int) -> Iterator[Row]:
    aim = GOALS[goal]
    for seed in range(seeds):
        sample = Choosers.drawn(generator, n, aim.m, seed)
        ours = timed_solve(sample, size.effort, "auto", aim.eps, time_limit=size.pick(5, 3, 20))
        yield {"seed": seed, **ours}
        if not aim.against_peers and (seed or aim.n > _PEER_ROWS or size.name == "quick"):
            continue
        cap = size.pick(0.05, 0.7, 5 if aim.against_peers else 3)
        yield from ({"seed": seed, **row} for row in _peers(sample, ours, cap))


def _peers(sample: Choosers, ours: Row, cap: float) -> Iterator[Row]:
    """Each solver's better formulation."""
    values, baskets = sample.options()
    for name in MIP_SOLVERS:
        made = [mip.attempt(name, f, values, cap, baskets, None) for f in options.FORMULATIONS]
        yield checked_against(ours, name, asdict(min(made, key=mip.Attempt.rank)))


def many_options(size: Size, market: str, seeds: int) -> Iterator[Row]:
    aim, unit = GAP_GOALS[market], next(yardstick(size))["seconds"]
    limit = size.pick(0.05, 5 * unit, aim.units * unit)
    for seed in range(seeds):
        n = size.pick(3, aim.n, aim.n)
        sample = Choosers.drawn(aim.generator, n, aim.m, seed, aim.menu)
        about = {"seed": seed, "unit": unit, "reduced": size.name != "full"}
        ours = timed_solve(sample, 0, "auto", 0, time_limit=limit)
        yield about | ours
        if aim.menu == "subsets":
            columns = Sample(sample.values @ _subsets(aim.m).T)
            yield (
                about | timed_solve(columns, 0, "auto", 0, time_limit=limit) | {"method": _COLUMNS}
            )
        if seed == 0 and sample.options()[0].size <= size.pick(100, 0, _MOST_PEER_FLAGS):
            yield from (about | row for row in _peers(sample, ours, limit))


def yardstick(size: Size) -> Iterator[Row]:
    yield numpy_evaluation(size, "editions", size.pick(1000, 10**6, 10**6), 3)


def _gap_findings(rows: Rows) -> Iterator[Finding]:
    lines = []
    for market in rows.distinct("market"):
        aim, runs = GAP_GOALS[market], rows.where(market=market)
        ours, reduced = runs.where(method="auto"), runs[0]["reduced"]
        gaps = [100 * (row["upper_bound"] / row["profit"] - 1) for row in ours]
        units = [row["seconds"] / row["unit"] for row in ours]
        if aim.gap:
            case = f"{market}, {aim.units} NumPy evaluations"
            yield Target(case, "gap, %", gaps, at_most=aim.gap, reduced=reduced)
        elif aim.gap == 0:
            state = {"unfinished": any(ours.column("capped")), "reduced": reduced}
            measure = "time in NumPy evaluations"
            yield Target(f"{market}, exact", measure, units, at_most=aim.units, **state)
        if runs.where(method=MIP_SOLVERS[0]):
            first = [runs.where(method=method, seed=0)[0] for method in ("auto", *MIP_SOLVERS)]
            yield Comparison(market, first)
        lines.append((market, *_by_seed(ours)))
        if columns := runs.where(method=_COLUMNS):
            lines.append(("the same, as `UnitDemand` with a column for each", *_by_seed(columns)))
    yield Table("many-options", ("market", "median time", "proven gap, by seed"), lines)


def _by_seed(runs: Rows) -> tuple[str, str]:
    gaps = (f"{number(100 * (row['upper_bound'] / row['profit'] - 1))}%" for row in runs)
    return duration(statistics.median(runs.column("seconds"))), ", ".join(gaps)


def findings(rows: Rows) -> Iterator[Finding]:
    if many := rows.having("market"):
        yield from _gap_findings(many)
    for goal, generator in rows.having("goal").distinct("goal", "generator"):
        aim, race = GOALS[goal], rows.where(goal=goal, generator=generator)
        ours, name = race.where(method="auto"), f"{goal}, {generator}"
        state = {"unfinished": any(ours.column("capped")), "reduced": race[0]["n"] != aim.n}
        if aim.against_peers:
            runs = (race.where(seed=row["seed"])[1:] for row in ours)
            fastest = [min(peers, key=lambda peer: peer["seconds"]) for peers in runs]
            ratios, capped = (
                list(map(speed_up, fastest, ours, strict=True)),
                [p["capped"] for p in fastest],
            )
            measure = "speed-up over the fastest MIP peer"
            yield Target(name, measure, ratios, at_least=aim.ratio, capped=capped, **state)
        else:
            ratios = [speed_up(row, unit) for row in ours for unit in rows.where(method="NumPy")]
            yield Target(name, "time in NumPy evaluations", ratios, at_most=aim.ratio, **state)
        if len(first := race.where(seed=0)) > 1:
            yield Comparison(
                name.replace(", exact", "").removesuffix(", combinatorial"),
                first,
                headline=aim.against_peers,
            )
