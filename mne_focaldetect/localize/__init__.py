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
from ._dipoles import AccuracyStudy, DipoleFitter, MusicMap, music_map, study_accuracy
from ._network import NNDipoleFitter
from ._variance import NO_BASELINE, VarianceSourceSelector

__all__ = [
    "NO_BASELINE",
    "AccuracyStudy",
    "BaseLocalizer",
    "DipoleFitter",
    "Fits",
    "MusicMap",
    "NNDipoleFitter",
    "Scanner",
    "Scanners",
    "SymmetryTest",
    "VarianceSourceSelector",
    "adapt_localizer",
    "make_dipole",
    "music_map",
    "orthonormalize",
    "semi_axes",
    "study_accuracy",
]
