"""What the localisers share: inputs, one dipole for each map, and its confidence."""

from ._confidence import mne_limits, noise_from_residual, semi_axes
from ._kernels import orthonormalize
from ._localizer import BaseLocalizer, adapt_localizer, make_dipole
from ._noise import channel_noise
from ._scanner import Fits, Scanner, Scanners
from ._symmetry import SymmetryTest

__all__ = [
    "BaseLocalizer",
    "Fits",
    "Scanner",
    "Scanners",
    "SymmetryTest",
    "adapt_localizer",
    "channel_noise",
    "make_dipole",
    "mne_limits",
    "noise_from_residual",
    "orthonormalize",
    "semi_axes",
]
