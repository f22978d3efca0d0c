"""The adaptive method: a fitted score for each second, its runs, and their sources."""

from dataclasses import dataclass

import numpy as np

from ..._utils import Array
from ...recording import Band, Block, Recording
from .._core import (
    CapModel,
    Table,
    TableStack,
    empty_table,
    gated_margin,
    share_blocks,
    stack,
    take,
)
from ._finding._runs import Run, find_seizures
from ._finding._scoring import SECOND_COLUMNS, Scorer, SeizureClassifier
from ._finding._spectra import Powers, measure_powers, short_spectra
from ._placing._describing import SEIZURE_COLUMNS, describe, read_spectra
from ._placing._onset import EARLY
from ._stream import SeizureStream


class SecondScores:
    """Scores each second of the blocks that it is given."""

    def __init__(self, cap: CapModel, band: Band, scorer: Scorer) -> None:
        self._cap, self.band, self._scorer = cap, band, scorer
        self._seconds = TableStack(empty_table(SECOND_COLUMNS, cap.layout))
        self._waiting: Powers | None = None

    def measure(self, block: Block) -> Powers:
        """Return one block's powers."""
        topographies = self._cap.topographies(block.reference)
        return measure_powers(short_spectra(block), topographies)

    def collect(self, measured: Powers) -> None:
        """Score the block before this one."""
        if not len(measured.times):
            return
        # The baseline is a block ahead, for a seizure at a recording's very start.
        self._scorer.baseline.add(measured)
        if self._waiting is not None:
            self._seconds.append(self._scorer.score(self._waiting))
        self._waiting = measured

    def seconds(self) -> Table:
        """Return `SECOND_COLUMNS` for all the blocks."""
        if self._waiting is not None:
            self._seconds.append(self._scorer.score(self._waiting))
        self._seconds.append(self._scorer.score(None))
        return self._seconds.join()


def score_seconds(
    recording: Recording, cap: CapModel, band: Band, scorer: Scorer, n_jobs: int | None
) -> Table:
    """Return `SECOND_COLUMNS` for a whole recording."""
    scores = SecondScores(cap, band, scorer)
    share_blocks(recording, [scores], n_jobs)
    return scores.seconds()


def describe_run(
    run: Run, recording: Recording, cap: CapModel, band: Band
) -> Table | None:
    """Return a seizure's row, from a second look at its EEG; None if it has none."""
    stop = min(run.end, run.onset + 2 * EARLY)  # its first seconds may be bad EEG
    return describe(run, read_spectra(recording, band, run.earliest, stop), cap)


def describe_marked(
    spans: Array, recording: Recording, cap: CapModel, band: Band
) -> Table:
    """Return a row for each marked (start, end), in s."""
    rows = []
    for start, end in spans.tolist():
        row = describe_run(Run(start, end, np.nan, start), recording, cap, band)
        if not row:
            raise ValueError(
                f"The seizure marked at {start:.1f} s has no usable EEG: it is flat, NaN "
                "or annotated as bad. Remove that mark or annotation."
            )
        rows.append(row)
    return stack(rows, empty_table(SEIZURE_COLUMNS, cap.layout))


@dataclass(frozen=True)
class AdaptiveSeizureMethod:
    """A threshold on each run's score, and optional ones on the classic figures."""

    band: Band
    threshold: float
    min_dominance: float
    max_residual: float
    classifier: SeizureClassifier | None = None

    def scan(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each run that could pass; with ``keep_all``, at least one."""
        scan = self.start_scan(recording, cap, keep_all)
        share_blocks(recording, [scan], n_jobs)
        return scan.finish(n_jobs)

    def start_scan(
        self, recording: Recording, cap: CapModel, keep_all: bool
    ) -> "SeizureScan":
        """Return the work of `scan`, for blocks that other analyses share."""
        return SeizureScan(self, recording, cap, keep_all)

    def margin(self, table: Table) -> Array:
        """Return each run's score less the threshold; below 0 if it fails another limit."""
        return gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )

    def events(self, table: Table) -> Table:
        """Return the runs that pass."""
        return take(table, self.margin(table) > 0)

    def start_stream(self, cap: CapModel) -> SeizureStream:
        """Return the state of a new stream."""
        return SeizureStream(self, cap)


class SeizureScan(SecondScores):
    """Turns the seconds' scores into seizures."""

    def __init__(
        self,
        method: AdaptiveSeizureMethod,
        recording: Recording,
        cap: CapModel,
        keep_all: bool,
    ) -> None:
        super().__init__(cap, method.band, Scorer(method.classifier))
        self._method, self._recording, self._keep_all = method, recording, keep_all

    def finish(self, n_jobs: int | None) -> Table:
        """Return a row for each run that could pass."""
        runs = find_seizures(self.seconds(), self._method.threshold, self._keep_all)
        rows = (
            describe_run(run, self._recording, self._cap, self.band)
            for run in runs
            if self._keep_all or not run.is_brief
        )
        return stack(filter(None, rows), empty_table(SEIZURE_COLUMNS, self._cap.layout))
