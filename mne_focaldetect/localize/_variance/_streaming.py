"""Recordings streamed through one inverse, a little time at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._utils import Array, Cache
from ...recording import (
    Band,
    Block,
    Layout,
    Recording,
    Reference,
    channels_key,
    layout_on,
)
from ._criterion import RunningVariance, source_currents, squared_magnitude

_MAX_IMAGE = 2**25  # values


class Run(NamedTuple):
    """A usable stretch of potentials, (n_electrodes, n_times) from sample ``start`` on."""

    start: int
    data: Array
    reference: Reference


@dataclass
class RunReader:
    """Reads any recording onto the electrodes of one layout."""

    layout: Layout
    _layouts: Cache[Layout] = field(default_factory=lambda: Cache(8))

    def remember(self, info: mne.Info) -> None:
        """Note that the layout is that of these channels."""
        self._layouts.get(channels_key(info), lambda: self.layout)

    def runs(
        self, raw: mne.io.BaseRaw, band: Band, picks: Any, report: bool = False
    ) -> Iterator[Run]:
        """Yield the usable stretches, and ``report`` faulty channels at the end."""
        layout = self._layouts.get(
            channels_key(raw.info), lambda: layout_on(self.layout, raw.info, picks)
        )
        recording = Recording(raw, layout)

        def split(block: Block) -> list[Run]:
            return [
                Run(block.start + a, block.data[:, a:b], block.reference)
                for a, b in np.clip(block.runs, *block.core)
                if b > a
            ]

        for parts in recording.map(split, band, context=0):
            yield from parts
        if report:
            recording.warn_of_faults()


def stream_criterion(
    runs: Iterator[Run],
    kernel: Callable[[Reference], Array],
    smoothing: tuple[int, float] | None,
) -> Iterator[tuple[slice, Array]]:
    """Yield stretches of samples, with each source's J² there, (n_times, n_sources).

    With ``smoothing``, the window's length and α, it is the running variance.
    """
    measure: Callable[[Array], Array] = squared_magnitude
    stop: int | None = None
    for start, data, reference in runs:
        operator = kernel(reference)
        if smoothing and start != stop:
            measure = RunningVariance(operator.shape[2], *smoothing)
        for currents in source_currents(operator, data):
            stop = start + len(currents)
            yield slice(start, stop), measure(currents)
            start = stop


def decimation(raw: Any, n_sources: int, decim: int | None) -> int:
    """Return how many samples become one in an image: ``decim``, or what memory allows."""
    whole = decim is None or (isinstance(decim, int | np.integer) and decim >= 1)
    if not isinstance(raw, mne.io.BaseRaw) or not whole:
        raise ValueError("Give one Raw, and as decim a whole number of 1 or more.")
    step = decim or -(-int(raw.n_times) * n_sources // _MAX_IMAGE)
    if step > 1:
        mne.utils.logger.info(f"Each sample of the result is the largest of {step}.")
    return step


def as_image(
    parts: Iterator[tuple[slice, Array]], shape: tuple[int, int], step: int
) -> Array:
    """Gather values of ``shape`` (n_sources, n_times), the largest of each ``step`` samples."""
    n_sources, n_times = shape
    out = np.zeros((-(-n_times // step), n_sources), np.float32)
    for part, values in parts:
        bins, firsts = np.unique(np.arange(part.start, part.stop) // step, True)
        out[bins] = np.maximum(out[bins], np.maximum.reduceat(values, firsts))
    return out.T
