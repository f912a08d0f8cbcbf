"""How many random cases a property test draws."""

import math
import os

#: The sanitizers slow the oracles as well as the kernels, so `make sanitize` lowers this.
SHARE = float(os.environ.get("GEOPRICING_TEST_SHARE", "1"))


def draws(usual):
    """The usual number of cases, or this run's share of them."""
    return max(math.ceil(usual * SHARE), 1)
