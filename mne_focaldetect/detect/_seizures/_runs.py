"""Runs of windows whose rhythm is new, steady in place, and evolving.

A score's unit is a doubling of the rhythm's power.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from ..._numeric import mean_map, unit
from ..._utils import Array
from ...recording import find_runs
from .._core import Table, take
from ._rhythms import STEP, WINDOW

SHORTEST_SEIZURE = 10.0  # s, the least that counts as an electrographic seizure
STRETCH = 17  # windows, which span as long
_PART = 4096  # stretches that are scored at a time


class _Penalty(NamedTuple):
    """What a stretch loses for each unit by which a figure is worse than ``free``."""

    weight: float
    free: float = 0.0


# The score of a stretch
_MAX_NOVELTY = 9.0  # doublings; an artefact can be newer than any seizure
_PROMINENCE_WEIGHT = 0.5
_JITTER = _Penalty(8)  # of the frequency's logarithm, over _JITTER_LAG windows
_JITTER_LAG, _MAX_JUMP = 3, 0.3  # a jump to a harmonic counts no more than that
_WANDER = _Penalty(5)  # 1 less the cosine between maps _WANDER_LAG windows apart
_WANDER_LAG = 4  # the first window that shares no sample
_RESIDUAL = _Penalty(12, 0.1)
_ARRHYTHMIA = _Penalty(8, 0.6)
_OCULAR = _Penalty(40, 0.8)
_MAX_MISSING = 2 * WINDOW + 2  # s of a stretch that may be bad EEG
_BROKEN = 100.0  # the loss of a stretch that lacks more, and so is no rhythm

# A run's extent
_SEED = 1.5  # the score from which a stretch belongs to a run
_NEW = 4.2  # doublings of novelty that the background seldom keeps up
_FADED = 4.5  # doublings below the run's median, at which its rhythm has ended
_SAME_FIELD = 0.7  # the cosine with the run's map
_MAX_GAP = 2.5  # s without the rhythm that do not end a seizure
_APART = 10.0  # s; nearer runs are one seizure

# A run's course
_EVOLVING = 1.0  # added to the score of a run whose frequency drifts
_STEADY_POSTERIOR, _STEADY_FAST = -7.0, -3.0  # and to that of one whose does not
_FAST = 7.0  # Hz from which mu, spindles and drugs make steady rhythms too
_ALPHA = (6.0, 13.5)  # Hz, from a child's posterior rhythm to an adult's fastest
_BEHIND, _MEDIAL = -0.1, 0.3  # head radii, for the place of that rhythm
_DRIFT, _POSTERIOR_DRIFT = 0.06, 0.11  # shares of the frequency
_FUNDAMENTAL = 0.35  # from the median log frequency; beyond it lie the harmonics
_MIN_WINDOWS, _MIN_TREND = (
    9,
    0.6,
)  # for a drift: its windows, and Spearman's correlation


class Run(NamedTuple):
    """The rows of the windows that carry one rhythm, and its score."""

    rows: Array
    score: float


def stretch_scores(windows: Table, length: int) -> Array:
    """Score every ``length`` consecutive windows."""

    def slide(values: Array) -> Array:
        return sliding_window_view(values, length, axis=0)

    def typical(name: str) -> Array:
        return np.median(slide(windows[name]), axis=1)

    novelty = np.percentile(slide(np.log2(windows["novelty"] + 1e-9)), 25, axis=1)
    prominence = np.minimum(np.log2(typical("prominence") + 1e-9), 1)

    log_frequency, lag = (
        slide(np.log(windows["frequency"])),
        min(_JITTER_LAG, length - 1),
    )
    jumps = np.abs(log_frequency[:, lag:] - log_frequency[:, : length - lag])
    jitter = np.minimum(jumps, _MAX_JUMP).mean(1)

    maps = unit(windows["maps"])
    earlier = maps[np.maximum(np.arange(len(maps)) - _WANDER_LAG, 0)]
    cosines = slide(np.abs(np.einsum("te,te->t", maps, earlier)))
    wander = 1 - cosines[:, min(_WANDER_LAG, length - 1) :].mean(1)

    scores = (
        np.minimum(novelty, _MAX_NOVELTY)
        + _PROMINENCE_WEIGHT * prominence
        - _JITTER.weight * jitter
        - _WANDER.weight * wander
        - _RESIDUAL.weight * np.maximum(typical("residual") - _RESIDUAL.free, 0)
        - _ARRHYTHMIA.weight * np.maximum(_ARRHYTHMIA.free - typical("rhythmicity"), 0)
        - _OCULAR.weight * np.maximum(typical("ocular") - _OCULAR.free, 0)
    )
    missing = np.ptp(slide(windows["onsets"]), axis=1) - (length - 1) * STEP
    scores[missing > _MAX_MISSING] -= _BROKEN
    return scores


def _members(windows: Table, first: int, stop: int) -> Array:
    """Return the windows that carry a stretch's rhythm, following it beyond its ends."""
    novelty = np.log2(windows["novelty"][first:stop] + 1e-9)
    floor = min(max(_NEW, np.median(novelty) - _FADED), np.median(novelty))
    maps, onsets = unit(windows["maps"][first:stop]), windows["onsets"]
    early, late = (
        mean_map(part, np.ones(len(part))) for part in (maps[:STRETCH], maps[-STRETCH:])
    )

    def carries(i: int, field: Array) -> bool:
        new = windows["novelty"][i] >= 2**floor
        return bool(new and abs(unit(windows["maps"][i]) @ field) > _SAME_FIELD)

    def follow(last: int, step: int, field: Array) -> Iterator[int]:
        i = last + step
        while 0 <= i < len(onsets) and abs(onsets[i] - onsets[last]) <= _MAX_GAP:
            if carries(i, field):
                last = i
                yield i
            i += step

    rows = [i for i in range(first, stop) if carries(i, early) or carries(i, late)]
    if not rows:
        rows = [first + int(novelty.argmax())]
    return np.unique([*follow(rows[0], -1, early), *rows, *follow(rows[-1], 1, late)])


