"""A bound for rounded amounts where a rule holds a price up.

Rounding can part two equal sums, and so lose a sale that rested on their tie. A free price wins it
back by falling a little. For one that cannot, the bound comes from a second search, under rules
whose margins are all a little smaller (Lemma 5 of docs/algorithms/search-combinatorial.md).
"""

from dataclasses import replace

import numpy as np

from geopricing.core.amounts import MAX_PLACES, Extent, Floats, Profit
from geopricing.core.errors import TooLargeError
from geopricing.core.perturbation import DISCOUNTED, HAIR
from geopricing.core.rules import StatedRules
from geopricing.core.rules.differences import Difference, Differences
from geopricing.core.rules.ladders import Ladders, whole_ladder
from geopricing.core.run import Budget
from geopricing.protocol import Instance
from geopricing.protocol.capabilities import HasProbabilities
from geopricing.solving.memory import BYTES_PER_RUNG
from geopricing.solving.tuning import schedule as tuned


def may_lose_ties(instance: Instance, stated: StatedRules) -> bool:
    """Whether a rule holds a price up, among rounded amounts that are likely to have equal sums."""
    wholes = (whole_ladder(steps) for steps in stated.ladders if steps is not None)
    ladders = {id(whole): whole for whole in wholes}.values()
    ends = [abs(end) for rule in stated.differences for end in (rule.low, rule.high)]
    if not (stated.floors.any() or ladders or ends):
        return False
    if isinstance(instance.header, HasProbabilities):  # these have their own allowance
        return False
    money, small = instance.money, instance.n * instance.m <= tuned.ALWAYS_SEARCHED_TWICE
    if not money.exact and (money.fractions or small):
        return True
    limits = np.hstack([stated.floors, stated.caps, ends, *ladders])
    return Extent.of(limits[np.isfinite(limits)]).rough_places > MAX_PLACES


def discounted(instance: Instance, stated: StatedRules, budget: Budget) -> StatedRules:
    """The rules that allowed prices keep once each margin is cut by one part in `DISCOUNTED`."""
    costs, hair = instance.money.to_floats(instance.costs), HAIR * float(instance.money.tick)

    def cut[T: (float, Floats)](price: T, cost: T | float) -> T:
        return price * (1 - 1 / DISCOUNTED) + cost / DISCOUNTED

    def difference(dear: int, cheap: int, low: float, high: float) -> Difference:
        cost = float(costs[dear] - costs[cheap])
        return Difference(dear, cheap, cut(low, cost) - hair, cut(high, cost) + hair)

    keys = [(id(steps), cost) for steps, cost in zip(stated.ladders, costs.tolist(), strict=True)]
    shared = {k: steps for k, steps in zip(keys, stated.ladders, strict=True) if steps is not None}
    if BYTES_PER_RUNG * sum(map(len, shared.values())) > budget.memory:
        raise TooLargeError("a ladder for each cost would need more than the memory budget")
    ladders = {key: cut(steps, key[1]) for key, steps in shared.items()}
    floors = np.where(stated.has_floor, cut(stated.floors, costs), 0.0)
    return replace(
        stated,
        bounds=replace(stated.bounds, floors=floors, caps=cut(stated.caps, costs)),
        ladder=Ladders(tuple(map(ladders.get, keys))),
        linking=Differences(tuple(difference(*rule) for rule in stated.differences)),
    )


def undiscounted(instance: Instance, bound: Profit) -> Profit:
    """From a bound under the `discounted` rules, one for the caller's rules and amounts."""
    if not (gross := max(bound, -bound) + sum(instance.fixed_ticks)):
        return bound
    return bound + gross // (DISCOUNTED - 1) + instance.rounding_allowance(bound)
