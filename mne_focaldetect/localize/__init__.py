"""From maps to sources."""

from ._core import (
    BaseLocalizer,
    Fits,
    Scanner,
    Scanners,
    SymmetryTest,
    adapt_localizer,
    make_dipole,
    orthonormalize,
    semi_axes,
)
from ._cortex import (
    REGIONS,
    CortexScan,
    Location,
    Names,
    distributed_image,
    estimate_sources,
    rank_lobes,
    sloreta,
)
from ._dipoles import (
    AccuracyStudy,
    DipoleFitter,
    MusicMap,
    music_map,
    study_accuracy,
    study_dipoles,
)
from ._network import NNDipoleFitter
from ._variance import NO_BASELINE, SourceCourses, VarianceSourceSelector

__all__ = [
    "NO_BASELINE",
    "REGIONS",
    "AccuracyStudy",
    "BaseLocalizer",
    "CortexScan",
    "DipoleFitter",
    "Fits",
    "Location",
    "MusicMap",
    "NNDipoleFitter",
    "Names",
    "Scanner",
    "Scanners",
    "SourceCourses",
    "SymmetryTest",
    "VarianceSourceSelector",
    "adapt_localizer",
    "distributed_image",
    "estimate_sources",
    "make_dipole",
    "music_map",
    "orthonormalize",
    "rank_lobes",
    "semi_axes",
    "sloreta",
    "study_accuracy",
    "study_dipoles",
]
