"""Functions of version 0.2 that have become attributes. Only users' programs call them."""

from .._utils import Array
from ._base import Detections
from ._core import AnalysisInfo


def analysis_of(found: Detections) -> AnalysisInfo:
    """Return the channels, the head and the filter with which events were found."""
    return found.analysis


def spans_of(found: Detections) -> Array:
    """Return `Detections.spans`."""
    return found.spans
