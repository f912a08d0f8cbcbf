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
                axes.plot(*crossing, **style.CROSSOVER)
        # Room above the curves for the exponents, and none below for the bounds alone.
        low, high = own.column("seconds").min(), own.column("seconds").max()
        style.label(axes, style.CONSUMERS, style.SECONDS, style.setting(m, eps))
        axes.set_ylim(low / 3, high * (high / low) ** 0.2 * 2)
        axes.legend(handles=exponents, title="exponent", loc="upper left", **style.COMPACT)
    keys = [
        style.hollow_key("extrapolated"),
        style.key("the paper's bound, scaled", linestyle=":"),
        style.key("overtakes naive", **style.CROSSOVER),
    ]
    style.legend(drawing, keys)
    return drawing


def table(name: str, rows: Rows) -> Table:
    def lines() -> Iterator[list[object]]:
        for m, eps, own in settings(rows):
            for method in own.distinct("method"):
                series = own.where(method=method)
                last = series[-1]
                rivalry = ["", ""] if method == "naive" else _against_naive(own, method)
                fit = fits.exponent_in_n(series)
                yield [m, eps, f"`{method}`", fit, count(last["n"]), time_of(last), *rivalry]

    header = ("m", "eps", "method", "exponent", "largest n", "time there", "speed-up over `naive`")
    return Table(name, (*header, "ahead of `naive`"), list(lines()))


def _against_naive(own: Rows, method: str) -> list[str]:
    naive, series = own.where(method="naive"), own.where(method=method)
    crossing = fits.crossover(naive, series)
    if crossing is None:
        ahead = f"not by n = {count(series[-1]['n'])}"
    elif crossing[0] > 1.001 * series[0]["n"]:
        ahead = f"from n ≈ {count(float(f'{crossing[0]:.1g}'))}"
    else:
        ahead = "at every n"
    return [number(speed_up(naive[-1], series[-1])), ahead]


def near_linear(statement: str, rows: Rows, method: str) -> Claim:
    found = [
        (m, eps, fits.exponent_in_n(own.where(method=method))) for m, eps, own in settings(rows)
    ]
    steep = [f"m = {m}, eps = {eps}" for m, eps, fit in found if fit.growth() == "more than linear"]
    exponents = [fit.value for *_, fit in found]
    return Claim(
        statement,
        f"`{method}` has exponents {min(exponents):.2f} to {max(exponents):.2f}",
        f"**not at these sizes** for {'; '.join(steep)}" if steep else "holds",
    )


def beats_naive(statement: str, own: Rows, method: str) -> Claim:
    """A lead of under two times is within what tuning either side could change."""
    last = own.where(method=method)[-1]
    lead = speed_up(own.where(method="naive")[-1], last)
    ratio, ahead = _against_naive(own, method)
    verdict = f"holds {ahead}" if lead >= 2 else f"**does not bite** up to n = {count(last['n'])}"
    return Claim(
        f"{statement} (m = {last['m']}, eps = {last['eps']})",
        f"`{method}` is {ratio} times as fast as `naive` at n = {count(last['n'])}",
        verdict,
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
