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
from ._aligning import best_of_each, choose_candidates
from ._archive import MarkedRecording
from ._examples import NO_MARK, Collector, Examples, make_examples
from ._kinds import Outcome

_BAND = adaptive_band(None, None)
_BACKGROUND_ROWS = 10_000  # that marks are compared with, to find their candidates
_LONGEST_SPAN = 1.0  # s; a stream must return an event soon after it
_SHORT_GAP = 0.05  # the quantile of the gaps between marks that a span must stay under


def nearest_marks(times: Array, spans: Array) -> tuple[Array, Array]:
    """Return the row of the (start, end) nearest to each time, and the distance (s)."""
    if not len(spans):
        return np.full(len(times), NO_MARK), np.full(len(times), np.inf)
    misses = np.maximum(spans[:, 0] - times[:, None], times[:, None] - spans[:, 1])
    return misses.argmin(1), np.maximum(misses.min(1), 0)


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
        """Teach one candidate for each mark, and say nothing of its other phases."""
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
        positive, phase = np.zeros((2, len(is_near)), bool)
        positive[chosen] = True
        for number in np.unique(rows["recording"][chosen]):
            here = rows["recording"] == number
            peaks = np.repeat(rows["times"][here & positive, None], 2, axis=1)
            phase[here] = within(
                rows["times"][here], peaks, DISCHARGE_SPAN, DISCHARGE_SPAN
            )
        phase |= rows["miss"] == 0
        return make_examples(rows, positive, ~phase)

    def units(self, examples: Examples, outputs: Array) -> tuple[Array, Array]:
        """Return each mark's best phase, and the best of each cluster of other candidates."""
        phases = np.flatnonzero(~examples.negative & (examples.mark != NO_MARK))
        units = [phases[best_of_each(examples.mark[phases], outputs[phases])]]
        for number in np.unique(examples.recording):
            rows = np.flatnonzero(examples.negative & (examples.recording == number))
            best = suppress_non_maxima(
                examples.times[rows], outputs[rows], DISCHARGE_SPAN
            )
            units.append(rows[np.unique(best)])
        rows = np.concatenate(units)
        return rows, ~examples.negative[rows]

    def span(self, archive: list[MarkedRecording]) -> float:
        """Return the marks' usual length, as far as they never come so close together."""
        lengths = np.concatenate([np.diff(one.events)[:, 0] for one in archive])
        gaps = np.concatenate([np.diff(one.events.mean(1)) for one in archive])
        closest = np.quantile(gaps, _SHORT_GAP) if len(gaps) else np.inf
        return float(
            min(np.median(lengths), closest - DISCHARGE_SPAN / 2, _LONGEST_SPAN)
        )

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
