"""Envy-free assignments under limited supply.

A consumer of positive surplus must get an item that leaves them that surplus. One of zero surplus
is as happy with nothing, so may be turned away. Buying nothing is node m, after the items.
"""

import math
from fractions import Fraction

import numpy as np

from geopricing._kernels.choose import tie_order
from geopricing._kernels.ration import Allotment
from geopricing.core.amounts import Ints
from geopricing.core.perturbation import HAIR
from geopricing.core.rules import Rules
from geopricing.core.sales import Oversold, Sales
from geopricing.markets.limited_supply.consumers import SupplyConsumers

_FAR = 2**60  # the slack of a constraint that is absent


def ration(instance: SupplyConsumers, margins: Ints, ties: str = "seller") -> Sales:
    """An envy-free assignment, or `Oversold` with items that too many insist on.

    ``"seller"`` earns most, and serves zero surplus unless that makes a loss. ``"adverse"`` serves
    as many as stock allows, and earns least in doing so. ``"split"`` shares each consumer evenly
    among their tied items, and moves only what overflows, to the highest margins that have room.
    """
    order = list(tie_order(-margins if ties == "adverse" else margins))
    order.insert(int((margins >= 0).sum()) if ties == "seller" else instance.m, instance.m)
    allotment = Allotment(instance, margins, order)
    units = allotment.units()
    if oversold := allotment.oversold():
        raise _oversold(instance, oversold, sum(units[j] for j in oversold))
    if ties != "split":
        return Sales(units, *allotment.deal())
    shares = _shares(instance)
    shared = Allotment(instance, margins, order, shares).units()
    return Sales([Fraction(u, shares) for u in shared], allotment.deal()[0])


def _oversold(instance: SupplyConsumers, items: list[int], weight: int) -> Oversold:
    names = ", ".join(repr(instance.items[j]) for j in items)
    demand = float(weight * instance.weight_scale.tick)
    verb, them = ("is", "it") if len(items) == 1 else ("are", "them")
    return Oversold(
        f"{names} {verb} oversold, with {demand:.15g} consumers who insist on {them} and a supply "
        f"of {instance.stock[items].sum():.15g}; raise the price or the supply",
        items,
        weight,
    )


def _shares(instance: SupplyConsumers) -> int:
    """Parts of a weight tick that divide evenly among as many tied items as 64 bits allow."""
    shares = 1
    for ways in range(2, instance.m + 1):
        if math.lcm(shares, ways) * max(instance.total_weight, 1) < 2**63:
            shares = math.lcm(shares, ways)
    return shares


def perturb_assignment(
    instance: SupplyConsumers, rules: Rules, margins: Ints, sales: Sales
) -> Ints:
    """Move margins by hairs, so that every consumer strictly prefers what `sales` gives them.

    Ties that form a cycle cannot all be broken (two equal consumers, one of them turned away), nor
    can those that the rules pin. They stay as they are.
    """
    from scipy.sparse.csgraph import connected_components

    m = instance.m
    # With cuts c, and c[m] = 0, everything stays in order while slack[j, k] + c[j] - c[k] >= 0.
    leads = _leads(instance, margins, sales)
    room = np.full((m + 1, m + 1), _FAR)
    below, above = np.maximum(margins - rules.low, 0), np.maximum(rules.high - margins, 0)
    room[m, :m] = np.where(rules.free, below, 0)
    room[:m, m] = np.where(rules.free, above, 0)
    for j, k, most in rules.differences:
        room[j, k] = min(room[j, k], most - margins[j] + margins[k])
    # A cycle that leaves its knot of near ties has slack for a hair on every arc.
    _, knot = connected_components(np.minimum(leads, room) < HAIR * (m + 1), connection="strong")
    slack = np.minimum(leads - HAIR * (knot[:, None] != knot), room)
    np.fill_diagonal(slack, 0)

    cuts = np.minimum(_relax(slack, slack[m]), 0)  # first the rises that cannot be avoided,
    return margins + _relax(slack.T, -cuts)[:m]  # then the least cuts that go with them


def _relax(lengths: Ints, distances: Ints) -> Ints:
    """Bellman and Ford's shortest paths, in integers, which SciPy's would round."""
    while ((shorter := (distances[:, None] + lengths).min(axis=0)) < distances).any():
        distances = shorter
    return distances


def _leads(instance: SupplyConsumers, margins: Ints, sales: Sales) -> Ints:
    """For nodes j and k, the least by which anyone who is given j prefers it to k."""
    m = instance.m
    live = np.flatnonzero(instance.weights)
    parts = np.array(sales.splits, np.int64).reshape(-1, 3)
    rows = np.concatenate([live, parts[:, 0]])
    nodes = np.concatenate([sales.choices[live], parts[:, 1]]) % (m + 1)
    leads = np.full((m + 1, m + 1), _FAR)
    for j in np.unique(nodes):
        surplus = np.pad(instance.values[rows[nodes == j]] - margins, ((0, 0), (0, 1)))
        leads[j] = (surplus[:, [j]] - surplus).min(axis=0)
    return leads
