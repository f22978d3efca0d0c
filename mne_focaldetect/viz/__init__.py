"""Figures, and the report."""

from ._accuracy import plot_accuracy
from ._detections import plot_curves, plot_detections, plot_event, plot_scan
from ._estimators import plot_profile, plot_training
from ._focus import plot_focus
from ._head import plot_voxel_head
from ._report import make_report
from ._sources import plot_scores

__all__ = [
    "make_report",
    "plot_accuracy",
    "plot_curves",
    "plot_detections",
    "plot_event",
    "plot_focus",
    "plot_profile",
    "plot_scan",
    "plot_scores",
    "plot_training",
    "plot_voxel_head",
]
