"""The classic rule on EEG as it arrives."""

from typing import TYPE_CHECKING

import numpy as np

from ...recording import LiveRecording
from .._core import LOOKAHEAD, CapModel, Table, empty_table, stack, take
from ._peaks import is_new_peak

if TYPE_CHECKING:
    from ._method import ClassicMethod


class ClassicStream:
    """Holds the windows of a run until it ends."""

    hop = 0.5

    def __init__(self, method: "ClassicMethod", cap: CapModel) -> None:
        self._method, self._cap, self._done = method, cap, 0.0
        self._open = self._empty = empty_table(method.columns, cap.layout)
        self._listed = np.empty(0)  # the latest peaks
        self.delay = self.hop + LOOKAHEAD + method.step

    def step(self, recording: LiveRecording, last: bool) -> Table:
        """Return the runs that have ended."""
        method = self._method
        until = recording.duration - (0 if last else LOOKAHEAD + method.window)
        until = max(until, self._done)
        recording.select(self._done, until, background=False)
        new = method.scan(recording, self._cap, None, keep_all=False)
        table, self._done = stack([self._open, new], self._empty), until
        if last:
            return self._not_listed(method.events(table))
        run = np.cumsum(method.begins(table))
        hop = max(round(method.step * recording.sfreq), 1)
        at_the_end = (table["last"] + 1) * hop >= round(until * recording.sfreq)
        unfinished = np.isin(run, run[at_the_end])
        self._open = take(table, unfinished)
        return self._not_listed(method.events(take(table, ~unfinished)))

    def _not_listed(self, events: Table) -> Table:
        """Return the events whose peaks no earlier step has returned."""
        if not self._method.lists_peaks:
            return events
        times = np.append(self._listed, events["times"])
        new = is_new_peak(times)[len(self._listed) :]
        self._listed = times[times > times.max(initial=0) - self._method.window]
        return take(events, new)
