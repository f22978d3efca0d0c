"""The adaptive method: what is new against the background, and looks like a discharge."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..._utils import Array
from ...recording import Band, Block, Recording
from .._core import (
    DISCHARGE_SPAN,
    CapModel,
    Table,
    TableStack,
    Trace,
    empty_table,
    gated_margin,
    in_time_order,
    share_blocks,
    stack,
    suppress_non_maxima,
    take,
    without,
)
from ._candidates import Candidates, find_candidates
from ._classifier import DischargeClassifier, passes_screen, rank_candidates
from ._events import (
    MIN_SCORE,
    PHASE_COLUMNS,
    count_lookalikes,
    join_phases,
)
from ._measuring import measure_candidates
from ._slowing import find_slow_waves
from ._stream import DischargeStream
from ._teaching import (
    MATCH_COLUMNS,
    Template,
    apply_matches,
    credit_matches,
    find_matches,
)

WINDOW = 0.1  # s by default, which is also about the time between candidates
# What a weak discharge is taken for, so that these near misses speak against no focus
_FAINT = ("background", "part of a discharge")
_WORKING_COLUMNS = ("other_class", "ignored")  # which events do without


def is_ignored(table: Table) -> Array:
    """Mark the transients that resemble a rejected mark. Without templates, none does."""
    return table.get("ignored", np.zeros(len(table["times"]), bool))


@dataclass(frozen=True)
class AdaptiveMethod:
    """A threshold on the classifier's score, and optional ones on the classic figures."""

    band: Band
    classifier: DischargeClassifier
    window: float
    threshold: float
    min_dominance: float
    max_residual: float
    templates: tuple[Template, ...] = ()

    name: ClassVar[str] = "adaptive"

    @property
    def span(self) -> float:
        """The time within which two peaks are one event (s)."""
        model = self.classifier.model
        return max(model.span, DISCHARGE_SPAN) if model else DISCHARGE_SPAN

    def rank(self, found: Candidates) -> Table:
        """Return the score of at least one candidate, and what ranks it among its phases."""
        scored = rank_candidates(self.classifier, found)
        if not self.classifier.model:  # a user's marks may be of just such waves
            scored["score"][find_slow_waves(found, scored["score"])] = MIN_SCORE
        return scored

    def screen(self, found: Candidates) -> Array:
        """Mark the candidates that are worth scoring."""
        return passes_screen(self.classifier, found)

    def scan(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each transient or, to save time, each that may pass."""
        scan = self.start_scan(recording, cap, keep_all)
        share_blocks(recording, [scan], n_jobs)
        return scan.finish(n_jobs)

    def start_scan(
        self, recording: Recording, cap: CapModel, keep_all: bool
    ) -> "DischargeScan":
        """Return the work of `scan`, for blocks that other analyses share."""
        return DischargeScan(self, recording, cap, keep_all)

    def transients(self, phases: Table, matches: Table, minutes: float) -> Table:
        """Return a row for each transient, from what `search` found in so much EEG."""
        table = join_phases(phases, self.classifier.classes)
        if self.span > DISCHARGE_SPAN:
            best = suppress_non_maxima(table["times"], table["score"], self.span)
            table = take(table, np.unique(best))
        if not self.templates:
            return table
        return apply_matches(table, credit_matches(matches, self.templates, minutes))

    def search(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> tuple[Table, Table]:
        """Return the transients' phases in order of time, and the templates' matches."""
        scan = self.start_scan(recording, cap, keep_all)
        share_blocks(recording, [scan], n_jobs)
        return scan.gathered()

    def margin(self, table: Table) -> Array:
        """Return by how much each row passes."""
        margin = gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )
        return np.where(is_ignored(table), np.minimum(margin, 0) - 1, margin)

    def events(self, table: Table) -> Table:
        """Return the transients that pass."""
        return without(take(table, self.margin(table) > 0), _WORKING_COLUMNS)

    def rejected(self, table: Table) -> Table:
        """Return the other transients, each with its ``reason``."""
        events = take(table, ~(self.margin(table) > 0))
        reason = np.array(self.classifier.classes, object)[events["other_class"]]
        passed = events["score"] > self.threshold
        reason[passed & (events["dominance"] <= self.min_dominance)] = "not dominant"
        reason[passed & (events["residual"] >= self.max_residual)] = "not dipolar"
        reason[is_ignored(events)] = "like a rejected mark"
        return without(events, _WORKING_COLUMNS) | {"reason": reason.astype(str)}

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


class DischargeScan:
    """Scores each block's candidates, and gathers those that may pass."""

    def __init__(
        self,
        method: AdaptiveMethod,
        recording: Recording,
        cap: CapModel,
        keep_all: bool,
    ) -> None:
        self._method, self._recording, self._cap = method, recording, cap
        self._keep_all, self.band = keep_all, method.band
        self._floor = -np.inf if keep_all else min(MIN_SCORE, method.threshold)
        self._no_phases = empty_table(PHASE_COLUMNS, cap.layout)
        self._no_matches = empty_table(MATCH_COLUMNS, cap.layout)
        self._phases = TableStack(self._no_phases)
        self._matches = TableStack(self._no_matches)

    def _judge(self, found: Candidates, screened_out: bool) -> Table:
        """Classify candidates; those that the screen has stopped only roughly."""
        if len(found) == 0:
            return self._no_phases
        rough = replace(found, dipole_steps=0) if screened_out else found
        scored = self._method.rank(rough)
        if screened_out:  # so that a scan of all finds what one that skips these does
            scored["score"] = np.minimum(scored["score"], MIN_SCORE)
        rows = np.flatnonzero(scored["score"] > self._floor)
        if len(rows) == 0:
            return self._no_phases
        measured = measure_candidates(found.only(rows), self._method.window)
        return measured | take(scored, rows)

    def _phases_of(self, found: Candidates) -> Table:
        if len(found) == 0:
            return self._no_phases
        passed = self._method.screen(found)
        table = self._judge(found.only(passed), screened_out=False)
        if self._floor >= MIN_SCORE:
            return table
        others = self._judge(found.only(~passed), screened_out=True)
        return stack([table, others], self._no_phases)

    def measure(self, block: Block) -> tuple[Table, Table]:
        """Return one block's phases, and the templates' matches in it."""
        method, topographies = self._method, self._cap.topographies(block.reference)
        found = find_candidates(block, topographies, at_least_one=self._keep_all)
        phases, matches = self._phases_of(found), self._no_matches
        if method.templates:
            layout = self._cap.layout
            matches = find_matches(found, method.templates, layout, method.window)
        return phases, matches

    def collect(self, measured: tuple[Table, Table]) -> None:
        """Keep what `measure` returned."""
        self._phases.append(measured[0])
        self._matches.append(measured[1])

    def gathered(self) -> tuple[Table, Table]:
        """Return all the phases in order of time, and all the matches."""
        return in_time_order(self._phases.join()), self._matches.join()

    def finish(self, n_jobs: int | None) -> Table:
        """Return a row for each transient, with its dipole."""
        method, minutes = self._method, np.diff(self._recording.usable).sum() / 60
        table = method.transients(*self.gathered(), minutes)
        suspect = ~np.isin(method.classifier.classes, _FAINT)[table["other_class"]]
        table["lookalikes"] = count_lookalikes(table, suspect & ~is_ignored(table))
        if not self._keep_all:
            table = take(table, table["score"] > method.threshold)
        return self._cap.with_dipoles(table, n_jobs)
