"""A user's marked seizures, as spans of a recording."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._utils import Array
from ...recording import marked_spans, read_events
from ._spectra import WINDOW

_SEIZURE = re.compile(r"seizure|^sz(?![a-z])|(?<![a-z-])ictal", re.IGNORECASE)
_NO_SEIZURE = "bckg"  # SzCORE's row for a recording without one
_AFTER_ONSET = 30.0  # s that stand for a seizure whose end is not marked


def seizure_spans(marks: Any, raw: mne.io.BaseRaw) -> Array:
    """Return the (start, end) of each marked seizure in order, in s on ``raw.times``."""
    marks = read_events(marks) if isinstance(marks, str | Path) else marks
    if isinstance(marks, mne.Annotations):
        named = [i for i, text in enumerate(marks.description) if _SEIZURE.search(text)]
        others = [i for i, text in enumerate(marks.description) if text != _NO_SEIZURE]
        marks = marks[named or others] if others else []
    spans = marked_spans(marks, raw, keep_outside=True)
    for start, end in spans:
        if end < 0 or start >= raw.duration:
            raise ValueError(
                f"A seizure is marked at {start:.1f} s, and the recording lasts "
                f"{raw.duration:.1f} s. Give marks in seconds from its start, and only its own."
            )
    onsets_only = np.diff(spans)[:, 0] < WINDOW
    ends = np.where(onsets_only, spans[:, 0] + _AFTER_ONSET, spans[:, 1])
    spans = np.column_stack([spans[:, 0], ends]).clip(0, raw.duration)
    return spans[np.argsort(spans[:, 0], kind="stable")]
