from .detect import (
    Detections,
    EventScore,
    FocalDetector,
    Focus,
    Scan,
    SeizureDetector,
    ThresholdCurves,
    make_event_scorer,
    match_events,
    read_detections,
    score_events,
    threshold_curves,
)
from .localize import DipoleFitter
from .recording import read_recording, standardize_recording
from .simulation import Truth, simulate_recording

__version__: str

__all__ = [
    "Detections",
    "DipoleFitter",
    "EventScore",
    "FocalDetector",
    "Focus",
    "Scan",
    "SeizureDetector",
    "ThresholdCurves",
    "Truth",
    "make_event_scorer",
    "match_events",
    "read_detections",
    "read_recording",
    "score_events",
    "simulate_recording",
    "standardize_recording",
    "threshold_curves",
]
