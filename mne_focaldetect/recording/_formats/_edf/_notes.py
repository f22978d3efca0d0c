"""The annotations of EDF+, read from their own signals alone, and the gaps that they show."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from mne.utils import warn

from ...._utils import Array
from .._encodings import Decoder
from .._gaps import close_gaps
from ._header import Header, read_header

# A time-stamped annotation list: an onset, perhaps a duration, and texts
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")
_NEXT_LIST = re.compile(rb"(?<=\x14)(?=[+-]\d+\.?\d*(?:\x15[\d.]*)?\x14[^\0])")
_ROUNDING = 0.002  # s by which a record's time stamp may be off
_PLAIN_JUMP = 1.0  # s


class Notes(NamedTuple):
    """A file's ``events`` with its gaps closed, and those ``gaps`` as `clock_offsets` has them."""

    events: list[tuple[float, float, str]]
    gaps: Array


def _records(header: Header) -> Iterator[bytes]:
    """Yield each record's annotations."""
    edges, signals, size = header.edges.tolist(), header.note_signals, header.size
    with header.path.open("rb", buffering=0) as file:
        for record in range(header.count_records() if signals else 0):
            parts = []
            for i in signals:
                file.seek(size + record * edges[-1] + edges[i])
                parts.append(file.read(edges[i + 1] - edges[i]).rstrip(b"\0"))
            yield b"\0".join(parts)


def _clock_steps(stamps: Array, record_seconds: float) -> tuple[Array, Array]:
    """Return the records' starts with gaps closed, and how far the clock jumps at each (s)."""
    known = np.flatnonzero(np.isfinite(stamps))
    closed = known * record_seconds
    return closed, np.diff(stamps[known] - closed, prepend=0)


def _plain_gaps(closed: Array, steps: Array) -> Array:
    """Return the gaps of a file that denies any. Its stamps may be careless."""
    plain = (steps >= _PLAIN_JUMP) & (steps > -_ROUNDING).all()
    return np.column_stack([closed, np.cumsum(steps * plain)])[plain]


def _without_lone_stamps(steps: Array) -> Array:
    """Undo each jump that the next record takes back, which shows one wrong stamp."""
    steps = steps.copy()
    for i in np.flatnonzero(np.abs(steps[:-1]) > _ROUNDING):
        if abs(steps[i] + steps[i + 1]) <= _ROUNDING:
            steps[i : i + 2] = 0
    return steps


def _forward_gaps(closed: Array, steps: Array) -> Array:
    """Return the gaps of a clock that also steps back, as if it had never done so."""
    jitter = -steps[steps > -_PLAIN_JUMP].min(initial=0)
    forward = steps > jitter + _ROUNDING
    return np.column_stack([closed, np.cumsum(steps * forward)])[forward]


def _place_by_record(times: Array, stored: Array, closed: Array, steps: Array) -> Array:
    """Close times that a clock showed twice, by the reading nearest to where each is stored."""
    begins = np.abs(steps) > _ROUNDING
    begins[0] = True
    starts, ahead = closed[begins], np.cumsum(steps)[begins]
    ends = np.append(starts[1:], np.inf)
    placed = []
    for time, record in zip(times, stored, strict=True):
        readings = (time - ahead).clip(starts, ends)
        misfit = np.abs(readings + ahead - time)
        readings = readings[misfit <= misfit.min() + _ROUNDING]
        placed.append(readings[np.abs(readings - record).argmin()])
    return np.array(placed)


def _close_spans(
    header: Header, stamps: Array, spans: Array, records: Array
) -> tuple[Array, Array]:
    """Return the notes' (start, end) with the gaps closed, and those gaps."""
    if not header.record_seconds:
        return spans, np.empty((0, 2))
    closed, steps = _clock_steps(stamps, header.record_seconds)
    if header.main["kind"].upper()[1:5] != b"DF+D":
        gaps = _plain_gaps(closed, steps)
    elif (back := steps < -_ROUNDING).any():
        warn(
            f"The clock of {header.path.name} steps back by {-steps[back][0]:g} s at "
            f"{closed[back][0]:g} s. The samples are taken to run on, and so do the times of day."
        )
        steps = _without_lone_stamps(steps)
        stored = records * header.record_seconds
        starts = _place_by_record(spans[:, 0], stored, closed, steps)
        return spans + (starts - spans[:, 0])[:, None], _forward_gaps(closed, steps)
    else:
        gaps = np.column_stack([closed, np.cumsum(steps)])[steps > _ROUNDING]
    return close_gaps(spans, gaps), gaps


def read_notes(header: Header, decode: Decoder) -> Notes:
    """Read the annotations, in s from the first sample."""
    stamps, spans, texts, records = [], [], [], []
    for number, record in enumerate(_records(header)):
        # Some recorders leave out the NUL that ends a record's time stamp.
        stamp, mark, rest = record.partition(b"\x14\x14")
        lists = _LIST.findall(
            stamp + mark + b"\0" * bool(_NEXT_LIST.match(mark + rest, 2)) + rest
        )
        keeps_time = lists and lists[0][2][:1] in (b"", b"\x14")
        stamps.append(float(lists[0][0]) if keeps_time else np.nan)
        for onset, duration, several in lists:
            for text in filter(None, several.split(b"\x14")):
                spans.append((float(onset), float(onset) + float(b"0" + duration)))
                texts.append(decode(text))
                records.append(number)
    decode.warn_of_guess(header.path)
    first = np.nan_to_num(stamps[0]) if stamps else 0.0
    placed, gaps = _close_spans(
        header,
        np.array(stamps) - first,
        np.reshape(spans, (-1, 2)) - first,
        np.array(records),
    )
    onsets, ends = placed.T.tolist()
    events = [
        (onset, end - onset, text)
        for onset, end, text in zip(onsets, ends, texts, strict=True)
    ]
    return Notes(events, gaps)


def as_annotations(
    events: list[tuple[float, float, str]], ch_names: list[str]
) -> mne.Annotations:
    """Return the events. ``text@@channel``, as MNE exports it, names one of their channels."""
    channels: dict[tuple[float, float, str], list[str]] = {}
    for onset, duration, text in events:
        plain, _, channel = text.rpartition("@@")
        if plain and channel in ch_names:
            channels.setdefault((onset, duration, plain), []).append(channel)
        else:
            channels.setdefault((onset, duration, text), [])
    onsets, durations, texts = ([key[i] for key in channels] for i in range(3))
    return mne.Annotations(onsets, durations, texts, ch_names=list(channels.values()))


def read_edf_events(path: Path, encoding: str | None) -> mne.Annotations:
    """Return the annotations of a recording, or of a file that holds nothing else."""
    header = read_header(path)
    labels = [signal["label"].decode("latin-1") for signal in header.signals]
    return as_annotations(read_notes(header, Decoder(encoding)).events, labels)
