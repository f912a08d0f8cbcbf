import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.solving.engines.highs import Highs
from geopricing.solving.tuning import unit_demand as tuned
from tests import vectors
from tests.effort import draws
from tests.engines import problem_of, scheduled
from tests.oracle import unit_optimum, unit_profit

RULES = ("weights", "costs", "outside", "bounds", "ladder")
COMBINATIONS = [c for size in range(6) for c in itertools.combinations(RULES, size)]


def random_case(rng, rules, n, m, top):
    """A whole-number market thick with ties, its options, and each item's allowed whole prices."""
    market = {"values": rng.integers(-1, top + 1, (n, m))}
    options, allowed = {}, [range(top + 3)] * m
    if "weights" in rules:
        market["weights"] = rng.choice([0, 1, 2, 7], n)
    if "costs" in rules:
        market["costs"] = rng.integers(0, top // 2 + 2, m)
    if "outside" in rules:
        market["outside"] = rng.integers(0, 3, n)
    if "bounds" in rules:
        ends = np.sort(rng.integers(0, top + 3, (m, 2))).tolist()
        options["bounds"] = [[end if rng.random() < 0.6 else None for end in e] for e in ends]
        allowed = [
            range(low or 0, top + 3 if high is None else high + 1)
            for low, high in options["bounds"]
        ]
    if "ladder" in rules:
        laddered = [j for j in range(m) if rng.random() < 0.8]
        steps = {j: [rng.choice(allowed[j]), *rng.integers(0, top + 3, 3)] for j in laddered}
        options["ladder"] = steps
        allowed = [[p for p in a if p in steps.get(j, a)] for j, a in enumerate(allowed)]
    return market, options, allowed


def brute_force(allowed, values, weights=1, costs=0, outside=0):
    """The best profit over every allowed whole price vector."""
    prices = np.array(list(itertools.product(*allowed)))[:, None, :]
    surplus = values - prices
    best = surplus.max(axis=2)
    paid = np.where(surplus == best[..., None], prices - costs, -(10**9)).max(axis=2)
    return int((np.where(best >= outside, paid, 0) * weights).sum(axis=1).max())


@pytest.mark.parametrize("rules", COMBINATIONS, ids=lambda c: "+".join(c) or "plain")
def test_matches_brute_force_under_every_combination_of_rules(rules):
    rng = np.random.default_rng(COMBINATIONS.index(rules))
    for _ in range(draws(100)):
        m = int(rng.integers(1, 5))
        case, options, allowed = random_case(
            rng, rules, rng.integers(1, 25), m, [30, 14, 8, 4][m - 1]
        )
        solution = gp.solve(gp.UnitDemand(**case), method="search", **options)
        assert solution.profit == solution.upper_bound == brute_force(allowed, **case)
        assert solution.status == "optimal"
        assert solution.profit == unit_profit(prices=solution.prices, **case)
        assert all(p in a or p > a[-1] > 4 for p, a in zip(solution.prices, allowed, strict=True))


@pytest.mark.parametrize("seed", range(draws(12)))
def test_matches_brute_force_where_bins_hold_several_leads(seed):
    rng = np.random.default_rng(seed)
    rules = COMBINATIONS[int(rng.integers(len(COMBINATIONS)))] if seed % 2 else ()
    case, options, allowed = random_case(rng, rules, 60, 2, 170)
    solution = gp.solve(gp.UnitDemand(**case), method="search", **options)
    assert solution.profit == solution.upper_bound == brute_force(allowed, **case)


@pytest.mark.parametrize("rules", [(), ("weights", "outside"), ("costs", "bounds"), ("ladder",)])
def test_short_wide_tables_match_a_mip_with_no_start_from_the_search(rules):
    rng = np.random.default_rng(len(rules))
    for _ in range(draws(15)):
        case, options, _ = random_case(rng, rules, 6, 8, 40)
        case["values"] = np.sort(case["values"], axis=1) * rng.integers(1, 4, (6, 1))
        market = gp.UnitDemand(**case)
        allowed = problem_of(market, **options).rules
        answer = scheduled(market, engines=[Highs], start=allowed.high, **options)[2]
        best = unit_profit(prices=allowed.to_prices(answer.margins), **case)
        solution = gp.solve(market, method="search", **options)
        assert solution.profit == solution.upper_bound == best


@pytest.mark.parametrize("eps", [0, 0.02])
def test_a_market_sifted_on_cells_first_has_the_same_optimum(monkeypatch, eps):
    market = generators.editions(300_000, 2, seed=5)
    best = gp.solve(market).profit
    monkeypatch.setattr(tuned, "GROUPED_ROWS", 1)
    solution = gp.solve(market, eps=eps)
    assert solution.stats["cells"] < 300_000 / 4
    assert solution.profit <= best <= solution.upper_bound
    assert solution.gap <= eps


def test_no_fractional_price_beats_the_whole_optimum_even_below_cost():
    rng = np.random.default_rng(0)
    for _ in range(draws(40)):
        case, options, allowed = random_case(rng, ("costs", "bounds"), 5, 2, 5)
        thirds = [[Fraction(k, 3) for k in range(3 * a[0], 3 * a[-1] + 1)] for a in allowed]
        solution = gp.solve(gp.UnitDemand(**case), method="search", **options)
        assert solution.profit == unit_optimum(allowed=thirds, **case)


def test_sells_below_cost_to_draw_consumers_off_a_worse_loss():
    market = gp.UnitDemand([[12, 5]], costs=[11, 5])
    solution = gp.solve(market, method="search", bounds=[(10, 10), None])
    assert solution.profit == -1
    cheaper = gp.solve(gp.UnitDemand([[12, 9]], costs=[15, 8]), bounds=[(10, 10), None])
    assert (cheaper.profit, cheaper.prices[1]) == (-1, 7)


@pytest.mark.parametrize("factor", [1e-9, 1e-3, math.pi, 1e9, 1e15, 1e100])
@pytest.mark.parametrize("weight", [1, 1 / 3, 1e12])
def test_scaling_the_amounts_scales_the_answer(factor, weight):
    rng = np.random.default_rng(1)
    for _ in range(5):
        case, _, allowed = random_case(rng, ("costs", "weights"), 20, 3, 8)
        market = gp.UnitDemand(
            case["values"] * factor, costs=case["costs"] * factor, weights=case["weights"] * weight
        )
        solution, best = gp.solve(market, method="search"), brute_force(allowed, **case)
        assert solution.profit == pytest.approx(best * factor * weight, rel=1e-9, abs=0)
        assert solution.status == "optimal"
        assert solution.gap <= 1e-6
        assert (
            gp.evaluate(market, [float(f"{p}") for p in solution.prices]).profit == solution.profit
        )


def test_a_float_check_finds_the_same_choices_on_arbitrary_floats():
    rng = np.random.default_rng(2)
    for _ in range(100):
        values = rng.lognormal(size=(30, 3)) * 10.0 ** rng.integers(-9, 9)
        solution = gp.solve(gp.UnitDemand(values), method="search")
        surplus = values - solution.prices
        choices = np.where(surplus.max(axis=1) >= 0, surplus.argmax(axis=1), -1)
        assert choices.tolist() == solution.choices.tolist()


@pytest.mark.parametrize("eps", [0, 0.01, 0.3])
def test_threads_and_progress_never_change_the_answer(eps, capsys):
    market = generators.editions(400, 4, seed=3)
    runs = [
        gp.solve(market, method="search", eps=eps, threads=threads, progress=threads == 3)
        for threads in (1, 2, 3)
    ]
    assert len({(tuple(s.prices), s.upper_bound, s.stats["nodes"]) for s in runs}) == 1
    assert runs[0].gap <= eps
    shown = capsys.readouterr()
    assert not shown.out
    assert all(word in shown.err for word in ("profit", "bound", "gap"))


@pytest.mark.parametrize("instructions", vectors.WIDER)
def test_every_instruction_set_gives_the_same_search(instructions):
    vectors.assert_same_as_baseline(
        instructions,
        "import geopricing as gp\n"
        "cases = (300, 2, 1), (130, 3, 1), (75, 4, 2**0.5), (33, 6, 1)\n"
        "cases += (9000, 3, 1), (5000, 2, 2**0.5)\n"
        "for n, m, factor in cases:\n"
        "    values = gp.generators.editions(n, m).values * factor\n"
        "    for supply in None, [n // 6] * m:\n"
        "        s = gp.solve(gp.UnitDemand(values, supply=supply), eps=0.01 if supply else 0)\n"
        "        print(s.prices.tolist(), s.upper_bound, s.stats['nodes'])",
    )


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"eps": 0.02}, {"eps": 5}])
def test_a_run_cut_short_brackets_the_optimum(options):
    market = generators.editions(600, 5, seed=1)
    best = gp.solve(market, method="search", time_limit=math.inf).profit
    solution = gp.solve(market, method="search", **options)
    assert solution.profit <= best <= solution.upper_bound
    if "eps" in options:
        assert solution.gap <= options["eps"]
    assert solution.status in ("within_eps" if "eps" in options else "time_limit", "optimal")


def test_a_full_heap_turns_the_search_depth_first_without_changing_the_optimum():
    market = generators.editions(300, 4, seed=2)
    cramped = gp.solve(market, method="search", budget=gp.Budget(memory=20_000))
    roomy = gp.solve(market, method="search")
    assert cramped.stats["depth_first"] > 0
    assert "depth_first" not in roomy.stats
    assert cramped.profit == cramped.upper_bound == roomy.profit


def test_a_hundred_items_get_good_prices_and_an_honest_gap():
    # Consumers come in pairs who want one item each, so the optimum is known item by item.
    rng = np.random.default_rng(4)
    wants = rng.integers(1, 50, (2, 100))
    market = gp.UnitDemand(np.vstack([np.diag(row) for row in wants]))
    solution = gp.solve(market, method="search", time_limit=0.5)
    assert solution.profit == np.maximum(wants.max(axis=0), 2 * wants.min(axis=0)).sum()
    assert solution.upper_bound >= solution.profit
