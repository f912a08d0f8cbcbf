"""Whole searches, against every vertex, a grid, or a closed form."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

import geopricing as gp
from geopricing.core.run import Run
from geopricing.generators import conjoint
from geopricing.markets.choice.consumers import ChoiceConsumers
from geopricing.markets.market import instance_of
from geopricing.solving.engines.choice import ChoiceAscent, ChoiceBoxes
from tests.choice import oracle
from tests.effort import draws
from tests.engines import scheduled, solve_by
from tests.vectors import WIDER, assert_same_as_baseline

pytestmark = pytest.mark.filterwarnings("ignore:The prices of")
both_models = pytest.mark.parametrize("logit", [True, False], ids=["logit", "first choice"])


def check(made, rules, engines):
    """The answer keeps the rules and earns what it says, and the oracle cannot beat it."""
    market, best = made.market(), made.best(**rules)
    options = rules | {"threads": 1}
    try:
        if isinstance(instance_of(market), ChoiceConsumers):
            solution = solve_by(engines, market, **options)
        else:
            solution = gp.solve(market, **options)
    except gp.InputError:
        assert best == -np.inf
        return
    low, high = np.transpose(rules["bounds"])
    shown = solution.offered | (low == high)
    assert ((low <= solution.prices) & (solution.prices <= high))[shown].all()
    for name, rungs in rules.get("ladder", {}).items():
        assert solution.prices[int(name[1:])] in rungs or not shown[int(name[1:])]
    earned = made.profits(np.where(shown, solution.prices, np.inf), **rules)[0]
    assert solution.profit == pytest.approx(earned, rel=1e-9, abs=1e-9)
    assert solution.upper_bound >= best - 1e-11 * abs(best)
    assert solution.status == "optimal"


@both_models
@pytest.mark.parametrize("rule", [None, "levels", "mixed", *oracle.RULES])
def test_the_tree_alone_proves_the_optimum(logit, rule):
    for seed in range(draws(18 if rule in (None, "mixed") else 6)):
        random = np.random.default_rng([seed, *str(rule).encode()])
        levels = rule == "levels"
        n, m = random.integers(2, 12 if logit else 5), 2 + seed % 2 - levels
        made = oracle.study(random, logit, n, m, levels=levels)
        names = [name for name in oracle.RULES if name == rule or random.random() < 0.5]
        rules = oracle.ruled(random, made, names if rule == "mixed" else [rule])
        check(made, rules, [ChoiceAscent, ChoiceBoxes] if seed % 6 == 5 else [ChoiceBoxes])


@both_models
def test_no_price_above_the_useful_ones_earns_more(logit):
    for seed in range(8):
        made = oracle.study(np.random.default_rng(seed), logit, 4, 2)
        made.slopes = -np.abs(made.slopes) - 0.25
        solution = gp.solve(made.market())
        assert solution.status == "optimal"
        assert solution.upper_bound >= made.best(bounds=[(0, 60)] * 2) * (1 - 1e-11)


@pytest.mark.parametrize("m", [1, 3, 40])
@pytest.mark.parametrize("slope", [-1e-9, -0.1, -1e9])
def test_one_logit_with_equal_slopes_has_its_closed_form(m, slope):
    """Every margin is (1 + W) / |slope|, for Lambert's W of the odds at cost, over e."""
    random = np.random.default_rng(m)
    utilities, costs = random.normal(2, 1, m), random.uniform(0, 2, m) / -slope
    w = lambertw(np.exp(utilities + slope * costs - 1).sum()).real
    solution = gp.solve(gp.Logit([utilities], slope, costs=costs))
    assert solution.status == "optimal" and solution.bound_source == "floats"
    assert solution.profit == pytest.approx(w / -slope, rel=1e-9, abs=0)
    assert solution.prices == pytest.approx(costs + (1 + w) / -slope, rel=1e-4, abs=0)


def test_logit_approaches_first_choice_as_the_utilities_grow():
    study = conjoint(12, 2, logit=False)
    limit, errors = gp.solve(study).profit, []
    for scale in 10, 1e3, 1e5:
        steep = gp.Logit(scale * study.utilities, scale * study.price_slopes)
        solution = gp.solve(steep, time_limit=10)
        assert solution.status == "optimal"
        errors.append(abs(solution.profit / limit - 1))
    assert errors[0] > 5 * errors[1] > 25 * errors[2] and errors[2] < 1e-3


def test_extreme_utilities_neither_overflow_nor_break_the_bound():
    huge = gp.solve(gp.Logit([[1e11, 9e10], [5e10, 7e10]], -1e9))
    assert 145 < huge.profit <= 150 <= huge.upper_bound < 155  # the allowance is wide here
    hopeless = gp.solve(gp.Logit([[-800, -900]], -1))
    assert hopeless.status == "optimal" and hopeless.profit < 1e-300
    faint = gp.solve(gp.Logit([[-50]], -1))
    assert faint.status == "optimal" and faint.profit == pytest.approx(
        math.exp(-51), rel=1e-9, abs=0
    )


