"""Definition 1's steps apart: their seconds and operations, point location, and occupied cells."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import geopricing as gp
from benchmarks.display import bounds, style
from benchmarks.display.findings import (
    FAILS,
    Claim,
    Finding,
    Table,
    count,
    duration,
    judged,
    number,
    ratio_range,
)
from benchmarks.harness import checks, grids
from benchmarks.harness.cases import Case, Row, Size, decades
from benchmarks.harness.records import Rows
from benchmarks.harness.timing import UNLIMITED, Sample, timed

_COARSE, _FINE = 0.99, 0.1
# Each step of the method, and how its line differs from the others.
_STEPS = {
    "build": ("step 1", "s", "-."),
    "locate": ("step 2", "^", "--"),
    "accumulate": ("step 3", "o", "-"),
}


def cases(size: Size) -> Iterator[Case]:
    for eps in (_COARSE, _FINE):
        for n in size.pick([10, 100], decades(1000, 10**6), decades(1000, 10**7)):
            yield Case(apart, generator="uniform", m=2, eps=eps, n=n, seed=0)
    for eps in size.pick(
        [0.99, 0.5], [0.99, 0.5, 0.2, 0.1], [0.99, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.03]
    ):
        yield Case(
            locate, generator="uniform", m=2, eps=eps, n=size.pick(100, 10**5, 10**6), seed=0
        )


def apart(size: Size, generator: str, m: int, eps: float, n: int, seed: int) -> Iterator[Row]:
    yield from grids.race(size, Sample.of(generator, n, m, seed), eps, ["arrangement"])


def locate(size: Size, generator: str, m: int, eps: float, n: int, seed: int) -> Iterator[Row]:
    """Point location alone. A point on a hyperplane may take either of NumPy's two ranks."""
    sample = Sample.of(generator, n, m, seed)
    arrangement = gp.Arrangement(sample.market(), eps, budget=UNLIMITED, empty=True)
    families = list(zip(arrangement.offsets, arrangement.normals @ sample.values.T, strict=True))
    low, high = ([np.searchsorted(*f, side) for f in families] for side in ("left", "right"))

    def check(ranks: np.ndarray) -> None:
        checks.require(np.array_equal(ranks.T, ranks.T.clip(low, high)), "a rank is wrong")

    _, timing = timed(lambda: arrangement.locate(sample.values), size.effort, check)
    hyperplanes = sum(map(len, arrangement.offsets))
    yield {**timing, "hyperplanes": hyperplanes, "comparisons": arrangement.count().comparisons}


def _logarithmic(rows: Rows, key: str, scale: float, unit: str) -> Claim:
    """It holds if the cost per consumer grows at most half as much again as log K does."""
    what = "time" if key == "seconds" else key
    sizes, each = rows.column("hyperplanes"), scale * rows.column(key) / rows.column("n")
    logs = np.log(sizes)
    expected = logs[-1] / logs[0]
    excess = each[-1] / each[0] / expected
    # Every row has the same number of consumers.
    noisy = np.divide(ratio_range(rows[-1], rows[0]), expected)
    verdict = judged(tuple(noisy) if key == "seconds" else (excess, excess), at_most=1.5)
    return Claim(
        f"Locating a consumer among K hyperplanes takes O(log K) {what}",
        f"{number(each[0])} to {number(each[-1])} {unit}, "
        f"as K goes from {count(sizes[0])} to {count(sizes[-1])}",
        verdict + f": it grows {excess:.1f} times as much as log K" * (verdict == FAILS),
    )


def _location(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """log2 K, and the nanoseconds for each consumer."""
    own = rows.where(case="locate")
    return np.log2(own.column("hyperplanes")), 1e9 * own.column("seconds") / own.column("n")


def _cell_bound(rows: Rows) -> np.ndarray:
    return np.asarray(bounds.value(bounds.CELLS, n=rows.column("n"), m=2, eps=rows.column("eps")))


def findings(rows: Rows) -> Iterator[Finding]:
    located, runs = rows.where(case="locate"), rows.where(case="apart")
    if counted := located.having("comparisons"):
        yield _logarithmic(counted, "comparisons", 1, "counted")
    yield _logarithmic(located, "seconds", 1e9, "ns")

    def step(row: Row, name: str) -> str:
        stats, guessed = row["stats"], row.get("extrapolated") and name == "accumulate"
        time = duration(stats["step_seconds"][name]) + (", extrapolated" if guessed else "")
        return f"{count(stats['operations'][name])} ({time})"

    yield Table(
        "steps",
        (
            "eps",
            "n",
            "M",
            "K",
            "occupied cells",
            *(f"step {k}: comparisons (time)" for k in (2, 3)),
        ),
        [
            (
                row["eps"],
                count(row["n"]),
                *(count(row["stats"][key]) for key in ("grid_size", "hyperplanes", "cells")),
                *(step(row, name) for name in ("locate", "accumulate")),
            )
            for row in runs
            if row["n"] in (runs[0]["n"], runs[-1]["n"])
        ],
    )


def figure(rows: Rows) -> Figure:
    figure, (seconds, operations, location, cells) = style.panels(4)
    coarse = rows.where(case="apart", eps=_COARSE)
    _draw_steps(seconds, coarse, "step_seconds")
    style.label(seconds, style.CONSUMERS, style.SECONDS, f"Time, {style.setting(2, _COARSE)}")
    _draw_steps(operations, coarse, "operations")
    style.label(operations, style.CONSUMERS, "operations", f"Work, {style.setting(2, _COARSE)}")

    depth, nanoseconds = _location(rows)
    style.line(location, "arrangement", depth, nanoseconds, label="measured")
    style.reference(
        location, depth, depth * nanoseconds[0] / depth[0], r"in proportion to $\log K$"
    )
    x, y = r"$\log_2 K$, for $K$ hyperplanes", "time per consumer (ns)"
    style.label(location, x, y, "Point location, $m$ = 2", log="")
    location.set_ylim(bottom=0)

    for eps, marker, dashes in ((_FINE, "D", "--"), (_COARSE, "o", "-")):
        own = rows.where(case="apart", eps=eps)
        n, name = own.column("n"), rf"$\varepsilon$ = {eps}"
        look = {"label": f"occupied, {name}", "marker": marker, "linestyle": dashes}
        style.line(cells, "arrangement", n, own.stat("cells"), **look)
        bound = _cell_bound(own)
        style.reference(cells, n, bound, "_")
        cells.text(n[-1], bound[-1] / 3, f"$(Mm^2)^m$, {name}", ha="right", va="top", fontsize=9)
    style.label(cells, style.CONSUMERS, "cells", "Occupied cells and their bound, $m$ = 2")
    for axes in figure.axes:
        axes.legend(**style.COMPACT)
    cells.legend(loc="upper left", bbox_to_anchor=(0, 0.5), **style.COMPACT)
    return figure


def _draw_steps(axes: Axes, rows: Rows, key: str) -> None:
    n = rows.column("n")
    for name, (label, marker, dashes) in _STEPS.items():
        y = np.array([row["stats"][key][name] for row in rows], dtype=float)
        style.line(axes, "arrangement", n, y, label=label, marker=marker, linestyle=dashes)
    guessed = np.array([bool(row.get("extrapolated")) for row in rows])
    if guessed.any():
        look = {"label": "extrapolated", "linestyle": "", "mfc": "white"}
        style.line(axes, "arrangement", n[guessed], y[guessed], **look)
