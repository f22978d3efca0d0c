"""A user's marked seizures, as spans of a recording."""

from typing import Any

import mne
import numpy as np

from ..._utils import Array
from ...recording import (
    check_marks_inside,
    join_spans,
    marked_spans,
    open_marks,
    seizure_marks,
)
from ._finding._spectra import WINDOW

_AFTER_ONSET = 30.0  # s that stand for a seizure whose end is not marked


def seizure_spans(marks: Any, raw: mne.io.BaseRaw) -> Array:
    """Return the (start, end) of each marked seizure in order, in s on ``raw.times``."""
    spans = marked_spans(seizure_marks(open_marks(marks)), raw, keep_outside=True)
    check_marks_inside(spans, raw.duration, "seizure")
    onsets_only = np.diff(spans)[:, 0] < WINDOW
    ends = np.where(onsets_only, spans[:, 0] + _AFTER_ONSET, spans[:, 1])
    spans = np.column_stack([spans[:, 0], ends]).clip(0, raw.duration)
    return join_spans(spans)  # such as the notes of an electrical and a clinical onset
