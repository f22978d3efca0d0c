"""Seizures: runs of windows whose rhythm is new, steady in place, and evolving."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from ..._utils._typing import Array
from ...head import unit
from ...recording import Band, Block, Recording, find_runs
from .._classic._method import ClassicMethod
from .._core._cap import Setup
from .._core._table import Table, gated_margin, stack, take
from .._discharges._candidates import project_windows
from .._foci._grouping import mean_map
from ._rhythms import (
    STEP,
    WINDOW,
    Spectra,
    leading_rhythms,
    short_spectra,
    with_baseline,
)

THRESHOLD = 4.0
SHORTEST_SEIZURE = 10.0  # s, the least that counts as an electrographic seizure
_STRETCH = 17  # windows, which span as long
_MAX_GAP = 2.5  # s without the rhythm that do not end a seizure
_APART = 10.0  # s; nearer runs are one seizure
_EVOLVING = 1.0  # added to the score of a run whose frequency drifts
_SEED = 1.5  # the score from which a stretch belongs to a run
_PART = 4096  # stretches that are scored at a time
_NEW = 4.2  # log₂ of a novelty that the background seldom keeps up


def stretch_scores(windows: Table, length: int) -> Array:
    """Score every ``length`` consecutive windows; the unit is a doubling of power."""

    def slide(values: Array) -> Array:
        return sliding_window_view(values, length, axis=0)

    def typical(name: str) -> Array:
        return np.median(slide(windows[name]), axis=1)

    novelty = np.percentile(slide(np.log2(windows["novelty"] + 1e-9)), 25, axis=1)
    size = np.minimum(np.log2(typical("prominence") + 1e-9), 1)
    pitch = slide(np.log(windows["frequency"]))
    lag = min(3, length - 1)
    jitter = np.minimum(np.abs(pitch[:, lag:] - pitch[:, : length - lag]), 0.3).mean(1)
    maps = unit(windows["maps"])
    alike = np.abs(
        np.einsum("te,te->t", maps, maps[np.maximum(np.arange(len(maps)) - 4, 0)])
    )
    wander = 1 - slide(alike)[:, min(4, length - 1) :].mean(1)
    return (
        np.minimum(novelty, 9)
        + 0.5 * size
        - 8 * jitter
        - 5 * wander
        - 12 * np.maximum(typical("residual") - 0.1, 0)
        - 8 * np.maximum(0.6 - typical("rhythmicity"), 0)
        - 40 * np.maximum(typical("ocular") - 0.8, 0)
        - 100
        * (
            np.ptp(slide(windows["onsets"]), axis=1)
            > (length - 1) * STEP + 2 * WINDOW + 2
        )
    )


def _members(windows: Table, first: int, stop: int) -> Array:
    """Return the windows that carry a stretch's rhythm, following it beyond its ends."""
    novelty = np.log2(windows["novelty"][first:stop] + 1e-9)
    floor = min(max(_NEW, np.median(novelty) - 4.5), np.median(novelty))
    maps, onsets = unit(windows["maps"][first:stop]), windows["onsets"]
    fields = [
        mean_map(part, np.ones(len(part)))
        for part in (maps[:_STRETCH], maps[-_STRETCH:])
    ]

    def carries(i: int, field: Array) -> bool:
        new = windows["novelty"][i] >= 2**floor
        return bool(new and abs(unit(windows["maps"][i]) @ field) > 0.7)

    rows = [
        i for i in range(first, stop) if carries(i, fields[0]) or carries(i, fields[1])
    ]
    rows = rows or [first + int(novelty.argmax())]
    for step, field in zip((-1, 1), fields, strict=True):
        last = min(rows) if step < 0 else max(rows)
        i = last + step
        while 0 <= i < len(onsets) and abs(onsets[i] - onsets[last]) <= _MAX_GAP:
            if carries(i, field):
                rows.append(last := i)
            i += step
    return np.unique(rows)


def _drifts(frequency: Array, least: float) -> bool:
    """Tell whether a rhythm speeds up or slows down steadily, by the share ``least``."""
    pitch = np.log(frequency)
    pitch = pitch[np.abs(pitch - np.median(pitch)) < 0.35]  # not its harmonics
    if len(pitch) < 9 or not np.ptp(pitch):
        return False
    start, _, end = map(np.median, np.array_split(pitch, 3))
    steady = abs(stats.spearmanr(np.arange(len(pitch)), pitch).statistic) > 0.6
    return bool(steady and abs(end - start) > least)


def _evolution(run: Table) -> float:
    """Return what a run's course adds to its score, or takes from it."""
    frequency = np.median(run["frequency"])
    x, y = np.median([np.abs(run["place"][:, 0]), run["place"][:, 1]], axis=1)
    posterior = 6 <= frequency <= 13.5 and y < -0.1 and x < 0.3
    # The posterior rhythm is new whenever the eyes close, and then slows a little.
    if _drifts(run["frequency"], 0.11 if posterior else 0.06):
        return _EVOLVING
    if posterior:
        return -7.0
    return -3.0 if frequency >= 7 else 0.0  # mu, spindles and drugs are steady too


