"""From maps to sources."""

from ._core._confidence import semi_axes
from ._core._kernels import orthonormalize
from ._core._localizer import BaseLocalizer, make_dipole
from ._core._scanner import Fits, Scanner, Scanners
from ._core._symmetry import SymmetryTest
from ._dipoles._accuracy import AccuracyStudy, study_accuracy
from ._dipoles._fitter import DipoleFitter
from ._dipoles._music import MusicMap, music_map
from ._network._fitter import NNDipoleFitter
from ._variance._selector import NO_BASELINE, VarianceSourceSelector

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
    "make_dipole",
    "music_map",
    "orthonormalize",
    "semi_axes",
    "study_accuracy",
]
