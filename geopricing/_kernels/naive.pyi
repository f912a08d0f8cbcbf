from collections.abc import Sequence

from geopricing.model.amounts import Bools, Floats, Ints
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
    members: Bools,
    wanted: Ints,
    values: Ints,
    weights: Ints,
    begin: int,
    end: int,
    profits: Floats | None,
    watch: Watch,
) -> tuple[int, int]: ...
