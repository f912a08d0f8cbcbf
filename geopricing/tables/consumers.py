"""From a table's columns to the arrays of a market, where each row is one consumer."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from geopricing.core.amounts import Bools, Floats, Ints
from geopricing.core.answers import Answers
from geopricing.core.subsets import MOST_UNITS, Quantities
from geopricing.markets.unit_demand.utilities import without_value
from geopricing.tables import bundles, replies, yes_no
from geopricing.tables.layout import Layout
from geopricing.tables.names import fold
from geopricing.tables.notes import Notes, counted, rows_named, shown
from geopricing.tables.numbers import first, pick
from geopricing.tables.options import ReadOptions
from geopricing.tables.style import Style
from geopricing.tables.table import Column, Table

#: Any negative value never buys.
WONT_BUY = -1.0
_NO_UTILITY = -1e30
_BLOCK_ROWS = 8192


@dataclass(frozen=True)
class Consumers:
    items: list[str]
    positions: Ints  #: each consumer's row in the table; in long form, their first
    values: Any  #: from a long file, perhaps a sparse array
    weights: Floats | None = None
    outside: Floats | None = None
    bundles: Quantities | None = None
    price_terms: Floats | None = None  #: a column for each of `Layout.prices`
    none: Floats | None = None
    answers: Answers | None = None  #: the offers from which `weights` were estimated

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        names = ("values", "weights", "outside", "bundles", "price_terms", "none")
        return {name: array for name in names if (array := getattr(self, name)) is not None}

    def without(self, unwanted: Bools) -> Consumers:
        if not unwanted.any():
            return self
        kept: dict[str, Any] = {name: array[~unwanted] for name, array in self.arrays.items()}
        return Consumers(self.items, self.positions[~unwanted], **kept)


class Blanks:
    """Applies `missing` to one column after another, and remembers the rows to drop."""

    def __init__(self, table: Table, missing: str) -> None:
        self._table, self._missing, self._filled = table, missing, 0
        self.dropped = np.zeros(len(table), bool)

    def fill(self, values: Floats, column: Column, wont_buy: float | None) -> Floats:
        """`wont_buy` is what a blank then stands for; None where that makes no sense."""
        blank = np.isnan(values)
        if not blank.any():
            return values
        if self._missing == "wont-buy" and wont_buy is not None:
            self._filled += int(blank.sum())
        else:
            self.drop(blank, column, can_fill=wont_buy is not None)
        return np.where(blank, wont_buy or 0.0, values)

    def drop(self, blank: Bools, column: Column, *, can_fill: bool = False) -> None:
        if self._missing != "drop" and (i := first(blank)) is not None:
            cell = column.text[i]
            what = f"{shown(cell)} marks a missing value" if cell else "the cell is blank"
            more = f" (the first of {blank.sum():,} in this column)" if blank.sum() > 1 else ""
            fill = "`missing='wont-buy'` if it means they would not buy, or " if can_fill else ""
            raise self._table.error(
                f"{what}{more}; fill it in, or pass {fill}`missing='drop'` to leave the "
                "consumer out",
                i,
                column,
            )
        self.dropped |= blank

    def report(self, consumers_dropped: int, notes: Notes) -> None:
        if self._filled:
            notes.say(f"Read {counted(self._filled, 'blank')} as 'would not buy'.")
        if self.dropped.any():
            where = rows_named(self._table.rows[self.dropped].tolist())
            notes.warn(f"Dropped {counted(consumers_dropped, 'consumer')} for blanks in {where}.")


def read_weights(table: Table, column: Column, style: Style) -> Floats:
    weights = style.read(table, column)
    if (i := first(weights < 0)) is not None:
        raise table.error(f"the weight {weights[i]:g} is negative; use 0 or more", i, column)
    return weights


def by_row(
    table: Table,
    layout: Layout,
    style: Style,
    items: list[str],
    options: ReadOptions,
    notes: Notes,
    *,
    quantities: bool,
) -> Consumers:
    """Wide tables and bundles. `quantities` lets a bundle's columns hold more than 0 and 1."""
    blanks, arrays = Blanks(table, options.missing), dict[str, Any]()
    if options.yes_no:
        ladders = yes_no.ladders(table, layout.items, options.decimal, notes)
        arrays["values"] = _accepted(table, list(ladders.values()), options.yes, blanks, notes)
        items = list(ladders)
    elif layout.value is None:
        wont_buy = None if layout.products else _NO_UTILITY if layout.prices else WONT_BUY
        read = [style.read(table, column) for column in layout.items]
        filled = [blanks.fill(*pair, wont_buy) for pair in zip(read, layout.items, strict=True)]
        if layout.products:
            worths, items = dict(zip(layout.items, filled, strict=True)), list(layout.products)
            filled = [
                np.sum([amount * worths[column] for column, amount in parts.items()], axis=0)
                for parts in layout.products.values()
            ]
        arrays["values"] = _side_by_side(filled)
    else:
        arrays["values"] = blanks.fill(style.read(table, layout.value), layout.value, WONT_BUY)
        if layout.goods is None:
            arrays["bundles"] = _quantities(table, layout.items, style, blanks, quantities)
        else:
            arrays["bundles"] = bundles.read_cells(table, layout.goods, items)
    if layout.weight is not None:
        weights = read_weights(table, layout.weight, style)
        arrays["weights"] = blanks.fill(weights, layout.weight, None)
    if terms := [blanks.fill(style.read(table, c), c, None) for c in layout.prices]:
        arrays["price_terms"] = _side_by_side(terms)
    for name, column in {"outside": layout.outside, "none": layout.none}.items():
        if column is not None:
            arrays[name] = blanks.fill(
                style.read(table, column), column, 0.0 if name == "outside" else None
            )
    blanks.report(int(blanks.dropped.sum()), notes)
    people = Consumers(items, np.arange(len(table)), **arrays).without(blanks.dropped)
    return _usable(table, layout, people, options, notes)


