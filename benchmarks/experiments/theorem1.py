"""Theorem 1: time against n for `naive`, `arrangement` and `sweep`, with 1 to 3 items."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from benchmarks.display import bounds, scaling
from benchmarks.display.findings import Claim, Finding, Table, Target, count
from benchmarks.harness import grids
from benchmarks.harness.cases import Case, Row, Size, decades, half_decades
from benchmarks.harness.records import Rows
from benchmarks.harness.timing import Sample, numpy_evaluation

_METHODS = ("naive", "arrangement", "sweep")
# For each m and eps, the largest n of a quick run.
_SETTINGS = {(1, 0.1): 10**6, (2, 0.99): 10**6, (2, 0.1): 10**6, (3, 0.9): 10**5}


def cases(size: Size) -> Iterator[Case]:
    for (m, eps), largest in _SETTINGS.items():
        full = [n for n in half_decades(1000, 10**7) if (m, n) != (3, 3 * 10**6)]  # to save time
        for n in size.pick([3, 10], decades(1000, largest), full):
            yield Case(point, generator="uniform", m=m, eps=eps, n=n, seed=0)
    yield Case(
        per_vector, generator="uniform", m=3, eps=0.9, n=size.pick(100, 10**6, 10**6), seed=0
    )


def point(size: Size, generator: str, m: int, eps: float, n: int, seed: int) -> Iterator[Row]:
    in_full = "arrangement" if (m, eps) == (2, 0.99) and size.name == "full" else None
    yield from grids.race(size, Sample.of(generator, n, m, seed), eps, _METHODS, in_full)


def per_vector(size: Size, generator: str, m: int, eps: float, n: int, seed: int) -> Iterator[Row]:
    yield grids.extrapolated(size, Sample.of(generator, n, m, seed), "naive", eps)
    yield numpy_evaluation(size, generator, n, m)


def findings(rows: Rows) -> Iterator[Finding]:
    points = rows.where(case="point")
    yield scaling.table("theorem1", points)
    yield scaling.near_linear("Brute force over the grid takes O(n log^m n)", points, "naive")
    yield scaling.near_linear(
        "Theorem 1: Definition 1 takes near-linear time", points, "arrangement"
    )
    for _, _, own in scaling.settings(points):
        yield scaling.beats_naive("Definition 1 improves on brute force", own, "arrangement")
    yield _leading_term(points)
    yield _extrapolation(points)

    naive, numpy = rows.where(case="per_vector")
    yield Target(
        f"`naive`, {count(naive['n'])} x {naive['m']}, one price vector",
        "speed-up over a NumPy evaluation",
        [numpy["seconds"] / (naive["seconds"] / naive["stats"]["grid_size"])],
        at_least=100,
        reduced=naive["n"] != 10**6,
    )
    yield scaling.target(points, "arrangement", m=2, eps=0.99, n=10**7, at_least=5)
    yield scaling.target(points, "sweep", m=2, eps=0.1, n=10**6, at_least=500)
    yield scaling.target(points, "sweep", m=3, eps=0.9, n=10**5, at_least=500)


def _leading_term(points: Rows) -> Claim:
    start = {
        (m, eps): bounds.overtakes(bounds.LOCATING, bounds.ACCUMULATING, m=m, eps=eps)
        for m, eps in points.distinct("m", "eps")
    }
    beyond = [m for (m, _), n in start.items() if n > 10**10]
    return Claim(
        "Theorem 1: for constant m and eps the time is O(n log log n)",
        "by the paper's own formula, that term leads from n ≈ "
        + ", ".join(f"{count(n)} (m = {m}, eps = {eps})" for (m, eps), n in start.items()),
        f"**does not bite** at any practical size from m = {min(beyond)} on" if beyond else "holds",
    )


def _extrapolation(points: Rows) -> Table:
    """How the extrapolation did on the longer of the cases that then ran in full."""
    lines = []
    for method in ("naive", "arrangement"):
        both = points.where(method=method).having("predicted")
        seconds = both.column("seconds")
        if both:
            ratios = (both.column("predicted") / seconds)[seconds >= np.median(seconds)]
            spread = np.quantile(ratios, [0, 0.5, 1])
            lines.append([f"`{method}`", len(ratios), *(f"{ratio:.2f}" for ratio in spread)])
    header = ("method", "cases", "extrapolated / measured time: least", "median", "most")
    return Table("extrapolation", header, lines)


def figure(rows: Rows) -> Figure:
    theory = {"naive": bounds.UNIT_NAIVE, "arrangement": bounds.THEOREM_1, "sweep": bounds.LOCATING}
    return scaling.figure(rows.where(case="point"), theory)
