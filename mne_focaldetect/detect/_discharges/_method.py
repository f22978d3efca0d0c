"""The adaptive method: what is new against the background, and looks like a discharge."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._utils import Array
from ...recording import Band, Block, Recording
from .._core import (
    CapModel,
    Table,
    Trace,
    empty_table,
    gated_margin,
    in_time_order,
    stack,
    take,
    without,
)
from ._candidates import CONTEXT, Candidates, find_candidates
from ._classifier import DischargeClassifier, classify, passes_screen
from ._events import (
    CLASS_COLUMNS,
    MIN_SCORE,
    PHASE_COLUMNS,
    count_lookalikes,
    join_phases,
)
from ._measuring import measure_candidates
from ._stream import DischargeStream

# What a weak discharge is taken for, so that these near misses speak against no focus
_FAINT = ("background", "part of a discharge")


@dataclass(frozen=True)
class AdaptiveMethod:
    """A threshold on the classifier's score, and optional ones on the classic figures."""

    band: Band
    classifier: DischargeClassifier
    window: float
    threshold: float
    min_dominance: float
    max_residual: float

    def scan(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each transient or, to save time, each that may pass."""
        table = join_phases(self.phases(recording, cap, n_jobs, keep_all))
        suspect = ~np.isin(self.classifier.classes, _FAINT)[table["other_class"]]
        table["lookalikes"] = count_lookalikes(table, suspect)
        if not keep_all:
            table = take(table, table["score"] > self.threshold)
        return cap.with_dipoles(table, n_jobs)

    def phases(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each phase of those transients, in order of time."""
        empty = empty_table(PHASE_COLUMNS, cap.layout)
        floor = -np.inf if keep_all else min(MIN_SCORE, self.threshold)

        def judge(found: Candidates, screened_out: bool) -> Table:
            if len(found) == 0:
                return empty
            scored = self._score(found, screened_out)
            rows = np.flatnonzero(scored["score"] > floor)
            if len(rows) == 0:
                return empty
            return measure_candidates(found.only(rows), self.window) | take(
                scored, rows
            )

        def scan_block(block: Block) -> Table:
            topographies = cap.topographies(block.reference)
            found = find_candidates(block, topographies, at_least_one=keep_all)
            if len(found) == 0:
                return empty
            passed = passes_screen(self.classifier, found)
            table = judge(found.only(passed), screened_out=False)
            if floor < MIN_SCORE:
                return stack(
                    [table, judge(found.only(~passed), screened_out=True)], empty
                )
            return table

        blocks = recording.map(
            scan_block, self.band, context=CONTEXT, n_jobs=n_jobs, anchored=True
        )
        return in_time_order(stack(blocks, empty))

    def _score(self, found: Candidates, screened_out: bool) -> Table:
        """Classify candidates; those that the screen has stopped only roughly."""
        if screened_out:
            found = replace(found, dipole_steps=0)
        scored = classify(self.classifier, found)
        if screened_out:  # so that a scan of all finds what one that skips these does
            scored["score"] = np.minimum(scored["score"], MIN_SCORE)
        return scored | {"misfit": found.fits.residual, "energy": found.energy}

    def margin(self, table: Table) -> Array:
        """Return by how much each row passes."""
        return gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )

    def events(self, table: Table) -> Table:
        """Return the transients that pass."""
        return without(take(table, self.margin(table) > 0), CLASS_COLUMNS)

    def rejected(self, table: Table) -> Table:
        """Return the other transients, each with its ``reason``."""
        events = take(table, ~(self.margin(table) > 0))
        reason = np.array(self.classifier.classes, object)[events["other_class"]]
        passed = events["score"] > self.threshold
        reason[passed & (events["dominance"] <= self.min_dominance)] = "not dominant"
        reason[passed & (events["residual"] >= self.max_residual)] = "not dipolar"
        return without(events, CLASS_COLUMNS) | {"reason": reason.astype(str)}

    def window_times(self, table: Table) -> Array:
        """Return the transients' peaks (s)."""
        return table["times"]

    def traces(self) -> tuple[Trace, Trace]:
        """Return the score and the residual, with their thresholds."""
        limit = self.max_residual if self.max_residual < 1 else None
        return Trace("score", self.threshold), Trace("residual", limit)

    def threshold_grid(self) -> dict[str, Array]:
        """Return one curve over the score, with no limit on the residual."""
        return {"max_residual": np.ones(1), "threshold": np.linspace(-4, 8, 25)}

    def with_thresholds(self, **thresholds: Any) -> Self:
        """Return the same method with other thresholds."""
        return replace(self, **thresholds)

    def start_stream(self, cap: CapModel) -> DischargeStream:
        """Return the state of a new stream."""
        return DischargeStream(self, cap)
