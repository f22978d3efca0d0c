"""From marked recordings to a classifier."""

from ._perceptrons import fit_ensemble, fit_network, fit_screen

__all__ = ["fit_ensemble", "fit_network", "fit_screen"]
