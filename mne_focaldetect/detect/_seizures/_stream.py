"""The adaptive seizure method on EEG as it arrives."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...recording import Block, LiveRecording
from .._core import CapModel, Table, empty_table, stack, take
from .._runs import Pattern, find_patterns, join_patterns
from ._finding._features import AHEAD
from ._finding._runs import APART, Run, find_seizures
from ._finding._scoring import SECOND_COLUMNS, Scorer
from ._finding._spectra import STEP, WINDOW, Spectra, measure_powers, short_spectra
from ._finding._spike_wave import settle
from ._placing._describing import SEIZURE_COLUMNS, describe
from ._placing._onset import BEFORE, EARLY, FINE_STEP

if TYPE_CHECKING:
    from ._method import AdaptiveSeizureMethod

_SETTLING = 1.0  # s of EEG after a window, for the filter
_WARM_UP = 20.0  # s, in which there is no baseline to judge against
_RECENT = (
    130.0  # s before a seizure, which its onset is traced back through and held against
)
_IN_VIEW = 10.0  # s of the past, in which spike-and-wave is sought at each step
_LONGEST = 600.0  # s, after which a seizure is returned in parts


class SeizureStream:
    """Judges each second against the minutes before it.

    Attributes
    ----------
    alarm : float | None
        The onset (s) of the seizure that has convinced, and has not yet been returned.
    """

    hop = STEP
    delay = hop + APART + AHEAD + WINDOW + _SETTLING

    def __init__(self, method: "AdaptiveSeizureMethod", cap: CapModel) -> None:
        self._method, self._cap, self._done = method, cap, 0.0
        self._scorer, self._spectra = Scorer(method.classifier), list[Spectra]()
        self._seconds = self._no_seconds = empty_table(SECOND_COLUMNS, cap.layout)
        self._first = np.inf  # the first usable second
        self._patterns: list[Pattern] = []
        self._told = 0.0  # the end of the last seizure that was returned
        self.alarm: float | None = None

    def _measure(self, block: Block) -> tuple[Spectra, list[Pattern]]:
        topographies = self._cap.topographies(block.reference)
        return short_spectra(block, FINE_STEP), find_patterns(block, topographies)

    def _read(self, recording: LiveRecording, last: bool) -> None:
        """Score the windows that have become whole."""
        until = (
            recording.duration
            if last
            else round(recording.duration) - WINDOW - _SETTLING + STEP
        )
        recording.select(self._done, until, background=False)
        self._done, tables = max(until, 0), [self._seconds]
        band = self._method.band
        for block, patterns in recording.map(self._measure, band, context=_IN_VIEW):
            join_patterns(self._patterns, patterns)
            self._spectra.append(block)
            whole = np.isclose(block.times % STEP, 0)
            if whole.any():
                coarse = replace(
                    block,
                    times=block.times[whole],
                    coefficients=block.coefficients[whole],
                )
                powers = measure_powers(coarse, self._cap.topographies(block.reference))
                self._first = min(self._first, powers.times[0])
                self._scorer.baseline.add(powers)
                tables.append(self._scorer.score(powers))
        if last:
            tables.append(self._scorer.score(None))
        seconds = stack(tables, self._no_seconds)
        self._seconds = take(seconds, seconds["times"] > self._first + _WARM_UP)

    def _open_runs(self) -> list[Run]:
        """Return what has convinced, from the end of what was returned on."""
        threshold = self._method.threshold
        runs = find_seizures(self._seconds, threshold, at_least_one=False)
        patterns = sorted(self._patterns, key=lambda pattern: pattern.onset)
        return [
            run._replace(onset=max(run.onset, self._told))
            for run in settle(runs, patterns, self._seconds, threshold)
            if run.end > self._told + STEP and run.score > threshold
        ]

    def step(self, recording: LiveRecording, last: bool) -> Table:
        """Return the seizures that have ended."""
        self._read(recording, last)
        runs, now = self._open_runs(), self._done - AHEAD
        ended = [
            r for r in runs if last or now - r.end > APART or r.end - r.onset > _LONGEST
        ]
        rows = (
            self._method.weighed(describe(r, self._spectra, self._cap), r)
            for r in ended
            if not r.is_brief
        )
        events = stack(
            filter(None, rows), empty_table(SEIZURE_COLUMNS, self._cap.layout)
        )
        self.alarm = runs[-1].onset if len(ended) < len(runs) else None

        self._told = ended[-1].end if ended else self._told

        oldest = (now if self.alarm is None else self.alarm) - _RECENT
        self._patterns = [one for one in self._patterns if one.end > oldest]
        oldest = max(oldest, self._told)
        self._seconds = take(self._seconds, self._seconds["times"] > oldest)
        newest = np.inf if self.alarm is None else self.alarm + 2 * EARLY
        self._spectra = [
            block
            for block in self._spectra
            if len(block.times)
            and block.times[-1] > oldest - BEFORE
            and not newest < block.times[0] < now - BEFORE
        ]
        return self._method.events(events)
