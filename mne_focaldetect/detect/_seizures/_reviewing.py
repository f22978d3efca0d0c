"""Further work on a result's recording, with its own channels and head."""

import mne
import numpy as np

from ..._utils import Array
from ...recording import Recording
from .._base import Detections, make_detections
from .._classic import Limits
from .._core import adaptive_band, share_blocks
from ._finding._scoring import THRESHOLD, open_classifier
from ._method import AdaptiveSeizureMethod, describe_span


def place_seizures(
    found: Detections, raw: mne.io.BaseRaw, spans: Array
) -> list[Detections | None]:
    """Return a seizure for each (start, end), in s; None for one with no usable EEG."""
    analysis = found.analysis
    band = adaptive_band(analysis.band.l_freq, analysis.band.h_freq)
    recording = Recording(raw, analysis.cap.layout)
    rows = (
        describe_span(start, end, recording, analysis.cap, band)
        for start, end in spans.tolist()
    )
    return [make_detections(row, analysis) if row else None for row in rows]


def seizures_by_threshold(
    found: Detections, raw: mne.io.BaseRaw, thresholds: list[float], n_jobs: int | None
) -> list[Array]:
    """Return the (start, end) of what the adaptive method finds at each threshold, in s."""
    analysis = found.analysis
    recording = Recording(raw, analysis.cap.layout)
    classifier = open_classifier(analysis.classifier)
    method = AdaptiveSeizureMethod(analysis.band, THRESHOLD, *Limits(), classifier)
    scan = method.start_scan(recording, analysis.cap, keep_all=False)
    share_blocks(recording, [scan], n_jobs)
    return [
        np.reshape([(run.onset, run.end) for run in scan.runs(threshold)], (-1, 2))
        for threshold in thresholds
    ]
