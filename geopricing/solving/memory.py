"""A search is refused before it allocates, if it is expected to need more than `Budget.memory`."""

from geopricing.core.errors import TooLargeError
from geopricing.core.rules import StatedRules
from geopricing.core.rules.ladders import whole_ladder
from geopricing.core.run import Budget
from geopricing.protocol import Rows

#: Any budget admits so many bytes, which is less than Python and NumPy take themselves.
_ALWAYS_ALLOWED = 2**25
#: The rest of the budget is left for the open nodes of the searches (`Run.node_memory`).
_SHARE = 7 / 8
BYTES_PER_RUNG = 64


def check_memory(rows: Rows, stated: StatedRules, budget: Budget) -> None:
    ladders = [steps for steps in stated.ladders if steps is not None]
    if rows.shares_ladders:
        ladders = list({id(whole): whole for whole in map(whole_ladder, ladders)}.values())
    rungs = sum(map(len, ladders))
    for_rows, for_ladders = rows.working_bytes(), rungs * BYTES_PER_RUNG
    if (needed := (for_rows + for_ladders) / _SHARE) <= max(budget.memory, _ALWAYS_ALLOWED):
        return
    subject, fix = f"{len(rows):,} consumers of {len(rows.items):,} items", "a sample of them"
    if for_ladders > for_rows:
        subject, fix = f"ladders of {rungs:,} prices in all", "a shorter `ladder`"
    raise TooLargeError(
        f"{subject} would need about {needed / 2**30:.3g} GiB against a budget of "
        f"{budget.memory / 2**30:.3g}; use {fix}, or raise `budget=Budget(memory=...)`"
    )
