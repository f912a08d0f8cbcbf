"""Prices a hair lower, so that a check in plain floats finds the choices that ticks find.

Values that are not short decimals were rounded to the lattice, each by up to half a tick. A price
that sits on a tie there may be on either side of it in floats. Cutting every price by a few ticks,
and the winner of each tie by more than the loser, turns the ties into strict preferences.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from geopricing._kernels.choose import tie_order
from geopricing.core.amounts import Ints
from geopricing.core.rules import Rules
from geopricing.core.sales import Ties

#: Ticks that outweigh the rounding of two values, an outside option and the check's own arithmetic.
HAIR = 3
#: Margins fall by one part in so many, in Lemma 5 of docs/algorithms/search-combinatorial.md.
DISCOUNTED = 5 * 10**6


def room_to_fall(rules: Rules, margins: Ints) -> Ints:
    """How far each margin may be cut. One on a ladder, or that nobody pays, stays.

    After such cuts, `Rules.round_down` restores the differences, and moves no price by more.
    """
    movable = rules.free & ((margins <= rules.highest) | rules.linked)
    floor = rules.round_up(np.where(movable, rules.low, margins))
    room = np.maximum(margins - floor, 0)
    return np.where(movable, room, 0)


def cut_by_rank(rules: Rules, margins: Ints) -> Ints:
    """For rival items: cut margins by hairs, dearer items more, as far as the rules allow."""
    room, cuts = room_to_fall(rules, margins), np.zeros_like(margins)
    order = [j for j in tie_order(margins) if margins[j] <= rules.highest[j]]
    cut = HAIR * (len(order) + 1)
    for j in order:  # an item that cannot move holds back those that lose ties to it
        cuts[j] = cut = max(min(cut - HAIR, int(room[j])), 0)
    return margins - cuts


def with_differences(ties: Ties, rules: Rules, slack: int) -> Ties:
    """A difference within `slack` of its limit acts as a tie: two prices fall together."""
    margins = ties.margins
    tight = [(j, k) for j, k, most in rules.differences if most - margins[j] + margins[k] < slack]
    if not tight:
        return ties
    torn: Any = ties.torn.copy() if isinstance(ties.torn, np.ndarray) else ties.torn.tolil()
    torn[tuple(np.transpose(tight))] = True
    return replace(ties, torn=torn if isinstance(torn, np.ndarray) else torn.tocoo())


def cut_by_ties(rules: Rules, ties: Ties) -> Ints:
    """Where differences bind prices together, ranks cannot all be kept; the ties that occur can."""
    margins, reach = ties.margins, HAIR * (len(ties.margins) + 1)
    held = room_to_fall(rules, margins) < reach
    return margins - HAIR * with_differences(ties, rules, reach).cuts(held)
