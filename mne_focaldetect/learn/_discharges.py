"""Training on discharges: a row is a candidate."""

from dataclasses import astuple
from typing import Any

import numpy as np

from .._utils import Array
from ..detect import count_discharges, match_events
from ..detect._classic import Limits
from ..detect._core import (
    CONTEXT,
    DISCHARGE_SPAN,
    CapModel,
    Table,
    adaptive_band,
    share_blocks,
    suppress_non_maxima,
    take,
)
from ..detect._discharges import (
    INPUT_NAMES,
    MIN_SCORE,
    THRESHOLD,
    WINDOW,
    AdaptiveMethod,
    describe_candidates,
    find_candidates,
    shipped_classifier,
)
from ..recording import Block, Recording, within
from ._aligning import choose_candidates
from ._archive import MarkedRecording
from ._examples import NO_MARK, Collector, Examples, make_examples
from ._kinds import Outcome

_BAND = adaptive_band(None, None)
_BACKGROUND_ROWS = 10_000  # that marks are compared with, to find their candidates
_LONGEST_SPAN = 1.0  # s; a stream must return an event soon after it
_SAME_PEAK = 0.1  # s; a candidate further from a mark's own would mistime the event
_CONVINCING = 0.2  # the quantile of the marked peaks' outputs from which a phase is
_RARE = 0.05  # the share of the marks that may be exceptions to a span


def nearest_marks(times: Array, spans: Array) -> tuple[Array, Array]:
    """Return the row of the (start, end) nearest to each time, and the distance (s)."""
    if not len(spans):
        return np.full(len(times), NO_MARK), np.full(len(times), np.inf)
    misses = np.maximum(spans[:, 0] - times[:, None], times[:, None] - spans[:, 1])
    return misses.argmin(1), np.maximum(misses.min(1), 0)


def _by_recording(numbers: Array) -> list[Array]:
    return np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers)) + 1)


def _from_nearest_peak(numbers: Array, times: Array, is_peak: Array) -> Array:
    """Return each row's distance from its recording's nearest peak (s). Rows are in order."""
    apart = np.empty(len(times))
    for rows in _by_recording(numbers):
        peaks = np.concatenate([[-np.inf], times[rows[is_peak[rows]]], [np.inf]])
        after = np.searchsorted(peaks, times[rows])
        apart[rows] = np.minimum(
            peaks[after] - times[rows], times[rows] - peaks[after - 1]
        )
    return apart


