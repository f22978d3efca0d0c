"""The figures and the report under one name; each lies beside the result that it shows."""

from ..detect._base._plots import plot_curves, plot_detections, plot_event, plot_scan
from ..detect._foci._plots import plot_focus
from ..detect._preictal._plots import plot_profile
from ..detect._rbf._plots import plot_training
from ..head._voxels._plots import plot_voxel_head
from ..localize._core._plots import plot_scores
from ..localize._dipoles._plots import plot_accuracy
from ..study import make_report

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
