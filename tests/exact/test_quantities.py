"""Single-minded consumers who want several units of an item."""

import pickle
from collections import Counter
from fractions import Fraction

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import geopricing as gp
from geopricing.markets.market import instance_of
from tests.effort import draws
from tests.exact.vertex_oracle import check_optimal, linear_case

ITEMS = ["fee", "seat"]
TEAMS = [[1, 2], [1, 10], [1, 2], [0, 1]]
VALUES = [50, 130, 50, 4]


def teams(**options):
    return gp.SingleMinded([dict(zip(ITEMS, row, strict=True)) for row in TEAMS], VALUES, **options)


@pytest.mark.parametrize("method", ["search", "mip"])
def test_matches_the_best_vertex(method):
    for seed in range(draws(300 if method == "search" else 40)):
        small = linear_case(seed, most=(2, 3, 7, 30_000)[seed % 4])
        check_optimal(small, small.solve(method))


def test_a_two_part_tariff():
    solution = gp.solve(teams(costs={"seat": 1}))
    assert (list(solution.prices), list(solution.units)) == ([30, 10], [3, 14])
    assert solution.profit == solution.upper_bound == 230 - 14
    bought = instance_of(teams()).purchases(solution)
    assert [bought.names(ITEMS)[k] for k in bought.chosen[:2]] == ["fee+2*seat", "fee+10*seat"]


@pytest.mark.parametrize(
    "bundles",
    [
        [Counter(fee=fee, seat=seat) for fee, seat in TEAMS],
        [{0: 1, 1: 2.0}, {"seat": np.int8(10), "fee": True}, {0: 1, 1: 2}, ["seat"]],
        np.array(TEAMS),
        np.array(TEAMS, np.float32),
        pd.DataFrame(TEAMS, columns=ITEMS),
        pd.DataFrame(TEAMS, columns=ITEMS).astype({"fee": bool, "seat": "Int64"}),
        pl.DataFrame(TEAMS, schema=ITEMS, orient="row").select("seat", "fee"),
    ],
)
def test_every_way_to_write_quantities_gives_the_same_market(bundles):
    market = gp.SingleMinded(bundles, VALUES, items=ITEMS)
    assert market.bundles.tolist() == pickle.loads(pickle.dumps(market)).bundles.tolist() == TEAMS


def test_quantities_of_one_are_flags():
    flags = [[1, 0], [0, 1]]
    frames = pd.DataFrame(flags), pl.DataFrame(flags, orient="row")
    for bundles in (*frames, np.array(flags, float), [{0: 1, 1: 0}, {1: 1}]):
        matrix = gp.SingleMinded(bundles, [1, 2]).bundles
        assert (matrix.dtype, matrix.tolist()) == (bool, flags)
    assert gp.SingleMinded(np.eye(3, dtype=int), [1, 2, 3]).bundles.tolist() == np.eye(3).tolist()


def test_integers_that_could_be_positions_are_read_so_but_not_in_silence():
    pairs, expected = np.array([[1, 2], [1, 0]]), [[0, 1, 1], [1, 1, 0]]
    with pytest.warns(UserWarning, match="read as positions") as caught:
        assert gp.SingleMinded(pairs, [1, 2]).bundles.tolist() == expected
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="read as positions"):
        assert gp.SingleMinded(1 - np.eye(2, dtype=int), [1, 2], items=ITEMS).bundles.all()
    for plain in (pairs.tolist(), pairs, pd.DataFrame(pairs)):
        assert gp.SingleMinded(plain, [1, 2], items=list("abc")).bundles.tolist() == expected


