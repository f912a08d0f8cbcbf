"""Small seeded markets for the grid methods, thick with ties and duplicates."""

import numpy as np

import geopricing as gp

UNIT_METHODS = ("naive", "arrangement", "sweep")
BUNDLE_METHODS = ("naive", "counters")


def business(rng, n, m):
    """Weights (some of them 0) and costs, each half of the time."""
    weights = rng.choice([0, 0.5, 1, 1, 3, 40], n) if rng.random() < 0.5 else None
    return {"weights": weights, "costs": rng.integers(0, 4, m) if rng.random() < 0.5 else None}


def unit_case(seed, m, n=8, top=9):
    """Whole values, and the keyword arguments of both `UnitDemand` and the oracle."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, n + 1))
    values = rng.integers(-1, top + 1, (n, m))
    outside = rng.integers(0, 3, n) if rng.random() < 0.3 else None
    return values, {**business(rng, n, m), "outside": outside}


def bundle_case(seed, m, n=8, top=12):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, n + 1))
    bundles = [sorted(rng.permutation(m)[: rng.integers(1, m + 1)].tolist()) for _ in range(n)]
    return bundles, rng.integers(-1, top + 1, n), business(rng, n, m)


def single_minded(bundles, values, m, **options):
    return gp.SingleMinded(bundles, values, items=[f"item{j}" for j in range(m)], **options)


def ladder_for(seed, m, most, top=11):
    """Whole prices, which put consumers exactly on hyperplanes; some are below cost."""
    rng = np.random.default_rng([seed, 1])
    return {
        f"item{j}": sorted(rng.permutation(top)[: rng.integers(1, most + 1)].tolist())
        for j in range(m)
    }


def agreed(market, methods, **options):
    """The solution, having checked that all the methods return the same one."""
    first, *others = (gp.solve(market, method=method, **options) for method in methods)
    for other in others:
        assert other.prices.tolist() == first.prices.tolist()
        assert (other.profit, other.upper_bound) == (first.profit, first.upper_bound)
    assert gp.evaluate(market, first.prices).profit == first.profit
    return first
