"""The prediction error of each segment of a recording."""

from collections.abc import Iterator
from dataclasses import dataclass

import mne
import numpy as np

from ..._utils import Array, list_names, progress, thread_map
from ...recording import warn_of_channels
from ._prediction import fit_segment
from ._segments import read_segments

SHORTEST_SEGMENT = 0.5  # s


@dataclass(frozen=True, eq=False)
class Profiler:
    """Fits the network to segment after segment. The arguments are `fit_segment`'s."""

    names: list[str]
    cells: Array
    inputs: Array
    degree: int
    delay: int
    partners: Array | None  # whose errors are joined to each contact's own
    n_jobs: int | None

    def _fit(self, data: Array | None) -> tuple[Array, Array | None]:
        if data is None or not np.isfinite(data).all(1).any():
            return np.full(len(self.names), np.nan), None
        scale = np.abs(data[np.isfinite(data)]).max()
        fit = fit_segment(
            data / scale, self.cells, self.inputs, self.degree, self.delay
        )
        in_volts = fit.weights / scale ** np.arange(self.degree)[:, None]
        return fit.errors(self.partners), in_volts

    def fits(
        self, raw: mne.io.BaseRaw, seconds: float
    ) -> Iterator[tuple[Array, Array | None]]:
        """Yield the errors of each segment of ``seconds``, and its weights if it is usable."""
        if missing := [name for name in self.names if name not in raw.ch_names]:
            raise ValueError(
                f"The recording lacks {list_names(missing)}, whose resting level fit "
                "learned. Fit a monitor to each patient's own contacts."
            )
        if seconds < SHORTEST_SEGMENT:
            raise ValueError(
                f"{seconds:.2g} s of EEG are too few. Give at least {SHORTEST_SEGMENT} s."
            )
        segments = read_segments(raw, self.names, seconds)
        fits = thread_map(self._fit, segments, self.n_jobs)
        yield from progress(fits, int(raw.duration / seconds), "Segments")

    def profile(
        self, raw: mne.io.BaseRaw, seconds: float
    ) -> tuple[Array, Array | None]:
        """Return the errors (n_segments, n_contacts), and the last usable weights."""
        rows, last = [], None
        for errors, weights in self.fits(raw, seconds):
            rows.append(errors)
            last = last if weights is None else weights
        known = np.isfinite(rows)
        lost = np.array(self.names)[~known[known.any(1)].all(0)].tolist()
        if unmarked := [name for name in lost if name not in raw.info["bads"]]:
            warn_of_channels(list_names(unmarked))
        return np.array(rows), last
