"""Further work on a result's recording, with its own channels and head, for a reader."""

import mne
import numpy as np

from ..._utils import Array
from ...recording import Band, Recording
from .._base import Detections, make_detections
from .._classic import Limits
from .._core import adaptive_band, take
from ._classifier import THRESHOLD, open_classifier
from ._method import WINDOW, AdaptiveMethod, is_ignored
from ._teaching import MarkedEEG, describe_marked, learn_from_marks


def _band(found: Detections) -> Band:
    band = found.analysis.band
    return adaptive_band(band.l_freq, band.h_freq)


def place_discharges(
    found: Detections, raw: mne.io.BaseRaw, times: Array, tolerance: float
) -> Detections:
    """Return a discharge at the best peak within ``tolerance`` of each of ``times`` (s)."""
    analysis = found.analysis
    table = describe_marked(
        np.column_stack([times, times]),
        Recording(raw, analysis.cap.layout),
        analysis.cap,
        _band(found),
        open_classifier(analysis.classifier),
        WINDOW,
        tolerance,
    )
    return make_detections(table, analysis)


def find_similar(
    found: Detections,
    raw: mne.io.BaseRaw,
    accepted: Array,
    rejected: Array,
    n_jobs: int | None,
) -> tuple[Detections, Array]:
    """Adapt to some peaks (s); return what is then found, and the times that are ignored."""
    analysis, band = found.analysis, _band(found)
    classifier = open_classifier(analysis.classifier)
    cap, recording = analysis.cap, Recording(raw, analysis.cap.layout)
    marked = MarkedEEG(
        recording, cap, *(np.column_stack([t, t]) for t in (accepted, rejected))
    )
    templates = learn_from_marks([marked], band, classifier, n_jobs)
    method = AdaptiveMethod(band, classifier, WINDOW, THRESHOLD, *Limits(), templates)
    table = method.transients(
        *method.search(recording, cap, n_jobs, False), analysis.minutes
    )
    passing = cap.with_dipoles(take(table, table["score"] > THRESHOLD), n_jobs)
    similar = make_detections(method.events(passing), analysis)
    return similar, table["times"][is_ignored(table)]
