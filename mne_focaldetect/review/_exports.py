"""A review's events as files that a clinic's own viewer opens."""

from datetime import datetime
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np

from .._drawing import focus_name
from .._utils import atomic_write
from ..recording import open_gaps, recording_files
from ..study import ACCEPTED, REJECTED, Study, list_event_parts
from ._recording import RecordingReview

_UNKNOWN_DATE = datetime(1985, 1, 1)  # as EDF+ writes one
_MONTHS = wrap("JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC", 3)  # whatever the locale
_RECORD = 4096  # bytes of notes in each of an EDF+ file's records
_USER_COMMENT = "0,100"  # Persyst's state and type


class Note(NamedTuple):
    """An event's start and length, in s on ``raw.times``, and its text."""

    onset: float
    duration: float
    text: str


def _describe(event: Any, study: Study) -> str:
    """Return, for example, ``discharge, right temporal, focus 1``."""
    parts = [
        event.trial_type
        if event.decision == ACCEPTED
        else f"unreviewed {event.trial_type}"
    ]
    if np.isfinite(event.focus):  # whose average is surer of the side than one event is
        focus = study.foci[number := int(event.focus) - 1]
        parts += [focus.region, focus_name(number, focus.focal).lower()]
    elif isinstance(event.region, str):
        parts.append(event.region)
    return ", ".join(parts)


def edf_annotations(notes: list[Note], start: datetime | None) -> bytes:
    """Return an EDF+ file that holds only notes, whose times count from ``start``."""
    fraction = start.microsecond / 1e6 if start else 0.0
    records = [b""]
    for onset, duration, text in notes:
        note = f"+{onset + fraction:.4f}\x15{duration:.4f}\x14{text}\x14\x00".encode()
        if (
            len(records[-1]) + len(note) > _RECORD - 32
        ):  # room for the record's own time
            records.append(b"")
        records[-1] += note
    date = start or _UNKNOWN_DATE
    day = f"{date:%d}-{_MONTHS[date.month - 1]}-{date:%Y}" if start else "X"
    fields = [
        *(("0", 8), ("X X X X", 80), (f"Startdate {day} X X X", 80)),
        *((f"{date:%d.%m.%y}", 8), (f"{date:%H.%M.%S}", 8), ("512", 8), ("EDF+C", 44)),
        *((len(records), 8), ("0", 8), ("1", 4)),
        *(("EDF Annotations", 16), ("", 80), ("", 8), ("-1", 8), ("1", 8)),
        *(("-32768", 8), ("32767", 8), ("", 80), (_RECORD // 2, 8), ("", 32)),
    ]
    header = "".join(str(value).ljust(width) for value, width in fields).encode()
    stamp = f"+{fraction:.6f}\x14\x14\x00".encode()
    return header + b"".join(
        (stamp + record).ljust(_RECORD, b"\x00") for record in records
    )


def persyst_layout(notes: list[Note], source: Path | None) -> bytes:
    """Return Persyst's comments, within a copy of the recording's own layout if it has one."""
    comments = [
        f"{n.onset:.3f},{n.duration:.3f},{_USER_COMMENT},{n.text}".encode()
        for n in notes
    ]
    if source is None or source.suffix.lower() != ".lay":
        return b"\r\n".join([b"[Comments]", *comments, b""])
    lines = source.read_bytes().splitlines()
    if b"[comments]" not in (line.strip().lower() for line in lines):
        lines.append(b"[Comments]")
    copy, samples = [], recording_files(source)[-1].resolve()
    for line in lines:
        is_file = line.partition(b"=")[0].strip().lower() == b"file"
        copy.append(
            b"File=" + bytes(samples) if is_file else line
        )  # which lies elsewhere
        if line.strip().lower() == b"[comments]":
            copy += comments
    return b"\r\n".join([*copy, b""])


def export_events(study: Study, recordings: list[RecordingReview]) -> None:
    """Write both files for each recording, beside its results. Mimics count only if accepted."""
    notes: dict[str, list[Note]] = {one.record.name: [] for one in recordings}
    for part in list_event_parts(study):
        is_event = (part.decision == ACCEPTED) | (
            (part.decision != REJECTED) & part.looks_like.isna()
        )
        for event in part[is_event].itertuples():
            notes[event.recording].append(
                Note(event.onset, event.duration, _describe(event, study))
            )
    for one in recordings:
        own, analysis = notes[one.record.name], one.record.analysis
        # EDF+ counts the gaps in a recording, and Persyst does not.
        on_clock = [
            n._replace(onset=float(open_gaps(np.array(n.onset), analysis.clock)))
            for n in own
        ]
        source = getattr(one.original.origin, "path", None)
        for ending, content in (
            ("annotations.edf", edf_annotations(on_clock, one.record.start)),
            ("comments.lay", persyst_layout(own, source)),
        ):
            with atomic_write(f"{one.stem}_reviewed_{ending}", overwrite=True) as draft:
                draft.write_bytes(content)
