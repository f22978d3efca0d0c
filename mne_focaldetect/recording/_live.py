"""A recording that is still arriving."""

from collections.abc import Iterator

import mne
import numpy as np

from .._utils import Array
from ._blocks import Recording, Span
from ._filter import Band
from ._layout import Layout

_KEPT = 40.0  # s, as much background as a block has
_SURVEYED = 60.0  # s between looks at the mains and the reference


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

    def append(self, samples: Array) -> None:
        """Add at most some seconds of (n_channels, n_times), forgetting the oldest."""
        used, half = self.n_times - self._first, self._buffer.shape[1] // 2
        if used + samples.shape[1] > self._buffer.shape[1]:
            self._buffer[:, :half] = self._buffer[:, used - half : used]
            self._first, used = self.n_times - half, half
        self._buffer[:, used : used + samples.shape[1]] = samples[self._picks]
        self.n_times += samples.shape[1]

    def select(self, start: float, stop: float, background: bool) -> None:
        """Choose the next block's core (s), with or without a long past before it."""
        self._core = (max(start, 0), stop)
        self._background = _KEPT if background else 0.0
        if self.duration >= self._due:
            self._survey(max(self.n_times - int(_KEPT * self.sfreq), 0))
            self._due = min(2 * self.duration, self.duration + _SURVEYED)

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
