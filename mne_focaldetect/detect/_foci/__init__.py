"""From discharges to groups, their averages and their sources."""

from ._clustering import find_foci
from ._focus import Focus
from ._results import Foci, Mimic

__all__ = ["Foci", "Focus", "Mimic", "find_foci"]
