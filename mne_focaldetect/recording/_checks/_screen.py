"""Decide which samples and which channels of a piece of EEG can be used, and why not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..._utils import Array
from .._layout import Layout, Reference
from .._quality import (
    are_all_alike,
    find_dropouts,
    find_noisy,
    find_out_of_scale,
    find_runs,
    has_mains,
    is_reference,
)
from .._quality_kernels import slope_starts, slope_width, slopes
from ._marks import Marks, covered
from ._notes import CALIBRATION, DISCONNECTED, IMPEDANCE
from ._results import FLAT, MARKED, NOISY, OUT_OF_SCALE, TOO_FEW, UNUSED
from ._technical import SHORTEST, Geometry, find_technical, is_square_wave
from ._unused import find_unused

_PROBE = 6.0  # s
_N_PROBES = 6  # spread over a recording
_LONGEST_TONE = 120.0  # s; one that is in every probe of more is interference
_SWITCHING = 0.25  # s around a test with flat channels, in which they jump
_SHORTEST_HINTED = 2  # s of a stretch that a note names, or that is still going on

Stretch = tuple[int, int, str]  # the first sample, the end, and the cause


@lru_cache(maxsize=32)
def _geometry(layout: Layout, good: bytes) -> Geometry:
    return Geometry.of(layout, np.frombuffer(good, bool))


@dataclass(frozen=True, eq=False)
class Verdict:
    """What can be used of a piece of EEG. Its samples count from the piece's first.

    Attributes
    ----------
    runs : array, shape (n_runs, 2)
        The (start, stop) of each unbroken stretch of usable EEG.
    reference : Reference
        The good channels.
    stretches : list of (int, int, str)
        The rest, with its causes.
    causes : array of str, shape (n_channels,)
        Why each channel that is not good is so.
    slope : array, shape (n_channels, n)
        The slopes in the runs.
    """

    runs: Array
    reference: Reference
    stretches: list[Stretch]
    causes: Array
    slope: Array


class Screen:
    """Judges pieces of one recording, which ``read(start, stop)`` gives unfiltered.

    Attributes
    ----------
    marks : Marks
        The recording's annotations.
    extent : tuple of int
        The first and the end of the samples that can be read.
    growing : bool
        Whether more will come.
    unused, zero : array of bool, shape (n_channels,)
        After `survey`: the inputs without an electrode, and the reference stored as zeros.
    mains : bool
        After `survey`: whether 50 Hz is strong.
    level : float
        After `survey`: the typical size of the EEG (V), or 0 if there is none.
    """

    def __init__(
        self,
        read: Callable[[int, int], Array],
        n_times: int,
        sfreq: float,
        layout: Layout,
        marks: Marks,
    ) -> None:
        self._read, self._sfreq, self._layout = read, sfreq, layout
        self.marks, self.extent, self.growing = marks, (0, n_times), False
        self.unused = self.zero = np.zeros(len(layout.channels), bool)
        self.mains, self.level = False, 0.0
        self._tones = True

    @property
    def slope_rate(self) -> float:
        """The rate of the slopes (Hz)."""
        return self._sfreq / slope_width(self._sfreq)

    def survey(self, first: int = 0) -> None:
        """Decide from a few samples of EEG what must hold for the whole recording."""
        end = self.extent[1]
        length = min(int(_PROBE * self._sfreq), end - first)
        n_probes = min((end - first) // length, _N_PROBES)
        starts = np.linspace(first, end - length, n_probes).astype(int)
        pieces = [(self._read(start, start + length), start) for start in starts]
        everyone = np.ones(len(self.unused), bool)
        probes = [self._sift(*piece, everyone) for piece in pieces]
        tonal = all(any(s[2] == IMPEDANCE for s in probe[3]) for probe in probes)
        if tonal and end - first > _LONGEST_TONE * self._sfreq:
            self._tones = False
            probes = [self._sift(*piece, everyone) for piece in pieces]

        slope = np.hstack([probe[2] for probe in probes])
        flat = (slope == 0).all(1)
        alive = np.isfinite(slope).all(1) & ~flat
        if not alive.any():
            return
        each = [probe[2] for probe in probes]
        self.unused = find_unused(each, self.slope_rate, self._layout, alive)
        alive &= ~self.unused
        mains = [
            has_mains(data[~broken & ~self.unused], self._sfreq)
            for (data, _), (usable, broken, *_) in zip(pieces, probes, strict=True)
            if usable.all() and not (broken | self.unused).all()
        ]
        self.mains = 2 * sum(mains) > len(mains)
        self.level = 2 * float(np.median(np.abs(slope[alive])))
        if flat.sum() == 1 and (self._layout.incidence >= 0).all():
            pos = self._layout.incidence @ self._layout.pos
            if is_reference(slope[alive], pos[alive], pos[flat]):
                self.zero = flat

    def _dropouts(
        self, data: Array, start: int, voters: Array
    ) -> tuple[Array, Array, Array]:
        """Return the unmarked samples, those that stay usable, and the broken channels."""
        unmarked = ~covered(self.marks.bad, start, data.shape[1])
        if voters.all():
            return unmarked, *find_dropouts(data, self._sfreq, unmarked)
        broken = np.any(~np.isfinite(data), axis=1)
        usable, broken[voters] = find_dropouts(data[voters], self._sfreq, unmarked)
        return unmarked, usable, broken

    def _technical(
        self, data: Array, start: int, usable: Array, good: Array, slope: Array
    ) -> list[tuple[int, int, str, int]]:
        if not self._layout.reference(good).sufficient:
            return []
        geometry = _geometry(self._layout, good.tobytes())
        at = slope_starts(self._sfreq, usable)
        return find_technical(
            data, start, self._sfreq, slope, at, geometry, self.level, self._tones
        )

    def _machine_stretches(
        self, data: Array, start: int, usable: Array, good: Array, slope: Array
    ) -> list[Stretch]:
        """Return what lasts long enough, looking beyond the piece if its edge cuts one."""
        found = self._technical(data, start, usable, good, slope)
        first, stop = start, start + data.shape[1]
        margin = 2 * slope_width(self._sfreq)  # that the last slope needs
        if any(
            n < SHORTEST[c] and (a <= 0 or b + margin > len(usable))
            for a, b, c, n in found
        ):
            reach = round((SHORTEST[DISCONNECTED] + 2) * self._sfreq)
            first = max(first - reach, self.extent[0])
            stop = min(stop + reach, self.extent[1])
            data = self._read(first, stop)
            _, usable, broken = self._dropouts(data, first, good)
            slope = slopes(data, self._sfreq, usable)
            found = self._technical(data, first, usable, good & ~broken, slope)
        stretches = []
        for a, b, cause, n_seconds in found:
            noted = self.marks.noted_cause(first + a, first + b)
            hinted = noted or (self.growing and first + b + margin > self.extent[1])
            if n_seconds >= (_SHORTEST_HINTED if hinted else SHORTEST[cause]):
                named = noted if noted and cause == DISCONNECTED else cause
                stretches.append((first + a - start, first + b - start, named))
        return stretches

    def _flat_stretches(self, data: Array, start: int, flat: Array) -> list[Stretch]:
        """Name them. Some systems store a test as zeros, or as an exact square wave."""
        stretches, margin = [], round(_SWITCHING * self._sfreq)
        for first, stop in find_runs(flat):
            cause = self.marks.noted_cause(start + first, start + stop)
            if cause is None and is_square_wave(data[:, first:stop]):
                cause = CALIBRATION
            stretches.append(
                (first - margin, stop + margin, cause) if cause else (first, stop, FLAT)
            )
        return stretches

    def _sift(
        self, data: Array, start: int, voters: Array
    ) -> tuple[Array, Array, Array, list[Stretch]]:
        """Return the usable samples, the broken channels, the slopes, and the rest.

        Only the ``voters`` among the channels have a say in what is usable.
        """
        n_times = data.shape[1]
        unmarked, alive, broken = self._dropouts(data, start, voters)
        slope = slopes(data, self._sfreq, alive)
        tests = self._machine_stretches(data, start, alive, voters & ~broken, slope)
        tests += [
            (first - start, stop - start, IMPEDANCE)
            for first, stop in self.marks.checks
            if first < start + n_times and stop > start
        ]
        if not tests and alive.all():
            return alive, broken, slope, []

        stretches = [(first, stop, MARKED) for first, stop in find_runs(~unmarked)]
        vouched = covered(self.marks.good, start, n_times) & alive
        usable = unmarked.copy()
        for first, stop, cause in tests + self._flat_stretches(
            data, start, unmarked & ~alive
        ):
            taken = covered(np.array([[first, stop]]), 0, n_times) & usable & ~vouched
            stretches += [(a, b, cause) for a, b in find_runs(taken)]
            usable &= ~taken
        if (usable != alive).any():
            # A channel may have been flat or saturated only during the test.
            broken[voters] = find_dropouts(data[voters], self._sfreq, usable)[1]
            slope = slopes(data, self._sfreq, usable)
        return usable, broken, slope, stretches

    def judge(self, data: Array, start: int) -> Verdict:
        """Return what can be used of the layout's channels, from the sample ``start``."""
        stop = start + data.shape[1]
        vouched = self.marks.good_channels(start, stop)
        marked, spans = self.marks.bad_channels(start, stop)
        unused = self.unused & ~vouched
        blanked = np.zeros(data.shape[1], bool)
        if marked.any() and not self._layout.reference(~marked & ~unused).sufficient:
            # Too few would be left, so the marks take their times, and not their channels.
            blanked, marked = covered(spans, start, len(blanked)), np.zeros_like(marked)
        usable, broken, slope, stretches = self._sift(data, start, ~unused & ~marked)
        if blanked.any():
            stretches += [(a, b, MARKED) for a, b in find_runs(blanked & usable)]
            usable = usable & ~blanked
            slope = slopes(data, self._sfreq, usable)
        if (kept := self.zero | vouched).any():
            broken = broken & ~(kept & np.isfinite(data).all(1))

        causes = np.full(len(data), "", object)
        causes[broken], causes[unused], causes[marked] = FLAT, UNUSED, MARKED
        good = ~(broken | unused | marked)
        rows = np.flatnonzero(good)
        causes[rows[find_out_of_scale(slope[rows]) & ~vouched[rows]]] = OUT_OF_SCALE
        good = causes == ""
        if are_all_alike(slope[good]):
            good[:] = False
        rows, quiet = np.flatnonzero(good), good.copy()
        quiet[rows] = ~find_noisy(slope[rows]) | vouched[rows]
        reference = self._layout.reference(quiet)
        if reference.sufficient:
            causes[good & ~quiet] = NOISY
        else:
            reference = self._layout.reference(good)
        if not reference.sufficient:
            stretches += [(a, b, TOO_FEW) for a, b in find_runs(usable)]

        joins = self.marks.joins - start
        runs = [
            run
            for first, last in find_runs(usable & reference.sufficient)
            for run in pairwise([first, *joins[(joins > first) & (joins < last)], last])
        ]
        return Verdict(
            np.array(runs, int).reshape(-1, 2), reference, stretches, causes, slope
        )
