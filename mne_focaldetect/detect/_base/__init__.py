"""The detectors' base class, what it returns, and the scoring of that."""

from ._classifying import ClassifierDetector
from ._curves import ThresholdCurves, make_event_scorer, threshold_curves
from ._detections import (
    Detections,
    check_detections,
    check_seizures,
    concatenate_detections,
    make_detections,
    read_detections,
    with_marks,
    with_more,
)
from ._estimator import BaseDetector
from ._scan import SCAN_FORMAT, Scan
from ._scoring import (
    EventScore,
    count_discharges,
    count_seizures,
    match_events,
    pair_seizures,
    score_events,
)
from ._stream import Stream
from ._together import SharedDetection

__all__ = [
    "SCAN_FORMAT",
    "BaseDetector",
    "ClassifierDetector",
    "Detections",
    "EventScore",
    "Scan",
    "SharedDetection",
    "Stream",
    "ThresholdCurves",
    "check_detections",
    "check_seizures",
    "concatenate_detections",
    "count_discharges",
    "count_seizures",
    "make_detections",
    "make_event_scorer",
    "match_events",
    "pair_seizures",
    "read_detections",
    "score_events",
    "threshold_curves",
    "with_marks",
    "with_more",
]
