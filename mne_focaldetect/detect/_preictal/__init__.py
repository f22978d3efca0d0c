"""The prediction error before seizures."""

from ._monitor import PreictalMonitor
from ._scoring import WarningScore, score_warnings

__all__ = ["PreictalMonitor", "WarningScore", "score_warnings"]
