"""The bound of a single box, before any branching or local search could hide a fault in it."""

import itertools
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest

import geopricing as gp
from geopricing._kernels.choice_search import Search
from geopricing.markets.choice.market import ChoiceMarket
from geopricing.solving.engines.choice import Region
from tests.choice import oracle
from tests.effort import draws
from tests.engines import problem_of


def bounds_of(market, boxes, **rules):
    """In money. A box is its lowest and its highest prices, which must be whole ticks."""
    vars(market)["_instance"] = ChoiceMarket._instance.func(market)  # even with equal slopes
    problem = problem_of(market, bounds=[(0, 16)] * len(market.items), **rules)
    instance = problem.instance
    whole = Region.of(instance, problem.rules)
    for low, high in instance.money.to_ticks(boxes).tolist():
        region = replace(whole, low=low, high=high)
        bound = Search(instance.kernel, region, 0.0, 2**20, problem.watch).root_bound()
        yield bound * float(instance.profit_tick)


def boxes_in(random, m, count):
    """From the whole range of prices down to a thousandth of it."""
    widths = 16 * 10 ** -(random.uniform(0, 2.5, (count, 1)) + random.uniform(0, 0.5, (count, m)))
    lows = random.uniform(0, 16 - widths)
    return np.stack([lows, lows + widths], axis=1).round(4)


def points_in(random, boxes):
    """Boxes x points x items: the corners, and points that often lie on a face."""
    m = boxes.shape[2]
    parts = [*itertools.product((0, 1), repeat=m), *random.uniform(-0.2, 1.2, (24, m)).clip(0, 1)]
    return boxes[:, :1] + np.array(parts) * (boxes[:, 1:] - boxes[:, :1])


@pytest.mark.parametrize(("logit", "markets"), [(True, draws(1500)), (False, draws(500))])
def test_no_point_of_a_box_earns_more_than_its_bound(logit, markets):
    random, close = np.random.default_rng(20), 0
    for number in range(markets):
        n, m = random.choice([1, 2, 3, 6, 20]), random.integers(1, 5)
        made = oracle.study(random, logit, n, m, levels=number % 8 == 0)
        made.utilities += random.normal(size=made.utilities.shape) * (number % 2)
        boxes = boxes_in(random, m, 4)
        points = points_in(random, boxes)
        best = made.profits(points.reshape(-1, m)).reshape(len(boxes), -1).max(axis=1)
        bounds = np.array(list(bounds_of(made.market(), boxes)))
        assert (bounds >= best - 1e-100).all(), number
        close += np.count_nonzero(bounds <= best + 1e-3 * np.abs(best))
    assert close > markets, "a bound that is loose everywhere would pass, too"


@pytest.mark.parametrize("logit", [True, False])
def test_nor_does_any_assortment_or_any_point_with_enough_buyers(logit):
    random = np.random.default_rng(21)
    for number in range(draws(100)):
        made = oracle.study(random, logit, random.integers(2, 9), 3)
        rules = {"min_share": random.choice([0, 0.3, 0.6])}
        boxes = boxes_in(random, 3, 4)
        points = points_in(random, boxes)
        if number % 2:
            rules["max_items"], made.fixed_costs = random.integers(1, 4), random.uniform(0, 3, 3)
            points[random.random(points.shape) < 0.4] = np.inf
        best = made.profits(points.reshape(-1, 3), **rules).reshape(len(boxes), -1).max(axis=1)
        bounds = np.array(list(bounds_of(made.market(), boxes, **rules)))
        assert (bounds >= best - 1e-100).all(), number


def test_a_crowd_between_two_items_stays_below_its_line():
    """Rows of weight 0 turn the staircase away from the direction of those who count."""
    random = np.random.default_rng(23)
    for number in range(60):
        made = oracle.study(random, False, 200, 2)
        counts = np.arange(200) < 100
        made.slopes = -np.where(counts[:, None], *random.lognormal(0, 0.7, (2, 2)))
        centre, half = np.array([4, 12]), random.uniform(0.05, 1, 2).round(3)
        leads = random.uniform(-1, 1, (200, 2)) * np.abs(made.slopes) @ half
        made.utilities = 50 - made.slopes * centre + np.outer(leads, [0, 1])
        made.weights, made.reference, made.rival_prices = counts.astype(int), 0, ()
        boxes = np.array([[centre - half, centre + half]])
        (bound,) = bounds_of(made.market(), boxes)
        assert bound >= made.profits(points_in(random, boxes)[0]).max(), number


def exact_logit(utilities, slopes, none, cost, prices):
    total = 0
    for row, slope, outside in zip(utilities, slopes, none, strict=True):
        moved = (Decimal(u) + Decimal(s) * p for u, s, p in zip(row, slope, prices, strict=True))
        odds = [(utility - Decimal(outside)).exp() for utility in moved]
        total += sum(x * (p - cost) for x, p in zip(odds, prices, strict=True)) / (1 + sum(odds))
    return total


@pytest.mark.parametrize("scale", [1, 30, 1e3, 1e5])
def test_the_allowance_covers_rounding_where_nothing_else_is_to_spare(scale):
    """Boxes of a few ticks, in which large utilities cancel, against 50 digits."""
    random = np.random.default_rng(22)
    for _ in range(draws(15)):
        prices, cost = random.integers(1, 16, 2), int(random.integers(8))
        slopes, none = -scale * random.uniform(0.5, 2, (9, 2)), scale * random.normal(size=9)
        utilities = none[:, None] - slopes * prices + random.normal(0, 2, (9, 2))
        market = gp.Logit(utilities, slopes, none=none, costs=cost)
        for width in Decimal(0), Decimal("1e-8"):
            ranges = [(Decimal(int(price)), int(price) + width) for price in prices]
            (bound,) = bounds_of(market, np.array([ranges], float).swapaxes(1, 2))
            with localcontext(prec=50):
                corners = itertools.product(*ranges)
                best = max(exact_logit(utilities, slopes, none, cost, p) for p in corners)
            assert 0 <= Decimal(bound) - best < 1e-4
