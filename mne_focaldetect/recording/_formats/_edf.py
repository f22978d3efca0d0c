"""What MNE's EDF and BDF reader passes over: missing records, and gaps in time."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from mne.utils import logger

from ..._utils import Array
from ._gaps import annotate_gaps
from ._generic import ALLOW_TRUNCATED, read_quietly, repeat_warnings


@dataclass(frozen=True)
class Header:
    """The layout of an EDF or BDF file."""

    size: int  # bytes
    n_records: int  # -1 while the recorder is still writing
    record_seconds: float
    record_bytes: int
    stamp_offset: int | None  # of the time stamp in a record, if gaps are allowed


def read_header(path: Path) -> Header:
    """Read the fields that say where the records are."""
    with path.open("rb") as file:
        main = file.read(256).replace(b"\0", b" ")
        try:
            n_signals = int(main[252:256])
            signals = file.read(256 * max(n_signals, 0)).replace(b"\0", b" ")
            counts = [
                int(signals[216 * n_signals + 8 * i :][:8]) for i in range(n_signals)
            ]
            n_records, seconds = int(main[236:244]), float(main[244:252])
        except ValueError:
            raise ValueError("its header is cut short, or is not EDF or BDF") from None
    edges = np.cumsum([0, *counts]) * (3 if main[0] == 255 else 2)
    if edges[-1] <= 0:
        raise ValueError("its header lists no signals")
    notes = signals[: 16 * n_signals].find(b"DF Annotations")
    gaps = main[193:197] == b"DF+D" and notes >= 0
    stamp = int(edges[notes // 16]) if gaps else None
    return Header(256 * (n_signals + 1), n_records, seconds, int(edges[-1]), stamp)


def count_records(path: Path, header: Header) -> int:
    """Return how many whole records the file holds."""
    return max(path.stat().st_size - header.size, 0) // header.record_bytes


def _record_times(path: Path, header: Header, offset: int) -> Array:
    times = []
    with path.open("rb") as file:
        for record in range(count_records(path, header)):
            file.seek(header.size + record * header.record_bytes + offset)
            times.append(float(file.read(40).partition(b"\x14")[0]))
    return np.array(times) - times[0]


def mark_gaps(raw: mne.io.BaseRaw, path: Path, header: Header, encoding: str) -> int:
    """Annotate the joins of a file with gaps, in place, and return their number.

    MNE closes the gaps but leaves the file's annotations on the clock, so those are
    moved too.
    """
    if header.stamp_offset is None:
        return 0
    clock = _record_times(path, header, header.stamp_offset)
    closed = np.arange(len(clock)) * header.record_seconds
    joins = 1 + np.flatnonzero(
        np.abs(np.diff(clock - closed)) > 0.5 / raw.info["sfreq"]
    )
    if not len(joins):
        return 0

    def close(times: Array) -> Array:
        record = np.maximum(np.searchsorted(clock, times, "right") - 1, 0)
        return closed[record] + np.minimum(times - clock[record], header.record_seconds)

    own = mne.read_annotations(path, encoding=encoding)
    onsets = close(own.onset)
    notes = mne.Annotations(
        onsets, close(own.onset + own.duration) - onsets, list(own.description)
    )
    raw.set_annotations(notes, emit_warning=False)
    annotate_gaps(raw, closed[joins], (clock - closed)[joins])
    return len(joins)


def open_edf(path: Path, allow_truncated: bool) -> mne.io.BaseRaw:
    """Open an EDF or BDF file, with its gaps marked."""
    header = read_header(path)
    n_records = count_records(path, header)
    if not n_records:
        raise ValueError("it holds a header but no data. Copy or export it again")
    if n_records < header.n_records and not allow_truncated:
        raise ValueError(
            f"it is truncated, with {n_records} of its {header.n_records} records. "
            + ALLOW_TRUNCATED
        )
    encoding = "utf8"
    try:
        raw, messages = read_quietly(path, encoding=encoding)
    except Exception as error:
        if "latin1" not in str(error):
            raise
        encoding = "latin1"  # older recorders' accents
        raw, messages = read_quietly(path, encoding=encoding)
    if n_gaps := mark_gaps(raw, path, header, encoding):
        logger.info(f"{path.name} has {n_gaps} gaps in time, marked as BAD_gap.")
        messages = [text for text in messages if "annotation(s)" not in text]
    repeat_warnings(path, messages)
    return raw