@pytest.mark.parametrize(
    ("bundles", "cause"),
    [
        ([{"a": 1}, {"a": 1.5}], "row 1, item 'a' has the quantity 1.5"),
        ([{"a": 1}, {"a": -1}], "row 1, item 'a' has the quantity -1"),
        ([{"a": 1}, {"a": "2"}], "row 1, item 'a' is '2'"),
        ([{"a": 1}, {"a": 0}], "row 1 is an empty bundle"),
        ([["a"], ["a", "a"]], "row 1 lists item 'a' twice; for several units write {'a': 2}"),
        (pd.DataFrame({"a": [1, None]}, dtype="Int64"), "row 1, item 'a' has the quantity nan"),
        (np.array([[1, 3], [2, 2]]), "name its columns with `items`"),
    ],
)
def test_bad_quantities_name_the_place(bundles, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.SingleMinded(bundles, [1, 1])


@pytest.mark.parametrize("bundle", [{"a": 10**30}, {"a": 60_000, "b": 60_000}])
def test_too_many_units_are_refused(bundle):
    with pytest.raises(gp.TooLargeError, match=r"row 1.* may have 100,000; count in a larger unit"):
        gp.SingleMinded([{"a": 1}, bundle], [1, 1])


@pytest.mark.parametrize("scale", [1, 1e9, np.pi])
@pytest.mark.parametrize("method", ["search", "mip"])
def test_the_largest_quantities_and_weights_do_not_overflow(method, scale):
    bundles = [{"fee": 1, "call": 1}, {"fee": 1, "call": 99_999}, {"call": 70_000}]
    market = gp.SingleMinded(bundles, np.multiply([1, 2, 1], scale), weights=[1 / 3] * 3)
    solution = gp.solve(market, method=method)
    assert solution.status == "optimal"
    assert solution.profit == pytest.approx(scale * (3 + 70_000 / 99_998) / 3, rel=1e-6)
    assert solution.units[1] == pytest.approx(170_000 / 3)
    for price in (2 * scale, 1e100):
        assert gp.evaluate(market, [0, price]).profit == 0


def test_wide_rows_of_large_quantities_are_told_apart():
    rows = np.random.default_rng(0).integers(1, 9000, (30, 8)).repeat(2, axis=0)
    market = gp.SingleMinded(rows, np.ones(60), items=range(8))
    assert (market.bundles == rows).all()
    assert len(instance_of(market).members) == 30


def test_the_curves_and_the_single_price_count_every_unit():
    for seed in range(40):
        small = linear_case(seed, most=5, rules=False)
        instance = instance_of(small.market())
        prices = [Fraction(3, 2)] * instance.m
        levels = np.arange(41) / 4
        margins = instance.to_margins(np.array(prices, float))
        profit, _ = instance.curve(margins, 0, instance.money.to_ticks(levels) - instance.costs[0])
        assert list(profit) == pytest.approx([small.profit([p, *prices[1:]]) for p in levels])
        single = instance.single_price(instance.rules())
        rivals = [Fraction(v, sum(row)) for v, row in zip(small.values, small.rows, strict=True)]
        best = max(small.profit([max(p, *small.costs)] * instance.m) for p in [*rivals, 99])
        assert gp.evaluate(small.market(), [single] * instance.m).profit == pytest.approx(best)


def test_tie_proof_prices_keep_the_buyers():
    market = gp.SingleMinded([{"seat": 3000}, {"seat": 7}], [1000, 5])
    ties = instance_of(market).ties(instance_of(market).to_margins(gp.solve(market).prices), 0)
    assert ties.marginal == 1  # although a third is rounded down


def test_dask_partitions_give_the_same_answer():
    rng = np.random.default_rng(0)
    rows = np.column_stack([np.ones(600, int), rng.integers(0, 2, 600)])
    rows[300:, 1] = rng.integers(1, 2000, 300)  # the first partitions hold only flags
    values = np.rint((40 + rows[:, 1] / 10) * rng.lognormal(0, 0.4, 600))
    whole = gp.solve(gp.SingleMinded(rows, values, items=ITEMS))
    frame = dd.from_pandas(pd.DataFrame(rows, columns=ITEMS), 4)
    for table in (da.from_array(rows, (150, 2)), frame):
        market = gp.SingleMinded(table, values, items=ITEMS)
        assert list(gp.evaluate(market, whole.prices).units) == list(whole.units)
        assert gp.solve(market, eps=0).profit == pytest.approx(whole.profit, rel=1e-9)
    rough = gp.solve(market, eps=0.05)
    assert whole.profit <= rough.upper_bound <= 1.05 * rough.profit
    with pytest.raises(gp.InputError, match="quantities"):
        gp.solve(market, method="counters")


def test_the_papers_methods_name_one_that_takes_quantities():
    for method in ("naive", "counters"):
        with pytest.raises(gp.InputError, match=r"quantities; use .*'search'"):
            gp.solve(teams(), method=method)
    with pytest.raises(gp.InputError, match=r"quantities; use .*'search'"):
        gp.PriceGrid(teams())
