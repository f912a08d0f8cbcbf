"""The lottery bound of long tables: its kernel alone, and its engines in memory and on Dask."""

import math

import dask
import dask.array as da
import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing._kernels import lottery_search
from geopricing.core.run import Run, Watch
from geopricing.solving.engine import Best
from geopricing.solving.engines.unit_demand.blocks import Blocks, PartitionBlocks
from geopricing.solving.engines.unit_demand.table import Table
from geopricing.solving.tuning import unit_demand as tuned
from tests.cluster.test_partitions import both
from tests.effort import draws
from tests.engines import problem_of, regardless, scheduled
from tests.exact.test_lottery import best_in, in_box, random_zone, scaled
from tests.exact.test_unit_search import COMBINATIONS, brute_force, random_case

STAGES = [(16, 1), (4, 1), (1, 2)]


@pytest.fixture(autouse=True)
def synchronous():
    with dask.config.set(scheduler="synchronous"):
        yield


def bounds_by_step(rows, zone, cells, watch=None):
    blocks = lottery_search.Blocks(rows, zone, cells, STAGES, watch or Watch(1, math.inf))
    bounds, finished = [], False
    while not finished:
        bound, finished = blocks.advance(0)
        bounds.append(bound)
    return bounds


def whole(market):
    """The kernel's copy of a market, and the zone of all its prices."""
    instance, scale = scaled(market)
    return scale.reduce(instance.values, instance.weights, Watch(1, math.inf)), scale.whole_zone()


@pytest.mark.parametrize(("money", "mass"), [(1, 1), (2**48, 1), (1, 2**42), (2**48, 2**42)])
def test_every_step_in_any_zone_bounds_its_best_prices(money, mass):
    rng, met, fell = np.random.default_rng(money % 7 + mass % 5), 0, 0
    for _ in range(30):
        n, m = rng.choice([1, 5, 40, 300]), rng.integers(1, 4)
        values, weights = rng.integers(-2, 12, (n, m)), rng.integers(0, 4, n)
        low, high = np.array([0, *rng.integers(-2, 2, m)]), np.array([0, *rng.integers(2, 13, m)])
        zone, points = random_zone(rng, low, high)
        rows = in_box(values * money, weights * mass, low * money, high * money)
        best = best_in(points, values, weights) * money * mass
        bounds = bounds_by_step(rows, zone * money, rng.choice([1, 32]))
        assert bounds == sorted(bounds, reverse=True)
        assert bounds[-1] >= best
        met += bounds[-1] == best
        fell += bounds[-1] < bounds[0]
    assert met > 3  # so a bound that was a little too low would be caught
    assert fell > 3


@pytest.mark.parametrize("rules", COMBINATIONS, ids=lambda c: "+".join(c) or "plain")
def test_denied_good_prices_it_bounds_the_optimum_under_every_rule(rules, monkeypatch):
    monkeypatch.setattr(tuned, "STAGES", STAGES)
    monkeypatch.setattr(tuned, "SAMPLE_CLIMBING", 1)
    rng = np.random.default_rng(200 + COMBINATIONS.index(rules))
    for trial in range(draws(3)):
        m = int(rng.integers(1, 5))
        case, options, allowed = random_case(
            rng, rules, rng.integers(1, 150), m, [30, 14, 7, 4][m - 1]
        )
        (in_memory, on_dask), best = both(case, rng), brute_force(allowed, **case)
        market, engine = (in_memory, Blocks) if trial else (on_dask, PartitionBlocks)
        profit, bound, _ = scheduled(market, engines=[regardless(engine)], **options)
        assert profit <= best <= bound


@pytest.mark.parametrize("generator", [generators.editions, generators.uniform])
def test_it_is_close_to_the_optimum_and_the_same_on_any_number_of_threads(generator):
    market = generator(6000, 3)
    best = gp.solve(market).profit
    one, three = (bounds_by_step(*whole(market), 256, Watch(t, math.inf)) for t in (1, 3))
    assert one == three
    assert best <= one[-1] < 1.2 * best < one[0]


def test_stopped_at_its_first_poll_it_keeps_a_true_bound():
    market = generators.editions(20_000, 3)
    watch = Watch(2, deadline=0)
    blocks = lottery_search.Blocks(*whole(market), 1024, [(1, 1000)], watch)
    bound, _ = blocks.advance(2**62)
    assert watch.stopped
    assert gp.solve(market).profit <= bound <= market.values.max(axis=1).sum()


def test_its_bound_covers_the_prices_that_another_engine_has_cut_from_the_zone():
    problem = problem_of(gp.UnitDemand([[1], [9]]))
    table = problem.shared(Table)
    table.zone, table.outside = np.array([[0, 0], [1, 0]]), 9  # the price is at most 1
    step = Blocks(problem).advance(Best(None, None, math.inf), 0)
    assert problem.instance.to_money(step.bound) == 9


def test_a_long_wide_table_has_a_useful_gap_early():
    """The two-option bound alone leaves over 100%."""
    profit, bound, _ = scheduled(generators.editions(30_000, 8), 5 * 10**8)
    assert 1 < bound / profit < 1.4


def test_so_has_one_on_dask_whose_groups_do_not_fit(monkeypatch):
    monkeypatch.setattr(tuned, "SAMPLE_CLIMBING", 10**8)
    values = generators.editions(16_000, 8).values
    market = gp.UnitDemand(da.from_array(values, chunks=(8000, 8)))
    profit, bound, _ = scheduled(market, run=Run(eps=0.01, budget=gp.Budget(memory=2**18)))
    assert 1 < bound / profit < 1.4
