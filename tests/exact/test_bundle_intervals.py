"""The bound over intervals of the prices, alone, against enumeration."""

import itertools
import math

import numpy as np
import pytest

import geopricing as gp
from geopricing._kernels.interval_search import Search
from geopricing.core.run import Run
from geopricing.markets.single_minded.curves import demand_curves
from geopricing.solving.engine import Best
from geopricing.solving.engines.bundles import Bundles, BundleWalk
from geopricing.solving.engines.intervals import Intervals
from tests.effort import draws
from tests.engines import problem_of, regardless, scheduled

TOP = 7  # no price is higher


def ruled_market(seed, m=4):
    """A market with quantities, losses and every rule, and the most that whole prices earn.

    On odd seeds every item has a ladder, so that is the optimum.
    """
    random = np.random.default_rng(seed)
    n = random.integers(1, 10)
    wanted = random.integers(1, 2 + seed % 3, (n, m)) * (random.random((n, m)) < 0.4)
    wanted[np.arange(n), random.integers(m, size=n)] |= 1
    values, weights = random.integers(5 * wanted.sum(axis=1)), random.integers(1, 5, n)
    costs = random.integers(4, size=m) * random.integers(2)
    bounds, ladder, axes = {}, {}, []
    for j in range(m):
        if seed % 2 or random.random() < 0.3:
            ladder[j] = np.unique(random.integers(TOP + 1, size=4)).tolist()
        else:
            bounds[j] = tuple(sorted(random.integers(TOP + 1, size=2).tolist()))
        axes.append(ladder.get(j) or range(bounds[j][0], bounds[j][1] + 1))
    grid, differences = np.array(list(itertools.product(*axes))), {}
    for dear, cheap in [(0, 1), (3, 1)][: random.integers(3)]:
        gaps = grid[:, dear] - grid[:, cheap]
        low = int(random.choice(gaps))
        differences[dear, cheap] = low, (high := low + int(random.integers(3)))
        grid = grid[(low <= gaps) & (gaps <= high)]
    best = (((grid - costs) @ wanted.T * (grid @ wanted.T <= values)) @ weights).max()
    market = gp.SingleMinded(wanted.astype(float), values, weights=weights, costs=costs)
    return market, {"bounds": bounds, "ladder": ladder, "differences": differences}, best


def closed_walk(factors, cuts, random):
    """Out through some factors and back, with any thresholds and claims."""
    path = [(int(random.choice(factors[f := int(random.integers(len(factors)))])), f)]
    for _ in range(random.integers(3)):
        item = int(random.choice(factors[path[-1][1]]))
        path.append((item, int(random.choice([f for f, own in enumerate(factors) if item in own]))))
    items, through = map(list, zip(*path, strict=True))
    items += [int(random.choice(factors[through[-1]])), *items[:0:-1]]
    edges = zip(items, through + through[::-1], strict=True)
    return [x for j, f in edges for x in (j, int(random.choice(cuts[j])), f, random.integers(2))]


def lowest_bound(problem, work):
    step = Intervals(problem).advance(Best(None, None, math.inf), work)
    if step.margins is not None:
        assert step.profit == problem.instance.profits([step.margins], problem.run)[0]
        assert (problem.rules.round_down(step.margins) == step.margins).all()
    return problem.instance.to_money(step.bound)


def pairs(n, m, seed):
    random = np.random.default_rng(seed)
    wanted = random.permuted(np.tile(np.arange(m) < 2, (n, 1)), axis=1)
    return gp.SingleMinded(wanted, random.integers(1, 1000, n))


def test_any_labels_messages_and_cycles_give_a_true_bound():
    for seed in range(draws(200)):
        market, rules, best = ruled_market(seed)
        problem, random = problem_of(market, **rules), np.random.default_rng(seed)
        curves = demand_curves(problem.instance, problem.rules, problem.run)
        if not curves.items:
            continue
        search, unit = Search(curves, 0), 10**30 / problem.instance.to_money(10**30)
        rows = np.split(curves.members.items, curves.members.starts[1:-1])
        factors = [r for r in rows if len(r) <= 3] + [d[:2] for d in curves.differences]
        for size in (0, 0.1, 3, 1e25, math.inf):
            ends = zip(curves.low, curves.high + 1, strict=True)
            cuts = [
                np.sort(random.integers(*both, random.integers(1, 9))).tolist() for both in ends
            ]
            cycles = [closed_walk(factors, cuts, random) for _ in range(3 * bool(factors))]
            messages, multipliers = (size * unit * random.normal(size=k) for k in (37, 3))
            for scale in (1, 0):
                bound = search.certify(cuts, messages if scale else [0], cycles, multipliers)
                assert problem.instance.to_money(bound) >= best, seed


def test_a_cycle_counts_for_nothing_unless_its_factors_hold_its_items():
    problem = problem_of(gp.SingleMinded([[0], [1]], [2, 1]), ladder=[1, 2])
    curves = demand_curves(problem.instance, problem.rules, problem.run)
    low, high = int(curves.low[0]), int(curves.high[0])
    between_items = [0, low, 0, True, 1, high, 1, False]  # but each factor holds only one
    bound = Search(curves, 0).certify([[low], [low]], [0], [between_items], [low / 2])
    assert problem.instance.to_money(bound) == 3


def test_the_engine_alone_gives_a_true_bound_which_on_small_ladders_is_exact():
    exact = 0
    for seed in range(300, 380):
        market, rules, best = ruled_market(seed)
        bound = lowest_bound(problem_of(market, run=Run(threads=1), **rules), 10**7)
        assert bound >= best, seed
        exact += seed % 2 and bound == best
    assert exact >= 25


def test_a_cycle_closes_the_gap_of_a_triangle():
    """Each pair would pay 3 for one cheap and one dear item, but some pair must be priced alike."""
    market = gp.SingleMinded([[0, 1], [1, 2], [0, 2]], [3, 3, 3])
    assert lowest_bound(problem_of(market, ladder=[1, 2]), 10**8) == 8


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12 / 7])
def test_the_bound_is_close_above_the_optimum_at_any_scale(scale):
    market = pairs(24, 16, seed=1)
    weights = np.random.default_rng(0).uniform(1, 2, 24)
    market = gp.SingleMinded(market.bundles, market.values * scale, weights=weights)
    optimum = scheduled(market, engines=[BundleWalk, Bundles])[0]
    assert optimum <= lowest_bound(problem_of(market), 6 * 10**7) <= 1.03 * optimum


def test_it_beats_the_tree_on_many_pairs_whatever_the_threads():
    market = pairs(150, 100, seed=3)
    one, two = (scheduled(market, 10**8, [Intervals], Run(threads=t))[:2] for t in (1, 2))
    assert one == two
    assert one[0] <= one[1] < scheduled(market, 10**8, [BundleWalk, Bundles])[1]


def test_little_memory_ends_it_early_or_keeps_it_out():
    market, budgets = pairs(30, 24, seed=0), (gp.Budget(memory=size) for size in (10**5, 4 * 10**6))
    tiny, small = (Run(budget=budget) for budget in budgets)
    assert not Intervals.suits(problem_of(market, run=tiny))
    profit, bound, _ = scheduled(market, engines=[regardless(Intervals)], run=small)
    assert profit < bound < 1.2 * profit
