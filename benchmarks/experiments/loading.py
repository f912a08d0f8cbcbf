"""Reading a CSV file against Polars, and importing geopricing against NumPy."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import geopricing as gp
from benchmarks.display.findings import Finding, Table, Target, count, speed_up, time_of
from benchmarks.harness import checks
from benchmarks.harness.cases import Case, Row, Size
from benchmarks.harness.records import Rows
from benchmarks.harness.timing import Sample, spread, timed

_IMPORT = "import time; start = time.perf_counter(); import {}; print(time.perf_counter() - start)"


def cases(size: Size) -> Iterator[Case]:
    for n in size.pick([100, 1000], [10**5, 10**6], [10**5, 10**6, 10**7]):
        yield Case(read, generator="editions", n=n, m=5, seed=0)
    yield Case(imports, repeats=size.pick(1, 5, 15))


def read(size: Size, generator: str, n: int, m: int, seed: int) -> Iterator[Row]:
    import polars as pl  # here, because its threads must not start before the process forks

    values = Sample.of(generator, n, m, seed).values / 100

    def check(found: np.ndarray) -> None:
        checks.require(np.array_equal(found, values), "the values read are not those written")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.csv"
        pl.DataFrame(values, schema=[f"edition {j}" for j in "abcde"[:m]]).write_csv(
            path, float_precision=2
        )
        effort = 8 * size.effort * max(1, n / 2e6)  # so that every size is warmed up and repeated
        _, timing = timed(lambda: pl.read_csv(path), effort, lambda frame: check(frame.to_numpy()))
        yield {"method": "Polars", **timing}
        _, timing = timed(lambda: gp.read_market(path), effort, lambda market: check(market.values))
        yield {"method": "read_market", **timing}


def imports(size: Size, repeats: int) -> Iterator[Row]:
    """Each import in a new interpreter, taking turns."""
    times: dict[str, list[float]] = {"numpy": [], "geopricing": []}
    for _ in range(repeats):
        for module, own in times.items():
            own.append(
                float(subprocess.check_output([sys.executable, "-c", _IMPORT.format(module)]))
            )
    for module, own in times.items():
        yield {"method": module, **spread(own)}


def findings(rows: Rows) -> Iterator[Finding]:
    ours, polars = rows.where(method="read_market"), rows.where(method="Polars")
    row = (ours.where(n=10**6) or ours)[-1]
    yield Target(
        f"`read_market`, CSV, {count(row['n'])} x {row['m']}",
        "time / (twice that of Polars + 0.5 s)",
        [row["seconds"] / (2 * polars.where(n=row["n"])[0]["seconds"] + 0.5)],
        at_most=1,
        reduced=row["n"] != 10**6,
    )
    yield Target(
        f"`read_market`, CSV, n from {count(ours[-2]['n'])} to {count(ours[-1]['n'])}",
        "growth of the time",
        [speed_up(ours[-1], ours[-2])],
        at_most=12,
        reduced=ours[-1]["n"] < 10**6,
    )
    numpy, package = rows.where(case="imports")
    yield Target(
        "`import geopricing`", "time / that of NumPy", [speed_up(package, numpy)], at_most=2
    )
    reads = [
        (f"read a CSV file, {count(a['n'])} x {a['m']}", time_of(a), f"{time_of(b)} (Polars)")
        for a, b in zip(ours, polars, strict=True)
    ]
    imported = ("import", time_of(package), f"{time_of(numpy)} (NumPy)")
    yield Table("loading", ("task", "geopricing", "yardstick"), [*reads, imported])
