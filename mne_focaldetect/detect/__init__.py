"""From blocks to detections and foci, and their scoring."""

from ._core._curves import ThresholdCurves, make_event_scorer, threshold_curves
from ._core._detections import (
    Detections,
    check_detections,
    concatenate_detections,
    read_detections,
)
from ._core._scan import Scan
from ._core._scoring import EventScore, match_events, score_events
from ._core._stream import Stream
from ._discharges._detector import FocalDetector
from ._foci._averaging import cut_snippets
from ._foci._focus import Focus
from ._preictal import PreictalMonitor, WarningScore, score_warnings
from ._rbf import RBFNetwork, RBFSpikeDetector
from ._saved import read_estimator
from ._seizures._detector import SeizureDetector
from ._seizures._runs import SHORTEST_SEIZURE

__all__ = [
    "SHORTEST_SEIZURE",
    "Detections",
    "EventScore",
    "FocalDetector",
    "Focus",
    "PreictalMonitor",
    "RBFNetwork",
    "RBFSpikeDetector",
    "Scan",
    "SeizureDetector",
    "Stream",
    "ThresholdCurves",
    "WarningScore",
    "check_detections",
    "concatenate_detections",
    "cut_snippets",
    "make_event_scorer",
    "match_events",
    "read_detections",
    "read_estimator",
    "score_events",
    "score_warnings",
    "threshold_curves",
]
