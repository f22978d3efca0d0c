"""The adaptive method: a fitted score for each second, its runs, and their sources."""

from dataclasses import dataclass
from functools import cached_property

from ..._utils import Array
from ...recording import Band, Block, Recording
from .._core import (
    CONTEXT,
    CapModel,
    Table,
    TableStack,
    empty_table,
    gated_margin,
    share_blocks,
    stack,
    take,
)
from .._runs import Pattern, RunScan
from ._finding._opening import Opening
from ._finding._runs import Run, find_seizures, to_the_ends
from ._finding._scoring import SECOND_COLUMNS, Scorer, SeizureClassifier
from ._finding._spectra import WINDOW, Powers, measure_powers, short_spectra
from ._finding._spike_wave import first_burst, settle
from ._placing._describing import SEIZURE_COLUMNS, describe, discounted, read_spectra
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
    if run.pattern:
        return describe(run, [], cap)
    stop = min(run.end, run.onset + 2 * EARLY)  # its first seconds may be bad EEG
    return describe(run, read_spectra(recording, band, run.onset, stop), cap)


def describe_span(
    start: float, end: float, recording: Recording, cap: CapModel, band: Band
) -> Table | None:
    """Return the row of a seizure that a reader has marked; None if it has no EEG."""
    patterns, early = RunScan(cap, band), (start, min(end, start + EARLY))
    for measured in recording.map(
        patterns.measure, band, context=CONTEXT, anchored=True, between=early
    ):
        patterns.collect(measured)
    run = Run(start, end)
    run = run._replace(pattern=first_burst(run, patterns.runs()))
    return describe_run(run, recording, cap, band)


def describe_marked(
    spans: Array, recording: Recording, cap: CapModel, band: Band
) -> Table:
    """Return a row for each marked (start, end), in s."""
    rows = []
    for start, end in spans.tolist():
        row = describe_span(start, end, recording, cap, band)
        if not row:
            raise ValueError(
                f"The seizure marked at {start:.1f} s has no usable EEG in one piece of "
                f"{WINDOW:g} s: it is too short, is cut by joins, or is flat, NaN or annotated "
                "as bad. Remove that mark or annotation, or give a longer recording."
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

    def weighed(self, row: Table | None, run: Run) -> Table | None:
        """Return a run's row with its final score. A user's classifier has the last word."""
        is_users = self.classifier and self.classifier.model
        return row if is_users else discounted(row, run)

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


class SeizureScan:
    """Turns the seconds' scores, and the runs of spike-and-wave, into seizures."""

    def __init__(
        self,
        method: AdaptiveSeizureMethod,
        recording: Recording,
        cap: CapModel,
        keep_all: bool,
    ) -> None:
        self._method, self._recording, self._keep_all = method, recording, keep_all
        self._cap, self.band = cap, method.band
        self._scores = SecondScores(cap, self.band, Scorer(method.classifier))
        self._patterns, self._opening = RunScan(cap, self.band), Opening()

    def measure(self, block: Block) -> tuple[Powers, list[Pattern]]:
        """Return one block's powers and patterns."""
        return self._scores.measure(block), self._patterns.measure(block)

    def collect(self, measured: tuple[Powers, list[Pattern]]) -> None:
        """Take them in."""
        powers, patterns = measured
        self._scores.collect(powers)
        self._opening.add(powers)
        self._patterns.collect(patterns)

    @cached_property
    def _seconds(self) -> Table:
        seconds = self._scores.seconds()
        return self._opening.revise(seconds, Scorer(self._method.classifier))

    def runs(self, threshold: float) -> list[Run]:
        """Return the seizures at a threshold, once all blocks have been collected."""
        recording = self._recording
        runs = find_seizures(self._seconds, threshold, self._keep_all)
        if runs and len(recording.usable):
            runs = [to_the_ends(run, *recording.usable.flat[[0, -1]]) for run in runs]
        seizures = settle(runs, self._patterns.runs(), self._seconds, threshold)
        if self._keep_all:
            return seizures or runs
        return [run for run in seizures if not run.is_brief and run.score > threshold]

    def finish(self, n_jobs: int | None) -> Table:
        """Return a row for each run that could pass."""
        method, cap = self._method, self._cap
        rows = (
            method.weighed(describe_run(run, self._recording, cap, self.band), run)
            for run in self.runs(method.threshold)
        )
        return stack(filter(None, rows), empty_table(SEIZURE_COLUMNS, cap.layout))
