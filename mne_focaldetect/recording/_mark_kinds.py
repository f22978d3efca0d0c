"""What a user's marks stand for: discharges, seizures, or things to ignore."""

import os
import re
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array, count, list_names
from ._formats import read_events
from ._marks import NO_SEIZURE, REJECTED, check_mark_count, is_event, marked_spans

_SEIZURE = re.compile(r"seizure|^seiz$|^sz(?![a-z])|(?<![a-z-])ictal", re.IGNORECASE)
_DISCHARGE = re.compile(
    r"discharge|spike|sharp|inter-?ictal|(?<![a-z])(ied|spsw|spk)s?(?![a-z])",
    re.IGNORECASE,
)
_ARTEFACT = re.compile(r"art[ei]fact", re.IGNORECASE)
_NORMAL = re.compile(
    r"vertex.sharp|wicket|small.sharp|positive.occipital|benign.(sporadic|variant)",
    re.IGNORECASE,
)
_EVERYDAY = re.compile(
    r"eye|blink|photic|flash|hyperventil|impedan|calibrat|sleep|stage|wake|drows|arousal"
    r"|spindle|movement|muscle|chew|swallow|cough|talk|\b(hv|ips|eo|ec|rest|n?rem|n[123])\b",
    re.IGNORECASE,
)
_NAMED = r"(?:seizure|sz|ictal|discharge|spike|sharp|ied)"
_DENIAL = re.compile(
    rf"""
    \b(no|not|denie[sd]|without)\s([\w-]+\s)?{_NAMED}(s?\sor\s{_NAMED})*  # not a spike
    | \b(pre|post)[-\s]?{_NAMED}
    | {_NAMED}[-\s]free
    """,
    re.IGNORECASE | re.VERBOSE,
)
_END = re.compile(r"\b(end(s|ed)?|off(set)?|stop(s|ped)?)\b", re.IGNORECASE)
_LONGEST_SEIZURE = 3600.0  # s from a note of an onset to that of its end
_UNNAMED = ("", "event")  # what a table without descriptions gives
_LONGEST_DISCHARGE = 2.0  # s


class SortedMarks(NamedTuple):
    """Marks by what their descriptions say. A mark without one is judged by its length."""

    discharges: mne.Annotations
    seizures: mne.Annotations
    rejected: mne.Annotations
    others: mne.Annotations


def _kind(text: str, duration: float) -> str | None:
    if text.lower().startswith(REJECTED):
        return None if _SEIZURE.search(text) else "rejected"
    if not is_event(text):
        return None
    if _ARTEFACT.search(text):
        return "rejected"
    # What is left of "seizure, no spikes" is still a seizure.
    affirmed, n_denials = _DENIAL.subn("", text.replace("_", " "))
    if _SEIZURE.search(affirmed):
        return "seizures"
    if _DISCHARGE.search(affirmed):
        return "rejected" if _NORMAL.search(affirmed) else "discharges"
    if text.lower() in _UNNAMED:
        return "seizures" if duration > _LONGEST_DISCHARGE else "discharges"
    return None if n_denials else "others"


def _subset(marks: mne.Annotations, keep: Any) -> mne.Annotations:
    return marks[np.flatnonzero(keep)]


def is_instant(marks: mne.Annotations) -> Array:
    """Tell which marks of seizures give one moment, and no length."""
    return ~(marks.duration > _LONGEST_DISCHARGE)


def _with_ends(seizures: mne.Annotations) -> mne.Annotations:
    """Let each note such as "seizure end" give its length to the seizure before it."""
    seizures, instants = seizures.copy(), is_instant(seizures)
    ends = [bool(_END.search(text.replace("_", " "))) for text in seizures.description]
    begins = ~(instants & np.array(ends, bool))
    rows, stops = np.flatnonzero(begins), seizures.onset[~begins]
    # Annotations are in order of time.
    for end, n_before in zip(
        stops, seizures.onset[rows].searchsorted(stops), strict=True
    ):
        since = end - seizures.onset[rows[n_before - 1]] if n_before else np.inf
        if since > _LONGEST_SEIZURE:
            warn(f"A seizure ends at {end:.0f} s, and is left out. Mark its onset.")
        elif instants[rows[n_before - 1]]:
            seizures.duration[rows[n_before - 1]] = since
    return _subset(seizures, begins)


