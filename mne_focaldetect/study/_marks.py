"""A user's marks, which take the place of a search."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Array
from ..detect import Detections, with_marks
from ..recording import (
    Decided,
    marked_spans,
    may_be_events,
    read_decided,
    says_no_seizure,
    sort_marks,
    warn_left_out,
    warn_taken_for,
    within,
)

_SAME_PEAK = 0.1  # s from a row, within which its decision holds


class Marked(NamedTuple):
    """The marked discharges and seizures; None for a kind that is to be searched for.

    ``decided`` tells which of them a reader has yet to see, and what they have rejected.
    """

    discharges: mne.Annotations | None = None
    seizures: mne.Annotations | None = None
    decided: Decided | None = None

    def settle(self, found: Detections, raw: mne.io.BaseRaw) -> Detections:
        """Drop the events that a reader rejected, and call none accepted that they did not see."""
        if self.decided is None:
            return found

        def named_by(marks: mne.Annotations) -> Array:
            spans = marked_spans(getattr(sort_marks(marks), f"{found.kind}s"), raw)
            if found.kind == "discharge":
                return within(found.times, spans, _SAME_PEAK, _SAME_PEAK)
            shared = np.minimum(found.spans[:, 1:], spans[:, 1]) - np.maximum(
                found.spans[:, :1], spans[:, 0]
            )
            return shared.clip(0).sum(1) > found.durations / 2

        accepted, unreviewed, rejected = map(named_by, self.decided)
        found = with_marks(found, found.marked & (accepted | ~unreviewed))
        return found[found.marked | ~rejected]


def split_marks(given: Any) -> Marked:
    """Sort annotations, or a file of them, into the two kinds."""
    if given is None:
        return Marked()
    decided = read_decided(given)
    marks = decided.accepted + decided.unreviewed
    kinds, seizure_free = sort_marks(marks), says_no_seizure(marks)
    if not (kinds.discharges or kinds.seizures or seizure_free):
        # Descriptions that we do not know say no more than none.
        others = may_be_events(kinds.others)
        warn_taken_for(others, "discharge or a seizure")
        kinds = sort_marks(
            mne.Annotations(others.onset, others.duration, "event", marks.orig_time)
        )
    if not (kinds.discharges or kinds.seizures or seizure_free or decided.rejected):
        name = (
            "The marks name" if isinstance(given, mne.Annotations) else f"{given} marks"
        )
        raise ValueError(f"{name} no discharge and no seizure. Leave the marks out.")
    warn_left_out(kinds.others, "'discharge' or 'seizure'")
    return Marked(
        kinds.discharges or None,
        kinds.seizures if kinds.seizures or seizure_free else None,
        decided,
    )
