"""The course of a run: its trace, the caller's callback and the progress display."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from geopricing.core.results import TRACE
from geopricing.core.run import Run, Watch, gap

_MOST_ROWS = 4000


class Trace:
    """Profits and bounds are in the caller's units, and seconds count from the call."""

    def __init__(self, run: Run, started: float) -> None:
        self._run, self._started = run, started
        self._rows: list[tuple[float, float, float]] = []
        self._nodes = 0

    @contextmanager
    def shown(self, watch: Watch) -> Iterator[Callable[[int, float, float], None]]:
        """Gives a function to call after each step, with the nodes, the profit and the bound."""
        with self._run.bar("search", unit=" nodes", leave=False) as bar:
            if bar is not None:
                watch.show = lambda _: bar.update(0)  # so that its clock runs during a long step

            def note(nodes: int, profit: float, bound: float) -> None:
                if bar is not None:
                    bar.set_postfix_str(_standing(profit, bound), refresh=False)
                    bar.update(max(nodes - bar.n, 0))
                _, most, least = self._rows[-1] if self._rows else (0, -math.inf, math.inf)
                improved = profit > most or bound < least
                if improved and self._add(max(profit, most), min(bound, least)):
                    watch.stop = "interrupted"

            yield note

    def ending_on(self, profit: float, bound: float) -> np.ndarray:
        """The rows, whose last is the verified answer."""
        if not self._rows or self._rows[-1][1:] != (profit, bound):
            self._add(profit, bound)
        rows = np.array(self._rows, TRACE)
        # Breaking ties in rounded amounts can cost the answer a few ticks of an earlier profit.
        profits, bounds = rows["profit"], rows["upper_bound"]
        np.minimum(profits, profit, out=profits)
        np.maximum(bounds, bound, out=bounds)
        return rows

    def conclude(self, label: str) -> None:
        """Replace the progress bar with the final profit, bound and gap."""
        if self._run.progress:
            print(f"{label}: {_standing(*self._rows[-1][1:])}", file=sys.stderr)

    def _add(self, profit: float, bound: float) -> bool:
        """Append a row, and return whether the callback asks to stop."""
        if len(self._rows) == _MOST_ROWS:
            del self._rows[1::2]
        self._rows.append(row := (time.monotonic() - self._started, profit, bound))
        callback = self._run.callback
        return callback is not None and bool(callback(np.array([row], TRACE)[0]))


def _standing(profit: float, bound: float) -> str:
    return f"profit {profit:,.10g}, bound {bound:,.10g}, gap {gap(profit, bound):.3%}"
