"""The adaptive seizure method on EEG as it arrives."""

from collections import deque
from typing import TYPE_CHECKING

from ...recording import LiveRecording
from .._core import LOOKAHEAD, CapModel, Table, empty_table, stack, take
from ._rhythms import WINDOW, WINDOW_COLUMNS, Spectra, leading_rhythms, short_spectra

if TYPE_CHECKING:
    from ._method import AdaptiveSeizureMethod

_BASELINE = 280.0  # s, about as much as a batch has
_SETTLED = 14.0  # s after a run's end, from which no other can join it
_RECENT = 60.0  # s; without an open seizure, no older window can still become one
_LONGEST = 1200.0  # s of windows that are kept with one


class SeizureStream:
    """Judges each window against the minutes before it."""

    hop = 4.0
    delay = hop + _SETTLED + WINDOW + LOOKAHEAD

    def __init__(self, method: "AdaptiveSeizureMethod", cap: CapModel) -> None:
        self._method, self._cap, self._done = method, cap, 0.0
        self._baseline: deque[Spectra] = deque(maxlen=round(_BASELINE / self.hop))
        self._windows = self._empty = empty_table(WINDOW_COLUMNS, cap.layout)

    def step(self, recording: LiveRecording, last: bool) -> Table:
        """Return the seizures that have ended."""
        method = self._method
        until = recording.duration if last else round(recording.duration) - WINDOW - 1
        recording.select(self._done, until, background=False)
        self._done = until
        for block in recording.map(short_spectra, method.band, context=WINDOW):
            if len(block.onsets):
                self._baseline.append(block)
                new = leading_rhythms(block, list(self._baseline), self._cap)
                self._windows = stack([self._windows, new], self._empty)
        events = method.events(method.runs(self._windows, self._cap, keep_all=False))
        if last:
            return events
        ends = events["onsets"] + events["durations"]
        final = (ends < until - _SETTLED) | (events["durations"] > _LONGEST / 2)
        oldest = until - (_RECENT if final.all() else _LONGEST)
        needed = self._windows["onsets"] > ends[final].max(initial=oldest)
        self._windows = take(self._windows, needed)
        return take(events, final)
