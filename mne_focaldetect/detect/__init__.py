"""From blocks to detections and foci, and their scoring."""

from ._curves import ThresholdCurves, make_event_scorer, threshold_curves
from ._detections import Detections, count, read_detections
from ._focal_detector import FocalDetector
from ._focus import Focus
from ._scan import Scan
from ._scoring import EventScore, match_events, score_events
from ._seizure_detector import SeizureDetector

__all__ = [
    "Detections",
    "EventScore",
    "FocalDetector",
    "Focus",
    "Scan",
    "SeizureDetector",
    "ThresholdCurves",
    "count",
    "make_event_scorer",
    "match_events",
    "read_detections",
    "score_events",
    "threshold_curves",
]
