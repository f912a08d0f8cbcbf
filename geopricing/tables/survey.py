"""From a file to a market, with an account of what was read."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from geopricing.model.markets import Market, SingleMinded, UnitDemand
from geopricing.tables.names import resolve_item
from geopricing.tables.options import ReadOptions


@dataclass(frozen=True)
class Survey:
    """A market, who its consumers are, and how the file was understood."""

    market: Market
    ids: pl.Series | None  #: text, one for each consumer; None for a folder or glob
    id_name: str  #: the column of `ids`, or "row" where they are row numbers
    notes: Sequence[str]  #: plain sentences
    files: tuple[str, ...] = ()  #: every file that was read


def read_survey(
    path: str | os.PathLike[str], *, costs: Any = None, supply: Any = None, **options: Any
) -> Survey:
    """Read a file. `options` are the fields of `ReadOptions`; costs and supply go by typed name."""
    given = ReadOptions(**options)
    frame = pl.read_csv(sys.stdin.buffer.read() if path == "-" else path, infer_schema_length=None)
    if given.long:
        frame = frame.pivot(given.long[1], index=given.long[0], values=given.long[2]).fill_null(-1)
    id_name = next((c for c in frame.columns if c.lower().split("_")[-1] == "id"), "row")
    ids = frame[id_name] if id_name in frame else pl.int_range(2, len(frame) + 2, eager=True)
    weights = frame[given.weight] if given.weight else None
    market: Market
    if given.bundle and given.value:
        bundles = frame[given.bundle].str.split("+").to_list()
        items = list(dict.fromkeys(item for bundle in bundles for item in bundle))
    else:
        taken = (id_name, given.weight, given.outside)
        items = list(given.items or [c for c in frame.columns if c not in taken])
    costs = {resolve_item(k, items, "--cost"): v for k, v in (costs or {}).items()}
    supply = {resolve_item(k, items, "--supply"): v for k, v in (supply or {}).items()}
    if given.bundle and given.value:
        market = SingleMinded(bundles, frame[given.value], weights=weights, costs=costs)
    else:
        outside = frame[given.outside] if given.outside else None
        market = UnitDemand(
            frame[items], weights=weights, outside=outside, costs=costs, supply=supply
        )
    return Survey(market, ids.cast(pl.String), id_name, [f"Items: {', '.join(items)}."])


def read_market(path: str | os.PathLike[str], **options: Any) -> Market:
    """Read a market from a file."""
    return read_survey(path, **options).market
