from collections.abc import Sequence

from geopricing.model.amounts import Floats, Ints
from geopricing.model.run import Watch

def count(
    costs: Sequence[Ints], wanted: Ints, values: Ints, weights: Ints, watch: Watch
) -> list[Ints]: ...
def accumulate(
    rungs: Sequence[Ints],
    items: Sequence[Sequence[int]],
    costs: Sequence[Ints],
    demands: Sequence[Ints],
    profits: Floats | None,
    watch: Watch,
) -> tuple[int, int]: ...
