"""Cells as amounts, read under both decimal marks until the file shows which it uses.

Most cells are plain numbers, which one cast settles. Only the others meet a regular expression,
and only their distinct spellings are taken apart.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import polars as pl

from geopricing.model.amounts import Bools, Floats

_CODES = (
    "usd|eur|gbp|jpy|cny|rmb|inr|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|ngn|kes|krw"
    "|sgd|hkd|rub|aed|idr|thb|euros?|dollars?|pounds?|kr\\.?|zł|kč|rs\\.?|rp|fr\\.|円|元"
)
#: A cent sign is no currency: beside bare numbers it would be read a hundred times too large.
CURRENCY = rf"(?i:(?:us|ca?|au?|nz|hk|mx|r|s)?\$|[\p{{Sc}}--¢]|{_CODES})"
_SAME_CURRENCY = {
    **dict.fromkeys(("usd", "us$", "dollar", "dollars"), "$"),
    **dict.fromkeys(("eur", "euro", "euros"), "€"),
    **dict.fromkeys(("gbp", "pound", "pounds"), "£"),
    **dict.fromkeys(("jpy", "円"), "¥"),
    **dict.fromkeys(("inr", "rs"), "₹"),
}
_MINUS = "\u2212\u2013"
_LOOSE = (
    rf"^[\s(+{_MINUS}-]*{CURRENCY}?[\s(+{_MINUS}-]*[.,]?\d[\d.,'\u2019\s]*(?:[eE][+-]?\d+)?"
    rf"[{_MINUS}-]*[\s)]*{CURRENCY}?[\s)]*$"
)
_BLANK = (
    r"(?i)^\s*(?:n[/.]?a\.?|nan|null|none|nil|missing|<na>|\\N|[.?\u2013\u2014-]|--"
    r"|#(?:n/a|div/0!|value!|ref!|num!|null!|name\?))?\s*$"
)
_EITHER_WAY = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"


def currency_of(text: pl.Expr) -> pl.Expr:
    """The currency in each text, one spelling for each; null where there is none."""
    found = text.str.extract(CURRENCY, 0).str.to_lowercase().str.strip_chars_end(".")
    return found.replace(_SAME_CURRENCY).str.to_uppercase()


def _under(mark: str, body: pl.Expr) -> pl.Expr:
    """The number that bare digits and marks spell if `mark` is the decimal one, or else null."""
    group = "," if mark == "." else r"\."
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{g}\d{{3}})+" for g in (group, " ", "['\u2019]"))
    lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    valid = body.str.contains(rf"^[+-]?(?:\d*|{grouped}|{lakhs})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?$")
    digits = body.str.replace_all(f"{group}|[ '\u2019]", "").str.replace(",", ".", literal=True)
    number = digits.cast(pl.Float64, strict=False)
    return pl.when(valid & number.is_finite()).then(number)


def _forms(cells: pl.Series) -> pl.DataFrame:
    """For each cell its currency, and its number under the marks "." and ","."""
    text = pl.col("cell").str.normalize("NFKC")
    body = (
        text.str.replace(CURRENCY, "")
        .str.replace_all(f"[{_MINUS}]", "-")
        .str.strip_chars()
        .str.replace(r"[.,]-+$", "")  # "10,-" is ten
        .str.replace(r"^(?:\(\s*(.*?)\s*\)|-\s+(.*))$", "-${1}${2}")  # as accountants write it
    )
    frame = cells.to_frame("cell")
    distinct = (
        frame.unique()
        .with_columns(body=body, currency=currency_of(text))
        .with_columns(_under(mark, pl.col("body")).alias(mark) for mark in ".,")
        .drop("body")
    )
    return frame.join(distinct, on="cell", how="left", maintain_order="left")


def first(mask: Bools) -> int | None:
    """The first position that is set."""
    return int(mask.argmax()) if mask.any() else None


class Amounts:
    """A column's cells, each of them a `number`, a `blank` (such as "n/a") or a `word`.

    `stored` has the cells that a workbook holds as numbers, whose text is then beside the point.
    """

    def __init__(self, cells: pl.Series, stored: pl.Series | None = None) -> None:
        self._cells, self._stored = cells, stored
        plain = cells.cast(pl.Float64, strict=False)
        self._plain: Floats = (plain if stored is None else stored.fill_null(plain)).to_numpy()
        self.number: Bools = np.isfinite(self._plain)
        self.blank: Bools = np.isnan(self._plain)
        self._dressed = np.empty(0, np.int64)  # the numbers that are not plain, in `_forms` order
        if cells.dtype == pl.String and self.blank.any():
            rest = np.flatnonzero(self.blank)
            text = cells.gather(rest)
            self.blank[rest] = text.str.contains(_BLANK).fill_null(True).to_numpy()
            likely = text.str.contains(_LOOSE).fill_null(False)
            if likely.any():
                forms = _forms(text.filter(likely))
                valid = forms["."].is_not_null() | forms[","].is_not_null()
                self._forms = forms.filter(valid)
                self._dressed = rest[likely.to_numpy()][valid.to_numpy()]
                self.number[self._dressed] = True
        self.word: Bools = ~(self.number | self.blank)

    @cached_property
    def _dotted(self) -> Bools:
        """The plain numbers that are written with a point."""
        if self._cells.dtype != pl.String:
            return np.zeros(len(self._plain), bool)
        dotted = self._cells.str.contains(".", literal=True).fill_null(False)
        if self._stored is not None:
            dotted &= self._stored.is_null()
        return dotted.to_numpy() & np.isfinite(self._plain)

    def values(self, mark: str) -> Floats:
        """The numbers if `mark` is the decimal one; not finite where a cell is none."""
        values = self._plain
        if len(self._dressed):
            values = values.copy()
            values[self._dressed] = self._forms[mark].to_numpy()
        if mark == "," and self._dotted.any():
            values = values.copy()
            values[self._dotted] = _forms(self._cells.filter(self._dotted))[","].to_numpy()
        return values

    def proof_of(self, mark: str) -> int | None:
        """A cell that is a number only if `mark` is the decimal one."""
        if mark == "." and self._dotted.any():
            dotted = np.flatnonzero(self._dotted)
            for some in (dotted[:100], dotted):  # nearly always among the first few
                found = first(~self._cells.gather(some).str.contains(_EITHER_WAY).to_numpy())
                if found is not None:
                    return int(some[found])
        return self._first_dressed(pl.col("," if mark == "." else ".").is_null())

    def ambiguous(self) -> int | None:
        """The first cell that is one number under one mark, and another under the other."""
        either = (
            self._cells.str.contains(_EITHER_WAY).fill_null(False) if self._dotted.any() else None
        )
        plain = None if either is None else first(self._dotted & either.to_numpy())
        found = (plain, self._first_dressed(pl.col(".") != pl.col(",")))
        return min((i for i in found if i is not None), default=None)

    def currencies(self) -> dict[str, int]:
        """Each currency, and the first cell that has it."""
        if not len(self._dressed):
            return {}
        signs = self._forms["currency"]
        return {signs[i]: int(self._dressed[i]) for i in signs.arg_unique() if signs[i] is not None}

    def _first_dressed(self, condition: pl.Expr) -> int | None:
        if not len(self._dressed):
            return None
        found = first(self._forms.select(condition.fill_null(False)).to_series().to_numpy())
        return None if found is None else int(self._dressed[found])
