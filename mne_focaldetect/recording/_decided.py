"""Marks that come with a reader's decisions, as in the tables that a review writes."""

from typing import Any, NamedTuple

import mne
import numpy as np

from ._mark_kinds import open_marks
from ._marks import REJECTED


class Decided(NamedTuple):
    """A file's rows by their ``status``. A row without one is accepted."""

    accepted: mne.Annotations
    unreviewed: mne.Annotations
    rejected: mne.Annotations


def read_decided(marks: Any) -> Decided:
    """Split annotations, or a file of them. Rejected ones are described as what they were."""
    standing, decided = open_marks(marks), open_marks(marks, reviewed=True)
    if not isinstance(standing, mne.Annotations):
        raise TypeError(
            f"Give marks as mne.Annotations or as a file, not as {type(marks).__name__}."
        )
    prefix = f"{REJECTED}/"
    is_rejected = np.array(
        [text.startswith(prefix) for text in decided.description], bool
    )
    accepted, rejected = (
        decided[np.flatnonzero(rows)] for rows in (~is_rejected, is_rejected)
    )
    texts = [text.removeprefix(prefix) for text in rejected.description]
    rejected = mne.Annotations(
        rejected.onset, rejected.duration, texts, rejected.orig_time
    )
    known = set(zip(decided.onset, decided.description, strict=True))
    rows = zip(standing.onset, standing.description, strict=True)
    return Decided(
        accepted, standing[np.flatnonzero([row not in known for row in rows])], rejected
    )
