"""The adaptive method: whitening, candidates, features, classifier, events."""

from .._core import CONTEXT
from ._candidates import compile_matched_filters, find_candidates
from ._classifier import (
    FLANK_CLASS,
    PEAK_CLASS,
    SHIPPED_CLASSIFIER,
    THRESHOLD,
    DischargeClassifier,
    describe_candidates,
    log_odds,
    shipped_classifier,
)
from ._detector import FocalDetector
from ._events import MIN_SCORE
from ._features import FEATURE_NAMES, compute_features
from ._method import WINDOW, AdaptiveMethod
from ._outside import INPUT_NAMES
from ._reviewing import find_similar, place_discharges

__all__ = [
    "CONTEXT",
    "FEATURE_NAMES",
    "FLANK_CLASS",
    "INPUT_NAMES",
    "MIN_SCORE",
    "PEAK_CLASS",
    "SHIPPED_CLASSIFIER",
    "THRESHOLD",
    "WINDOW",
    "AdaptiveMethod",
    "DischargeClassifier",
    "FocalDetector",
    "compile_matched_filters",
    "compute_features",
    "describe_candidates",
    "find_candidates",
    "find_similar",
    "log_odds",
    "place_discharges",
    "shipped_classifier",
]