def test_equal_slopes_are_solved_exactly_as_unit_demand():
    values, slopes = np.array([[10, 12], [14, 25]]), np.array([-0.5, -0.25])
    solution = gp.solve(gp.FirstChoice(values * -slopes[:, None], slopes, reference_price=2))
    assert (solution.profit, solution.bound_source) == (35, "integers")
    assert "at a price of 2" in repr(solution)


def test_a_pinned_item_that_must_sell_pays_its_fixed_cost():
    market = gp.FirstChoice([[9, 0], [0, 8]], [[-1, -2]], fixed_costs=[3, 0])
    solution = solve_by([ChoiceBoxes], market, bounds=[(5, 5), (0, 9)], time_limit=5)
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(6))


def test_a_floor_on_the_share_is_proven_on_a_ladder():
    market = gp.Logit([[3], [6], [1]], -1)
    solution = gp.solve(market, ladder=[1, 2, 4.5, 6], min_share=0.6)
    assert (solution.status, solution.prices.tolist()) == ("optimal", [2])


@pytest.mark.parametrize("method", ["auto", "local"])
def test_a_floor_out_of_reach_is_named_with_the_highest_share(method):
    with pytest.raises(gp.InputError, match=r"`min_share` is 0\.9, .* reach is 0\.5;"):
        gp.solve(gp.Logit([[2]], -1), bounds=[(2, 5)], min_share=0.9, method=method)


def test_a_value_between_ticks_is_paid():
    market = gp.FirstChoice([[2, -1]], [[-3, -1]])
    assert gp.evaluate(market, [2 / 3, 1]).profit == pytest.approx(2 / 3)
    assert gp.solve(market, ladder=[0.5, 2 / 3]).profit == pytest.approx(2 / 3)


def test_a_best_profit_of_0_is_proven_but_a_light_consumer_counts():
    at_cost = gp.solve(gp.FirstChoice([[4, 6]], [[-1, -2]], costs=[4, 3]))
    assert (at_cost.status, at_cost.upper_bound) == ("optimal", 0)
    assert gp.solve(gp.Logit([[2, 3]], -1, weights=[0])).upper_bound == 0
    light = gp.FirstChoice([[5, 0], [-1, -1]], [[-1, -2]], weights=[1, 1e14])
    assert solve_by([ChoiceBoxes], light).profit == pytest.approx(5)


@both_models
def test_a_search_that_is_cut_short_has_a_true_bound(logit):
    market = conjoint(200, 4, logit=logit)
    best = gp.solve(market, eps=0.002)
    profit, bound, _ = scheduled(market, work=2 * 10**6)
    assert profit <= best.upper_bound < bound
    assert gp.solve(market, method="local").profit > 0.99 * best.profit


@both_models
def test_threads_do_not_change_the_answer(logit):
    market = conjoint(60, 3, logit=logit)
    one, three = (scheduled(market, run=Run(threads=threads))[2] for threads in (1, 3))
    assert (one.margins == three.margins).all() and one.bound == three.bound
    assert one.stats == three.stats


@pytest.mark.parametrize("instructions", WIDER)
def test_nor_do_vector_instructions(instructions):
    script = """
import geopricing as gp
for logit in True, False:
    best = gp.solve(gp.generators.conjoint(61, 3, logit=logit), bounds=[(0, 90)] * 3)
    print(best.prices.tolist(), best.upper_bound, best.stats["nodes"])
"""
    assert_same_as_baseline(instructions, script)


@pytest.mark.parametrize("seed", range(126, 142))
def test_the_search_closes_on_steep_flat_and_duplicate_items(seed):
    """Some of these are trimmed to a single tick in one price, while another is still wide."""
    random = np.random.default_rng(seed)
    m, n = random.integers(2, 4), random.choice([3, 10, 40])
    made = oracle.study(random, seed % 2 == 0, n, m, levels=random.random() < 0.2)
    kind, scale = random.integers(4), random.choice([0.1, 1, 1, 30])
    if kind == 1:
        made.utilities[:, 1], made.slopes[:, 1] = made.utilities[:, 0], made.slopes[:, 0]
    if kind >= 2:
        made.utilities += random.normal(size=made.utilities.shape)
        made.slopes *= random.lognormal(0, 0.2, made.slopes.shape)
    made.utilities, made.slopes = made.utilities * scale, made.slopes * scale
    rules = oracle.ruled(random, made, [name for name in oracle.RULES if random.random() < 0.25])
    rules["min_share"] = min(rules.get("min_share", 0), 0.3)
    assert gp.solve(made.market(), time_limit=10, **rules).status == "optimal"
