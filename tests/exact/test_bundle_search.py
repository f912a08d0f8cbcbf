import _thread
import itertools
import math
import threading
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.core.run import Run
from tests.effort import draws
from tests.engines import scheduled
from tests.exact.bundle_oracle import MIXES, case, check_optimal, sparse_market
from tests.oracle import bundle_profit


def search(market, **options):
    return gp.solve(market, method="search", **options)


def with_work(market, work, **options):
    """The profit, the bound and the answer of a search that may do only so much."""
    return scheduled(market, work, run=Run(**options))


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: "+".join(mix) or "plain")
def test_matches_brute_force_under_every_combination_of_rules(mix):
    for seed in range(draws(130)):
        small = case(seed, mix)
        check_optimal(small, small.solve("search", threads=1))


@pytest.mark.parametrize("scale", [1e-9, 1e9, math.pi])
def test_scaling_the_amounts_scales_the_profit(scale):
    # Rounded amounts need not add up to the last tick, which a fixed price could not make good.
    mixes = MIXES if scale == 1e9 else [mix for mix in MIXES if not {"bounds", "ladder"} & {*mix}]
    for seed, mix in itertools.product(range(draws(8)), mixes):
        small = case(seed, mix)
        solution, optimum = small.solve("search", scale, threads=1), float(small.optimum())
        assert solution.profit / scale == pytest.approx(optimum, abs=1e-9)
        assert solution.upper_bound / scale == pytest.approx(optimum, abs=1e-8)


@pytest.mark.parametrize("factor", [1 / 3, 1e-7, 1e13])
def test_scaling_the_weights_scales_the_profit(factor):
    for seed in range(5):
        market = generators.bundles(40, 4, seed=seed)
        weights = np.random.default_rng(seed).integers(0, 9, 40)
        plain, scaled = (
            search(gp.SingleMinded(market.bundles, market.values, weights=w))
            for w in (weights, weights * factor)
        )
        assert scaled.status == "optimal"
        assert scaled.profit == pytest.approx(plain.profit * factor, rel=1e-10)


def test_optimal_prices_may_be_halves():
    solution = search(gp.SingleMinded([[0, 1], [1, 2], [0, 2]], [1, 1, 1]))
    assert list(solution.prices) == [0.5, 0.5, 0.5]
    assert solution.profit == solution.upper_bound == 3


def test_thirds_round_down_and_keep_their_buyers():
    triples = list(itertools.combinations(range(4), 3))
    solution = search(gp.SingleMinded(triples, [1] * 4))
    assert solution.choices.all()
    assert solution.prices == pytest.approx(1 / 3, abs=1e-14)
    assert 4 - 1e-13 < solution.profit <= solution.upper_bound == 4


