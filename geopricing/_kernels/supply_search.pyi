from typing import Literal

from geopricing.exact.unit_scale import Scale
from geopricing.model.run import Watch
from geopricing.model.ticks import UnitTicks

class Stocked:
    def __init__(self, ticks: UnitTicks, scale: Scale, watch: Watch) -> None: ...
    def lots(self) -> float: ...
    def any_offer(self, watch: Watch) -> tuple[list[int], int]: ...
    def good_offer(
        self, start: list[int], ascent: int, wandering: int, watch: Watch
    ) -> tuple[list[int], int]: ...
    def welfare(self, watch: Watch) -> int: ...
    def branch(
        self,
        over: Literal["prices", "quantities"],
        prices: list[int],
        profit: int,
        bound: int,
        eps: float,
        work: int,
        memory: int,
        watch: Watch,
    ) -> tuple[list[int], int, int, int, bool]: ...
