"""Each rule, and each pair of rules, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy.sparse import csr_array

import geopricing as gp
from geopricing.markets.market import instance_of
from geopricing.markets.sparse import rows as sparse_rows
from geopricing.solving.engines.highs import Highs
from tests.effort import draws
from tests.engines import problem_of, scheduled
from tests.rules.oracle import Case

NEW = ("differences", "fixed_costs", "max_items", "rivals")
RULES = (*NEW, "supply", "bounds", "ladder", "outside")
SETS = [(rule,) for rule in NEW] + [p for p in itertools.combinations(RULES, 2) if p[0] in NEW]
MIXES = [RULES, tuple(rule for rule in RULES if rule != "supply")]


def cases(rules, count):
    rng = np.random.default_rng([RULES.index(rule) for rule in rules])
    return [Case.draw(rng, rules, int(rng.integers(2, 4))) for _ in range(count)]


def check(case, market, **options):
    optimum = case.optimum()
    if optimum is None:
        with pytest.raises(gp.InputError, match="contradict"):
            gp.solve(market, **options, **case.options)
        return None
    solution = gp.solve(market, threads=1, **options, **case.options)
    prices = solution.prices[None]
    assert solution.status == "optimal"
    assert solution.profit == pytest.approx(optimum, abs=1e-9)
    assert solution.upper_bound == pytest.approx(optimum, abs=1e-4)
    assert case.keeps_rules(prices, solution.offered)[0]
    assert case.profits(prices)[0] == pytest.approx(optimum, abs=1e-9)
    assert not solution.units[~solution.offered].any()
    assert case.chooses_line or solution.offered.all()
    return solution


@pytest.mark.parametrize("rules", [*SETS, *MIXES], ids="+".join)
def test_the_optimum_is_that_of_enumeration(rules):
    for trial, case in enumerate(cases(rules, draws(25 if rules in MIXES else 9))):
        check(case, case.build(), method=("search", "auto", "mip")[trial % 3])


@pytest.mark.parametrize("rules", [NEW, *MIXES, ("differences", "supply", "ladder")], ids="+".join)
def test_the_program_alone_finds_the_optimum(rules):
    """On markets this small, the search that `mip` starts from would leave it nothing to do."""
    for case in cases(rules, 10):
        if (optimum := case.optimum()) is None:
            continue
        market = case.build()
        problem = problem_of(market, **case.options)
        fixed = problem.rules.stated.fixed.any()
        relaxed = case.chooses_line and fixed  # the program may settle ties too kindly
        start = problem.instance.priced_out
        if relaxed or not case.chooses_line:
            start = scheduled(market, 0, **case.options)[2].margins
        profit, bound, _ = scheduled(market, engines=[Highs], start=start, **case.options)
        assert profit <= optimum + 1e-9 <= bound + 2e-9
        assert relaxed or profit == optimum == bound


def test_a_sparse_market_keeps_every_rule(monkeypatch):
    monkeypatch.setattr(sparse_rows, "_fits_table", lambda *_: False)
    for case in cases(MIXES[1], 15):
        stored = np.nonzero(case.values >= 0)
        values = csr_array((case.values[stored], stored), case.values.shape)
        market = gp.UnitDemand(values, **case.market)
        assert instance_of(market).kind == "sparse unit-demand"
        check(case, market)


def test_partitions_keep_differences_and_rivals():
    import dask.array

    for case in cases(("differences", "rivals", "bounds", "ladder"), 5):
        market = gp.UnitDemand(dask.array.from_array(case.values, chunks=(4, -1)), **case.market)
        with dask.config.set(scheduler="synchronous"):
            solution = check(case, market, eps=0)
        if solution is not None:
            at_once = gp.evaluate(case.build(), solution.prices)
            assert solution.to_dict()["rivals"] == at_once.to_dict()["rivals"]


@pytest.mark.parametrize("rules", [("differences", "ladder"), NEW[:2], MIXES[1]], ids="+".join)
def test_the_single_price_and_the_shaded_prices_keep_the_rules(rules):
    for case in cases(rules, 15):
        if case.optimum() is None:
            continue
        market = case.build()
        solution = gp.solve(market, threads=1, **case.options)
        seen, offered = gp.assess(market, solution, **case.options), solution.offered
        assert seen.profit == solution.profit == gp.evaluate(market, solution).profit
        assert seen.adverse_profit == gp.evaluate(market, solution, ties="adverse").profit
        assert case.keeps_rules(np.rint(seen.shaded_prices[None] * 2**30) / 2**30, offered)[0]
        alike = np.where(offered, np.arange(20.0)[:, None], 1000)
        best = case.profits(alike[case.keeps_rules(alike, offered)]).max(initial=-np.inf)
        if offered.any() and not any(map(case.is_fixed, range(case.m))):
            assert seen.single_price_profit == (None if best == -np.inf else best)
