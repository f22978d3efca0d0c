"""Training on seizures: a row is a second."""

from dataclasses import astuple
from typing import Any

import numpy as np

from .._utils import Array
from ..detect import count_seizures, pair_seizures
from ..detect._classic import Limits
from ..detect._core import CapModel, Table, adaptive_band, share_blocks, take
from ..detect._seizures._finding._runs import EDGE
from ..detect._seizures._finding._scoring import (
    EVEN_ODDS,
    THRESHOLD,
    Scorer,
    open_classifier,
)
from ..detect._seizures._method import AdaptiveSeizureMethod, SeizureScan, score_seconds
from ..detect._trained import NETWORK_SCORE
from ..recording import Recording, within
from ._archive import MarkedRecording
from ._discharges import nearest_marks
from ._examples import NO_MARK, Collector, Examples, make_examples
from ._kinds import Outcome

_BAND = adaptive_band(None, None)
_BEFORE = (
    15.0  # s before a mark that teach nothing, since an onset is a matter of opinion
)
_AFTER = 30.0  # s after it, which the features' context still reaches
_INSIDE = 2.0  # s at each end of a mark, in which a window holds other EEG too
_MOST_TAUGHT = 60.0  # s of one seizure; a longer one is thinned, or it would rule


class _Collecting(Scorer):
    """Hands the network's inputs to a collector, and keeps marked seizures out of the baseline."""

    def __init__(self, marked: MarkedRecording, collector: Collector) -> None:
        super().__init__()
        self._marked, self._collector = marked, collector

    def judge(self, inputs: Array, times: Array) -> Array:
        scores, marked = super().judge(inputs, times), self._marked
        marks, misses = nearest_marks(times, marked.events)
        ictal = np.zeros(len(times), bool)
        if len(marked.events):
            start, end = marked.events[marks].T
            edge = np.minimum(_INSIDE, (end - start) / 4)
            thinning = np.ceil((end - start) / _MOST_TAUGHT)
            ictal = (times >= start + edge) & (times <= end - edge)
            ictal &= np.round(times) % thinning == 0
        unsure = within(
            times, np.vstack([marked.events, marked.unread]), _BEFORE, _AFTER
        )
        rows = {
            "features": np.column_stack([inputs, scores]),
            "times": times,
            "mark": np.where(ictal, marks, NO_MARK),
            "rejected": within(times, marked.rejected),
        }
        self._collector.add(take(rows, ictal | ~unsure))
        return np.where(misses == 0, np.inf, scores)


class Seizures:
    """The `Kind` of `SeizureDetector`."""

    name = "seizure"
    threshold = THRESHOLD
    even_odds = EVEN_ODDS
    thresholds: Array = np.union1d(np.arange(EDGE, 10.1, 0.5), THRESHOLD)
    estimates_share = False  # a seizure's seconds are not so many separate events

    def __init__(self, n_jobs: int | None) -> None:
        self._n_jobs, self.shipped = n_jobs, open_classifier(None)
        self.input_names = (*self.shipped.input_names, NETWORK_SCORE)

    def collect(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        collector: Collector,
    ) -> None:
        """Give one recording's seconds to the collector."""
        score_seconds(
            recording, cap, _BAND, _Collecting(marked, collector), self._n_jobs
        )

    def label(self, rows: Table) -> Examples:
        """Teach every second within a mark."""
        ictal = rows["mark"] != NO_MARK
        return make_examples(rows, ictal, ~ictal, ictal)

    def units(
        self, examples: Examples, outputs: Array, span: float
    ) -> tuple[Array, Array]:
        """Return every second that is taught."""
        rows = np.flatnonzero(examples.positive | examples.negative)
        return rows, examples.positive[rows]

    def span(
        self, archive: list[MarkedRecording], examples: Examples, outputs: Array
    ) -> float:
        """Return 0: seizures are joined by the detector's own rule."""
        return 0.0

    def judge(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        classifiers: list[Any],
    ) -> list[Outcome]:
        """Detect as `SeizureDetector` does, with each classifier."""
        scans = [
            AdaptiveSeizureMethod(_BAND, THRESHOLD, *Limits(), one).start_scan(
                recording, cap, False
            )
            for one in classifiers
        ]
        share_blocks(recording, scans, self._n_jobs)
        return [self._outcome(scan, marked) for scan in scans]

    def _outcome(self, scan: SeizureScan, marked: MarkedRecording) -> Outcome:
        def detect(threshold: float) -> Array:
            runs = scan.runs(threshold)
            rows = np.reshape(
                [(run.onset, run.end, run.score) for run in runs], (-1, 3)
            )
            return rows[~_touch(rows, marked.unread) | _touch(rows, marked.events)]

        counts = [
            astuple(count_seizures(detect(threshold)[:, :2], marked.events, 0))[:3]
            for threshold in self.thresholds
        ]
        passing, every = detect(THRESHOLD), detect(self.thresholds[0])
        wrong = _touch(passing, marked.rejected) & ~_touch(passing, marked.events)
        return Outcome(
            np.array(counts),
            int(wrong.sum()),
            every[:, 2],
            _touch(every, marked.events),
        )


def _touch(runs: Array, spans: Array) -> Array:
    """Mark the runs that would count as finding one of the spans, by SzCORE's rule."""
    return np.array(
        [pair_seizures(run[None, :2], spans)[2].any() for run in runs], bool
    )
