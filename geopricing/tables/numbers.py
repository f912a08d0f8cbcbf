"""Cells as amounts, read under both decimal marks until the file shows which it uses.

Most cells are plain numbers, which one cast settles. Only the others meet a regular expression,
and only their distinct spellings are taken apart.
"""

from functools import cached_property

import numpy as np
import polars as pl

from geopricing.core.amounts import Bools, Floats, Ints
from geopricing.core.columns.currencies import CURRENCY, SIGNS

_MINUS = "\u2212\u2013"
_LOOSE = (
    rf"^[\s(+{_MINUS}-]*{CURRENCY}?[\s(+{_MINUS}-]*[.,]?\d[\d.,\uff0e\uff0c'\u2019\s]*(?:[eE][+-]?\d+)?"
    rf"[{_MINUS}-]*[\s)]*{CURRENCY}?[\s)]*$"
)
_END = rf"{CURRENCY}?\s*\d(?:[\d.,'\u2019\s]*\d)?\s*{CURRENCY}?"
#: Its groups are a low and a high end, or else the end that everything lies below.
BAND = (
    rf"(?i)^(?:[(\[](?<low1>{_END})[,;]\s+(?:(?<high1>{_END})|inf)[)\]]"
    rf"|(?:from |between )?(?<low2>{_END})\s*(?:[{_MINUS}\u2014~-]|\.\.|to|and|bis|à)\s*"
    rf"(?:<|under |less than )?(?<high2>{_END})"
    rf"|(?<low3>{_END})\s*(?:\+\s*{CURRENCY}?|plus|(?:or|and|&) (?:more|over|above|up|higher))"
    rf"|(?:>=?|\u2265|over|above|more than|at least|from|über|ab)\s*(?<low4>{_END})"
    rf"|(?:<=?|\u2264|under|below|less than|up to|at most|unter|bis)\s*(?<below1>{_END})"
    rf"|(?<below2>{_END})\s*(?:or|and|&) (?:less|under|below|lower))$"
)
_BLANK = (
    r"(?i)^\s*(?:n[/.]?a\.?|nan|null|none|nil|missing|<na>|\\N|[.?\u2013\u2014-]|--"
    r"|#(?:n/a|div/0!|value!|ref!|num!|null!|name\?))?\s*$"
)
_EITHER_WAY = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_ONLY_POINT = r"^[+-]?(?:0[0-9]*|[0-9]{4,})?\.|\.(?:[0-9]{0,2}|[0-9]{4,})$|\..*[eE]"
_NO_FORMS = pl.DataFrame()


def currency_of(text: pl.Expr) -> pl.Expr:
    """The currency in each text, one spelling for each; null where there is none."""
    found = text.str.extract(CURRENCY, 0).str.to_lowercase().str.strip_chars_end(".")
    return found.replace(SIGNS).str.to_uppercase()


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
    text = pl.first().str.normalize("NFKC")
    body = (
        text.str.replace(CURRENCY, "")
        .str.replace_all(f"[{_MINUS}]", "-")
        .str.strip_chars()
        .str.replace(r"[.,]-+$", "")  # "10,-" is ten
        .str.replace(r"^(?:\(\s*(.*?)\s*\)|-\s+(.*))$", "-${1}${2}")  # as accountants write it
    )
    parts = cells.to_frame().select(body=body, currency=currency_of(text))
    return parts.select("currency", *(_under(mark, pl.col("body")).alias(mark) for mark in ".,"))


def band_hint(cells: list[str]) -> str:
    """A sentence for a message about these cells, if most are bands."""
    if 2 * pl.Series(cells, dtype=pl.String).str.contains(BAND).sum() <= len(cells):
        return ""
    return " Such answers look like bands; to read them, pass `bands='low'` or `bands='middle'`."


def first(mask: Bools) -> int | None:
    """The first position that is set."""
    return int(mask.argmax()) if mask.any() else None


def spellings(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct cells in order of appearance, and each cell's place among them. No nulls."""
    distinct = cells.unique(maintain_order=True)
    return distinct, cells.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64)


def pick(cells: pl.Series, positions: Ints) -> pl.Series:
    """The cells at these rising positions; without a copy if they are a run."""
    if len(positions) == 0 or positions[-1] - positions[0] + 1 == len(positions):
        return cells.slice(int(positions[0]) if len(positions) else 0, len(positions))
    return cells.gather(positions)


def plain_numbers(frame: pl.DataFrame) -> list[Floats]:
    """Each column as a programmer would read it; NaN where that fails."""
    return [cells.to_numpy() for cells in frame.cast(pl.Float64, strict=False)]