def _drifts(frequency: Array, least: float) -> bool:
    """Tell whether a rhythm speeds up or slows down steadily, by the share ``least``."""
    logs = np.log(frequency)
    logs = logs[np.abs(logs - np.median(logs)) < _FUNDAMENTAL]
    if len(logs) < _MIN_WINDOWS or np.ptp(logs) == 0:
        return False
    start, _, end = map(np.median, np.array_split(logs, 3))
    trend = stats.spearmanr(np.arange(len(logs)), logs).statistic
    return bool(abs(trend) > _MIN_TREND and abs(end - start) > least)


def _evolution(run: Table) -> float:
    """Return what a run's course adds to its score, or takes from it."""
    frequency = np.median(run["frequency"])
    x, y = np.median([np.abs(run["place"][:, 0]), run["place"][:, 1]], axis=1)
    posterior = _ALPHA[0] <= frequency <= _ALPHA[1] and y < _BEHIND and x < _MEDIAL
    # The posterior rhythm is new whenever the eyes close, and then slows a little.
    if _drifts(run["frequency"], _POSTERIOR_DRIFT if posterior else _DRIFT):
        return _EVOLVING
    if posterior:
        return _STEADY_POSTERIOR
    return _STEADY_FAST if frequency >= _FAST else 0.0


def _join_near(runs: list[Run], onsets: Array) -> list[Run]:
    joined: list[Run] = []
    for run in sorted(runs, key=lambda run: run.rows[0]):
        if joined and onsets[run.rows[0]] - onsets[joined[-1].rows[-1]] < _APART:
            before = joined.pop()
            run = Run(np.union1d(before.rows, run.rows), max(before.score, run.score))
        joined.append(run)
    return joined


def find_rhythmic_runs(
    windows: Table, threshold: float, at_least_one: bool
) -> list[Run]:
    """Return the runs above ``threshold``; failing those, if asked, the best below it."""
    n_windows = len(windows["onsets"])
    length = min(STRETCH, n_windows)
    if n_windows == 0 or (length < STRETCH and not at_least_one):
        return []
    starts = range(0, n_windows - length + 1, _PART)
    parts = (take(windows, slice(i, i + _PART + length - 1)) for i in starts)
    scores = np.concatenate([stretch_scores(part, length) for part in parts])
    seeds = scores > min(threshold - _EVOLVING, _SEED)
    if at_least_one:
        seeds[scores.argmax()] = True
    runs = []
    for first, stop in find_runs(seeds):
        rows = _members(windows, first, stop + length - 1)
        runs.append(
            Run(rows, scores[first:stop].max() + _evolution(take(windows, rows)))
        )
    chosen = [run for run in runs if run.score > threshold]
    if at_least_one and not chosen:
        chosen = runs
    return _join_near(chosen, windows["onsets"])
