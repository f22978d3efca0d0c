"""Which marks are events to learn, which are rejected, and which say nothing."""

from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array, list_names
from ..detect._seizures._marks import seizure_spans
from ..recording import check_marks_inside, marked_spans, rejected_spans, sort_marks
from ..study import ACCEPTED, REJECTED, UNREVIEWED

_NOTHING = np.empty((0, 2))


class SortedSpans(NamedTuple):
    """The (start, end) of one recording's marks, in s on ``raw.times``."""

    events: Array
    rejected: Array
    unread: Array


def decisions_as_marks(events: Any, kind: str) -> mne.Annotations | None:
    """Return a reader's decisions in some rows of `Study.events`; None if there is none."""
    own = events[events.trial_type == kind]
    if (own.decision == UNREVIEWED).all():
        return None
    texts = {ACCEPTED: kind, REJECTED: f"{REJECTED}/{kind}", UNREVIEWED: UNREVIEWED}
    described = list(own.decision.map(texts))
    if kind == "seizure":
        return mne.Annotations(own.onset, own.duration, described)
    seizures = events[(events.trial_type == "seizure") & (events.decision != REJECTED)]
    unread = mne.Annotations(seizures.onset, seizures.duration, UNREVIEWED)
    return mne.Annotations(own.peak_time, 0, described) + unread


def choose_descriptions(given: list[Any], kind: str) -> set[str] | None:
    """Return the descriptions to learn, if none of the marks that were given names the kind."""
    kinds = [sort_marks(marks) for marks in given if isinstance(marks, mne.Annotations)]
    others = {text.lower() for one in kinds for text in one.others.description}
    if any(len(one.seizures if kind == "seizure" else one.discharges) for one in kinds):
        if others:
            warn(
                f"The marks described as {list_names(sorted(others))} are not counted "
                f"as {kind}s. If some of them are {kind}s, list every description of a "
                f"{kind} in descriptions=."
            )
        return None
    if len(others) > 1:
        warn(
            f"No mark names a {kind}, so all those described as {list_names(sorted(others))} "
            "are learned as one. Choose among them with descriptions=."
        )
    return others or None


def _described_as(marks: mne.Annotations, wanted: Any, text: str) -> mne.Annotations:
    """Return the marks whose description passes a test, described as ``text``."""
    some = marks[[i for i, one in enumerate(marks.description) if wanted(one.lower())]]
    return mne.Annotations(some.onset, some.duration, text, some.orig_time)


def _is_rejected_seizure(text: str) -> bool:
    return text.startswith("rejected") and ("seizure" in text or "/sz" in text)


def sort_spans(
    marks: Any, raw: mne.io.BaseRaw, kind: str, descriptions: set[str] | None
) -> SortedSpans:
    """Sort one recording's marks: annotations, or the times of events alone."""
    events, rejected, unread = marks, _NOTHING, _NOTHING
    if isinstance(marks, mne.Annotations):
        unread = marked_spans(_described_as(marks, UNREVIEWED.__eq__, "event"), raw)
        if descriptions is not None:
            events = _described_as(marks, descriptions.__contains__, kind)
            marks = marks[
                [text.lower() not in descriptions for text in marks.description]
            ]
        kinds = sort_marks(marks)
        if kind == "seizure":
            rejected = marked_spans(
                _described_as(marks, _is_rejected_seizure, "event"), raw
            )
        else:  # a seizure's sharp waves are no interictal discharges, and no mistakes
            rejected = rejected_spans(marks, raw)
            unread = np.vstack([unread, seizure_spans(kinds.seizures, raw)])
        if descriptions is None:
            events = kinds.seizures if kind == "seizure" else kinds.discharges

    if kind == "seizure":
        return SortedSpans(seizure_spans(events, raw), rejected, unread)
    spans = marked_spans(events, raw, keep_outside=True)
    check_marks_inside(spans, raw.duration, kind)
    return SortedSpans(np.unique(spans, axis=0), rejected, unread)
