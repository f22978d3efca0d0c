"""What training needs of each kind of event."""

from typing import Any, NamedTuple, Protocol

from .._utils import Array
from ..detect._core import CapModel, Table
from ..recording import Recording
from ._archive import MarkedRecording
from ._examples import Collector, Examples


class Outcome(NamedTuple):
    """What one classifier found in one recording."""

    counts: Array  # hits, misses and false detections, at each of the thresholds
    n_rejected: (
        int  # of the false ones at the default threshold, that a reader rejected
    )
    scores: Array  # of each event above the lowest threshold
    hits: Array  # whether each of those is marked


class Kind(Protocol):
    """Discharges or seizures: their rows, their labels, and their detection."""

    name: str
    threshold: float  # the detector's default
    even_odds: float  # the score of a row at the probability that decides
    thresholds: Array  # of the curves
    shipped: Any  # the classifier that came with the package
    input_names: tuple[str, ...]
    estimates_share: bool  # whether the examples can show that marks are missing

    def collect(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        collector: Collector,
    ) -> None:
        """Give one recording's rows to the collector."""

    def label(self, rows: Table) -> Examples:
        """Say which of the collector's rows are events."""

    def units(
        self, examples: Examples, outputs: Array, span: float
    ) -> tuple[Array, Array]:
        """Return the rows that a threshold would decide on, and which of them are marked."""

    def span(
        self, archive: list[MarkedRecording], examples: Examples, outputs: Array
    ) -> float:
        """Return the time within which detections are one event (s); 0 for the usual."""

    def judge(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        classifiers: list[Any],
    ) -> list[Outcome]:
        """Detect with each classifier, in one pass."""
