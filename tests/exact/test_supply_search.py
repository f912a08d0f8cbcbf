"""`search` under limited supply."""

import math

import numpy as np
import pytest

import geopricing as gp
from geopricing._kernels.lottery_search import Tree
from geopricing._kernels.supply_search import Stocked
from geopricing._kernels.unit_search import common_unit
from geopricing.core.rules import StatedRules
from geopricing.core.run import Watch
from geopricing.markets.limited_supply.rationing import ration
from geopricing.markets.market import instance_of
from geopricing.solving.engines.unit_demand.scale import Scale
from tests.effort import draws
from tests.engines import scheduled
from tests.supply_oracle import check_envy_free, check_in_floats, small_market, supply_optimum

TOP = 7  # no value is higher


def small_rules(random, m):
    """Options for `solve`, and every whole price that they allow for each item."""
    bounds, ladder, allowed = {}, {}, []
    for j in range(m):
        low, high = np.sort(random.integers(0, TOP + 2, 2)).tolist()
        prices = set(range(TOP + 2))
        if random.random() < 0.4:
            bounds[j] = [(low, None), (None, high), (low, high), (high, high)][random.integers(4)]
            prices &= set(range(bounds[j][0] or 0, TOP + 2 if bounds[j][1] is None else high + 1))
        if random.random() < 0.3:
            ladder[j] = [*random.integers(0, TOP + 2, random.integers(4)).tolist(), high]
            prices &= set(ladder[j])
        allowed.append(sorted(prices))
    return {"bounds": bounds, "ladder": ladder}, allowed


def small_cases(seed, count, **sizes):
    random = np.random.default_rng(seed)
    for _ in range(count):
        market = gp.UnitDemand(**small_market(random, top=TOP, **sizes))
        options, allowed = small_rules(random, len(market.items))
        yield market, options, allowed, supply_optimum(market, allowed)


def branch_alone(market, over, eps=0.0, work=2**62, memory=2**27, **options):
    """One search space, from poor prices: (profit, bound)."""
    instance, watch = instance_of(market), Watch(1, math.inf)
    rules = instance.rules(StatedRules.checked(market.items, **options))
    scale = Scale.of(
        rules, instance.highest, common_unit(instance.values, instance.weights, rules.low, 0)
    )
    stocked = Stocked(instance, scale, watch)
    known = *stocked.any_offer(watch), stocked.welfare(watch)
    if over == "quantities":
        prices, claimed, bound, *_ = stocked.by_quantities(*known, eps, work, memory, watch)
    else:
        tree = Tree(stocked, scale.whole_zone(), known[2], eps, memory, over == "lotteries", watch)
        prices, claimed, bound, *_ = tree.advance(*known[:2], work)
    margins = scale.to_margins(prices)
    profit = ration(instance, margins).profit(margins)
    assert profit >= claimed * scale.unit
    return instance.to_money(profit), instance.to_money(bound * scale.unit)


def stocked(generator, n, m, share, seed=0, **arguments):
    values = gp.generators.GENERATORS[generator](n, m, seed=seed).values
    return gp.UnitDemand(values, supply=[round(n * share)] * m, **arguments)


@pytest.mark.parametrize("seed", range(4))
def test_every_combination_of_rules_against_brute_force(seed):
    for market, options, allowed, optimum in small_cases(seed, draws(500)):
        if optimum is None:
            with pytest.raises(gp.InputError, match=r"no allowed prices are envy-free.*oversold"):
                gp.solve(market, method="search", **options)
            continue
        solution = gp.solve(market, method="search", **options)
        assert (solution.profit, solution.upper_bound) == (optimum, optimum)
        assert all(min(p, TOP + 1) in a for p, a in zip(solution.prices, allowed, strict=True))
        check_envy_free(market, solution)
        for over in ("prices", "lotteries", "quantities"):
            assert branch_alone(market, over, **options) == (optimum, optimum)


@pytest.mark.parametrize("generator", ["editions", "uniform", "segments", "equal-revenue"])
@pytest.mark.parametrize("share", [0.1, 0.25, 0.6])
def test_both_spaces_agree_with_definition_4(generator, share):
    market = stocked(generator, 60, 3, share, costs=[300, 0, 900])
    optimum = gp.solve(market, method="subsets").profit
    assert gp.solve(market, method="search").profit == optimum
    for over in ("prices", "lotteries", "quantities"):
        assert branch_alone(market, over, memory=2000) == (optimum, optimum)
        for eps, work in [(0.05, 2**62), (0.0, 1), (0.0, 200_000)]:
            profit, bound = branch_alone(market, over, eps, work)
            assert profit <= optimum <= bound
            assert eps == 0 or bound <= profit * (1 + eps)


