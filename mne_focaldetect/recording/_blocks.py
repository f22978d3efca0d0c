"""A recording as a sequence of clean, referenced and filtered blocks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import mne
import numpy as np
from mne.utils import logger, warn

from .._utils import (
    Array,
    count_forks,
    fork_map,
    list_names,
    one_blas_thread,
    progress,
    read_samples,
    thread_map,
)
from ._checks import (
    MARKED,
    TESTS,
    UNUSED,
    Entry,
    Fault,
    Ledger,
    Marks,
    Period,
    Screen,
    SignalCheck,
    Verdict,
    background_covariance,
    find_periods,
)
from ._filter import Band, apply_fir, resample
from ._layout import MIN_ELECTRODES, Layout, Reference
from ._quality import warn_of_channels, warn_of_unit

R = TypeVar("R")

BLOCK = 40.0  # s; also the span over which a channel is judged good or bad
_READ = 2**20  # values at a time, if a block has fewer
_LITTLE = 0.5  # of the time that is not marked bad
_CONTEXT = 3.0  # s beside a block, in which a test that crosses its edge shows
_N_BACKGROUNDS = 8  # blocks, spread over a recording, on which the wiring is judged
_RATES = (64, 50_000)  # Hz
_PLAUSIBLE = (0.3e-6, 1e-3)  # V, the typical size of EEG


@dataclass(frozen=True, eq=False)
class Block:
    """Some seconds of electrode potentials.

    Attributes
    ----------
    data : array, shape (n_electrodes, n_times)
        Filtered, average-referenced potentials (V); zero outside ``runs``.
    sfreq : float
        Their rate (Hz).
    start : int
        The number of the first sample, counted at that rate from the recording's.
    core : tuple of int
        The (start, stop) in ``data`` that this block answers for. The rest is context.
    runs : array, shape (n_runs, 2)
        The (start, stop) in ``data`` of each unbroken stretch of usable EEG.
    reference : Reference
        The good channels, and the space that the potentials lie in.
    phase : float
        The share of a sample by which all of them are later than ``start`` says.
    skipped : int
        For an anchored block, the samples from the acquisition's start to the recording's.
    """

    data: Array
    sfreq: float
    start: int
    core: tuple[int, int]
    runs: Array
    reference: Reference
    phase: float = 0.0
    skipped: int = 0

    def times(self, samples: Array) -> Array:
        """Turn samples of ``data`` into seconds on ``raw.times``."""
        return (self.start + self.phase + samples) / self.sfreq

    def inside(self, before: int = 0, after: int = 0) -> Array:
        """Mark the samples with that much usable EEG before and after them."""
        mask = np.zeros(self.data.shape[1], bool)
        for start, stop in self.runs:
            mask[start + before : max(stop - after, 0)] = True
        return mask


class Span(NamedTuple):
    """A block's first sample, its core's start and stop, its end, and as in `Block`."""

    first: int
    start: int
    stop: int
    last: int
    phase: float = 0.0
    skipped: int = 0


class Recording:
    """A Raw, read block by block so that it never has to fit in memory.

    Attributes
    ----------
    usable : array, shape (n_runs, 2)
        After `map`: the (start, stop) of the usable stretches, in s on ``raw.times``.
    lost : dict of float
        After `map`: for how many seconds each faulty channel was left out.
    """

    def __init__(self, raw: mne.io.BaseRaw, layout: Layout) -> None:
        self.raw = raw
        self.layout = layout
        self.sfreq = float(raw.info["sfreq"])
        self.n_times = int(raw.n_times)
        if not _RATES[0] <= self.sfreq <= _RATES[1]:
            raise ValueError(
                f"The EEG is sampled at {self.sfreq:g} Hz. Use a recording of "
                f"{_RATES[0]} to {_RATES[1]} Hz."
            )
        self.usable = np.empty((0, 2))
        self.lost: dict[str, float] = {}
        self._picks = np.array([raw.ch_names.index(name) for name in layout.channels])
        marks = Marks(raw.annotations, raw.first_time, self.sfreq, layout)
        self._screen = Screen(self._read, self.n_times, self.sfreq, layout, marks)
        self._screen.survey()
        self._ledger = Ledger(layout)

    @property
    def duration(self) -> float:
        """The recording's length (s)."""
        return self.n_times / self.sfreq

    @property
    def unit_in_doubt(self) -> bool:
        """Whether the samples' size is not that of EEG in volts."""
        level = self._screen.level
        return bool(level) and not _PLAUSIBLE[0] < level < _PLAUSIBLE[1]

    @cached_property
    def periods(self) -> list[Period]:
        """The periods of photic stimulation and of hyperventilation, in order."""
        return find_periods(self.raw)

    @property
    def signal_check(self) -> SignalCheck:
        """After `map`: what was left out and why, the periods, and the wiring's faults."""
        return SignalCheck(
            list(self._ledger.stretches),
            self._ledger.channel_faults,
            self.periods,
            self._ledger.wiring,
            self.duration,
            float(self.raw.first_time),
            self.raw.info["meas_date"],
        )

    def _read(self, start: int, stop: int) -> Array:
        return read_samples(self.raw, self._picks, start, stop)

    def working_channels(self, data: Array, start: int) -> Reference:
        """Return the good ones of the layout's channels, given some samples from ``start``."""
        return self._screen.judge(data, start).reference

    def _reach(self, band: Band, span: Span) -> tuple[int, int]:
        """Return the first and the end of the samples that a span depends on."""
        rate, reach = band.sfreq or self.sfreq, band.reach(self.sfreq)
        first, last = span.first + span.phase, span.last + span.phase
        start = max(int((first / rate - reach) * self.sfreq), 0)
        stop = min(int((last / rate + reach) * self.sfreq) + 2, self.n_times)
        return start, stop

    def _fetch(self, band: Band, span: Span) -> tuple[Array, int]:
        start, stop = self._reach(band, span)
        return self._read(start, stop), start

    def _group(self, spans: list[Span]) -> list[list[Span]]:
        """Return consecutive spans in groups that are worth one read."""
        size = max(_READ // (len(self._picks) * int(BLOCK * self.sfreq)), 1)
        return [spans[i : i + size] for i in range(0, len(spans), size)]

    def _fetch_all(
        self, band: Band, groups: list[list[Span]]
    ) -> Iterator[tuple[Span, Array, int]]:
        """Yield each span with its samples. A group's are neighbours, and are read at once."""
        for some in groups:
            data, first = self._fetch(band, some[0]._replace(last=some[-1].last))
            if len(some) == 1:
                yield some[0], data, first
                continue
            for span in some:
                start, stop = self._reach(band, span)
                yield span, data[:, start - first : stop - first].copy(), start

    def _make_block(
        self, band: Band, span: Span, data: Array, start: int, verdict: Verdict
    ) -> Block:
        first, core_start, core_stop, last, phase, skipped = span
        rate = band.sfreq or self.sfreq
        runs, reference = verdict.runs, verdict.reference
        taps = replace(band, steep=band.steep or self._screen.mains).taps(self.sfreq)
        unmix = reference.unmix[:, reference.good]
        if not reference.good.all():
            data = data[reference.good]
        out = np.zeros((len(unmix), last - first))
        kept = []
        for run in runs:  # filtered apart, so that nothing rings across a break
            begin, end = self._at_rate(run + start, rate, phase)
            low, high = max(begin, first), min(end, last)
            if high - low < 2:
                continue
            piece = data[:, run[0] : run[1]]
            if rate != self.sfreq:
                at = (np.arange(begin, end) + phase) * (self.sfreq / rate)
                at -= start + run[0]
                piece = resample(piece, self.sfreq, rate, at)
            piece = apply_fir(piece, taps, np.float32 if band.sfreq else float)[
                :, low - begin : high - begin
            ]
            np.matmul(unmix, piece, out=out[:, low - first : high - first])
            kept.append((low - first, high - first))
        core = (core_start - first, core_stop - first)
        runs = np.array(kept, int).reshape(-1, 2)
        return Block(out, rate, first, core, runs, reference, phase, skipped)

    def _at_rate(self, samples: Any, rate: float, phase: float = 0.0) -> Array:
        return np.ceil(np.multiply(samples, rate / self.sfreq) - phase - 1e-6).astype(
            int
        )

    def _spans(self, rate: float, context: float, anchored: bool) -> Iterator[Span]:
        origin = self.raw.first_samp * rate / self.sfreq if anchored else 0
        skipped = math.ceil(origin - 1e-6)
        phase = max(skipped - origin, 0)
        n_times = int(self._at_rate(self.n_times, rate, phase))
        core, extra = round(BLOCK * rate), int(np.ceil(context * rate))
        for start in range(-(skipped % core), n_times, core):
            # At the recording's ends the context moves inward and keeps its length.
            first = max(min(start - extra, n_times - core - 2 * extra), 0)
            last = min(first + core + 2 * extra, n_times)
            yield Span(
                first, max(start, 0), min(start + core, n_times), last, phase, skipped
            )

    def map(
        self,
        func: Callable[[Block], R],
        band: Band,
        *,
        context: float,
        n_jobs: int | None = None,
        anchored: bool = False,
        between: Any = None,
        pure: bool = False,
    ) -> Iterator[R]:
        """Yield ``func(block)`` for each block that has usable EEG, in order.

        ``context`` is the overlap on each side (s). If ``anchored``, the blocks and their
        samples count from the start of the acquisition, so that cropping moves neither.
        With ``between``, one or more pairs of times (s), only the blocks that reach those
        are made, and `usable` and `lost` stay as they are. A ``pure`` function does nothing
        but return plain values, so the command line may call it in other processes.
        """
        rate = band.sfreq or self.sfreq
        spans = list(self._spans(rate, context, anchored))
        if between is not None:
            starts, ends = rate * np.reshape(between, (-1, 2)).T
            spans = [s for s in spans if np.any((s.stop > starts) & (s.start <= ends))]
        return self._map(func, band, spans, n_jobs, whole=between is None, pure=pure)

    def excerpts(
        self, func: Callable[[Block], R], band: Band, times: Array, context: float
    ) -> Iterator[R]:
        """Do as `map` for short blocks whose cores hold ``times`` (s), and no more."""
        rate = band.sfreq or self.sfreq
        end, extra = (
            int(self._at_rate(self.n_times, rate)),
            int(np.ceil(context * rate)),
        )
        cores: list[list[int]] = []
        for sample in np.unique(np.round(times * rate).astype(int).clip(0, end - 1)):
            if (
                cores
                and sample - cores[-1][1] < 4 * rate
                and sample - cores[-1][0] < BLOCK * rate
            ):
                cores[-1][1] = sample + 1
            else:
                cores.append([sample, sample + 1])
        spans = [Span(max(a - extra, 0), a, b, min(b + extra, end)) for a, b in cores]
        return self._map(func, band, spans, None, whole=False)

    def _map(
        self,
        func: Callable[[Block], R],
        band: Band,
        spans: list[Span],
        n_jobs: int | None,
        whole: bool,
        pure: bool = False,
    ) -> Iterator[R]:
        backgrounds = self._background_spans(spans) if whole else set()

        def work(job: tuple[Span, Array, int]) -> tuple[Entry, list[R]]:
            span, data, start = job
            verdict = self._screen.judge(data, start)
            block = self._make_block(band, span, data, start, verdict)
            entry = self._entry(block, verdict, start, span in backgrounds)
            return entry, [func(block)] if len(entry.runs) else []

        def work_on(group: list[Span]) -> list[tuple[Entry, list[R]]]:
            with one_blas_thread():
                return list(map(work, self._fetch_all(band, [group])))

        ledger = self._open_ledger()
        done: Iterator[tuple[Entry, list[R]]]
        if pure and whole and count_forks() > 1:
            # The first block loads what all need, once for all the processes.
            others = fork_map(work_on, self._group(spans[1:]))
            done = chain(work_on(spans[:1]), chain.from_iterable(others))
        else:
            groups = self._group(spans) if whole else [[span] for span in spans]
            done = thread_map(work, self._fetch_all(band, groups), n_jobs)
        for entry, results in progress(done, len(spans), "Blocks of EEG"):
            ledger.add(entry)
            yield from results
        if whole:
            self._ledger, self.usable, self.lost = ledger, ledger.usable, ledger.lost

    def _open_ledger(self) -> Ledger:
        return Ledger(self.layout)

    def _background_spans(self, spans: list[Span]) -> set[Span]:
        return set(spans[:: max(math.ceil(len(spans) / _N_BACKGROUNDS), 1)])

    def _entry(
        self, block: Block, verdict: Verdict, start: int, with_background: bool
    ) -> Entry:
        """Return the verdict on a block's core, given its samples' first, ``start``."""
        runs = (np.clip(block.runs, *block.core) + block.start) / block.sfreq
        runs = runs[runs[:, 1] > runs[:, 0]]
        begins, ends = (np.add(block.core, block.start) / block.sfreq).tolist()
        stretches = [
            Fault(
                max(float(start + first) / self.sfreq, begins),
                min(float(start + stop) / self.sfreq, ends, self.duration),
                cause,
            )
            for first, stop, cause in verdict.stretches
        ]
        stretches = [fault for fault in stretches if fault.end > fault.start]
        good, background = verdict.reference.good, None
        if with_background and len(runs):
            rate = self._screen.slope_rate
            background = background_covariance(verdict.slope[good], rate)
        return Entry(runs, stretches, good, verdict.causes, background)

    def find_usable(self, band: Band, n_jobs: int | None) -> None:
        """Set `usable` and `lost`, where nothing else needs all the blocks."""
        for _ in self.map(id, band, context=_CONTEXT, n_jobs=n_jobs, anchored=True):
            pass

    def warn_of_faults(self) -> None:
        """After `map`, say what was wrong with the recording."""
        check = self.signal_check
        self._warn_of_stretches(check.seconds_by_cause)
        causes = check.channel_causes
        faulty = [name for name in self.lost if causes[name] not in (MARKED, UNUSED)]
        if faulty:
            warn_of_channels(
                ", ".join(f"{name!r} ({self.lost[name]:.0f} s)" for name in faulty)
            )
        if unused := [name for name in self.lost if causes[name] == UNUSED]:
            warn(
                f"Left out as flat, NaN or very noisy: {list_names(unused, 40)}. An input "
                "that shares no signal with the scalp is unused or unplugged. Add it to "
                "info['bads'], or keep it with a GOOD_ annotation that names it."
            )
        if self._screen.zero.any():
            name = list_names([self.layout.channels[self._screen.zero.argmax()]])
            logger.info(
                f"{name} is flat and is taken to be the reference. Add it to "
                "info['bads'] if it is broken."
            )
        for fault in check.wiring:
            warn(fault.message)
        warn_of_unit(self._screen.level, _PLAUSIBLE)

    def _warn_of_stretches(self, seconds: dict[str, float]) -> None:
        tests = ", ".join(f"{c} ({s:.0f} s)" for c, s in seconds.items() if c in TESTS)
        if tests:
            warn(
                f"Left out, as the machine's signal and not the brain's: {tests}. To have "
                "such a stretch analysed, cover it with a GOOD_ annotation."
            )
        seen = np.diff(self.usable).sum()
        if not len(self.usable):
            warn(
                "Nothing could be analysed: the recording is marked bad, flat or NaN, is "
                f"not EEG, or has fewer than {MIN_ELECTRODES} working electrodes, "
                "throughout. Check it with raw.plot()."
            )
        elif seen < _LITTLE * (self.duration - seconds.get(MARKED, 0)):
            warn(
                f"Only {seen:.0f} s of {self.duration:.0f} s could be analysed. The rest is "
                "flat or NaN, is not EEG, or has too few working electrodes. Check it "
                "with raw.plot()."
            )
