"""Further work on a result's recording, with its own channels and head."""

import mne
import numpy as np

from ..._utils import Array
from ...recording import Recording
from .._base import Detections, make_detections
from .._core import adaptive_band
from ._finding._runs import Run, find_seizures
from ._finding._scoring import Scorer, open_classifier
from ._method import describe_run, score_seconds


def place_seizures(
    found: Detections, raw: mne.io.BaseRaw, spans: Array
) -> list[Detections | None]:
    """Return a seizure for each (start, end), in s; None for one with no usable EEG."""
    analysis = found.analysis
    band = adaptive_band(analysis.band.l_freq, analysis.band.h_freq)
    recording = Recording(raw, analysis.cap.layout)
    runs = (Run(start, end, np.nan, start) for start, end in spans.tolist())
    rows = (describe_run(run, recording, analysis.cap, band) for run in runs)
    return [make_detections(row, analysis) if row else None for row in rows]


def seizures_by_threshold(
    found: Detections, raw: mne.io.BaseRaw, thresholds: list[float], n_jobs: int | None
) -> list[Array]:
    """Return the (start, end) of what the adaptive method finds at each threshold, in s."""
    analysis = found.analysis
    recording = Recording(raw, analysis.cap.layout)
    scorer = Scorer(open_classifier(analysis.classifier))
    seconds = score_seconds(recording, analysis.cap, analysis.band, scorer, n_jobs)
    runs = (
        find_seizures(seconds, threshold, at_least_one=False)
        for threshold in thresholds
    )
    return [
        np.reshape([(r.onset, r.end) for r in some if not r.is_brief], (-1, 2))
        for some in runs
    ]
