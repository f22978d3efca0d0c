"""Seizures: rhythms, their runs, and the source at onset."""

from ._detector import SeizureDetector
from ._runs import SHORTEST_SEIZURE

__all__ = ["SHORTEST_SEIZURE", "SeizureDetector"]
