"""Seizures: spectra, features, a fitted score, its runs, and the source at onset."""

from ._detector import SeizureDetector
from ._finding._runs import SHORTEST_SEIZURE
from ._finding._scoring import SeizureClassifier
from ._placing._spread import follow_seizure
from ._reviewing import place_seizures, seizures_by_threshold
from ._telling._figure import plot_seizure
from ._telling._summary import SeizureSummary, summarize_seizures
from ._telling._szcore import write_szcore

__all__ = [
    "SHORTEST_SEIZURE",
    "SeizureClassifier",
    "SeizureDetector",
    "SeizureSummary",
    "follow_seizure",
    "place_seizures",
    "plot_seizure",
    "seizures_by_threshold",
    "summarize_seizures",
    "write_szcore",
]
