"""What each method remembers between the steps of a stream."""

from collections import deque
from typing import Protocol

import numpy as np

from ..recording import LiveRecording
from ._classic._method import ClassicMethod
from ._core._cap import Setup
from ._core._table import Table, stack, take
from ._discharges._events import SPAN
from ._discharges._method import AdaptiveMethod
from ._seizures._rhythms import WINDOW, Spectra, short_spectra
from ._seizures._runs import AdaptiveSeizureMethod

_LOOKAHEAD = 0.9  # s of EEG that an event waits for, where a batch has all that follows
_PEERS = 300  # past candidates that may vouch for a new one
_BASELINE, _LONGEST, _SETTLED = 280.0, 1200.0, 14.0  # s


class Follower(Protocol):
    """Takes a method through a stream, every ``hop`` s; events are ``delay`` s late."""

    hop: float
    delay: float

    def step(self, recording: LiveRecording, setup: Setup, last: bool) -> Table:
        """Return the events that have become final; all of them at the ``last`` step."""


class AdaptiveFollower:
    """Judges each second against the 40 s before it."""

    hop, delay = 1.0, 1.0 + _LOOKAHEAD + 0.1

    def __init__(self, method: AdaptiveMethod) -> None:
        self._method, self._done, self._latest = method, 0.0, -np.inf
        self._past: Table = {}

    def step(self, recording: LiveRecording, setup: Setup, last: bool) -> Table:
        """Return the discharges that have become final."""
        until = recording.duration - (0 if last else _LOOKAHEAD)
        # A peak may move a little from step to step, so the steps overlap.
        recording.select(self._done - SPAN - 0.1, until + SPAN, background=True)
        new = self._method.candidates(recording, setup, None, keep_all=False)
        old = self._past and take(
            self._past, self._past["times"] < self._done - SPAN - 0.1
        )
        table = stack([old, new], take(new, slice(0)))
        self._past = take(table, slice(-_PEERS, None))
        joined = self._method.join(table)
        times = joined["times"]
        fresh = (times > max(self._done - 0.1, self._latest + SPAN)) & (times <= until)
        events = self._method.events(setup.with_sources(take(joined, fresh)))
        self._done, self._latest = until, events["times"].max(initial=self._latest)
        return events


class ClassicFollower:
    """Holds the windows of a run until it ends."""

    hop = 0.5

    def __init__(self, method: ClassicMethod) -> None:
        self._method, self._done = method, 0.0
        self._open: Table = {}
        self.delay = self.hop + _LOOKAHEAD + method.step

    def step(self, recording: LiveRecording, setup: Setup, last: bool) -> Table:
        """Return the runs that have ended."""
        method = self._method
        until = recording.duration - (0 if last else _LOOKAHEAD + method.window)
        until = max(until, self._done)
        recording.select(self._done, until, background=False)
        new = method.scan(recording, setup, None, keep_all=False)
        table, self._done = stack([self._open, new], take(new, slice(0))), until
        run = np.cumsum(method.begins(table))
        hop = max(round(method.step * recording.sfreq), 1)
        alive = (table["last"] + 1) * hop >= round(until * recording.sfreq)
        going = np.isin(run, run[alive]) & (not last)
        self._open = take(table, going)
        return method.events(take(table, ~going))


class SeizureFollower:
    """Judges each window against the minutes before it."""

    hop = 4.0
    delay = hop + _SETTLED + WINDOW + _LOOKAHEAD

    def __init__(self, method: AdaptiveSeizureMethod) -> None:
        self._method, self._done = method, 0.0
        self._baseline: deque[Spectra] = deque(maxlen=round(_BASELINE / self.hop))
        self._windows: Table = {"onsets": np.empty(0)}

    def step(self, recording: LiveRecording, setup: Setup, last: bool) -> Table:
        """Return the seizures that have ended."""
        method = self._method
        until = recording.duration if last else round(recording.duration) - WINDOW - 1
        recording.select(self._done, until, background=False)
        self._done = until
        for block in recording.map(short_spectra, method.band, context=WINDOW):
            if len(block.onsets):
                self._baseline.append(block)
                new = method.measure(block, list(self._baseline), setup)
                old = self._windows if len(self._windows) > 1 else {}
                self._windows = stack([old, new], take(new, slice(0)))
        events = method.events(method.runs(self._windows, setup, keep_all=False))
        ends = events["onsets"] + events["durations"]
        final = last | (ends < until - _SETTLED) | (events["durations"] > _LONGEST / 2)
        # Without an open seizure, nothing older than a minute can still become one.
        recent = until - (60 if final.all() else _LONGEST)
        self._windows = take(
            self._windows, self._windows["onsets"] > ends[final].max(initial=recent)
        )
        return take(events, final)


def make_follower(method: object) -> Follower:
    """Return the follower of a detector's method."""
    if isinstance(method, ClassicMethod):
        return ClassicFollower(method)
    if isinstance(method, AdaptiveSeizureMethod):
        return SeizureFollower(method)
    assert isinstance(method, AdaptiveMethod)
    return AdaptiveFollower(method)
