"""Every kind of market, under every rule, by every engine: the oracle's answer, or a refusal."""

import inspect
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import geopricing as gp
from geopricing.markets.market import instance_of
from geopricing.solving.engines import MIP, SEARCH
from geopricing.solving.methods import METHODS, methods_for
from tests.engines import problem_of, regardless, solve_by
from tests.solving.oracle import FIXED_COSTS, KINDS, RULES

ENGINES = (MIP[0], *SEARCH)
#: These prove a bound that need not meet the optimum. All others that prove must reach it.
RELAXATIONS = {
    "IgnoringSupply",
    "WithoutSupply",
    "Groups",
    "Triangles",
    "Intervals",
    "Menus",
    "Flows",
    "Blocks",
}
#: These serve only some rules. All others are made to take part, whatever the market's size.
CHOOSY = {"Assortments", "LowestPrices", "ShareZones", "Subsidies"}
#: These need several parts, losses or Dask partitions, and have tests of their own.
ELSEWHERE = {"Parts", "SpeltOut", "BundleGroups", "PartitionBlocks"}
SLACK = 1e-5


@cache
def drawn(kind, rule, seed):
    """A case in which some prices keep the rule. No market if its kind has no such argument."""
    rng = np.random.default_rng(seed)
    case = KINDS[kind](rng)
    while honoured(kind, rule) and case.extremes(rule)[0] == -np.inf:
        case = KINDS[kind](rng)
    if rule != "fixed_costs":
        return case, case.make()
    takes = "fixed_costs" in inspect.signature(case.make).parameters
    return case, case.make(fixed_costs=FIXED_COSTS) if takes else None


def alone(engine, steps):
    """The engine with no help at its own level. It may pose subproblems to all the others."""

    class Alone(engine if engine.__name__ in CHOOSY else regardless(engine)):
        exclusive = True

        def advance(self, best, work):
            steps.append(work)
            step = super().advance(best, work if engine.proves else min(work, 10**6))
            return step if engine.proves else step._replace(finished=True)

    return Alone


def check(case, rule, solution, best, exact):
    assert solution.profit == pytest.approx(case.earned(solution, rule), abs=SLACK)
    assert solution.upper_bound >= best - SLACK
    if exact or solution.status == "optimal":
        assert (solution.status, solution.profit >= best - SLACK) == ("optimal", True)


@pytest.mark.parametrize(
    "engine",
    [e for e in ENGINES if e.__name__ not in ELSEWHERE],
    ids=lambda engine: engine.__name__,
)
def test_an_engine_gives_the_oracles_answer_or_refuses_the_rule(engine):
    """It starts from the worst allowed prices, so no other engine's prices prop its bound up."""
    tried = 0
    for seed, (kind, rule) in enumerate((kind, rule) for kind in KINDS for rule in RULES):
        case, market = drawn(kind, rule, seed)
        if market is None or not isinstance(instance_of(market), engine.markets):
            continue
        steps, declared = [], ["no rule", *(rule.keyword for rule in engine.rules)]
        if rule not in declared or not honoured(kind, rule):
            with pytest.raises(gp.InputError, match=f"`{rule}`"):
                solve_by([alone(engine, steps)], market, **RULES[rule])
            continue
        if engine.__name__ in CHOOSY and not engine.suits(problem_of(market, **RULES[rule])):
            continue
        best, worst = case.extremes(rule)
        solution = solve_by(
            [alone(engine, steps), *SEARCH], market, start=worst, time_limit=3, **RULES[rule]
        )
        check(case, rule, solution, best, engine.proves and engine.__name__ not in RELAXATIONS)
        assert steps, (kind, rule)
        tried += 1
    assert tried


@cache
def manual_table():
    """By kind of market: the rules and the methods that the manual says it takes."""
    page = (Path(__file__).parents[2] / "docs" / "markets.md").read_text("utf-8")
    rows = [line.split(" | ") for line in page.splitlines() if line.startswith("| `")]
    named = {row[0][2:]: [set(re.findall("`(.+?)`", cell)) for cell in row[-2:]] for row in rows}
    return {kind: named[kind] for kind in KINDS}


def honoured(kind, rule):
    return rule in {"no rule", "bounds", "ladder", "differences"} | manual_table()[kind][0]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_says_which_market_takes_which_rule(kind, rule):
    for seed in range(3):
        case, market = drawn(kind, rule, 100 + seed)
        if honoured(kind, rule):
            check(case, rule, gp.solve(market, **RULES[rule]), case.extremes(rule)[0], exact=True)
        elif market is not None:
            with pytest.raises(gp.InputError, match=f"`{rule}`"):
                gp.solve(market, **RULES[rule])


@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_says_which_market_takes_which_method(kind):
    case, market = drawn(kind, "no rule", 0)
    listed, best = (
        {"auto", "search", "local"} | manual_table()[kind][1],
        case.extremes("no rule")[0],
    )
    assert set(methods_for(instance_of(market))) == listed
    for method in METHODS:
        if method in listed:
            check(case, "no rule", gp.solve(market, method=method, eps=0.9), best, exact=False)
        else:
            with pytest.raises(gp.InputError, match="does not price"):
                gp.solve(market, method=method)
