"""From each second's score to seizures."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._utils import Array
from ..._core import Table
from ._spectra import STEP

SHORTEST_SEIZURE = 10.0  # s, the least that counts as an electrographic seizure
APART = 12.0  # s; nearer runs are one seizure, through a burst of muscle or a dropout
_SUSTAINED = 6  # seconds, whose mean score is a run's
EDGE = 1.0  # the score down to which a run is followed
_PAUSE = 3.5  # s below that, which part the onset from earlier flickers
_LEAD, _LONGEST_LEAD = 6.0, 25.0  # s before the first flicker, and before the onset
_SHORTEST_FLAT = 3  # seconds
_FLAT, _LONGEST_FLAT = -0.5, 10  # a log of the power; seconds


class Run(NamedTuple):
    """A seizure's start and end (s), its score, and from when its rhythm is sought (s)."""

    onset: float
    end: float
    score: float
    earliest: float

    @property
    def is_brief(self) -> bool:
        """Whether it is too short for a seizure, though its first second may be missed."""
        return self.end - self.onset < SHORTEST_SEIZURE - 1.5 * STEP


def _sustained(scores: Array) -> Array:
    """Return the mean of each score and those before it."""
    if len(scores) < _SUSTAINED:
        return np.full(len(scores), scores.mean())
    means = sliding_window_view(scores, _SUSTAINED).mean(1)
    return np.append(np.full(_SUSTAINED - 1, -np.inf), means)


def _onset(seconds: Table, first: int) -> float:
    """Return when a run began, with a flattening that leads into it."""
    times, earliest = seconds["times"], max(first - _LONGEST_FLAT, 0)
    flat = np.flatnonzero(seconds["level"][earliest:first] < _FLAT) + earliest
    # The rhythm grows out of it within a few seconds.
    if len(flat) >= _SHORTEST_FLAT and times[first] - times[flat[-1]] <= _SUSTAINED:
        first = flat[0]
    return float(times[first] - STEP / 2)


def find_seizures(seconds: Table, threshold: float, at_least_one: bool) -> list[Run]:
    """Return the runs above ``threshold``; failing those, if asked, the best below it."""
    times, scores = seconds["times"], seconds["score"]
    if not len(times) or (len(times) < _SUSTAINED and not at_least_one):
        return []
    sustained = _sustained(scores)
    if at_least_one:
        threshold = min(threshold, sustained.max() - 1e-3)
    # A run's score counts at its last second, which may have fallen below the edge.
    raised = np.flatnonzero((scores > min(EDGE, threshold)) | (sustained > threshold))
    runs = []
    for rows in np.split(raised, np.flatnonzero(np.diff(times[raised]) > APART) + 1):
        passing = rows[sustained[rows] > threshold]
        if not len(passing):
            continue
        # It begins with the bout that first convinces, not with what flickers before it.
        before = rows[rows <= passing[0]]
        pauses = np.flatnonzero(np.diff(times[before]) > _PAUSE)
        first = before[pauses[-1] + 1 if len(pauses) else 0]
        end, score = times[rows[-1]] + STEP / 2, sustained[rows].max()
        onset = _onset(seconds, first)
        earliest = max(min(onset, times[rows[0]]) - _LEAD, onset - _LONGEST_LEAD, 0)
        runs.append(Run(onset, float(end), float(score), float(earliest)))
    return runs
