"""What a reader's marks teach: their true peaks, and templates to find or to ignore."""

from ._learning import MarkedEEG, describe_marked, learn_from_marks, without_repeats
from ._matching import MATCH_COLUMNS, find_matches
from ._templates import Template
from ._weighing import apply_matches, credit_matches

__all__ = [
    "MATCH_COLUMNS",
    "MarkedEEG",
    "Template",
    "apply_matches",
    "credit_matches",
    "describe_marked",
    "find_matches",
    "learn_from_marks",
    "without_repeats",
]
