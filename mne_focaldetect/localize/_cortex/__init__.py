"""From a map to the cortex that may have made it: probabilities, lobes and images."""

from ._distributed import distributed_image, estimate_sources, sloreta
from ._location import Location
from ._naming import REGIONS, Names, rank_lobes
from ._scan import CortexScan

__all__ = [
    "REGIONS",
    "CortexScan",
    "Location",
    "Names",
    "distributed_image",
    "estimate_sources",
    "rank_lobes",
    "sloreta",
]
