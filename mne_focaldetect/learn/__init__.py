"""From marked recordings to a classifier."""

from ._perceptrons import fit_ensemble, fit_network, fit_screen
from ._training import train_classifier

__all__ = ["fit_ensemble", "fit_network", "fit_screen", "train_classifier"]
