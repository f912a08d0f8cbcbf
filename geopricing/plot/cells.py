"""Definition 1 in the plane: the lines of an arrangement, and the counters of its cells."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, MaxNLocator

from geopricing._text import figure
from geopricing.core.amounts import Floats
from geopricing.core.errors import InputError, TooLargeError
from geopricing.markets.market import instance_of
from geopricing.paper.arrangement import Arrangement
from geopricing.plot import canvas

_COLOURS = "viridis_r"
_MOST_SHAPES = 200_000
#: A cell shows its counter as a number if it covers this share of the picture.
_ROOM_FOR_A_NUMBER = 0.002


def arrangement(arrangement: Arrangement, *, ax: Axes | None = None) -> Axes:
    """Draw a two-item arrangement: its lines, and its occupied cells coloured by their counters.

    Cells that have room show their counter. A cell that lies wholly on the lines is a dot.

    Parameters
    ----------
    arrangement : Arrangement
        A ladder of a few prices makes the clearest picture.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import geopricing as gp
    >>> market = gp.UnitDemand([[12, 13], [11, 14], [14, 25]])
    >>> [text.get_text() for text in arrangement(gp.Arrangement(market, ladder=[10, 21])).texts]
    ['2', '1']
    """
    if not isinstance(arrangement, Arrangement):
        raise InputError(
            f"arrangement is of type {type(arrangement).__name__}; pass Arrangement(market, eps)"
        )
    market, counters = arrangement.grid.market, arrangement.counters
    canvas.check_two_items(market, "arrangement")
    if (shapes := sum(map(len, arrangement.offsets)) + len(counters)) > _MOST_SHAPES:
        raise TooLargeError(
            f"the arrangement has {shapes:,} lines and occupied cells, and a plot holds "
            f"{_MOST_SHAPES:,}; use a larger eps, or a ladder"
        )
    highest = [instance_of(market).item_values(j).max(initial=0) for j in (0, 1)]
    last = [offsets[-1] for offsets in arrangement.offsets[:2]]
    ends = 1.08 * np.maximum(highest, last)
    ends[ends == 0] = 1
    polygons = _polygons(arrangement, ends)
    room = shapely.area(polygons) / ends.prod()

    ax = canvas.axes(ax)
    top = counters.max(initial=0)
    wide = top > 30 * counters.min(initial=top)
    scale = LogNorm(counters.min(), top) if wide else Normalize(0, top)
    corners, owner = shapely.get_coordinates(polygons, return_index=True)
    outlines = np.split(corners, np.searchsorted(owner, np.arange(1, len(polygons))))
    cells = PolyCollection(outlines, array=counters, cmap=_COLOURS, norm=scale, edgecolors="face")
    cells.set(linewidth=0.4, rasterized=len(counters) > 2000)
    ax.add_collection(cells)
    ax.add_collection(_lines(arrangement, ends))
    for polygon, counter, share in zip(polygons, counters, room, strict=True):
        if share >= _ROOM_FOR_A_NUMBER:
            x, y = polygon.centroid.coords[0]
            ink = "white" if scale(counter) > 0.45 else "black"
            ax.text(x, y, figure(counter), color=ink, fontsize="x-small", ha="center", va="center")
    if (flat := (room < 1e-14) & ~shapely.is_empty(polygons)).any():
        spots = shapely.get_coordinates(shapely.centroid(polygons[flat]))
        ax.scatter(
            spots[:, 0], spots[:, 1], 12, counters[flat], cmap=_COLOURS, norm=scale, zorder=3
        )
    ticks = LogLocator(subs=(1, 2, 5)) if wide else MaxNLocator(6, integer=True)
    canvas.colour_bar(ax, cells, "consumers in the cell", ticks=ticks)
    names = [f"value of {canvas.label(name)}" for name in market.items]
    ax.set(xlim=(0, ends[0]), ylim=(0, ends[1]), xlabel=names[0], ylabel=names[1])
    return ax


def _polygons(arrangement: Arrangement, ends: Floats) -> np.ndarray:
    """Each occupied cell within the window: a box, cut by a diagonal strip."""
    far = 2 * ends.sum()
    sides = [(0, ends[0]), (0, ends[1]), (-far, far)]
    (left, right), (bottom, top), (low, high) = (
        (edges[ranks], edges[ranks + 1])
        for ranks, offsets, (first, last) in zip(
            arrangement.cells.T, arrangement.offsets, sides, strict=True
        )
        for edges in [np.r_[first, offsets, last]]
    )
    # Widened by a trace, so that rounding cannot lose a cell that is only a point or a line.
    low, high = low - 1e-15 * far, high + 1e-15 * far
    x = np.c_[low - far, high - far, high + far, low + far]
    strips = shapely.polygons(np.dstack([x, np.broadcast_to([-far, -far, far, far], x.shape)]))
    boxes = shapely.envelope(
        shapely.linestrings(np.dstack([np.c_[left, right], np.c_[bottom, top]]))
    )
    return shapely.intersection(shapely.make_valid(boxes), strips)


def _lines(arrangement: Arrangement, ends: Floats) -> LineCollection:
    """The more there are, the fainter, so that they never hide the cells."""
    (upright, level, diagonal), (right, top) = arrangement.offsets, ends
    segments = [
        *([(x, 0), (x, top)] for x in upright),
        *([(0, y), (right, y)] for y in level),
        *([(d, 0), (d + top, top)] for d in diagonal),
    ]
    many = len(segments) > 200
    strength = float(np.clip(100 / len(segments), 0.01, 0.6))
    return LineCollection(
        segments,
        colors="0.7" if many else "0.3",
        linewidths=0.5,
        alpha=strength,
        rasterized=many,
        zorder=0 if many else 2,
    )