@dataclass(frozen=True)
class AdaptiveSeizureMethod:
    """A threshold on each run's score, and optional ones on the classic figures."""

    band: Band
    threshold: float
    min_dominance: float
    max_residual: float

    def measure(self, block: Spectra, baseline: list[Spectra], setup: Setup) -> Table:
        """Return the leading rhythm of each of a block's windows, with its dipole's fit."""
        space = setup.spaces[block.reference]
        table = leading_rhythms(block, baseline, space)
        fits, good = space.scanner.fit(table["maps"]), block.reference.good
        table |= {
            "residual": fits.residual,
            "place": space.scalp.relative(fits.pos),
            "good": np.broadcast_to(good, (len(fits.pos), len(good))),
        }
        return take(table, np.isfinite(fits.residual))

    def scan(
        self, recording: Recording, setup: Setup, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each run that could pass; with ``keep_all``, at least one."""
        blocks = recording.map(short_spectra, self.band, context=WINDOW, n_jobs=n_jobs)
        tables = (self.measure(*pair, setup) for pair in with_baseline(blocks))
        first = next(tables, {"onsets": np.empty(0)})
        windows = stack(chain([first], tables), take(first, slice(0)))
        return self.runs(windows, setup, keep_all)

    def runs(self, windows: Table, setup: Setup, keep_all: bool) -> Table:
        """Return the runs among windows that `measure` gave."""
        empty = setup.empty_table("frequency")
        length = min(_STRETCH, len(windows["onsets"]))
        if not length or (length < _STRETCH and not keep_all):
            return empty
        starts = range(0, len(windows["onsets"]) - length + 1, _PART)
        parts = (take(windows, slice(i, i + _PART + length - 1)) for i in starts)
        scores = np.concatenate([stretch_scores(part, length) for part in parts])
        seeds = scores > min(self.threshold - _EVOLVING, _SEED)
        seeds[scores.argmax()] |= keep_all
        runs: list[tuple[Array, float]] = []
        for first, stop in find_runs(seeds):
            rows = _members(windows, first, stop + length - 1)
            score = scores[first:stop].max() + _evolution(take(windows, rows))
            runs.append((rows, score))
        passing = [run for run in runs if run[1] > self.threshold]
        joined: list[tuple[Array, float]] = []
        onsets = windows["onsets"]
        for rows, score in sorted(
            passing or runs[: len(runs) * keep_all], key=lambda r: r[0][0]
        ):
            if joined and onsets[rows[0]] - onsets[joined[-1][0][-1]] < _APART:
                before, other = joined.pop()
                rows, score = np.union1d(before, rows), max(score, other)
            joined.append((rows, score))
        return stack(
            (self._describe(take(windows, r), s, setup) for r, s in joined), empty
        )

    def _describe(self, run: Table, score: float, setup: Setup) -> Table:
        middles = run["onsets"] + WINDOW / 2
        early = (middles < middles[0] + 4) & (run["good"] == run["good"][0]).all(1)
        sizes = np.linalg.norm(run["maps"], axis=1)
        field = (
            mean_map(unit(run["maps"][early]), sizes[early] ** 2) * sizes[early].mean()
        )
        figures = {
            "onsets": middles[0] - STEP / 2,
            "durations": middles[-1] - middles[0] + STEP,
            "times": middles[sizes.argmax()],
            "frequency": np.median(run["frequency"]),
            "dominance": np.median(run["dominance"]),
            "score": score,
        }
        source = setup.source_columns(
            field[None], setup.layout.reference(run["good"][0])
        )
        return source | {name: np.array([value]) for name, value in figures.items()}

    def margin(self, table: Table) -> Array:
        """Return each run's score less the threshold; below 0 if it fails another limit."""
        return gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )

    def events(self, table: Table) -> Table:
        """Return the runs that pass."""
        return take(table, self.margin(table) > 0)


@dataclass(frozen=True)
class ClassicSeizureMethod(ClassicMethod):
    """The classic rule in long windows; the first of a run gives its source."""

    _extras = ("frequency",)

    def _measure(self, block: Block, starts: Array, length: int, maps: Array) -> Table:
        reach = (length - 1) // 2
        courses = project_windows(block.data, unit(maps), starts + reach, reach)
        n_fft = max(round(4 * block.sfreq), length)
        spectrum = np.abs(np.fft.rfft(courses * np.hanning(2 * reach + 1), n_fft))
        return {"frequency": spectrum.argmax(1) * block.sfreq / n_fft}

    def _shorten(self, windows: Table) -> Table:
        return windows  # a run's frequency is the median of them all

    def _summarize(self, windows: Table, begins: Array) -> Table:
        parts = np.split(windows["frequency"], np.flatnonzero(begins))[1:]
        return take(windows, begins) | {
            "times": super()._summarize(windows, begins)["times"],
            "frequency": np.array([np.median(part) for part in parts]),
        }