def test_a_loss_is_not_dodged_where_only_a_tie_would_allow_it():
    # Selling the pair at 3 means selling all three at 4, which is a loss of 2.
    market = gp.SingleMinded([[0, 1], [0, 1, 2]], [3, 4], costs=[0, 0, 6])
    solution = search(market, bounds={2: (1, 1)})
    assert solution.profit == solution.upper_bound == 3 + (4 - 6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("scale", [1, math.e])
def test_is_exact_on_ladders_with_more_items(seed, scale):
    rng = np.random.default_rng(seed)
    wanted = generators.bundles(60, 5, seed=seed).bundles
    values, costs = rng.integers(0, 12, 60) * wanted.sum(axis=1), rng.integers(0, 4, 5)
    ladder = [1, 2, 4, 5, 7, 10]
    grid = np.array(list(itertools.product(ladder, repeat=5)))
    best = (((grid - costs) @ wanted.T) * (grid @ wanted.T <= values)).sum(axis=1).max()
    market = gp.SingleMinded(wanted, values * scale + 1e-9 * (scale != 1), costs=costs * scale)
    solution = search(market, ladder=np.multiply(ladder, scale))
    assert solution.profit == pytest.approx(best * scale, rel=1e-12)
    rounding = 0 if scale == 1 else 1e-10
    assert best * scale <= solution.upper_bound <= solution.profit * (1 + rounding)


@pytest.mark.parametrize("seed", range(4))
def test_long_demand_curves_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    kind, top = rng.integers(3, size=6000), 700
    values = rng.integers(0, top, 6000) + (kind == 2) * rng.integers(0, top, 6000)
    cost = np.arange(2 * top + 1)
    first, second, both = (
        cost * (values[kind == k] >= cost[:, None]).sum(axis=1) for k in range(3)
    )
    p, q = np.ogrid[: top + 1, : top + 1]  # with two items, every vertex is whole
    solution = search(gp.SingleMinded(np.array([[1, 0], [0, 1], [1, 1]], bool)[kind], values))
    assert solution.profit == solution.upper_bound == (first[p] + second[q] + both[p + q]).max()


def test_items_always_sold_together_share_a_price_and_cost_no_search():
    market = generators.bundles(40, 3)
    copies = gp.SingleMinded(np.repeat(market.bundles, 6, axis=1), market.values)
    one, many = search(market), search(copies)
    assert many.profit == one.profit
    assert many.stats["nodes"] <= 3 * one.stats["nodes"] + 10
    assert list(search(gp.SingleMinded([[0, 1]], [10])).prices) == [5, 5]
    assert list(search(gp.SingleMinded([[0, 1]], [10]), bounds={1: (0, 2)}).prices) == [8, 2]


def test_an_item_that_nobody_wants_is_left_unsold():
    market = gp.SingleMinded([["a"], ["b"]], [5, -1], items=["a", "b", "c"])
    solution = search(market)
    assert (solution.profit, solution.upper_bound, list(solution.units)) == (5, 5, [1, 0, 0])
    assert search(gp.SingleMinded([[0]], [-1])).upper_bound == 0


def test_unlinked_groups_of_items_are_solved_apart():
    markets = [generators.bundles(25, 4, seed=seed) for seed in range(12)]
    bundles = [4 * k + np.flatnonzero(row) for k, m in enumerate(markets) for row in m.bundles]
    joined = search(gp.SingleMinded(bundles, np.concatenate([m.values for m in markets])))
    assert joined.status == "optimal"
    assert joined.profit == pytest.approx(sum(search(m).profit for m in markets), rel=1e-14)


def test_a_flat_optimum_ends_at_once():
    pairs = [[j, 6 + k] for j in range(6) for k in range(6)]
    solution = search(gp.SingleMinded(pairs * 2, [4] * 36 + [8] * 36))
    assert solution.profit == solution.upper_bound == 36 * 8
    assert solution.stats["nodes"] < 100


@pytest.mark.parametrize("seed", range(4))
def test_runs_cut_short_bracket_the_optimum(seed):
    market = generators.bundles(100, 5, seed=seed)
    optimum = search(market).profit
    for work in (0, 10**5, 3 * 10**6):
        profit, bound, answer = with_work(market, work)
        assert 0.95 * optimum <= profit <= optimum * (1 + 1e-12)
        assert bound >= optimum
        assert answer.stop is None
    for eps in (0.003, 0.05, 2):
        solution = search(market, eps=eps)
        assert optimum <= solution.upper_bound <= solution.profit * (1 + eps)


def test_a_hundred_items_get_good_prices_and_an_honest_bound():
    market = sparse_market(1500, 100)
    profit, bound, _ = with_work(market, 0)
    single = max(gp.evaluate(market, [p] * 100).profit for p in range(10, 100, 5))
    assert 1.1 * single < profit < bound < market.values.sum()


def test_the_time_limit_and_ctrl_c_keep_the_best_so_far():
    market = sparse_market(400, 60)
    timed = search(market, time_limit=0.05)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    interrupted = search(market)
    timer.join()
    assert (timed.status, interrupted.status) == ("time_limit", "interrupted")
    bundles = [np.flatnonzero(row) for row in market.bundles]
    for solution in (timed, interrupted, search(market, time_limit=0)):
        exact = bundle_profit(bundles, market.values, solution.prices)
        assert exact == pytest.approx(Fraction(solution.profit), rel=1e-14)
        assert 0 < interrupted.profit < solution.upper_bound


def test_threads_and_progress_do_not_change_the_answer():
    market = generators.bundles(100, 6)
    one, many = search(market, threads=1), search(market, threads=3, progress=True)
    assert list(one.prices) == list(many.prices)
    assert (one.upper_bound, one.stats["nodes"]) == (many.upper_bound, many.stats["nodes"])
    hard = sparse_market(200, 40)
    first, second = (with_work(hard, 0, threads=threads)[2] for threads in (1, 3))
    assert (list(first.margins), first.bound) == (list(second.margins), second.bound)


def test_laddered_items_that_are_always_sold_together_do_not_pile_up():
    market = gp.SingleMinded([range(8)] * 3, [2050] * 3)
    solution = search(market, ladder=range(9, 1000, 10))
    assert solution.profit == solution.upper_bound == 3 * 2042
    assert solution.stats["nodes"] < 200


def test_with_little_memory_the_bound_still_falls_and_the_proof_ends():
    market = generators.bundles(100, 6)
    tight = gp.Budget(memory=1e6)
    roomy, staged = search(market), search(market, budget=tight)
    assert staged.profit == staged.upper_bound == roomy.profit
    assert staged.stats["nodes"] > roomy.stats["nodes"]
    hard = sparse_market(200, 40)
    early, late = (with_work(hard, work, budget=tight)[1] for work in (3 * 10**7, 2 * 10**8))
    assert late < 0.995 * early


def test_more_work_finds_better_prices():
    rng = np.random.default_rng(0)
    market = gp.SingleMinded(rng.random((150, 50)) < 0.2, rng.integers(1, 1001, 150))
    opening = with_work(market, 0)[0]
    assert opening < with_work(market, 8 * 10**8)[0]
    assert opening < with_work(market, 4 * 10**8, effort=4 * 10**8)[0]
