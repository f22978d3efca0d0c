"""From maps to sources."""

from ._base import BaseLocalizer, find_info, make_dipole
from ._dipole_fitter import DipoleFitter
from ._scanner import Fits, Scanner, Scanners
from ._symmetry import SymmetryTest

__all__ = [
    "BaseLocalizer",
    "DipoleFitter",
    "Fits",
    "Scanner",
    "Scanners",
    "SymmetryTest",
    "find_info",
    "make_dipole",
]
