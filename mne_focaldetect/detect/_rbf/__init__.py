"""The radial-basis spike detector."""

from ._detector import RBFSpikeDetector
from ._network import RBFNetwork

__all__ = ["RBFNetwork", "RBFSpikeDetector"]
