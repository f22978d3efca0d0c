"""Tell when the signal is not the brain's, and when the brain is being provoked."""

from ._activation import (
    AFTER_HYPERVENTILATION,
    Period,
    describe_periods,
    find_flashes,
    find_periods,
    find_trains,
    merge_periods,
    noted_periods,
    photic_channels,
)
from ._ledger import TESTS, Entry, Ledger
from ._marks import Marks, marked_stretches
from ._mending import mend_wiring
from ._notes import HYPERVENTILATION, PHOTIC
from ._results import MARKED, UNUSED, Fault, SignalCheck
from ._screen import Screen, Verdict
from ._wiring import WiringFault, background_covariance

__all__ = [
    "AFTER_HYPERVENTILATION",
    "HYPERVENTILATION",
    "MARKED",
    "PHOTIC",
    "TESTS",
    "UNUSED",
    "Entry",
    "Fault",
    "Ledger",
    "Marks",
    "Period",
    "Screen",
    "SignalCheck",
    "Verdict",
    "WiringFault",
    "background_covariance",
    "describe_periods",
    "find_flashes",
    "find_periods",
    "find_trains",
    "marked_stretches",
    "mend_wiring",
    "merge_periods",
    "noted_periods",
    "photic_channels",
]
