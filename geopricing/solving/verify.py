"""The check that every method's answer passes through on its way to being a `Solution`."""

from typing import Any

import numpy as np

from geopricing.core.amounts import Floats, Ints, Profit
from geopricing.core.rules import Rules
from geopricing.core.run import OPTIMAL_GAP, Answer, Run, gap
from geopricing.core.sales import Infeasible, Sales
from geopricing.protocol import Instance
from geopricing.solving.short_prices import restore_short_prices

_ROUNDING = 1 + 1e-9  # a gap of exactly eps may come out a little above it in floats


def verified(
    instance: Instance,
    rules: Rules,
    run: Run,
    method: str,
    answer: Answer,
    sales: Sales,
    held_bound: Profit | None = None,
) -> dict[str, Any]:
    """An `Outcome`'s fields, the bound and the status, from the `sales` at the answer's prices.

    `held_bound` allows for ties that rounding may have parted (see `held_prices.py`).
    """
    margins = answer.margins
    profit, bound = instance.profit(sales, margins), answer.bound
    offered = instance.offered(rules.stated, sales.units)
    if rules.lapsing is not None:
        rules = instance.assortment_rules(rules, offered)
        margins = np.where(rules.stated.fixed, rules.high, margins)
        sales = instance.sell(margins, threads=run.threads)
    if profit > bound:
        raise AssertionError(f"{method} earns more than its own bound; please report this market")
    no_more_passes = instance.partitioned and answer.stop == "interrupted"
    if not instance.money.exact and rules.ladders is None and bound != 0 and not no_more_passes:
        margins, sales = _perturbed(instance, rules, margins, sales, run)
    bound = allowing_for_rounding(instance, rules, bound)
    if held_bound is not None:
        bound = max(bound, _allowing_for_weights(instance, rules, held_bound))
    fields = instance.outcome_fields(_allowed_prices(instance, rules, margins, method), sales)
    upper_bound = max(instance.to_money(bound), fields["profit"])
    left = gap(fields["profit"], upper_bound)
    optimal = left <= OPTIMAL_GAP
    if instance.exact and instance.whole_optimum and answer.bound_source == "integers":
        optimal &= profit == answer.bound
    ending = "within_eps" if left <= run.eps * _ROUNDING else "unproven"
    return fields | {
        "offered": offered,
        "_chose_line": instance.chooses_assortment,
        "upper_bound": upper_bound,
        "bound_source": answer.bound_source,
        "status": "optimal" if optimal else answer.stop or ending,
    }


def allowing_for_rounding(instance: Instance, rules: Rules, bound: Profit) -> Profit:
    """Raise a bound for the market as rounded to ticks, so that it holds for the caller's."""
    if bound != 0 and not instance.money.exact and rules.ladders is None:
        bound += instance.rounding_allowance(bound)
    return _allowing_for_weights(instance, rules, bound)


def _allowing_for_weights(instance: Instance, rules: Rules, bound: Profit) -> Profit:
    if bound != 0 and not instance.weight_scale.exact:
        bound += instance.weight_allowance(rules)
    return bound


def _allowed_prices(instance: Instance, rules: Rules, margins: Ints, method: str) -> Floats:
    """The prices to report, which must keep the rules and be those at which the sales were made."""
    prices = rules.to_prices(margins)
    broken = list(rules.stated.broken_by(prices, float(instance.money.tick)))
    charged, sold_at = np.minimum([instance.to_margins(prices), margins], instance.priced_out)
    wrong = charged != sold_at
    wrong |= instance.forbidden(rules, margins)
    broken += [f"the rules for {instance.items[j]!r}" for j in np.flatnonzero(wrong)]
    if broken:
        raise AssertionError(f"the prices of {method} break {broken[0]}; please report this market")
    return prices


def _perturbed(
    instance: Instance, rules: Rules, margins: Ints, sales: Sales, run: Run
) -> tuple[Ints, Sales]:
    """Margins that break the ties, and their sales, unless they lose more than rounding could."""
    moved = rules.round_down(instance.perturb(rules, margins, sales))
    try:
        after = instance.sell(moved, threads=run.threads)
        earned = instance.profit(after, moved)
    except Infeasible:
        return margins, sales
    before = instance.profit(sales, margins)
    if earned < before - instance.rounding_allowance(before):
        return margins, sales
    return restore_short_prices(instance, rules, margins, moved, after)
