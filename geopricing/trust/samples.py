"""Other samples of the same population: folds and resamples.

A sample is a new weight for each row, which `Instance.reweighted` makes into a market.
"""

from dataclasses import dataclass

import numpy as np

from geopricing.core.amounts import CEILING, Floats, Ints
from geopricing.core.answers import Answers
from geopricing.core.errors import InputError
from geopricing.protocol import Instance

_MOST_LISTED = 10**5  # with more, each respondent is drawn by a coin of their own


@dataclass(frozen=True, eq=False)
class Respondents:
    """The people who answered, in *records*: a row, or all the rows that one respondent gave."""

    counts: Ints  #: for each record, the respondents who gave it
    row_weights: Floats
    owners: Ints | None  #: each row's record, if that is not the row itself
    answers: Answers | None = None  #: if the rows' weights are estimated from the records

    @classmethod
    def of(cls, instance: Instance, weights_are_counts: bool) -> Respondents:
        weights, owners = instance.row_weights(), instance.respondents
        totals = weights if owners is None else np.bincount(owners, weights)
        if (answers := instance.answers) is not None:
            totals = answers.weights
        if not weights_are_counts:
            return cls((totals > 0).astype(np.int64), weights, owners, answers)
        counts = np.rint(totals)
        if (abs(totals - counts) > 1e-9 * totals * (owners is not None)).any() or (
            counts.sum() > CEILING
        ):
            raise InputError(
                "weights that count respondents must be whole numbers, and these are not; "
                "leave `weights_are_counts` off"
            )
        return cls(counts.astype(np.int64), weights, owners, answers)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def totals(self, by_row: Floats) -> np.ndarray:
        """For each record, the sum over its rows."""
        return by_row if self.owners is None else np.bincount(self.owners, by_row)

    def weights(self, counts: np.ndarray) -> Floats:
        """Each row's weight in a sample with so many respondents of each record."""
        original = np.maximum(self.counts, 1)
        if self.answers is not None:
            return self.answers.row_weights(counts * self.answers.weights / original)
        rows = slice(None) if self.owners is None else self.owners
        each = self.row_weights / original[rows]
        return counts[rows] * each

    def folds(self, count: int, random: np.random.Generator) -> list[np.ndarray]:
        """The counts of `count` parts of nearly equal size, which share no respondent."""
        if self.counts.max() > 1 and self.total > 100 * max(count, len(self.counts)):
            return list(random.multinomial(self.counts, [1 / count] * count).T)  # too many to list
        records = random.permutation(np.repeat(np.arange(len(self.counts)), self.counts))
        return [np.bincount(records[k::count], minlength=len(self.counts)) for k in range(count)]

    def some(self, many: int, random: np.random.Generator) -> Ints:
        """The counts of so many of the respondents, drawn without replacement."""
        live, counts = np.flatnonzero(self.counts), np.zeros_like(self.counts)
        drawn = random.choice(self.total, many, replace=False) if many < _MOST_LISTED else None
        if drawn is None:
            counts[live] = random.binomial(self.counts[live], min(many / self.total, 1))
        else:
            np.add.at(counts, live[self.counts[live].cumsum().searchsorted(drawn, "right")], 1)
        return counts

    def resample(self, random: np.random.Generator) -> Floats:
        """The weights of as many respondents again, drawn with replacement."""
        live = self.counts > 0
        counts = np.zeros_like(self.counts)
        counts[live] = random.multinomial(self.total, self.counts[live] / self.total)
        return self.weights(counts)
