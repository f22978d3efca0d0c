"""From discharges to groups, their averages and their sources."""

from ._clustering import find_foci, group_by_field
from ._eeg import MAX_AVERAGED, MAX_SFREQ, GroupEEG, RawEEG, spread_controls
from ._focus import Focus
from ._results import Foci, Mimic
from ._saving import decode_foci, encode_foci

__all__ = [
    "MAX_AVERAGED",
    "MAX_SFREQ",
    "Foci",
    "Focus",
    "GroupEEG",
    "Mimic",
    "RawEEG",
    "decode_foci",
    "encode_foci",
    "find_foci",
    "group_by_field",
    "spread_controls",
]
