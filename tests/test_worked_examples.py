"""Small markets whose answers can be checked on paper, through every method that takes them."""

import pytest

import geopricing as gp

TWO = [[10, 12], [14, 25]]
SEGMENTS = [[450, 110, 530], [75, 430, 480], [290, 250, 410], [220, 380, 390]]
NINETY_NINES = [4.99, 9.99, 14.99, 19.99, 24.99]

UNLIMITED = {
    "the dear item leaves the same surplus": (gp.UnitDemand(TWO), 31),
    "a local optimum earns 24": (gp.UnitDemand([[10, 12], [16, 24]]), 28),
    "a tie that floats break": (gp.UnitDemand([[10.1, 0], [14.3, 25.4]]), 31.3),
    "costs leave the dear item unsold": (gp.UnitDemand(TWO, costs=[2, 15]), 16),
    "weights": (gp.UnitDemand(TWO, weights=[1, 4]), 100),
    "a row of weight 0": (gp.UnitDemand([[10], [12], [900]], weights=[1, 1, 0]), 20),
    "an outside option": (gp.UnitDemand(TWO, outside=[0, 8]), 27),
    "negative values": (gp.UnitDemand([[-5, 8], [6, -1], [-2, -3]]), 14),
    "LINDO's bundle pricing model": (gp.UnitDemand(SEGMENTS, weights=[7, 5, 6, 4.5]), 9090),
}
#: Values, supply, the best profit and the highest Walrasian prices.
LIMITED = {
    "Easley and Kleinberg's": ([[12, 4, 2], [8, 7, 6], [7, 5, 2]], [1, 1, 1], 21, [12, 5, 4]),
    "more consumers than units": ([[9, 6], [8, 3], [2, 2]], [1, 1], 13, [8, 5]),
    "a unit is best held back": ([[10], [9], [1]], [3], 18, [1]),
    "seven alike": ([[1]] * 7, [7], 7, [1]),
}
BUNDLES = {
    "the best prices are halves": (gp.SingleMinded([[0, 1], [1, 2], [0, 2]], [1, 1, 1]), 3),
    "singles and pairs": (gp.SingleMinded([[0], [1], [0, 1], [0, 1]], [6, 5, 8, 9]), 24),
}


def check(market, optimum, exact_methods, schemes):
    for method in ("auto", "search", "mip", *exact_methods):
        solution = gp.solve(market, method=method)
        assert (solution.profit, solution.status) == (optimum, "optimal"), method
        assert optimum <= solution.upper_bound <= optimum * (1 + 1e-6)
        assert gp.evaluate(market, solution.prices).profit == optimum
    for method in schemes:
        solution = gp.solve(market, method=method, eps=0.7)
        assert optimum / 1.7 <= solution.profit <= optimum <= solution.upper_bound, method


@pytest.mark.parametrize("name", UNLIMITED)
def test_unit_demand(name):
    check(*UNLIMITED[name], (), ("naive", "arrangement", "sweep"))


@pytest.mark.parametrize("name", LIMITED)
def test_limited_supply(name):
    values, supply, optimum, walrasian = LIMITED[name]
    market = gp.UnitDemand(values, supply=supply)
    check(market, optimum, ("subsets",), ("gapa",))
    assert gp.max_walrasian_prices(market).tolist() == walrasian


@pytest.mark.parametrize("name", BUNDLES)
def test_bundles(name):
    check(*BUNDLES[name], (), ("naive", "counters"))


def test_the_optimum_sits_on_a_tie():
    market = gp.UnitDemand(TWO)
    assert gp.solve(market).prices.tolist() == [10, 21]
    assert gp.evaluate(market, [10, 21], ties="split").profit == 25.5
    assert gp.evaluate(market, [10, 21], ties="adverse").profit == 20


@pytest.mark.parametrize("method", ["auto", "search", "mip", "naive", "arrangement", "sweep"])
def test_a_ladder_is_searched_and_not_rounded_to(method):
    market = gp.UnitDemand([[14, 15], [20, 26]])
    rounded = [max(p for p in NINETY_NINES if p <= free) for free in gp.solve(market).prices]
    assert gp.evaluate(market, rounded).profit == 19.98
    solution = gp.solve(market, method=method, ladder=NINETY_NINES)
    assert (solution.profit, solution.status) == (29.98, "optimal")
