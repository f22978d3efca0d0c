"""Heads as labelled voxels, and electrodes on them."""

from ._geometry import corner_frame, distance_to_brain, labels_at
from ._head import VoxelHead
from ._images import read_volume
from ._markers import find_electrodes
from ._tissues import BRAIN

__all__ = [
    "BRAIN",
    "VoxelHead",
    "corner_frame",
    "distance_to_brain",
    "find_electrodes",
    "labels_at",
    "read_volume",
]
