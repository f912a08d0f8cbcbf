from collections.abc import Sequence

from geopricing.model.amounts import Ints
from geopricing.model.run import Watch
from geopricing.model.ticks import UnitTicks

def max_margins(ticks: UnitTicks, watch: Watch) -> Ints: ...
def best_supply(
    ticks: UnitTicks,
    ladders: Sequence[Sequence[int]],
    reach: Sequence[Sequence[int]],
    order: Sequence[int],
    watch: Watch,
) -> tuple[Ints, int]: ...
