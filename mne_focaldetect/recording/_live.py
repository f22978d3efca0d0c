"""A recording that is still arriving."""

from collections.abc import Iterator

import mne
import numpy as np

from .._utils import Array
from ._blocks import Recording, Span
from ._checks import (
    Entry,
    Ledger,
    Marks,
    Period,
    background_covariance,
    find_flashes,
    find_trains,
    merge_periods,
    noted_periods,
    photic_channels,
)
from ._filter import Band
from ._layout import Layout

_KEPT = 40.0  # s, as much background as a block has
_SURVEYED = 60.0  # s between looks at the mains and the reference
_N_BACKGROUNDS = 8  # the first blocks of that length, on which the wiring is judged
_FLASHES_KEPT = 120.0  # s, which is more than any train lasts


class LiveRecording(Recording):
    """The last samples of a stream. `map` gives the one block that `select` chose."""

    def __init__(self, info: mne.Info, layout: Layout) -> None:
        size = 2 * int((_KEPT + 5) * info["sfreq"])
        self._buffer, self._first = np.zeros((len(layout.channels), size)), 0
        super().__init__(
            mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error"), layout
        )
        self.n_times = 0
        self._core, self._background, self._due = (0.0, 0.0), 0.0, 0.0
        self._screen.extent, self._screen.growing = (0, 0), True
        self._notes, self._n_backgrounds = mne.Annotations([], [], []), 0
        self._photic = photic_channels(info)[:1]
        self._light, self._trains = np.empty(0), list[Period]()

    def annotate(self, notes: mne.Annotations) -> None:
        """Add annotations, whose onsets count from the first sample."""
        self._notes.append(
            notes.onset, notes.duration, notes.description, notes.ch_names
        )
        self._screen.marks = Marks(self._notes, 0.0, self.sfreq, self.layout)

    @property
    def periods(self) -> list[Period]:
        """The periods of photic stimulation and of hyperventilation so far, in order."""
        noted = noted_periods(self._screen.marks.notes)
        return merge_periods(noted, self._trains, self.duration)

    def _follow_light(self, samples: Array) -> None:
        """Find the trains in the Photic channel's last minutes again, with new samples."""
        kept = round(_FLASHES_KEPT * self.sfreq)
        self._light = np.append(self._light, samples)[-kept:]
        first = self.n_times - len(self._light)
        recent = self.duration - _FLASHES_KEPT / 2
        found = find_trains(first + find_flashes(self._light), self.sfreq)
        self._trains = [train for train in self._trains if train.end < recent]
        self._trains += [train for train in found if train.end >= recent]

    def append(self, samples: Array) -> None:
        """Add at most some seconds of (n_channels, n_times), forgetting the oldest."""
        used, half = self.n_times - self._first, self._buffer.shape[1] // 2
        if used + samples.shape[1] > self._buffer.shape[1]:
            self._buffer[:, :half] = self._buffer[:, used - half : used]
            self._first, used = self.n_times - half, half
        self._buffer[:, used : used + samples.shape[1]] = samples[self._picks]
        self.n_times += samples.shape[1]
        self._screen.extent = self._first, self.n_times
        if self._photic:
            self._follow_light(samples[self._photic[0]])

    def select(self, start: float, stop: float, background: bool) -> None:
        """Choose the next block's core (s), with or without a long past before it."""
        self._core = (max(start, 0), stop)
        self._background = _KEPT if background else 0.0
        if self.duration >= self._due:
            self._screen.survey(max(self.n_times - int(_KEPT * self.sfreq), 0))
            self._due = min(2 * self.duration, self.duration + _SURVEYED)
        if self._n_backgrounds < min(self.duration // _KEPT, _N_BACKGROUNDS):
            self._n_backgrounds += 1
            self._sample_background()

    def _open_ledger(self) -> Ledger:
        return self._ledger

    def _background_spans(self, spans: list[Span]) -> set[Span]:
        return set()  # `select` takes longer ones than a step's block may be

    def _sample_background(self) -> None:
        """Give the ledger the last 40 s, for its check of the wiring."""
        start = self.n_times - int(_KEPT * self.sfreq)
        verdict = self._screen.judge(self._read(start, self.n_times), start)
        if len(verdict.runs):
            good, rate = verdict.reference.good, self._screen.slope_rate
            background = background_covariance(verdict.slope[good], rate)
            self._ledger.add(
                Entry(np.empty((0, 2)), [], good, verdict.causes, background)
            )

    def _read(self, start: int, stop: int) -> Array:
        return self._buffer[:, start - self._first : stop - self._first]

    def _spans(self, rate: float, context: float, anchored: bool) -> Iterator[Span]:
        end = int(self._at_rate(self.n_times, rate))
        start, stop = (min(round(edge * rate), end) for edge in self._core)
        first = min(end - round(self._background * rate), start - round(context * rate))
        if stop > start:
            yield Span(max(first, 0), start, stop, end)

    def _fetch(self, band: Band, span: Span) -> tuple[Array, int]:
        rate = band.sfreq or self.sfreq
        start = max(
            int((span.first / rate - band.reach(self.sfreq)) * self.sfreq), self._first
        )
        return self._read(start, self.n_times), start
