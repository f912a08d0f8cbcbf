"""The independent parts of a market of listed bundles."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geopricing.core.amounts import Ints
from geopricing.core.graphs import components, grouped, joined_items
from geopricing.core.rules import Rules
from geopricing.markets.combinatorial.listed import ListedConsumers, entries
from geopricing.markets.combinatorial.options import rows_of_entries


def listed_parts[Kind: ListedConsumers](
    market: Kind, rules: Rules, links: Sequence[Sequence[int]]
) -> Iterator[tuple[Ints, Kind]]:
    """Prices are joined by a bundle, a package, a link, or a consumer who could buy both."""
    catalogue, row = market.catalogue, rows_of_entries(market.start)
    assert catalogue.bundles is not None
    # Where no sale can make a loss, an option that is worth no more than it costs earns nothing.
    useful = (market.bundle >= 0) & ((market.value > 0) | (rules.low.min() < 0))
    live = np.flatnonzero(useful & (market.weights[row] > 0))
    row, bundle = row[live], market.bundle[live]
    used = np.flatnonzero(np.bincount(bundle))
    packages = [np.flatnonzero(flags).tolist() for flags in catalogue.links]
    holder, held = np.nonzero(catalogue.bundles[used])
    label = joined_items(holder, held, [*links, *packages], market.m)
    if (label == label[0]).all():
        return
    ends = label[(catalogue.bundles > 0).argmax(axis=1)][bundle]
    joins = (row[1:] == row[:-1]) & (ends[1:] != ends[:-1])
    label = components(ends[:-1][joins], ends[1:][joins], market.m)[label]
    if len(names := np.unique(label[ends])) < 2:
        return
    worth = (market.value + (catalogue.covers.baskets @ market.costs)[market.basket])[live]
    for items, own in zip(grouped(label, names), grouped(label[ends], names), strict=True):
        own = own[np.unique(row[own] * len(catalogue.bundles) + bundle[own], return_index=True)[1]]
        rows, new_row = np.unique(row[own], return_inverse=True)
        bundles, new_bundle = np.unique(bundle[own], return_inverse=True)
        part, costs = catalogue.only(items, bundles), market.costs[items]
        columns = entries(part.covers, costs, len(rows), new_row, new_bundle, worth[own])
        fields: dict[str, Any] = dict(
            zip(("start", "basket", "value", "bundle"), columns, strict=True)
        )
        fields |= {"items": part.names, "costs": costs, "weights": market.weights[rows]}
        yield items, replace(market, catalogue=part, respondents=None, **fields)