class Discharges:
    """The `Kind` of `FocalDetector`, for marks that may miss their peak by ``tolerance`` (s)."""

    name = "discharge"
    threshold = THRESHOLD
    even_odds = THRESHOLD
    thresholds: Array = np.union1d(np.arange(MIN_SCORE, 10.1, 0.5), THRESHOLD)
    input_names = INPUT_NAMES
    estimates_share = True

    def __init__(self, tolerance: float, n_jobs: int | None) -> None:
        self._tolerance, self._n_jobs = tolerance, n_jobs
        self.shipped = shipped_classifier()

    def collect(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        collector: Collector,
    ) -> None:
        """Give one recording's candidates to the collector."""
        reach = self._tolerance

        def describe(block: Block) -> Table | None:
            found = find_candidates(block, cap.topographies(block.reference))
            if not len(found):
                return None
            times = block.times(found.peaks)
            marks, misses = nearest_marks(times, marked.events)
            rows = {
                "features": describe_candidates(self.shipped, found, INPUT_NAMES)[0],
                "times": times,
                "mark": np.where(misses <= reach, marks, NO_MARK),
                "miss": misses,
                "energy": found.energy,
                "rejected": within(
                    times, marked.rejected, DISCHARGE_SPAN, DISCHARGE_SPAN
                ),
            }
            unread = within(times, marked.unread, DISCHARGE_SPAN, DISCHARGE_SPAN)
            return take(rows, (misses <= reach) | ~unread)

        for rows in recording.map(
            describe, _BAND, context=CONTEXT, n_jobs=self._n_jobs, anchored=True
        ):
            if rows:
                collector.add(rows)

    def label(self, rows: Table) -> Examples:
        """Teach one candidate for each mark, as against the phases that are far from it."""
        is_near = rows["mark"] != NO_MARK
        near, others = np.flatnonzero(is_near), np.flatnonzero(~is_near)
        chosen = near[
            choose_candidates(
                rows["features"][near],
                rows["mark"][near],
                rows["miss"][near],
                rows["energy"][near],
                rows["features"][others[:: len(others) // _BACKGROUND_ROWS + 1]],
                self._tolerance,
            )
        ]
        positive = np.zeros(len(is_near), bool)
        positive[chosen] = True
        apart = _from_nearest_peak(rows["recording"], rows["times"], positive)
        inside = rows["miss"] == 0
        phase = inside | (apart <= DISCHARGE_SPAN)
        return make_examples(rows, positive, ~inside & (apart > _SAME_PEAK), phase)

    def units(
        self, examples: Examples, outputs: Array, span: float
    ) -> tuple[Array, Array]:
        """Return the best of each cluster of candidates, which is marked if it holds a peak."""
        best = np.arange(len(outputs))
        for rows in _by_recording(examples.recording):
            kept = suppress_non_maxima(
                examples.times[rows], outputs[rows], max(span, DISCHARGE_SPAN)
            )
            best[rows] = rows[kept]
        marked = np.unique(best[examples.positive])
        others = np.setdiff1d(best[best == np.arange(len(best))], marked)
        rows = np.concatenate([marked, others[~examples.phase[others]]])
        return rows, np.arange(len(rows)) < len(marked)

    def span(
        self, archive: list[MarkedRecording], examples: Examples, outputs: Array
    ) -> float:
        """Return how far apart one event's convincing candidates lie, if marks never do."""
        apart = _from_nearest_peak(
            examples.recording, examples.times, examples.positive
        )
        peaks = outputs[examples.positive & np.isfinite(outputs)]
        if not len(peaks):
            return 0.0
        convincing = outputs > np.quantile(peaks, _CONVINCING)
        echoes = np.sort(apart[convincing & (apart < _LONGEST_SPAN)])
        # An echo may be the best candidate, and have another on the peak's far side.
        reach = 2 * echoes[-1 - int(_RARE * len(peaks))] if len(echoes) else 0
        gaps = np.concatenate([np.diff(one.events.mean(1)) for one in archive])
        closest = np.quantile(gaps, _RARE) if len(gaps) else np.inf
        return float(min(reach, closest - DISCHARGE_SPAN / 2, _LONGEST_SPAN))

    def judge(
        self,
        marked: MarkedRecording,
        recording: Recording,
        cap: CapModel,
        classifiers: list[Any],
    ) -> list[Outcome]:
        """Detect as `FocalDetector` does, with each classifier."""
        methods = [
            AdaptiveMethod(_BAND, classifier, WINDOW, MIN_SCORE, *Limits())
            for classifier in classifiers
        ]
        scans = [method.start_scan(recording, cap, False) for method in methods]
        share_blocks(recording, scans, self._n_jobs)
        return [
            self._outcome(method.transients(*scan.gathered(), 0), marked)
            for method, scan in zip(methods, scans, strict=True)
        ]

    def _outcome(self, transients: Table, marked: MarkedRecording) -> Outcome:
        times, scores, reach = transients["times"], transients["score"], self._tolerance
        unread = within(times, marked.unread, DISCHARGE_SPAN, DISCHARGE_SPAN)
        near = within(times, marked.events, reach, reach)
        times, scores = times[near | ~unread], scores[near | ~unread]
        counts = [
            astuple(
                count_discharges(times[scores > threshold], marked.events, reach, 0)
            )[:3]
            for threshold in self.thresholds
        ]
        # Of several events near one mark, the best has found it.
        hits, free = np.zeros(len(times), bool), marked.events
        for threshold in self.thresholds[::-1]:
            rows = np.flatnonzero((scores > threshold) & ~hits)
            pairs = match_events(times[rows], free, tolerance=reach)
            hits[rows[pairs[:, 0]]] = True
            free = np.delete(free, pairs[:, 1], 0)
        rejected = within(times, marked.rejected, DISCHARGE_SPAN, DISCHARGE_SPAN)
        n_rejected = np.sum(rejected & ~hits & (scores > THRESHOLD))
        return Outcome(np.array(counts), int(n_rejected), scores, hits)
