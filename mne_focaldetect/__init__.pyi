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
from .localize import (
    AccuracyStudy,
    DipoleFitter,
    MusicMap,
    NNDipoleFitter,
    music_map,
    read_localizer,
    study_accuracy,
)
from .recording import read_recording, standardize_recording
from .simulation import Truth, simulate_recording

__version__: str

__all__ = [
    "AccuracyStudy",
    "Detections",
    "DipoleFitter",
    "EventScore",
    "FocalDetector",
    "Focus",
    "MusicMap",
    "NNDipoleFitter",
    "Scan",
    "SeizureDetector",
    "ThresholdCurves",
    "Truth",
    "make_event_scorer",
    "match_events",
    "music_map",
    "read_detections",
    "read_localizer",
    "read_recording",
    "score_events",
    "simulate_recording",
    "standardize_recording",
    "study_accuracy",
    "threshold_curves",
]
