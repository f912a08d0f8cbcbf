"""The two-option search of a long table first ends for some looser eps."""

import numpy as np

import geopricing as gp
from geopricing import generators
from geopricing.solving.engines.unit_demand.heuristic import Climb
from geopricing.solving.engines.unit_demand.trees import Zones
from geopricing.solving.schedule import Schedule
from geopricing.solving.tuning import unit_demand as tuned
from tests.effort import draws
from tests.engines import problem_of, scheduled
from tests.exact.test_unit_search import COMBINATIONS, brute_force, random_case


def test_it_still_ends_on_the_optimum_and_every_bound_on_the_way_is_true(monkeypatch):
    monkeypatch.setattr(tuned, "looser_eps", lambda *_: [1.0, 0.2])
    rng, loose = np.random.default_rng(0), 0
    for rules in COMBINATIONS * draws(5):
        case, options, allowed = random_case(rng, rules, 30, 3, 9)
        best, bounds = brute_force(allowed, **case), []
        problem = problem_of(gp.UnitDemand(**case), [Zones], **options)
        with Schedule(problem, problem.rules.high) as schedule:
            schedule.advance(seen=lambda s, seen=bounds: seen.append(s.bound))
        *earlier, last = map(problem.instance.to_money, bounds)
        assert problem.instance.to_money(schedule.profit) == last == best
        assert bounds == sorted(bounds, reverse=True)
        loose += any(bound > best for bound in earlier)
    assert loose > 5


def test_a_long_table_of_six_items_soon_has_a_small_gap():
    """In one search for the optimum, the same work leaves a gap of over 25%."""
    profit, bound, _ = scheduled(generators.editions(10_000, 6), 10**9, [Climb, Zones])
    assert 1 < bound / profit <= 1.075
