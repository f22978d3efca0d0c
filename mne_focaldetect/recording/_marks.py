"""Marked events, on a recording's own times."""

import re
from datetime import datetime
from typing import Any

import mne
import numpy as np

from .._utils import Array

# MNE's, EEGLAB's, BrainVision's and BIDS data sets'
JOINS = ("edge", "boundary", "new segment", "discontinuity")
REJECTED = "rejected"  # how the description of a mark begins that a reader turned down
NO_SEIZURE = "bckg"  # SzCORE's row for a recording without one
OVERRULING = "good_"  # and that of one which says that the signal is EEG after all
_NOT_EVENTS = ("bad", OVERRULING, *JOINS, "clock ", REJECTED, "unreviewed", NO_SEIZURE)
MAX_MARKS = 250_000  # of one recording: a day of nearly three discharges a second
_PROGRAMS_NOTE = re.compile(
    r"\s*(@[a-z]|XL(spike|event))", re.IGNORECASE
)  # Persyst, Natus
_DETECTIONS = {
    "seizure": re.compile(r"\s*@Seizure(Detected)?\b", re.IGNORECASE),
    "discharge": re.compile(r"\s*(@|XL)Spike\b", re.IGNORECASE),
}


def is_event(description: str) -> bool:
    """Tell whether an annotation is a mark: no fault, join, absence or program's note."""
    return not (
        description.lower().startswith(_NOT_EVENTS) or _PROGRAMS_NOTE.match(description)
    )


def automatic_kind(description: str) -> str | None:
    """Return the kind of event that another program's note says it has detected, if any."""
    return next((k for k, note in _DETECTIONS.items() if note.match(description)), None)


def check_mark_count(n_marks: int) -> None:
    """Refuse more marks than any recording has."""
    if n_marks > MAX_MARKS:
        raise ValueError(
            f"There are {n_marks:,} marks, and the limit is {MAX_MARKS:,}. Divide the recording."
        )


def as_spans(marks: Any) -> Array:
    """Return times, or pairs of them, as rows of (start, end)."""
    try:
        marks = np.asarray(marks, float)
    except (TypeError, ValueError):
        raise TypeError(
            f"Give the marked events as mne.Annotations or as times, not as {type(marks).__name__}."
        ) from None
    if marks.ndim == 1:
        marks = np.column_stack([marks, marks])
    if marks.ndim != 2 or marks.shape[1] != 2 or not (marks[:, 1] >= marks[:, 0]).all():
        raise ValueError(
            "Give the marked events as times, shape (n,), or as starts and ends, shape "
            "(n, 2), with no NaN and no end before its start."
        )
    return marks


def place_marks(
    marks: Any,
    meas_date: datetime | None,
    first_time: float,
    duration: float,
    own: mne.Annotations | None,
    keep_outside: bool = False,
) -> Array:
    """Do the work of `marked_spans`, from what is known of the recording."""
    if not isinstance(marks, mne.Annotations):
        return as_spans(marks)
    keep = [is_event(text) for text in marks.description]
    onsets, durations = marks.onset[keep], np.nan_to_num(marks.duration[keep])
    if marks.orig_time is not None:
        if meas_date is None:
            raise ValueError(
                "The marked events have an orig_time, but the recording has no "
                "meas_date. Give them orig_time=None, or call raw.set_meas_date."
            )
        onsets = onsets + (marks.orig_time - meas_date).total_seconds() - first_time
    elif own is not None and np.isin(onsets, own.onset).all():
        onsets = onsets - first_time  # a Raw's own always include it
    spans = np.column_stack([onsets, onsets + durations])
    return (
        spans if keep_outside else spans[(spans[:, 1] >= 0) & (spans[:, 0] <= duration)]
    )


def marked_spans(
    marks: Any, raw: mne.io.BaseRaw, *, keep_outside: bool = False
) -> Array:
    """Return the (start, end) of marked events, in s on ``raw.times``."""
    date = raw.info["meas_date"]
    return place_marks(
        marks, date, raw.first_time, raw.duration, raw.annotations, keep_outside
    )


def join_spans(spans: Array, gap: float = 0.0) -> Array:
    """Join the (start, end) rows that touch or are under ``gap`` apart, in order."""
    joined: list[list[float]] = []
    for start, end in sorted(spans.tolist()):
        if joined and (start <= joined[-1][1] or start - joined[-1][1] < gap):
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return np.reshape(joined, (-1, 2))


def within(
    times: Array, spans: Array, before: float = 0.0, after: float = 0.0
) -> Array:
    """Mark the times that lie in a span, or so long before or after one."""
    begun = np.searchsorted(np.sort(spans[:, 0] - before), times, "right")
    return begun > np.searchsorted(np.sort(spans[:, 1] + after), times, "left")


def make_annotations(
    onsets: Array,
    durations: Array,
    texts: Any,
    meas_date: datetime | None,
    first_time: float,
    *,
    ch_names: Any = None,
) -> mne.Annotations:
    """Return events on ``raw.times`` as annotations that can be added to the Raw's own."""
    # Without a date, set_annotations counts from the first sample that is left.
    return mne.Annotations(
        onsets + (first_time if meas_date else 0), durations, texts, meas_date, ch_names
    )
