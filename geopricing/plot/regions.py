"""The plane of two items' values: consumers in the regions of their choices."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geopricing._text import price
from geopricing.core.amounts import Floats
from geopricing.core.errors import InputError
from geopricing.core.results import Solution, price_cells
from geopricing.markets.market import Market, instance_of
from geopricing.plot import canvas
from geopricing.protocol.capabilities import HasChoiceRegions

_MOST_DOTS = 5000


def choice_regions(market: Market, prices: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the consumers of a two-item market in the regions where they buy each item, or nothing.

    Parameters
    ----------
    market : UnitDemand
        A dot's area grows with the weight at its values, which are net of any outside option. A
        large market is drawn from a sample, as the legend then says.
    prices : sequence, dict by item name, or a Solution
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from geopricing import UnitDemand
    >>> ax = choice_regions(UnitDemand([[10, 12], [14, 25]], items=["basic", "pro"]), [10, 21])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['basic at 10', 'pro at 21', 'nothing']
    """
    canvas.check_two_items(market, "choice_regions")
    if not isinstance(instance_of(market), HasChoiceRegions):
        raise InputError(
            "choice_regions draws unit-demand consumers; for bundles use profit_surface"
        )
    outcome = canvas.outcome_at(market, prices)
    weights = np.ones(market.n_consumers) if market.weights is None else market.weights
    rows = np.flatnonzero(weights)
    if sampled := len(rows) > _MOST_DOTS:
        rows = np.random.default_rng(0).choice(rows, _MOST_DOTS, replace=False)
    places = np.cumsum(weights > 0)[rows] - 1
    values = np.column_stack([instance_of(market).item_values(j)[places] for j in (0, 1)]).clip(0)
    right, top = (canvas.reach(values[:, j], outcome.prices[j]) for j in (0, 1))
    chosen = outcome.choices[rows]
    points = np.c_[values, chosen]
    dots, where = np.unique(points, axis=0, return_inverse=True)
    mass = np.bincount(where.ravel(), weights[rows])
    typical = np.clip(8000 / max(len(dots), 1), 3, 40)
    least = max(2, typical / 3)  # a lone consumer beside a crowd must still show
    areas = np.clip(typical * mass / (mass.mean() if mass.size else 1), least, 8 * typical)

    ax = canvas.axes(ax)
    styles = [(0, canvas.BLUE, "o"), (1, canvas.ORANGE, "^"), (-1, canvas.GREY, "s")]
    keys = []
    for (choice, colour, marker), region in zip(
        styles, _regions(outcome.prices, right, top), strict=True
    ):
        ax.fill(
            *shapely.get_coordinates(region).T, facecolor=(colour, 0.1), edgecolor="0.3", lw=0.7
        )
        here = dots[:, 2] == choice
        options: dict[str, Any] = {"color": colour, "marker": marker, "linewidth": 0}
        ax.scatter(
            dots[here, 0],
            dots[here, 1],
            areas[here],
            alpha=0.65,
            rasterized=len(dots) > 500,
            **options,
        )
        keys.append(Line2D([], [], **options))
    names = [canvas.label(name) for name in market.items]
    shown = [f"at {price(p)}" for p in outcome.prices]
    if isinstance(prices, Solution) and prices.items == market.items:
        shown = [
            at if at == cell else f"({cell})"
            for at, cell in zip(shown, price_cells(prices, shown), strict=True)
        ]
    labels = [f"{name} {at}" for name, at in zip(names, shown, strict=True)]
    legend = ax.legend(
        keys,
        ["-"] * 3,  # a label that began with an underscore would be dropped
        title=f"a sample of {_MOST_DOTS:,} consumers" if sampled else None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3 if sum(map(len, labels)) < 40 else 1,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        handletextpad=0,
        columnspacing=0.5,
    )
    for text, label in zip(legend.get_texts(), [*labels, "nothing"], strict=True):
        text.set_text(label)
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.set(xlabel=f"value of {names[0]}", ylabel=f"value of {names[1]}")
    return ax


def _regions(prices: Floats, right: float, top: float) -> list[shapely.Polygon]:
    """Where each item is bought, and where neither is, within the window."""
    (x, y), far, window = prices, right + top, shapely.box(0, 0, right, top)
    first = shapely.Polygon([(x, 0), (x, y), (x + far, y + far), (x + far, 0)])
    second = shapely.Polygon([(0, y), (x, y), (x + far, y + far), (0, y + far)])
    return [first.convex_hull & window, second.convex_hull & window, shapely.box(0, 0, x, y)]
