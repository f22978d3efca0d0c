"""From each second's score to seizures."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._utils import Array
from ..._core import Table
from ..._runs import Pattern
from ._spectra import STEP, WINDOW

SHORTEST_SEIZURE = 10.0  # s, the least that counts as an electrographic seizure
APART = 12.0  # s; nearer runs are one seizure, through a burst of muscle or a dropout
EDGE = 1.0  # the score down to which a run is followed
SUSTAINED = 6  # seconds, whose mean score is a run's

_PAUSE = 3.5  # s below `EDGE`, which part the bout that convinces from earlier flickers
_LONGEST_LEAD = 25.0  # s from a seizure's first change to that bout
_USUAL = 90  # seconds before those, which show how far the EEG usually strays
_ENOUGH_USUAL = (
    60  # seconds; fewer stray too little, so those after the seizure serve too
)
_FEWEST_USUAL = 10  # seconds, with which there is anything to compare
_STRAYING = (
    10,
    50,
    90,
)  # percentiles of a band's level: its low, its middle and its high
_LEAST_STRAY = 0.1  # added to each, lest a very steady band turn everything into change
_CHANGED = 2.0  # times as far as usual, from which a second has changed
_MOST_CHANGED = 3.0  # at most, so that one calm second outweighs one artefact


class Run(NamedTuple):
    """A seizure's start and end (s), and its score.

    Attributes
    ----------
    is_cut_off : bool
        Whether the recording begins or ends in it.
    pattern : Pattern | None
        The spike-and-wave that it begins with.
    has_discharges : bool
        Whether it holds spike-and-wave or periodic discharges.
    """

    onset: float
    end: float
    score: float = np.nan
    is_cut_off: bool = False
    pattern: Pattern | None = None
    has_discharges: bool = False

    @property
    def is_brief(self) -> bool:
        """Whether it is too short for a seizure, though its first second may be missed."""
        shortest = SUSTAINED * STEP if self.is_cut_off else SHORTEST_SEIZURE
        return not self.pattern and self.end - self.onset < shortest - 1.5 * STEP


def _sustained(scores: Array) -> Array:
    """Return the mean of each score and those before it."""
    if len(scores) < SUSTAINED:
        return np.full(len(scores), scores.mean())
    means = sliding_window_view(scores, SUSTAINED).mean(1)
    return np.append(np.full(SUSTAINED - 1, -np.inf), means)


def _first_change(seconds: Table, first: int, earliest: int) -> int:
    """Trace a run back through the seconds in which any band is louder or flatter than usual.

    It began where the sum of that change, counted back from the run, is greatest. So a
    calm second or two does not end the search, and an artefact far back does not prolong it.
    """
    times, bands = seconds["times"], seconds["bands"]
    lead = max(int(np.searchsorted(times, times[first] - _LONGEST_LEAD)), earliest)
    usual = bands[max(lead - _USUAL, earliest) : lead]
    if len(usual) < _ENOUGH_USUAL:
        usual = bands[earliest:][seconds["score"][earliest:] < EDGE][:_USUAL]
    if len(usual) < _FEWEST_USUAL:  # the seizure is all that there is
        return lead
    low, middle, high = np.percentile(usual, _STRAYING, axis=0)
    offsets = bands[lead:first][::-1] - middle
    strays = np.where(offsets > 0, high - middle, middle - low) + _LEAST_STRAY
    change = np.max(np.abs(offsets) / strays, 1).clip(max=_MOST_CHANGED)
    return first - int(np.cumsum(np.append(0, change - _CHANGED)).argmax())


def find_seizures(seconds: Table, threshold: float, at_least_one: bool) -> list[Run]:
    """Return the runs above ``threshold``; failing those, if asked, the best below it."""
    times, scores = seconds["times"], seconds["score"]
    if not len(times) or (len(times) < SUSTAINED and not at_least_one):
        return []
    sustained = _sustained(scores)
    if at_least_one:
        threshold = min(threshold, sustained.max() - 1e-3)
    # A run's score counts at its last second, which may have fallen below the edge.
    raised = np.flatnonzero((scores > min(EDGE, threshold)) | (sustained > threshold))
    runs, earliest = [], 0
    for rows in np.split(raised, np.flatnonzero(np.diff(times[raised]) > APART) + 1):
        passing = rows[sustained[rows] > threshold]
        if not len(passing):
            continue
        before = rows[rows <= passing[0]]
        pauses = np.flatnonzero(np.diff(times[before]) > _PAUSE)
        first = before[pauses[-1] + 1 if len(pauses) else 0]
        end = float(times[rows[-1]] + STEP / 2)
        run = Run(float(times[first] - STEP / 2), end, float(sustained[rows].max()))
        if not run.is_brief:  # what leads into a run does not make it long enough
            first = _first_change(seconds, first, earliest)
        runs.append(run._replace(onset=float(times[first] - STEP / 2)))
        earliest = rows[-1] + 1
    return runs


def to_the_ends(run: Run, start: float, end: float) -> Run:
    """Return a run that reaches the first or the last window as far as the EEG goes (s)."""
    if run.onset - start < WINDOW + STEP:
        run = run._replace(onset=start, is_cut_off=True)
    if end - run.end < WINDOW + STEP:
        run = run._replace(end=end, is_cut_off=True)
    return run
