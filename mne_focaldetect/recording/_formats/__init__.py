"""Each format's quirks, and tables of electrodes and events."""

from ._catalogue import format_of, is_recording, recording_files
from ._cells import to_number
from ._electrodes import as_montage, read_electrodes
from ._encodings import check_encoding
from ._events import read_events
from ._gaps import clock_offsets, close_gaps, is_clock_note, open_gaps
from ._options import ReadOptions
from ._tables import read_records
from ._truncation import missing_seconds, warn_of_truncation

__all__ = [
    "ReadOptions",
    "as_montage",
    "check_encoding",
    "clock_offsets",
    "close_gaps",
    "format_of",
    "is_clock_note",
    "is_recording",
    "missing_seconds",
    "open_gaps",
    "read_electrodes",
    "read_events",
    "read_records",
    "recording_files",
    "to_number",
    "warn_of_truncation",
]
