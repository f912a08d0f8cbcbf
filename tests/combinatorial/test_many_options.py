"""The bounds of docs/algorithms/many-options.md, each by itself, against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing._kernels.combinatorial_search import Search
from geopricing.core.run import Run
from geopricing.markets.combinatorial.menu import Menu
from geopricing.markets.combinatorial.part import Part
from geopricing.solving.engines import LOCAL, SEARCH
from geopricing.solving.engines.options.restated import Menus
from geopricing.solving.engines.options.search import Boxes, Options, OptionWalk
from tests.combinatorial.oracle import add_rules, random_case
from tests.combinatorial.test_search import small_cases
from tests.effort import draws
from tests.engines import problem_of, regardless, scheduled, solve_by


def every_package(values):
    m = values.shape[1]
    sets = [s for size in range(2, m + 1) for s in itertools.combinations(range(m), size)]
    return gp.Combinatorial.additive(values, packages={str(s): s for s in sets})


def ruled_problem(case):
    try:
        return problem_of(case.market(), **case.rules)
    except gp.InputError:  # the rules contradict each other
        return None


@pytest.mark.parametrize("ruled", [False, True])
def test_the_bound_of_any_box_holds_for_any_multipliers(ruled):
    """Whole prices are tried, with the ties that they make, and so are prices between them."""
    tight = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        case = random_case(seed, prices=2 + seed % 6, consumers=6, top=9)
        if ruled:
            add_rules(case, seed, ladders=seed % 4 == 0)
        if (problem := ruled_problem(case)) is None or not problem.instance.total_weight:
            continue
        instance, rules = problem.instance, problem.rules
        one = instance.money.price_ticks(np.ones(1))[0]
        search = Search(Part(np.arange(case.m), instance, rules), rules.high.tolist(), 0, 0)

        def draw(low, high, random=random, rules=rules, one=one):
            step = one // random.choice([1, 1, 4])
            return rules.round_down(random.integers(low, high + 1) // step * step).clip(low, high)

        for _ in range(3):
            ends = draw(rules.low, rules.high), draw(rules.low, rules.high)
            narrow = random.random() < 0.3
            low, high = (ends[0], ends[0]) if narrow else (np.minimum(*ends), np.maximum(*ends))
            figures = random.random(4) * [1, 3, 10, 1] * (random.random(4) < 0.8)
            steering = dict(zip(["lean", "least_mu", "steepness", "heat"], figures, strict=True))
            bound = search.bound(low.tolist(), high.tolist(), draw(low, high).tolist(), steering)
            tried = {tuple(p) for p in (low, high, *(draw(low, high) for _ in range(8)))}
            prices = ([Fraction(int(x), int(one)) for x in p + instance.costs] for p in tried)
            most = max(map(case.profit, prices))
            assert bound * instance.profit_tick >= most, case
            tight += most > 0 and bound * instance.profit_tick < most + Fraction(1, 10)
    assert tight > 35  # so a bound that was a little too low would be caught


def cases_with_optimum(seeds):
    for case in (*small_cases(seeds), *small_cases(seeds, ruled=True)):
        if (optimum := case.optimum()) is not None:
            yield case, optimum
    for seed in seeds[::3]:
        case = add_rules(random_case(seed, prices=7, consumers=8), seed, ladders=True)
        if (optimum := case.optimum()) is not None:
            yield case, optimum


def test_boxes_alone_prove_the_optimum_and_hold_wherever_they_stop():
    """No heuristic takes part, so the search starts from prices at which nothing sells."""
    engines = [regardless(Boxes)]
    for case, optimum in cases_with_optimum(range(5000, 5000 + draws(36))):
        for work in 1, 10**5:
            assert scheduled(case.market(), work, engines, **case.rules)[1] >= optimum - 1e-12, case
        profit, bound, _ = scheduled(case.market(), 10**9, engines, Run(eps=0.02), **case.rules)
        assert bound >= optimum - 1e-12, case
        if (problem_of(case.market(), **case.rules).rules.low >= 0).all():
            assert bound <= 1.02 * profit + 1e-6, case


def test_a_menu_earns_no_less_than_its_market():
    checked = 0
    for case, optimum in cases_with_optimum(range(6000, 6075)):
        problem = problem_of(case.market(), **case.rules)
        if (problem.rules.low < 0).any() or not problem.instance.total_weight:
            continue
        engines = [regardless(Menus), *(e for e in SEARCH if ".unit_demand." in e.__module__)]
        _, bound, answer = scheduled(case.market(), engines=engines, **case.rules)
        assert bound >= optimum - 1e-12, case
        assert (problem.rules.round_down(answer.margins) == answer.margins).all(), case
        checked += bound == optimum > 0
    assert checked > 25


def test_a_package_for_every_subset_is_solved_as_its_columns_are():
    values = gp.generators.uniform(60, 3).values
    sets = np.array(list(itertools.product([0, 1], repeat=3))[1:])
    market, columns = every_package(values), gp.solve(gp.UnitDemand(values @ sets.T))
    assert Menu.of(problem_of(market).instance, 7).complete
    solution = solve_by([e for e in SEARCH if e not in (OptionWalk, Options, Boxes)], market)
    assert (solution.status, solution.profit) == ("optimal", columns.profit)


def test_a_menu_that_buyers_can_undercut_leaves_the_proof_to_the_others():
    """As columns, the pair would cost more than its items do."""
    bundles, values = [[0], [1], [2], [0, 1]], np.diag([5, 5, 5, 15])
    market = gp.Combinatorial(bundles, values, packages={"pair": [0, 1]})
    assert gp.solve(gp.UnitDemand(market.values)).profit == 30
    assert ((solution := gp.solve(market)).status, solution.profit) == ("optimal", 25)


@pytest.mark.parametrize("scale", [1, 2**0.5, 1e9])
def test_boxes_agree_with_the_exact_search(scale):
    random, listed = np.random.default_rng(0), gp.generators.combinatorial(25, 4)
    rest = {"weights": random.lognormal(0, 3, 25), "costs": [300 * scale] * 4}
    for market in (
        gp.Combinatorial(listed.bundles > 0, listed.values * scale, **rest),
        gp.Combinatorial.additive(listed.values[:, :4] * scale, packages={"all": range(4)}, **rest),
    ):
        optimum = solve_by([OptionWalk, Options], market).profit
        boxes = solve_by([regardless(Boxes)], market, eps=0.01)
        assert boxes.profit * (1 - 1e-9) <= optimum <= boxes.upper_bound <= 1.0101 * boxes.profit


def test_boxes_go_on_in_little_memory():
    market = gp.generators.combinatorial(25, 4)
    small = solve_by([regardless(Boxes)], market, budget=gp.Budget(memory=10**5))
    assert (small.status, small.profit) == ("optimal", pytest.approx(gp.solve(market).profit))


def test_many_options_get_a_small_gap_from_little_work():
    additive = gp.Combinatorial.additive(
        gp.generators.editions(100, 10).values, packages={"all": range(10)}
    )
    for market in gp.generators.combinatorial(50, 5), additive:
        profit, bound, _ = scheduled(market, 15 * 10**7)
        assert profit < bound < 1.2 * profit


@pytest.mark.parametrize("kind", ["listed", "additive", "menu"])
def test_a_run_that_is_stopped_at_once_has_prices_and_a_true_bound(kind):
    values = gp.generators.uniform(20, 3).values
    market = {
        "listed": gp.generators.combinatorial(20, 4),
        "additive": gp.Combinatorial.additive(values, packages={"all": range(3)}),
        "menu": every_package(values),
    }[kind]
    stopped, local = gp.solve(market, time_limit=0), scheduled(market, 10**7, LOCAL)[0]
    assert 0 <= stopped.profit <= (optimum := gp.solve(market).profit) <= stopped.upper_bound
    assert 0.97 * optimum <= local <= optimum


def test_threads_do_not_change_the_boxes():
    market, engines = gp.generators.combinatorial(40, 6), [OptionWalk, regardless(Boxes)]
    one, many = (scheduled(market, 5 * 10**7, engines, Run(threads=t)) for t in (1, 5))
    assert (*one[:2], one[2].stats) == (*many[:2], many[2].stats)
