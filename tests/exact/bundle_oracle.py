"""Small single-minded markets under any mix of rules, and their optima by exact enumeration."""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import geopricing as gp
from tests.oracle import bundle_profit

RULES = ("weights", "costs", "bounds", "ladder")
MIXES = [mix for size in range(5) for mix in itertools.combinations(RULES, size)]
TOP = 9  # no value is higher


@dataclass
class Case:
    bundles: list
    values: list
    weights: list
    costs: list
    bounds: list
    ladder: dict

    def market(self, scale=1):
        return gp.SingleMinded(
            self.bundles,
            [value * scale for value in self.values],
            items=[str(j) for j in range(len(self.costs))],
            weights=self.weights,
            costs=[cost * scale for cost in self.costs],
        )

    def solve(self, method, scale=1, **options):
        bounds = [[None if end is None else end * scale for end in pair] for pair in self.bounds]
        ladder = {str(j): [rung * scale for rung in rungs] for j, rungs in self.ladder.items()}
        return gp.solve(self.market(scale), method=method, bounds=bounds, ladder=ladder, **options)

    def profit(self, prices):
        return bundle_profit(self.bundles, self.values, prices, self.weights, self.costs)

    def span(self, j):
        """The lowest and highest allowed price; the floor is the cost unless a rule says less."""
        low, high = self.bounds[j]
        high = math.inf if high is None else high
        if low is None:
            low = 0 if j in self.ladder else min(self.costs[j], high)
        return low, high

    def allows(self, prices):
        within = all(self.span(j)[0] <= p <= self.span(j)[1] for j, p in enumerate(prices))
        return within and all(prices[j] in rungs for j, rungs in self.ladder.items())

    def optimum(self):
        """The supremum of the profit: at a vertex, or in the limit as prices approach one.

        With whole amounts and at most three items, every vertex is a multiple of a half.
        """
        axes, nudges = [], []
        for j in range(len(self.costs)):
            low, high = self.span(j)
            if j in self.ladder:
                axes.append([2 * rung for rung in self.ladder[j] if low <= rung <= high])
            else:
                axes.append(range(2 * low, 2 * min(high, max(low, TOP + 1)) + 1))
            below_cost = any(self.span(k)[0] < cost for k, cost in enumerate(self.costs))
            nudges.append(range(-3, 4) if below_cost and j not in self.ladder else [0])
        halves = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        members = np.array(
            [[j in bundle for j in range(len(axes))] for bundle in self.bundles], int
        )
        spare = 2 * np.array(self.values) - halves @ members.T
        earned = (halves - 2 * np.array(self.costs)) @ members.T * np.array(self.weights)
        lows, highs = 2 * np.array([self.span(j) for j in range(len(axes))]).T
        certain = (earned * (spare > 0)).sum(axis=1)
        tied = earned * (spare == 0)
        best = (certain + tied.sum(axis=1)).max()
        hopeful = certain + np.maximum(tied, 0).sum(axis=1) > best
        nudge = np.array(list(itertools.product(*nudges)))
        for point, sure, stakes in zip(
            halves[hopeful], certain[hopeful], tied[hopeful], strict=True
        ):
            inside = ((point > lows) | (nudge >= 0)) & ((point < highs) | (nudge <= 0))
            buying = nudge[inside.all(axis=1)] @ members.T <= 0
            best = max(best, sure + (buying @ stakes).max())
        return Fraction(int(best), 2)


def case(seed, mix):
    """Up to three items and ten consumers, with whole amounts and many ties."""
    r = random.Random(f"{seed} {mix}")
    m, n = r.choice([1, 2, 3, 3, 3]), r.randint(1, 10)
    bundles = [r.sample(range(m), r.randint(1, m)) for _ in range(n)]
    values = [r.randint(-1, r.choice([3, TOP, TOP])) for _ in range(n)]
    weights = [r.choice([0, 1, 1, 2, 7]) if "weights" in mix else 1 for _ in range(n)]
    costs = [r.choice([0, 0, 1, 2, 4]) if "costs" in mix else 0 for _ in range(m)]
    bounds, ladder = [(None, None)] * m, {}
    everywhere = r.random() < 0.5
    for j in range(m):
        low, high = sorted([r.randint(0, 3), r.randint(0, 6)])
        if "bounds" in mix:
            bounds[j] = r.choice(
                [(None, None), (0, None), (low, None), (None, high), (low, high), (low, low)]
            )
        if "ladder" in mix and (everywhere or r.random() < 0.5):
            ladder[j] = [low, *r.sample(range(TOP + 3), r.randint(0, 4))]
    return Case(bundles, values, weights, costs, bounds, ladder)


def check_optimal(small, solution):
    optimum = small.optimum()
    assert small.allows(solution.prices)
    assert float(small.profit(solution.prices)) == solution.profit
    if all(small.span(j)[0] >= cost for j, cost in enumerate(small.costs)):
        assert solution.profit == solution.upper_bound == optimum
    else:  # the supremum may be a tick out of reach, where a loss-making consumer would buy
        assert abs(solution.profit - optimum) < 1e-11
        assert abs(solution.upper_bound - optimum) < 1e-11


def sparse_market(n, m, seed=0):
    """Bundles of one to three items, valued at about the sum of the items' worths."""
    rng = np.random.default_rng(seed)
    bundles = [rng.choice(m, rng.integers(1, 4), replace=False).tolist() for _ in range(n)]
    worth = rng.uniform(10, 100, m)
    values = [round(worth[bundle].sum() * rng.lognormal(0, 0.4)) for bundle in bundles]
    return gp.SingleMinded(bundles, values, items=map(str, range(m)))
