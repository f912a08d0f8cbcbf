"""Definition 3 and Lemma 5."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import geopricing as gp
from tests.supply_oracle import check_envy_free, check_in_floats, small_market


def matching_value(values, supply):
    columns = np.maximum(np.repeat(values, supply, axis=1), 0)
    return columns[linear_sum_assignment(columns, maximize=True)].sum()


def literal_prices(market):
    """The paper's formula, with a row for each consumer and a column for each unit."""
    values = market.values - market.costs
    if market.outside is not None:
        values = values - np.maximum(market.outside, 0)[:, None]
    if market.weights is not None:
        values = np.repeat(values, market.weights.astype(int), axis=0)
    supply = np.minimum(market.supply, len(values) + 1).astype(int)
    whole = matching_value(values, supply)
    return {
        j: market.costs[j] + whole - matching_value(values, supply - (np.arange(len(supply)) == j))
        for j in np.flatnonzero(market.supply)
    }


def test_prices_follow_the_literal_formula_and_clear_the_market():
    random = np.random.default_rng(0)
    for _ in range(400):
        market = gp.UnitDemand(**small_market(random, rows=9, items=5, top=12))
        prices, assignment = gp.max_walrasian_prices(market, return_assignment=True)
        assert {j: prices[j] for j in np.flatnonzero(market.supply)} == literal_prices(market)
        check_envy_free(market, assignment)
        unsold = assignment.units < market.supply
        assert list(prices[unsold]) == list(market.costs[unsold])


@pytest.mark.parametrize("top", [3, 50, 10**6])
@pytest.mark.parametrize("supply", [[40, 70, 10], [300, 0, 250], [None, 30, 30], [5] * 8])
def test_a_market_large_enough_to_start_from_a_sample(top, supply):
    values = np.random.default_rng(top).integers(0, top, (520, len(supply)))
    market = gp.UnitDemand(values, supply=supply)
    prices = gp.max_walrasian_prices(market)
    assert {j: prices[j] for j in np.flatnonzero(market.supply)} == literal_prices(market)


def test_lemma_5_less_supply_never_lowers_a_price():
    random = np.random.default_rng(1)
    for _ in range(200):
        values = random.integers(0, 9, (random.integers(1, 12), 4))
        more = random.integers(0, 5, 4)
        less = random.integers(0, more + 1)
        before, after = (
            gp.max_walrasian_prices(gp.UnitDemand(values, supply=s)) for s in (more, less)
        )
        assert (after >= before)[less > 0].all()


def test_less_supply_need_not_raise_a_price():
    prices = [gp.max_walrasian_prices(gp.UnitDemand([[1], [1]], supply=[s])) for s in (1, 2)]
    assert prices[0] == prices[1] == 1


def test_a_spare_unit_brings_the_price_down_to_cost():
    markets = [gp.UnitDemand([[10], [9], [4]], costs=[1], supply=[s]) for s in (0, 3, 4, None)]
    assert [gp.max_walrasian_prices(market)[0] for market in markets] == [11, 4, 1, 1]


def test_fractional_weights_price_the_last_sliver():
    market = gp.UnitDemand([[10], [6], [2]], weights=[0.75, 0.5, 3], supply=[1])
    prices, assignment = gp.max_walrasian_prices(market, return_assignment=True)
    assert list(prices) == [6]
    assert assignment.splits == ((1, 0, 0.25), (1, -1, 0.25))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_other_floats_are_envy_free_in_a_float_check(scale):
    for seed in range(10):
        values = np.random.default_rng(seed).random((30, 4)) * scale
        market = gp.UnitDemand(values, supply=[3, 5, 1, 8])
        prices, assignment = gp.max_walrasian_prices(market, return_assignment=True)
        assert prices == pytest.approx(list(literal_prices(market).values()), abs=1e-10 * scale)
        check_in_floats(market, assignment)


def test_other_markets_are_refused():
    with pytest.raises(gp.InputError, match="need unit demand"):
        gp.max_walrasian_prices(gp.SingleMinded([[0]], [1]))
    with pytest.raises(gp.InputError, match="UnitDemand"):
        gp.max_walrasian_prices([[1, 2]])
