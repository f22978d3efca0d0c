"""From anything a user has to named, placed, referenced and filtered blocks of EEG."""

from ._blocks import Block, Recording
from ._edf import clock_offsets
from ._filter import Band
from ._layout import Layout, Reference
from ._names import TEN_TWENTY, standard_positions
from ._placing import given_positions, label_channels, list_names, make_layout
from ._quality import find_runs
from ._read import read_recording
from ._standardize import standardize_recording

__all__ = [
    "TEN_TWENTY",
    "Band",
    "Block",
    "Layout",
    "Recording",
    "Reference",
    "clock_offsets",
    "find_runs",
    "given_positions",
    "label_channels",
    "list_names",
    "make_layout",
    "read_recording",
    "standard_positions",
    "standardize_recording",
]
