from geopricing.model.amounts import Ints
from geopricing.model.run import Watch

def tie_order(margins: Ints) -> list[int]: ...
def choose(
    values: Ints, weights: Ints, margins: Ints, adverse: bool, watch: Watch
) -> tuple[Ints, Ints]: ...
