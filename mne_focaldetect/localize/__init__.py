"""From maps to sources."""

from ._accuracy import AccuracyStudy, study_accuracy
from ._base import BaseLocalizer, make_dipole
from ._confidence import semi_axes
from ._dipole_fitter import DipoleFitter
from ._kernels import orthonormalize
from ._music import MusicMap, music_map
from ._nn_fitter import NNDipoleFitter
from ._scanner import Fits, Scanner, Scanners
from ._selector import NO_BASELINE, VarianceSourceSelector
from ._symmetry import SymmetryTest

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
