"""The largest markets that `search` proves optimal, or within 1%, in ten seconds."""

from __future__ import annotations

from collections.abc import Iterator

from matplotlib.figure import Figure

from benchmarks.display import style
from benchmarks.display.findings import Finding, Table, count, duration
from benchmarks.harness.cases import Case, Row, Size, half_decades
from benchmarks.harness.records import Rows
from benchmarks.harness.timing import Sample, timed_solve

_PROOFS = {0: "proven optimal", 0.01: "proven within 1%"}


def cases(size: Size) -> Iterator[Case]:
    limit, largest = size.pick((1, 30), (0.2, 10**5), (10, 10**7))
    for m in size.pick([2, 3], [2, 4, 6, 8, 10], list(range(2, 11))):
        yield Case(climb, generator="editions", m=m, seed=0, limit=limit, largest=largest)


def climb(
    size: Size, generator: str, m: int, seed: int, limit: float, largest: int
) -> Iterator[Row]:
    """Go up in n until a proof fails. An exact proof is also one within 1%, which starts there."""
    sizes = half_decades(10, largest)
    for eps in _PROOFS:
        while sizes:
            sample = Sample.of(generator, sizes[0], m, seed)
            row = timed_solve(sample, 0, "search", eps, time_limit=limit)
            proven = not row["capped"] and row["seconds"] <= limit
            yield {"n": sizes[0], "eps": eps, "proven": proven, **row}
            if not proven:
                break
            sizes.pop(0)


def _largest(rows: Rows, m: int, eps: float) -> Row | None:
    proven = [row for row in rows.where(m=m, proven=True) if row["eps"] <= eps]
    return proven[-1] if proven else None


def findings(rows: Rows) -> Iterator[Finding]:
    def cell(row: Row | None) -> str:
        if row is None:
            return "none"
        more = " or more" if row["n"] == row["largest"] else ""
        return f"{count(row['n'])}{more} ({duration(row['seconds'])})"

    yield Table(
        "frontier",
        ("items", *(f"consumers {proof} in {rows[0]['limit']:g} s" for proof in _PROOFS.values())),
        [(m, *(cell(_largest(rows, m, eps)) for eps in _PROOFS)) for m in rows.distinct("m")],
    )


def figure(rows: Rows) -> Figure:
    figure, (axes,) = style.panels(1, columns=1)
    items = rows.distinct("m")
    looks: list[dict] = [{}, {"linestyle": "--", "marker": "s", "markersize": 9, "alpha": 0.45}]
    for (eps, proof), look in zip(_PROOFS.items(), looks, strict=True):
        best = Rows(row for m in items if (row := _largest(rows, m, eps)))
        style.line(axes, "search", best.column("m"), best.column("n"), label=proof, **look)
    style.reference(axes, items, [rows[0]["largest"]] * len(items), "largest market tried")
    title = f"What search proves in {rows[0]['limit']:g} s, on editions"
    style.label(axes, "items, $m$", style.CONSUMERS, title, log="y")
    axes.set_xticks(items)
    style.legend(figure)
    return figure
