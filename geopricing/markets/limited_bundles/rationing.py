"""Who is served at given prices (docs/algorithms/search-bundle-supply.md).

Whoever would gain must be served. Whoever would gain nothing is *tied*, and may be turned away.
Prices are whole ticks, so a gain of less than a tick on each unit counts as nothing.
"""

import numpy as np

from geopricing._kernels.bundle_supply import pack
from geopricing.core.amounts import Ints
from geopricing.core.sales import Oversold, Sales
from geopricing.markets.limited_bundles.consumers import StockedConsumers
from geopricing.markets.single_minded.members import Members

#: Counted work for choosing among the tied. A run must be able to stop within a second.
_PACKING_WORK = 3 * 10**8
_MOST_NAMED = 5


def ration(instance: StockedConsumers, margins: Ints, ties: str = "seller") -> tuple[Sales, bool]:
    """Envy-free sales, and whether the choice among the tied is known to be the best.

    ``"adverse"`` serves the tied from the lowest margin up, while they fit. The other rules earn
    most, and so make no sale at a loss that they may refuse.
    """
    wanted, weights = instance.wanted, instance.weights
    surplus = instance.values - instance.unlimited.totals(margins)
    choices = surplus >= instance.sizes[wanted]
    served = instance.by_bundle(wanted, weights * choices)
    units = served @ instance.members
    if (units > instance.supply).any():
        raise _oversold(instance, units)
    rows = np.flatnonzero((surplus >= 0) & ~choices)
    rows = rows[np.argsort(wanted[rows], kind="stable")]
    bundles, first, place = np.unique(wanted[rows], return_index=True, return_inverse=True)
    members = instance.members[bundles]
    earns = instance.values[rows[first]] - surplus[rows[first]]
    tied = instance.by_bundle(wanted[rows], weights[rows])[bundles]
    taken, proven = _among_tied(members, earns, tied, instance.supply - units, ties)

    # Within a bundle the earlier rows are served first, so at most one is divided.
    earlier = weights[rows].cumsum() - weights[rows]
    left = taken[place] - (earlier - earlier[first][place])
    parts = np.clip(left, 0, weights[rows])
    choices[rows] = (parts > 0) | ((taken == tied) & (earns >= 0))[place]
    splits: list[tuple[int, int, int]] = []
    for k in np.flatnonzero((parts > 0) & (parts < weights[rows])).tolist():
        entry = members.starts[int(place[k])]
        row, item, part = int(rows[k]), int(members.items[entry]), int(parts[k])
        splits += [(row, item, part), (row, -1, int(weights[row]) - part)]
    buyers = int(served.sum() + taken.sum())
    sold = (units + taken @ members).tolist()
    return Sales(sold, choices, tuple(sorted(splits, key=lambda s: s[0])), buyers=buyers), proven


def _among_tied(
    members: Members, earns: Ints, tied: Ints, room: Ints, ties: str
) -> tuple[Ints, bool]:
    """The weight to serve of each of these bundles, and whether that is known to earn most."""
    if ties == "adverse":
        taken, proven, rest = np.zeros_like(tied), True, np.argsort(earns, kind="stable")
    else:
        taken, proven, rest = tied * (earns > 0), True, np.flatnonzero(earns == 0)
        scarce = taken @ members > room
        if len(rivals := np.flatnonzero((members @ scarce > 0) & (taken > 0))):
            units = members[rivals].columns(np.flatnonzero(scarce)).matrix().astype(np.int32)
            amounts = earns[rivals].tolist(), tied[rivals].tolist(), room[scarce].tolist()
            taken[rivals], proven = pack(units, *amounts, _PACKING_WORK)
    room = room - taken @ members
    for b in rest.tolist():
        entries = slice(*members.starts[b : b + 2])
        held, quantities = members.items[entries], members.values[entries]
        taken[b] = min(tied[b], (room[held] // quantities).min())
        room[held] -= taken[b] * quantities
    return taken, proven


def _oversold(instance: StockedConsumers, units: Ints) -> Oversold:
    items, tick = np.flatnonzero(units > instance.supply).tolist(), instance.weight_scale.tick
    named = [
        f"{instance.items[j]!r} (demand {float(int(units[j]) * tick):.15g}, "
        f"supply {instance.stock[j]:.15g})"
        for j in items[:_MOST_NAMED]
    ]
    named += [f"{len(items) - _MOST_NAMED:,} more"] * (len(items) > _MOST_NAMED)
    return Oversold(
        f"{', '.join(named)} {'is' if len(items) == 1 else 'are'} oversold to consumers who would "
        "gain by buying; raise the price or the supply",
        items,
        sum(units[items].tolist()),
    )
