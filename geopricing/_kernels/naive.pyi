from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geopricing.model.amounts import Floats, Ints
from geopricing.model.run import Watch

def unit_demand(
    rungs: Sequence[Ints],
    values: Ints,
    weights: Ints,
    begin: int,
    end: int,
    profits: Floats | None,
    watch: Watch,
) -> tuple[int, int]: ...
def single_minded(
    rungs: Sequence[Ints],
    members: NDArray[np.uint8],
    wanted: Ints,
    values: Ints,
    weights: Ints,
    begin: int,
    end: int,
    profits: Floats | None,
    watch: Watch,
) -> tuple[int, int]: ...
