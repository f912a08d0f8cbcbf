"""The engines, and which of them each method runs. Their order is their precedence."""

from typing import Any

from geopricing.solving.engine import Engine
from geopricing.solving.engines.assortment.search import Assortments
from geopricing.solving.engines.bundle_groups import BundleGroups
from geopricing.solving.engines.bundles import Bundles, BundleWalk
from geopricing.solving.engines.choice import ChoiceAscent, ChoiceBoxes
from geopricing.solving.engines.highs import Highs, HighsAfterTrial
from geopricing.solving.engines.intervals import Intervals
from geopricing.solving.engines.limited_bundles import (
    Clearing,
    Staircases,
    Triangles,
    WithoutSupply,
)
from geopricing.solving.engines.local import Local
from geopricing.solving.engines.options.flows import Flows
from geopricing.solving.engines.options.restated import Menus, SpeltOut
from geopricing.solving.engines.options.search import Boxes, Options, OptionWalk
from geopricing.solving.engines.parts import Parts
from geopricing.solving.engines.recreate import RuinAndRecreate
from geopricing.solving.engines.share import LowestPrices, ShareZones, Subsidies
from geopricing.solving.engines.unit_demand.blocks import Blocks, PartitionBlocks
from geopricing.solving.engines.unit_demand.groups import Groups
from geopricing.solving.engines.unit_demand.heuristic import Annealing, Climb
from geopricing.solving.engines.unit_demand.pairs import PairSearch
from geopricing.solving.engines.unit_demand.supply import IgnoringSupply, Quantities
from geopricing.solving.engines.unit_demand.supply_heuristic import SupplyAnnealing, SupplyClimb
from geopricing.solving.engines.unit_demand.trees import Lotteries, Zones

Engines = tuple[type[Engine[Any]], ...]

SEARCH: Engines = (
    SpeltOut,
    Parts,
    Menus,
    Assortments,
    LowestPrices,
    ShareZones,
    Subsidies,
    SupplyClimb,
    IgnoringSupply,
    Quantities,
    SupplyAnnealing,
    PartitionBlocks,
    Groups,
    Climb,
    Zones,
    Blocks,
    Lotteries,
    Annealing,
    PairSearch,
    Clearing,
    WithoutSupply,
    Staircases,
    Triangles,
    BundleGroups,
    BundleWalk,
    Bundles,
    Intervals,
    Flows,
    OptionWalk,
    Options,
    Boxes,
    RuinAndRecreate,
    ChoiceAscent,
    ChoiceBoxes,
    Local,
)
#: The heuristics, and two engines that can prove but, given a `Run.effort`, put prices first.
LOCAL: Engines = tuple(e for e in SEARCH if not e.proves or e in (Assortments, Subsidies))
AUTO: Engines = (HighsAfterTrial, *SEARCH)
MIP: Engines = (Highs, *SEARCH)
