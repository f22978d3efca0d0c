"""Figures."""

from ._accuracy import plot_accuracy
from ._estimators import plot_profile, plot_training
from ._head import plot_voxel_head
from ._sources import plot_scores

__all__ = [
    "plot_accuracy",
    "plot_profile",
    "plot_scores",
    "plot_training",
    "plot_voxel_head",
]