def _usable(
    table: Table, layout: Layout, people: Consumers, options: ReadOptions, notes: Notes
) -> Consumers:
    """Without those who want no item, and on request those who would pay any price."""
    if people.bundles is not None:
        unusable, cause = np.asarray(~people.bundles.any(axis=1)), "the bundle is empty"
        if options.missing == "error" and unusable.any():
            fix = "name an item, or pass `missing='drop'` to leave the row out"
            raise table.error(f"{cause}; {fix}", people.positions[unusable][0], layout.goods)
    elif people.price_terms is not None and options.price_slope and options.missing == "drop":
        unusable = without_value(people.price_terms.max(axis=1), "drop")
        cause = f"{unusable.sum():,} of {len(unusable):,} have a price slope of 0 or more"
    else:
        return people
    if unusable.any():
        notes.warn(
            f"Dropped {rows_named(table.rows[people.positions[unusable]].tolist())}: {cause}."
        )
    return people.without(unusable)


def _accepted(
    table: Table,
    ladders: Sequence[yes_no.Ladder],
    yes: Sequence[str] | None,
    blanks: Blanks,
    notes: Notes,
) -> Floats:
    values, wavering = [], np.zeros(len(table), bool)
    columns = [column for ladder in ladders for column in ladder]
    steps = np.concatenate([np.arange(len(ladder)) - (len(ladder) - 1) / 2 for ladder in ladders])
    said = replies.read(table, columns, steps, yes, notes)
    cuts = np.cumsum([len(ladder) for ladder in ladders])[:-1]
    for ladder, answers in zip(ladders, np.split(said, cuts, axis=1), strict=True):
        highest, gaps, wavers = yes_no.highest_accepted(ladder, answers)
        for column, gap in zip(ladder, gaps.T, strict=True):
            blanks.fill(np.where(gap, np.nan, 0.0), column, 0.0)
        values.append(highest)
        wavering |= wavers
    yes_no.report(table, wavering & ~blanks.dropped, notes)
    return _side_by_side(values)


def _side_by_side(columns: Sequence[Floats]) -> Floats:
    """`np.column_stack`, in blocks of rows that stay in the cache while they are filled."""
    table = np.empty((len(columns[0]), len(columns)))
    for start in range(0, len(table), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        block = [column[rows] for column in columns]
        np.stack(block, axis=1, out=table[rows])
    return table


def _quantities(
    table: Table, columns: Sequence[Column], style: Style, blanks: Blanks, named: bool
) -> Quantities:
    complaint = (
        "neither 0 nor 1; correct it, or for quantities name each item's column with `items`"
    )
    if named:
        complaint = f"no quantity; give a whole number from 0 to {MOST_UNITS:,}"
    read = []
    for column in columns:
        counts = column.amounts.values(style.mark or ".") if named else None
        units = blanks.fill(bundles.read_flags(table, column, complaint, counts), column, 0.0)
        read.append(units.astype(bool if units.max() <= 1 else np.int32))
    return np.column_stack(read)


def without_repeats(
    table: Table, who: Column | None, consumers: Consumers, options: ReadOptions, notes: Notes
) -> Consumers:
    """Ids may restart in each branch or wave, so rows that share one stay unless told otherwise."""
    if who is None:
        if options.repeats is not None:
            raise table.error("`repeats` needs to know who is who; name their column with `id`")
        return consumers
    if who.variety == len(table):
        return consumers
    ids = pick(who.text, consumers.positions)
    single = ids.is_last_distinct() if options.repeats == "last" else ids.is_first_distinct()
    extra = (~single & (ids != "")).to_numpy()
    if (k := first(extra)) is None:
        return consumers
    rows = table.rows[consumers.positions]
    if options.repeats is None:
        notes.warn(
            f"Column {who.name!r} repeats an id in {rows_named(rows[extra].tolist())} "
            f"({shown(ids[k])} is also in row {rows[(ids == ids[k]).arg_true()[0]]}). Each row "
            "counts as a consumer; to keep one for each id, pass `repeats='first'` or "
            "`repeats='last'`."
        )
        return consumers
    notes.warn(f"Dropped {rows_named(rows[extra].tolist())}: the id is repeated.")
    return consumers.without(extra)


def warn_of_misspellings(items: Sequence[str], counts: Ints, notes: Notes) -> None:
    """A rare name close to a common one. Names that differ in a digit are models of one range."""
    folded = [fold(name) for name in items]
    digits = [re.findall(r"\d+", key) for key in folded]
    for j in np.argsort(counts)[:20]:
        common = [
            key
            for key, count, own in zip(folded, counts.tolist(), digits, strict=True)
            if count >= 2 * counts[j] and count > 1 and own == digits[j]
        ]
        if counts[j] and (close := difflib.get_close_matches(folded[j], common, 1, 0.8)):
            notes.warn(
                f"{items[j]!r}, in {counted(int(counts[j]), 'row')}, was read as an item of its "
                f"own; did you mean {items[folded.index(close[0])]!r}?"
            )


def ids_of(table: Table, who: Column | None, consumers: Consumers) -> pl.Series:
    """Each consumer's id as text, or else the number of their row."""
    positions = consumers.positions if consumers.answers is None else np.unique(consumers.positions)
    if who is not None and (ids := pick(who.text, positions)).ne("").all():
        return ids
    rows = pick(pl.Series(table.rows), positions)
    return rows if who is None else ids.zip_with(ids != "", "row " + rows.cast(pl.String))
