"""Tell when the signal is not the brain's, and when the brain is being provoked."""

from ._activation import (
    AFTER_HYPERVENTILATION,
    Period,
    describe_periods,
    find_periods,
)
from ._notes import HYPERVENTILATION, PHOTIC

__all__ = [
    "AFTER_HYPERVENTILATION",
    "HYPERVENTILATION",
    "PHOTIC",
    "Period",
    "describe_periods",
    "find_periods",
]