def sort_marks(marks: mne.Annotations) -> SortedMarks:
    """Sort annotations, and drop those that are no events, such as joins and denials."""
    check_mark_count(len(marks))
    kinds = list(map(_kind, marks.description, marks.duration))
    found = SortedMarks(
        *(_subset(marks, [k == name for k in kinds]) for name in SortedMarks._fields)
    )
    unnamed = sum(text.lower() in _UNNAMED for text in marks.description)
    if unnamed and len(found.others):
        warn(
            f"Among marks of other things, {unnamed} had no description. Such a mark counts "
            f"as a discharge or, if it is longer than {_LONGEST_DISCHARGE:g} s, as a seizure. "
            "Describe each one that is neither."
        )
    return found._replace(seizures=_with_ends(found.seizures))


def may_be_events(others: mne.Annotations) -> mne.Annotations:
    """Return the marks whose descriptions we do not know: none of eyes, sleep or procedures."""
    texts = (text.replace("_", " ") for text in others.description)
    return _subset(others, [not _EVERYDAY.search(text) for text in texts])


def _described(marks: mne.Annotations) -> str:
    names = list_names(dict.fromkeys(marks.description))
    return f"{count(len(marks), 'mark')} described as {names}"


def warn_left_out(marks: mne.Annotations, wanted: str) -> None:
    """Warn of any marks that are not used, and say how to describe them."""
    if len(marks):
        warn(f"Left out {_described(marks)}. Describe them as {wanted} if they are.")


def warn_taken_for(marks: mne.Annotations, kind: str) -> None:
    """Warn of any marks that are used although they do not say what they are."""
    if len(marks):
        warn(
            f"No mark names a {kind}, so {_described(marks)} count as such. If they are "
            "not, the results mean nothing."
        )


def says_no_seizure(marks: mne.Annotations) -> bool:
    """Tell whether marks hold SzCORE's row for a recording without a seizure."""
    return any(text.lower() == NO_SEIZURE for text in marks.description)


def open_marks(marks: Any, *, reviewed: bool = False) -> Any:
    """Return the annotations in a file for `read_events`; anything else as it is."""
    if isinstance(marks, str | os.PathLike):
        return read_events(marks, reviewed=reviewed)
    return marks


def discharge_spans(marks: Any, raw: mne.io.BaseRaw) -> Array:
    """Return the (start, end) of marked discharges in s on ``raw.times``, even outside it.

    If some descriptions name a discharge, only those count.
    """
    if isinstance(marks, mne.Annotations):
        kinds = sort_marks(marks)
        marks = kinds.discharges or may_be_events(kinds.others)
        if kinds.discharges or not marks:
            warn_left_out(kinds.others, "'discharge'")
        else:
            warn_taken_for(marks, "discharge")
    return marked_spans(marks, raw, keep_outside=True)


def rejected_spans(marks: Any, raw: mne.io.BaseRaw) -> Array:
    """Return the (start, end) of what is marked as no discharge, in s on ``raw.times``."""
    if not isinstance(marks, mne.Annotations):
        return np.empty((0, 2))
    rejected = sort_marks(marks).rejected
    events = mne.Annotations(
        rejected.onset, rejected.duration, "event", marks.orig_time
    )
    return marked_spans(events, raw)


def seizure_marks(marks: Any) -> Any:
    """Return the marks that name a seizure or, if none does, those that name nothing else."""
    if not isinstance(marks, mne.Annotations):
        return marks
    kinds = sort_marks(marks)
    if any(_SEIZURE.search(text) and is_event(text) for text in marks.description):
        return kinds.seizures
    warn_taken_for(unknown := may_be_events(kinds.others), "seizure")
    return unknown + _subset(
        marks, [text.lower() in _UNNAMED for text in marks.description]
    )


def check_marks_inside(spans: Array, duration: float, noun: str) -> None:
    """Refuse marks that lie outside a recording: they belong to another, or are not in s."""
    check_mark_count(len(spans))
    for start, end in spans:
        if end < 0 or start >= duration:
            raise ValueError(
                f"A {noun} is marked at {start:.1f} s, and the recording lasts "
                f"{duration:.1f} s. Give marks in seconds from its start, and only its own."
            )
