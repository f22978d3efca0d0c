"""From discharges to groups, their averages and their sources."""

from ._clustering import find_foci
from ._focus import Focus

__all__ = ["Focus", "find_foci"]