class Amounts:
    """A column's cells, each of them a `number`, a `blank` (such as "n/a") or a `word`.

    `plain` is from `plain_numbers`. Where `settled` is set, it holds under either decimal mark.
    """

    def __init__(
        self, cells: pl.Series, plain: Floats | None = None, settled: Bools | None = None
    ) -> None:
        self._cells = cells
        self._plain = plain_numbers(cells.to_frame())[0] if plain is None else plain
        self.number: Bools = np.isfinite(self._plain)
        self.blank: Bools = np.isnan(self._plain)
        is_text = cells.dtype == pl.String
        if settled is not None:
            self._unsettled = self.number & ~settled
        else:
            self._unsettled = self.number.copy() if is_text else np.empty(0, bool)
        # The cells that may be numbers but are not plain, and each one's row of `_forms`.
        self._dressed = self._codes = np.empty(0, np.int64)
        self._forms = _NO_FORMS
        if is_text and self.blank.any():
            self._sort_out(np.flatnonzero(self.blank))
        self.word: Bools = ~(self.number | self.blank)

    def _sort_out(self, rest: Ints) -> None:
        text = pick(self._cells, rest).fill_null("")
        self.blank[rest] = False
        if not text.head(100).str.contains(_LOOSE).any():  # prose, too varied to list
            hopeful = text.str.contains(f"(?:{_BLANK})|(?:{_LOOSE})")
            if not hopeful.any():
                return
            rest, text = rest[hopeful.to_numpy()], text.filter(hopeful)
        distinct, codes = spellings(text)
        self.blank[rest] = distinct.str.contains(_BLANK).to_numpy()[codes]
        likely = distinct.str.contains(_LOOSE)
        if likely.any():
            self._forms = _forms(
                distinct.to_frame().select(pl.when(likely).then(pl.first())).to_series()
            )
            valid = (self._forms["."].is_not_null() | self._forms[","].is_not_null()).to_numpy()
            kept = valid[codes]
            self._dressed, self._codes = rest[kept], codes[kept]
            self.number[self._dressed] = True

    def _plain_matches(self, pattern: str, most: int | None = None) -> Ints:
        """The plain numbers whose text has the pattern, among the first cells or among all."""
        unsettled = np.flatnonzero(self._unsettled[:most])
        if len(unsettled) == 0:
            return unsettled
        return unsettled[pick(self._cells, unsettled).str.contains(pattern).to_numpy()]

    @cached_property
    def _dotted(self) -> Ints:
        return self._plain_matches(r"\.")

    def values(self, mark: str) -> Floats:
        """The numbers if `mark` is the decimal one; not finite where a cell is none."""
        values = self._plain
        if len(self._dressed):
            values = values.copy()
            values[self._dressed] = self._forms[mark].to_numpy()[self._codes]
        if mark == "," and len(self._dotted):
            distinct, codes = spellings(pick(self._cells, self._dotted))
            values = values.copy()
            values[self._dotted] = _forms(distinct)[","].to_numpy()[codes]
        return values

    def proof_of(self, mark: str) -> int | None:
        """A cell that is a number only if `mark` is the decimal one."""
        if mark == ".":
            found = self._plain_matches(_ONLY_POINT, 100)  # nearly always among the first few
            if len(found) == 0 and len(self._dotted):
                found = self._plain_matches(_ONLY_POINT)
            if len(found):
                return int(found[0])
        return self._first_dressed(pl.col("," if mark == "." else ".").is_null())

    def ambiguous(self) -> int | None:
        """The first cell that is one number under one mark, and another under the other."""
        plain = self._plain_matches(_EITHER_WAY)[:1].tolist() if len(self._dotted) else []
        dressed = self._first_dressed(pl.col(".") != pl.col(","))
        return min(plain if dressed is None else [*plain, dressed], default=None)

    def currencies(self) -> dict[str, int]:
        """Each currency, and the first cell that has it."""
        if len(self._dressed) == 0:
            return {}
        signs = self._forms["currency"].drop_nulls().unique(maintain_order=True)
        places = {sign: self._first_dressed(pl.col("currency") == sign) for sign in signs}
        return {sign: i for sign, i in places.items() if i is not None}

    def _first_dressed(self, condition: pl.Expr) -> int | None:
        if len(self._dressed) == 0:
            return None
        holds = self._forms.select(condition.fill_null(False)).to_series().to_numpy()
        found = first(holds[self._codes])
        return None if found is None else int(self._dressed[found])
