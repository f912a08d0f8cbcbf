"""The assortments of a market as a binary tree, which takes or leaves one item at each level."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geopricing.core.amounts import Bools
from geopricing.core.rules import Rules
from geopricing.markets.unit_demand.consumers import Choosers
from geopricing.solving.engines.assortment.bounds import RevenueBounds
from geopricing.solving.engines.assortment.pricing import Assortment, Limit

_NODE_BYTES = 400
_NO_BOUND = 2**128
_FEW = 4  # at most this many chosen items are priced alone, and only if as many are undecided


class Node(NamedTuple):
    """The assortments that hold the `chosen` items, and otherwise only items from `level` down."""

    bound: int  #: on their profit
    revenue: float  #: a bound before fixed costs that a search has proved; else infinite
    own: float  #: a bound on the revenue from the chosen items, whatever else is on offer
    chosen: tuple[int, ...]
    level: int
    own_priced: bool = False  #: whether they have been searched by themselves
    relaxed: bool = False  #: whether all these items together have been searched
    work: int = 0  #: for a single assortment, the work of its latest search
    limits: tuple[Limit, ...] = ()


class Tree:
    def __init__(self, instance: Choosers, rules: Rules, loose: Bools) -> None:
        assert rules.lapsing is not None
        self._bounds, self._costs = RevenueBounds(instance, rules), instance.fixed_ticks
        self.most = instance.m if instance.max_items is None else instance.max_items
        self.values_per_item = self._bounds.values // instance.m
        sells, fixed = rules.low <= instance.highest, rules.lapsing.fixed
        # If so, withdrawing some items never lowers the revenue from the rest.
        self._subadditive = instance.unlimited is instance and bool(rules.low.min() >= 0)
        self._subadditive &= not instance.min_share  # the rest may be unable to keep it alone
        gratis = np.array([cost == 0 for cost in self._costs])
        #: Items with a fixed price that must sell, or whose selling costs nothing under the rules.
        given = sells & fixed & gratis & (self.most >= sells.sum()) | _must_sell(instance, rules)
        self.given = tuple(np.flatnonzero(given).tolist())
        # Last come the items that are never worse on offer, so that they need no branching.
        harmless = gratis & loose
        promise = self._bounds.alone - self._bounds.fixed
        order = np.lexsort((-promise, harmless, ~fixed))
        undecided = (sells & ~given)[order]
        self.order = order[undecided]
        self._harmless_from = int(np.count_nonzero(~harmless[self.order]))

    def cost(self, items: tuple[int, ...]) -> int:
        return sum(self._costs[j] for j in items)

    def everything(self) -> Assortment:
        return Assortment(self.given, tuple(self.order.tolist()))

    def root(self) -> Node:
        return self._start(self.given, 0)

    def leaf(self, items: tuple[int, ...]) -> Node:
        return self._start(items, len(self.order))

    def children(self, node: Node) -> Iterator[Node]:
        item, level = int(self.order[node.level]), node.level + 1
        yield self.bounded(node._replace(level=level, relaxed=False))
        own = node.own + self._bounds.alone[item]
        taken = node._replace(chosen=(*node.chosen, item), level=level, own=own, own_priced=False)
        yield self.bounded(taken)

    def _start(self, chosen: tuple[int, ...], level: int) -> Node:
        own = float(self._bounds.alone[list(chosen)].sum())
        return self.bounded(Node(_NO_BOUND, math.inf, own, chosen, level))

    def bounded(self, node: Node) -> Node:
        room = self.most - len(node.chosen)
        level = node.level if room else len(self.order)
        most = self._bounds.revenue(node.chosen, node.own, self.order[level:], room)
        bound = min(node.bound, int(min(most, node.revenue)) - self.cost(node.chosen))
        return node._replace(bound=bound, level=level)

    def worth_pricing_chosen(self, node: Node, profit: int) -> bool:
        """Whether their best revenue, with what a weak item could add, may rule out that item."""
        room, weakest = self.most - len(node.chosen), self._bounds.alone[self.order[-1]]
        several = 2 <= len(node.chosen) <= _FEW and len(self.order) - node.level >= _FEW
        return self._subadditive and several and not node.own_priced and 3 * room * weakest < profit

    def size(self, node: Node) -> int:
        """The number of items that its assortments may hold between them."""
        return len(node.chosen) + len(self.order) - node.level

    def is_leaf(self, node: Node) -> bool:
        """Whether one search over prices settles it."""
        return node.level >= self._harmless_from and self.size(node) <= self.most

    def assortment(self, node: Node) -> Assortment:
        rest = tuple(self.order[node.level :].tolist())
        if self.is_leaf(node):
            return Assortment(tuple(sorted(node.chosen + rest)), (), node.limits)
        return Assortment(node.chosen, rest)


def _must_sell(instance: Choosers, rules: Rules) -> Bools:
    """The items with a fixed price that someone takes even if all others are at their lowest."""
    assert rules.lapsing is not None
    fixed = rules.lapsing.fixed
    if not fixed.any():
        return fixed
    if instance.unlimited is instance:
        return fixed & (np.array(instance.sell(rules.low).units) > 0)
    pairs = instance.pairs(rules.low + 1)  # the seller settles the ties
    surplus = pairs.values - rules.low[pairs.items]
    liked = pairs.where(surplus == pairs.by_row(np.maximum, surplus, 0)[pairs.rows])
    return fixed & np.isin(np.arange(instance.m), liked.items[liked.sizes[liked.rows] == 1])


class Frontier:
    """Open nodes, highest bound first. Once they fill their memory, the newest come first."""

    def __init__(self, memory: int) -> None:
        self._heap: list[tuple[int, int, Node]] = []
        self._stack: list[Node] = []
        self._room, self._pushed = memory // _NODE_BYTES, 0

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def push(self, node: Node) -> None:
        self._pushed += 1
        if self._stack or len(self._heap) >= self._room:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, (-node.bound, -self._pushed, node))

    def peek(self) -> Node:
        return self._stack[-1] if self._stack else self._heap[0][2]

    def pop(self) -> Node:
        return self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]

    def bound(self) -> float:
        best = [node.bound for node in self._stack] + [node.bound for _, _, node in self._heap[:1]]
        return max(best, default=-math.inf)
