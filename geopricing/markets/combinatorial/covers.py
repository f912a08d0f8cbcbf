"""The ways to buy a bundle from items and packages, and the limit on their number.

A *basket* is what goes through the till: so many of each item and each package. It *covers* a
bundle if it holds at least the bundle's items. No price is negative, so the cheapest cover is
always among the minimal ones, from which nothing can be left out.
"""

from dataclasses import dataclass

import numpy as np

from geopricing.core.amounts import Bools, Ints
from geopricing.core.errors import TooLargeError

#: Ways to buy, among which one consumer chooses.
MOST_OPTIONS = 100_000
#: Entries in any one table that is made from a market's values: 2 GiB of them.
MOST_ENTRIES = 2**28


def check_options(count: int, subject: str) -> None:
    if count > MOST_OPTIONS:
        raise TooLargeError(
            f"{subject} give each consumer over {MOST_OPTIONS:,} options, which is the limit; "
            "offer fewer or smaller packages, list fewer bundles, or count items that go "
            "together as one"
        )


def check_entries(rows: int, columns: int, subject: str) -> None:
    if rows * columns > MOST_ENTRIES:
        raise TooLargeError(
            f"{subject} make a table of {rows * columns:,} entries, and the limit is "
            f"{MOST_ENTRIES:,}; use a sample of the consumers, or fewer bundles or packages"
        )


@dataclass(frozen=True, eq=False)
class Covers:
    """Option k is to get `bundle[k]` by buying `basket[k]`. Both ascend, where they can."""

    bundle: Ints
    basket: Ints
    baskets: Ints  #: distinct baskets x (items, then packages); the first is empty

    @classmethod
    def of(cls, bundles: Ints, contents: Ints) -> Covers:
        check_options(len(bundles), "the bundles")
        bundle, counts = np.arange(len(bundles)), np.zeros((len(bundles), len(contents)), np.int64)
        for package in range(len(contents)):
            found, total = [(bundle, counts)], len(bundle)
            while len(bundle):  # a cover that has a package to spare still has it with one more
                counts = counts + (np.arange(len(contents)) == package)
                minimal = _none_to_spare(bundles[bundle], counts, contents)
                found.append((bundle := bundle[minimal], counts := counts[minimal]))
                check_options(total := total + len(bundle), "the bundles and `packages`")
            bundle, counts = (np.concatenate(column) for column in zip(*found, strict=True))
        check_entries(len(bundle), 8 * sum(contents.shape), "the options and the items")
        missing = bundles[bundle] - counts @ contents
        bought = np.hstack([np.maximum(missing, 0), counts])
        order = np.lexsort((bought.sum(axis=1), bundle))  # a package before its parts
        bought = np.vstack([np.zeros(bought.shape[1], np.int64), bought[order]])
        numbers: dict[bytes, int] = {}
        basket = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in bought])
        return cls(bundle[order], basket[1:], bought[np.unique(basket, return_index=True)[1]])


def _none_to_spare(wanted: Ints, counts: Ints, contents: Ints) -> Bools:
    """Whether every package counted is needed, when single items make up the rest."""
    spare = np.maximum(counts @ contents - wanted, 0)
    minimal = np.ones(len(counts), bool)
    for package in np.flatnonzero(counts.any(axis=0)):
        minimal &= (counts[:, package] == 0) | (spare < contents[package]).any(axis=1)
    return minimal


def package_sets(holds: Bools) -> Bools:
    """The sets of packages in which each has an item of its own, as flags; the empty set is last.

    Those that hold more items come first, so that a package wins a tie with its parts.
    """
    sets = np.zeros((1, len(holds)), bool)
    for package in range(len(holds)):
        larger = sets | (np.arange(len(holds)) == package)
        once = larger.astype(np.int64) @ holds == 1
        sets = np.vstack([sets, larger[(once @ holds.T | ~larger).all(axis=1)]])
        check_options(len(sets), "the `packages`")
    return sets[np.lexsort((sets.sum(axis=1), -(sets @ holds).sum(axis=1)))]


def linked(links: Bools) -> list[Ints]:
    """The groups of columns that the rows join, directly or not, smallest first."""
    group = np.arange(links.shape[1])
    for row in links:
        group[np.isin(group, group[row])] = group[row].min(initial=len(group))
    return sorted((np.flatnonzero(group == g) for g in np.unique(group)), key=len)
