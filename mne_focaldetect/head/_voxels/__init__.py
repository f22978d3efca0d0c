"""Heads as labelled voxels, and electrodes on them."""

from ._head import VoxelHead
from ._markers import find_electrodes
from ._tissues import BRAIN

__all__ = ["BRAIN", "VoxelHead", "find_electrodes"]
