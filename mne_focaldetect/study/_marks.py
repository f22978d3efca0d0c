"""A user's marks, which take the place of a search."""

from typing import Any, NamedTuple

import mne

from ..recording import (
    open_marks,
    says_no_seizure,
    sort_marks,
    warn_left_out,
    warn_taken_for,
)


class Marked(NamedTuple):
    """The marked discharges and seizures; None for a kind that is to be searched for."""

    discharges: mne.Annotations | None = None
    seizures: mne.Annotations | None = None


def split_marks(given: Any) -> Marked:
    """Sort annotations, or a file of them, into the two kinds."""
    if given is None:
        return Marked()
    marks = open_marks(given)
    if not isinstance(marks, mne.Annotations):
        raise TypeError(
            f"Give marks as mne.Annotations or as a file, not as {type(marks).__name__}."
        )
    kinds, seizure_free = sort_marks(marks), says_no_seizure(marks)
    if not (kinds.discharges or kinds.seizures or seizure_free):
        # Descriptions that we do not know say no more than none.
        others = kinds.others
        warn_taken_for(others, "discharge or a seizure")
        kinds = sort_marks(
            mne.Annotations(others.onset, others.duration, "event", marks.orig_time)
        )
    if not (kinds.discharges or kinds.seizures or seizure_free):
        name = "The recording's marks name" if given is marks else f"{given} marks"
        raise ValueError(f"{name} no discharge and no seizure. Leave the marks out.")
    warn_left_out(kinds.others, "'discharge' or 'seizure'")
    return Marked(
        kinds.discharges or None,
        kinds.seizures if kinds.seizures or seizure_free else None,
    )
