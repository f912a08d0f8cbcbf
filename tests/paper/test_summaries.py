"""Parts of a market, summarised apart and merged, give the answer for the whole."""

import operator
import pickle
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.model.run import Run
from geopricing.paper import arrangement, cells, counters, sums, sweep
from geopricing.paper.rungs import Span
from tests.paper.grid_markets import ladder_for, unit_case

RUN = Run()


def parts_of(ticks, *columns):
    """Three parts of the rows, one of them empty."""
    third = ticks.n // 3
    return [
        replace(ticks, **{c: getattr(ticks, c)[rows] for c in ("values", "weights", *columns)})
        for rows in (slice(third, None), slice(0, 0), slice(0, third))
    ]


def travelled(summary):
    return pickle.loads(pickle.dumps(summary))


@pytest.mark.parametrize(("m", "most"), [(1, 9), (2, 8), (2, None), (3, 5), (4, 4), (6, 2)])
def test_merged_cells_give_every_profit_by_either_step_3(m, most):
    for seed in range(20):
        values, options = unit_case(seed, m, n=60)
        market = gp.UnitDemand(values, **options)
        grid = gp.PriceGrid(market, 0.9, ladder=most and ladder_for(seed, m, most))._grid
        ticks, families = market._ticks, cells.Families.of(grid, RUN)
        parts = parts_of(ticks)
        assert reduce(operator.or_, map(Span.of, parts)) == grid.span
        merged = cells.merge(travelled(cells.count(families, part, RUN)) for part in parts)
        assert len(merged) == len(cells.count(families, ticks, RUN))
        corners = cells.corners(families, merged)
        assert np.array_equal(families.locate(corners, RUN), merged.ranks)

        whole, swept, passed = np.empty((3, grid.size))
        best = sweep.scan(grid, ticks.values, ticks.weights, RUN, whole)
        assert sweep.scan(grid, corners, merged.counters, RUN, swept) == best
        assert arrangement.accumulate(families, merged, RUN, passed) == best
        assert whole.tolist() == swept.tolist() == passed.tolist()


def test_merged_counters_give_the_same_best_vector():
    market = generators.bundles(500, 3)
    ticks, grid = market._ticks, gp.PriceGrid(market, 0.9)._grid
    costs = counters.sort_costs(grid, counters.listed(ticks.members), RUN)
    parts = parts_of(ticks, "wanted")
    assert reduce(operator.or_, map(Span.of, parts)) == grid.span
    merged = counters.merge(travelled(counters.count(costs, part, RUN)) for part in parts)
    best = counters.accumulate(grid, costs, merged, RUN)
    assert ticks.to_money(best.profit) == gp.solve(market, method="counters", eps=0.9).profit


@pytest.mark.parametrize("spread", [60, 10**9])
def test_sums_sorted_in_pieces_are_all_there(monkeypatch, spread):
    monkeypatch.setattr(sums, "_PIECE", 50)
    first, second = map(np.unique, np.random.default_rng(0).integers(-spread, spread, (2, 70)))
    expected = sorted({a + b for a in first.tolist() for b in second.tolist()})
    assert sums.distinct_sums(first, second, RUN).tolist() == expected