def test_both_spaces_agree_under_rules_on_larger_markets():
    for seed in range(12):
        market = stocked("editions", 40, 4, 0.2, seed, costs=[0, 1000, 2500, 500])
        options = {
            "bounds": {0: (None, 4500), 2: (1000 * seed, None)},
            "ladder": {1: range(99, 30_000, 700)} if seed % 2 else None,
        }
        optimum = gp.solve(market, method="search", **options).profit
        for over in ("prices", "lotteries", "quantities"):
            assert branch_alone(market, over, **options) == (optimum, optimum)


def test_a_loss_leader_can_be_the_only_envy_free_price():
    market = gp.UnitDemand([[9, 5], [9, 5]], costs=[0, 3], supply=[1, None])
    solution = gp.solve(market, method="search", bounds={0: (None, 5)})
    assert (list(solution.prices), solution.profit) == ([5, 1], 3)


def test_a_loss_leader_can_pay_under_a_ladder_with_no_cap():
    market = gp.UnitDemand([[9, 5], [9, 5]], costs=[0, 5], supply=[1, None])
    solution = gp.solve(market, method="search", ladder={0: [5, 100]})
    assert (list(solution.prices), solution.profit) == ([5, 1], 1)


def test_the_highest_allowed_prices_need_not_be_the_envy_free_ones():
    market = gp.UnitDemand([[9, 6], [9, 6]], supply=[1, 1])
    assert gp.solve(market, method="search", ladder={0: [5], 1: [2, 3]}).profit == 7
    with pytest.raises(gp.InputError, match="'item0' is oversold, with 2 consumers"):
        gp.solve(market, method="search", ladder={0: [5], 1: [1, 3]})


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_other_floats_are_optimal_and_pass_a_float_check(scale):
    for seed in range(8):
        values = np.random.default_rng(seed).random((25, 3)) * scale
        market = gp.UnitDemand(values, supply=[3, 6, None])
        solution, exact = (gp.solve(market, method=m) for m in ("search", "subsets"))
        assert solution.status == "optimal"
        assert solution.profit == pytest.approx(exact.profit, rel=1e-9, abs=0)
        assert branch_alone(market, "prices")[0] == pytest.approx(exact.profit, rel=1e-9, abs=0)
        check_in_floats(market, solution)


def test_scaling_weights_and_supply_scales_the_profit():
    random = np.random.default_rng(5)
    for _ in range(20):
        values, weights = random.integers(0, 30, (12, 3)), random.integers(0, 400, 12)
        supply = random.integers(0, 9, 3)
        whole, fractional, huge = (
            gp.solve(gp.UnitDemand(values, weights=w, supply=s), method="search").profit
            for w, s in [
                (weights, supply * 100),
                (weights / 100, supply),
                (weights * 1e10, supply * 1e12),
            ]
        )
        assert (whole / 100, whole * 1e10) == (fractional, huge)


def test_weights_that_are_not_decimals_still_finish():
    random = np.random.default_rng(6)
    for _ in range(20):
        values, weights = random.integers(0, 6, (15, 3)), random.random(15)
        market = gp.UnitDemand(values, weights=weights, supply=[1, 2, 1])
        solution = gp.solve(market, method="search")
        near = gp.solve(market, method="gapa", eps=0.9)
        assert solution.status == "optimal"
        assert near.profit <= solution.profit <= near.upper_bound


def test_ample_supply_changes_nothing():
    limited = stocked("editions", 300, 3, 0.9)
    unlimited = gp.UnitDemand(limited.values)
    assert gp.solve(limited, method="search").profit == gp.solve(unlimited, method="search").profit


@pytest.mark.parametrize(("n", "m", "share"), [(3000, 3, 0.15), (60, 6, 0.1)])
def test_threads_do_not_change_the_answer(n, m, share):
    market = stocked("editions", n, m, share)
    solutions = [gp.solve(market, method="search", eps=0.001, threads=t) for t in (1, 2, 5)]
    assert len({(*s.prices, s.upper_bound, s.stats["nodes"]) for s in solutions}) == 1


def test_no_work_gives_good_prices_and_a_true_bound():
    market = stocked("editions", 500, 4, 0.15)
    optimum = gp.solve(market, method="search").profit
    profit, bound, answer = scheduled(market, work=0)
    assert answer.stop is None
    assert 0.98 * optimum <= profit <= optimum <= bound


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_run_cut_short_is_envy_free_and_says_so(seconds):
    market = stocked("editions", 200, 30, 0.02)
    solution = gp.solve(market, method="search", time_limit=seconds)
    assert solution.status == "time_limit"
    assert solution.upper_bound >= gp.evaluate(market, gp.max_walrasian_prices(market)).profit
    check_envy_free(market, solution)
