"""From blocks to detections and foci, and their scoring."""

from ._core import (
    EXPORTED_COLUMNS,
    Detections,
    EventScore,
    Scan,
    Stream,
    ThresholdCurves,
    check_detections,
    concatenate_detections,
    cut_snippets,
    make_event_scorer,
    match_events,
    read_detections,
    score_events,
    threshold_curves,
)
from ._discharges import DischargeClassifier, FocalDetector, read_classifier
from ._foci import Foci, Focus, Mimic
from ._preictal import PreictalMonitor, WarningScore, score_warnings
from ._rbf import RBFNetwork, RBFSpikeDetector
from ._saved import read_estimator
from ._seizures import (
    SHORTEST_SEIZURE,
    SeizureDetector,
    SeizureSummary,
    follow_seizure,
    plot_seizure,
    summarize_seizures,
    write_szcore,
)

__all__ = [
    "EXPORTED_COLUMNS",
    "SHORTEST_SEIZURE",
    "Detections",
    "DischargeClassifier",
    "EventScore",
    "FocalDetector",
    "Foci",
    "Focus",
    "Mimic",
    "PreictalMonitor",
    "RBFNetwork",
    "RBFSpikeDetector",
    "Scan",
    "SeizureDetector",
    "SeizureSummary",
    "Stream",
    "ThresholdCurves",
    "WarningScore",
    "check_detections",
    "concatenate_detections",
    "cut_snippets",
    "follow_seizure",
    "make_event_scorer",
    "match_events",
    "plot_seizure",
    "read_classifier",
    "read_detections",
    "read_estimator",
    "score_events",
    "score_warnings",
    "summarize_seizures",
    "threshold_curves",
    "write_szcore",
]
