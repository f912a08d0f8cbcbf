"""The flow bound of docs/algorithms/many-options.md, against brute force and its linear program."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog

import geopricing as gp
from geopricing._kernels import combinatorial_search as kernels
from geopricing.core.run import Budget, Run
from geopricing.markets.combinatorial.table import ValueTable
from geopricing.solving.engine import Best
from geopricing.solving.engines.options.flows import Flows
from geopricing.solving.tuning import options as tuned
from tests.combinatorial.oracle import add_rules, random_case
from tests.engines import problem_of, regardless, scheduled

ALONE = [regardless(Flows)]


@pytest.fixture(scope="module")
def solved_cases():
    """Of every three, one has no rules, one has any, and one has ladders that go below cost."""
    cases = []
    for seed in range(7000, 7066):
        case = random_case(seed, prices=5 if seed % 3 == 2 else 2, consumers=6)
        if seed % 3:
            add_rules(case, seed, ladders=seed % 3 == 2)
        if any(case.weights) and (optimum := case.optimum()) is not None:
            cases.append((case, optimum))
    return cases


def test_the_bound_holds_for_any_flow(solved_cases):
    """Flows need not be conserved, and may be anything that a failed iteration could leave."""
    random, tight = np.random.default_rng(0), 0
    for case, optimum in solved_cases:
        instance = problem_of(case.market(), **case.rules).instance
        table = ValueTable.of(instance, 1000)
        flows, n, bounds = kernels.Flows(table, 1, 0), len(table.weights), []
        for sizes in [[0, 0, 0, 1], [0, 0, 0.3, 1, 2]] * 10 + [
            [0, 1, -1, 1e9, 1e38, np.nan, np.inf]
        ]:
            bounds.append(flows.bound_from(random.choice(sizes, (n, n)).astype(np.float32)))
        assert min(bounds) * instance.profit_tick >= optimum, case
        tight += (
            min(bounds) < instance.welfare() and min(bounds) * instance.profit_tick < optimum + 1
        )
    assert tight > 5  # so a bound that was a little too low would be caught


@pytest.mark.parametrize("rows", [2, 1000])
def test_the_engine_alone_is_never_below_the_optimum(solved_cases, rows, monkeypatch):
    monkeypatch.setattr(tuned, "flow_rows", lambda _: rows)
    for case, optimum in solved_cases:
        assert scheduled(case.market(), engines=ALONE, **case.rules)[1] >= optimum - 1e-12, case


def best_lotteries(values, costs, weights, outside=None):
    """With `outside` the columns are items, each taken at most as often as anything is."""
    if outside is not None:
        values, costs = np.c_[-outside, values], np.r_[0, costs]
    n, m = values.shape
    deals = np.c_[values, -np.ones(n)]  # the variables of a consumer are their shares and payment
    surplus = block_diag(*deals)
    envy = block_diag(*[deals] * n) - surplus[np.tile(np.arange(n), n)]
    allowed = np.ones((1, m)) if outside is None else np.eye(m) - np.eye(m)[0]
    shares = block_diag(*[np.pad(allowed, ((0, 0), (0, 1)))] * n)
    limits = np.r_[np.zeros(n * n + n), np.full(shares.shape[0], outside is None)]
    loss, ranges = np.outer(weights, np.r_[costs, -1]).ravel(), ([(0, 1)] * m + [(0, None)]) * n
    return -linprog(loss, np.vstack([envy, -surplus, shares]), limits, bounds=ranges).fun


@pytest.mark.parametrize("scale", [1, 2**-0.5, 1e9])
def test_the_bound_is_that_of_the_best_lotteries(scale):
    random, listed = np.random.default_rng(1), gp.generators.combinatorial(30, 4)
    weights, costs = random.lognormal(0, 1, 30), random.integers(2000, size=10)
    values, outside = random.integers(9000, size=(30, 10)), random.integers(20000, size=30)
    rest = {"weights": weights, "costs": costs * scale, "outside": outside * scale}
    additive = gp.Combinatorial.additive(values * scale, packages={"two": [0, 1]}, **rest)
    bundles = np.asarray(listed.bundles) > 0
    within = np.column_stack([listed.values[:, (bundles <= b).all(1)].max(1) for b in bundles])
    rest = {"weights": weights, "costs": costs[:4] * scale}
    for market, best in (
        (additive, best_lotteries(values, costs, weights, outside)),
        (
            gp.Combinatorial(bundles, listed.values * scale, **rest),
            best_lotteries(within, bundles @ costs[:4], weights),
        ),
    ):
        assert 1 - 1e-7 <= scheduled(market, engines=ALONE)[1] / (best * scale) <= 1.005


def test_threads_do_not_change_the_blocks(monkeypatch):
    monkeypatch.setattr(tuned, "flow_rows", lambda _: 20)
    market = gp.generators.combinatorial(400, 4)
    one, many = (scheduled(market, engines=ALONE, run=Run(threads=t))[1] for t in (1, 5))
    problem = problem_of(market)
    assert one == many < 0.8 * problem.instance.to_money(problem.instance.welfare())


def test_no_block_is_left_out_while_the_bound_is_the_least(monkeypatch):
    """The first block has one heavy consumer, so it promises no gain from the others."""
    monkeypatch.setattr(tuned, "flow_rows", lambda _: 5)
    values = np.arange(1, 201)[:, None] * [1, 2]
    market = gp.Combinatorial.additive(values, weights=[10**6] + [1] * 199)
    problem = problem_of(market)
    engine, whole = Flows(problem), Flows(problem)
    step = engine.advance(Best(None, None, np.inf), 1)
    while not step.finished:
        step = engine.advance(Best(None, None, step.bound), 1)
    assert step.bound == whole.advance(Best(None, None, np.inf), 10**12).bound


def test_the_open_blocks_are_charged_to_the_budget():
    """The table takes 48 kB, but the arcs between its rows take several times as much."""
    market = gp.Combinatorial.additive(np.ones((1500, 3)), packages={"all": range(3)})
    assert Flows.supports(problem_of(market))
    assert not Flows.supports(problem_of(market, run=Run(budget=Budget(memory=2e6))))


def test_a_column_is_worth_the_best_bundle_within_it():
    """The bundles are nested, and some stand twice."""
    random = np.random.default_rng(2)
    bundles, contents = random.integers(3, size=(40, 3)), random.integers(4, size=(30, 3))
    bundles[~bundles.any(axis=1)] = 1
    values = random.integers(-60, 50, (25, 40))
    market = gp.Combinatorial([dict(enumerate(row)) for row in bundles], values)
    instance = problem_of(market).instance
    best = np.column_stack([values[:, (bundles <= c).all(1)].max(1, initial=-1) for c in contents])
    assert (instance.worth_of(contents) == np.maximum(instance.money.to_ticks(best), -1)).all()


def test_many_packages_or_items_get_a_useful_gap_from_little_work():
    packages = {"all": range(12), **{f"p{j}": range(j, j + 4) for j in range(0, 9, 2)}}
    additive = gp.Combinatorial.additive(gp.generators.editions(60, 12).values, packages=packages)
    for market, most in (additive, 1.3), (gp.generators.combinatorial(60, 14), 1.6):
        profit, bound, _ = scheduled(market, 25 * 10**7)
        assert profit < bound < most * profit
