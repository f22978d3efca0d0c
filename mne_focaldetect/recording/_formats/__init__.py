"""Each format's quirks, and tables of electrodes and events."""

from ._catalogue import format_of, is_recording, recording_files
from ._electrodes import as_montage, read_electrodes
from ._events import read_events
from ._gaps import clock_offsets

__all__ = [
    "as_montage",
    "clock_offsets",
    "format_of",
    "is_recording",
    "read_electrodes",
    "read_events",
    "recording_files",
]
