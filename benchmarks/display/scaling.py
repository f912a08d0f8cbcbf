"""Time against n for the grid methods: the figure, table and verdicts of Theorems 1 and 2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from matplotlib.figure import Figure

from benchmarks.display import bounds, fits, style
from benchmarks.display.findings import Claim, Table, Target, count, number, speed_up, time_of
from benchmarks.harness.records import Rows


def settings(rows: Rows) -> Iterator[tuple[int, float, Rows]]:
    for m, eps in rows.distinct("m", "eps"):
        yield m, eps, rows.where(m=m, eps=eps)


def figure(rows: Rows, theory: Mapping[str, Any]) -> Figure:
    """A panel for each m and eps. A method's bound in `theory` is scaled to meet its last point."""
    drawing, panels = style.panels(len(rows.distinct("m", "eps")), height=3.2)
    keys = {
        "hollow": style.hollow_key("extrapolated"),
        "dotted": style.key("the paper's bound, scaled", linestyle=":"),
    }
    for axes, (m, eps, own) in zip(panels, settings(rows), strict=True):
        style.times(axes, own)
        exponents = []
        for method in own.distinct("method"):
            series = own.where(method=method)
            colour = style.METHODS[method][0]
            curve = bounds.through(theory[method], series[-1], series.column("n"))
            style.reference(axes, series.column("n"), curve, "_", colour)
            exponents.append(style.method_key(method, str(fits.exponent_in_n(series))))
            crossing = fits.crossover(own.where(method="naive"), series)
            if crossing is not None and crossing[0] > 1.001 * series[0]["n"]:
                axes.plot(*crossing, **style.CROSSOVER, mfc=colour)
                keys["star"] = style.key("overtakes naive", **style.CROSSOVER, mfc="white")
        # Room above the curves for the exponents, and none below for the bounds alone.
        low, high = own.column("seconds").min(), own.column("seconds").max()
        style.label(axes, style.CONSUMERS, style.SECONDS, style.setting(m, eps))
        axes.set_ylim(low / 3, high * (high / low) ** 0.2 * 2)
        axes.legend(handles=exponents, title="exponent", loc="upper left", **style.COMPACT)
    style.legend(drawing, list(keys.values()))
    return drawing


def table(name: str, rows: Rows) -> Table:
    lines = []
    for m, eps, own in settings(rows):
        naive = own.where(method="naive")
        for method in own.distinct("method"):
            series = own.where(method=method)
            last, fit = series[-1], fits.exponent_in_n(series)
            rivalry = [number(speed_up(naive[-1], last)), _ahead(naive, series, by=1) or "no"]
            line = [m, eps, f"`{method}`", fit, count(last["n"]), time_of(last)]
            lines.append(line + (["", ""] if method == "naive" else rivalry))
    header = ("m", "eps", "method", "exponent", "largest n", "time there", "speed-up over `naive`")
    return Table(name, (*header, "ahead of `naive`"), lines)


def _ahead(naive: Rows, series: Rows, by: float) -> str | None:
    crossing = fits.crossover(naive, series, by)
    if crossing is None:
        return None
    if crossing[0] > 1.001 * series[0]["n"]:
        return f"from n ≈ {count(float(f'{crossing[0]:.1g}'))}"
    return "at every n tried"


def near_linear(statement: str, rows: Rows, method: str) -> Claim:
    found = [
        (m, eps, fits.exponent_in_n(own.where(method=method))) for m, eps, own in settings(rows)
    ]
    steep = [f"m = {m}, eps = {eps}" for m, eps, fit in found if fit.value > 1 + fits.LOGARITHMS]
    exponents = [fit.value for *_, fit in found]
    return Claim(
        statement,
        f"`{method}` has exponents {min(exponents):.2f} to {max(exponents):.2f}",
        f"**not at these sizes** for {'; '.join(steep)}" if steep else "holds",
    )


def beats_naive(statement: str, own: Rows, method: str) -> Claim:
    """A lead of under two times is within what tuning either side could change."""
    naive, series = own.where(method="naive"), own.where(method=method)
    last, ahead = series[-1], _ahead(naive, series, by=2)
    largest = f"n = {count(last['n'])}"
    return Claim(
        f"{statement} (m = {last['m']}, eps = {last['eps']})",
        f"`{method}` is {number(speed_up(naive[-1], last))} times as fast as `naive` at {largest}",
        f"holds: twice as fast {ahead}" if ahead else f"**does not bite** up to {largest}",
    )


def target(rows: Rows, method: str, m: int, eps: float, n: int, at_least: float) -> Target:
    own = rows.where(m=m, eps=eps)
    at = own.where(n=n) or own.where(n=own[-1]["n"])
    naive, ours = at.where(method="naive")[0], at.where(method=method)[0]
    return Target(
        f"`{method}`, {count(ours['n'])} x {m}, eps = {eps}",
        "speed-up over `naive`",
        [speed_up(naive, ours)],
        at_least=at_least,
        extrapolated=bool(at.having("extrapolated")),
        reduced=ours["n"] != n,
    )
