"""Heads as labelled voxels, and electrodes on them."""

from ._head import VoxelHead
from ._images import read_volume
from ._markers import find_electrodes
from ._tissues import BRAIN

__all__ = ["BRAIN", "VoxelHead", "find_electrodes", "read_volume"]
