from geopricing.model.ticks import BundleTicks


def solve(ticks, rules, run):
    if isinstance(ticks, BundleTicks):
        from geopricing.exact import bundle_search as search
    elif ticks.supply is not None:
        from geopricing.exact import supply_search as search
    else:
        from geopricing.exact import unit_search as search
    return "search", search.solve(ticks, rules, run)
