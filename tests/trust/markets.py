"""Small seeded markets and rules, thick with ties."""

import numpy as np

import geopricing as gp

KINDS = ("unit", "supply", "bundles")
TOP = 8


def small_market(kind, seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 9), random.integers(1, 4)
    shared = {
        "weights": random.integers(0, 4, n) + np.eye(n, dtype=int)[0] if seed % 2 else None,
        "costs": random.integers(0, 5, m) if seed % 3 else None,
    }
    if kind == "bundles":
        wanted = random.random((n, m)) < 0.5
        wanted[np.arange(n), random.integers(m, size=n)] = True
        return gp.SingleMinded(wanted, 6 * random.integers(-1, TOP // 2, n), **shared)
    return gp.UnitDemand(
        random.integers(-1, TOP, (n, m)),
        outside=random.integers(0, 3, n) if seed % 5 == 0 else None,
        supply=random.integers(0, 5, m) if kind == "supply" else None,
        **shared,
    )


def small_rules(market, seed):
    random = np.random.default_rng(seed + 1)
    bounds, ladder = {}, {}
    for name in market.items:
        if random.random() < 0.3:
            bounds[name] = (int(random.integers(1, 5)), int(random.integers(4, 12)))
        if random.random() < 0.2:
            ladder[name] = [4, *random.integers(0, 30, 8).tolist()]
    return {"bounds": bounds, "ladder": ladder}


def allowed(market, name, price, bounds, ladder):
    ruled = name in bounds or name in ladder
    if isinstance(market, gp.SingleMinded) and not ruled:
        return price >= market.costs[market.items.index(name)]
    low, high = bounds.get(name, (0, np.inf))
    return low <= price <= high and price in ladder.get(name, [price])
