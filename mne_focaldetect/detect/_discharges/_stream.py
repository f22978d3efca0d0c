"""The adaptive method on EEG as it arrives."""

from typing import TYPE_CHECKING

import numpy as np

from ...recording import LiveRecording
from .._core import DISCHARGE_SPAN, LOOKAHEAD, CapModel, Table, empty_table, stack, take
from ._events import PHASE_COLUMNS, RECURRENCE
from ._teaching import MATCH_COLUMNS

if TYPE_CHECKING:
    from ._method import AdaptiveMethod

_DRIFT = 0.1  # s that a peak may move from one step to the next
_MATCHES_KEPT = 1800.0  # s


class DischargeStream:
    """Judges each second against the 40 s before it."""

    hop = 1.0
    delay = hop + LOOKAHEAD + _DRIFT

    def __init__(self, method: "AdaptiveMethod", cap: CapModel) -> None:
        self._method, self._cap = method, cap
        self._done, self._latest = 0.0, -np.inf
        self._past = self._empty = empty_table(PHASE_COLUMNS, cap.layout)
        self._matches = empty_table(MATCH_COLUMNS, cap.layout)

    def step(self, recording: LiveRecording, last: bool) -> Table:
        """Return the discharges that have become final."""
        until = recording.duration - (0 if last else LOOKAHEAD)
        since = self._done - DISCHARGE_SPAN - _DRIFT
        recording.select(since, until + DISCHARGE_SPAN, background=True)
        new, matches = self._method.search(recording, self._cap, None, keep_all=False)
        old = take(self._past, self._past["times"] < since)
        phases = stack([old, new], self._empty)
        self._past = take(phases, phases["times"] > since - RECURRENCE)
        # A template's credit rests on its matches so far.
        times = self._matches["times"]
        earlier = take(self._matches, (times < since) & (times > since - _MATCHES_KEPT))
        self._matches = stack([earlier, matches], take(matches, slice(0)))
        minutes = min(recording.duration, _MATCHES_KEPT) / 60

        transients = self._method.transients(phases, self._matches, minutes)
        times = transients["times"]
        after = max(self._done - _DRIFT, self._latest + self._method.span)
        fresh = take(transients, (times > after) & (times <= until))
        fresh["lookalikes"] = np.zeros(len(fresh["times"]))  # only a batch counts them
        events = self._method.events(self._cap.with_dipoles(fresh))
        self._done, self._latest = until, events["times"].max(initial=self._latest)
        return events
