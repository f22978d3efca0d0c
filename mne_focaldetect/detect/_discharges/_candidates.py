"""The peaks of whitened energy in a block, each with its map and its waveform."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..._numeric._lanes import load, total, zeros
from ..._numeric._vectors import kernel, median, running_max
from ..._utils._typing import Array
from ...head import unit
from ...recording import Band, Block
from .._core._topographies import Space
from ._bands import SFREQ, SHAPES, mix_around
from ._whitening import TEMPLATES, Whitened, whiten

CONTEXT = 3.0  # s
REACH = 80  # samples of waveform on each side of a peak
_EDGE = 16  # samples beside a break, where the filters guess
_MIN_ENERGY = (2.2, 3.0)  # times the background's: whitened, and as seen
_AROUND = 192  # samples on each side of a peak that give that background
_LANES, _MAP_REACH = 16, 24
_LAGS = np.arange(-_MAP_REACH, _MAP_REACH)
_BAND_TAPS = fft.irfft(SHAPES)[:, _LAGS] * np.cos(np.pi / 50 * _LAGS) ** 2


def adaptive_band(l_freq: float | None, h_freq: float | None) -> Band:
    """Return the band of the adaptive methods: the user's, within 1–45 Hz."""
    return Band(max(l_freq or 1.0, 1.0), min(h_freq or 45.0, 45.0), SFREQ, steep=True)


@kernel
def project_windows(data: Array, weights: Array, peaks: Array, reach: int) -> Array:
    """Return ``weights[i] @ data`` around each peak; zero beyond the ends of ``data``."""
    out = np.zeros((len(peaks), 2 * reach + 1), data.dtype)
    for i in range(len(peaks)):
        start, stop = max(peaks[i] - reach, 0), min(peaks[i] + reach + 1, data.shape[1])
        target = out[i, start - peaks[i] + reach :]
        for row in range(len(data)):
            weight, samples = weights[i, row], data[row, start:stop]
            for t in range(len(samples)):
                target[t] += weight * samples[t]
    return out


def windows(data: Array, peaks: Array, reach: int) -> Array:
    """Cut (n_peaks, n_rows, 2 * reach + 1) from ``data``; its ends are repeated."""
    at = peaks[:, None] + np.arange(-reach, reach + 1)
    return data.take(at, axis=1, mode="clip").transpose(1, 0, 2)


@kernel
def _filter_at(data: Array, taps: Array, which: Array, peaks: Array) -> Array:
    """Return each row through the filter ``taps[which[i]]`` at each peak; ends repeat."""
    out = np.empty((len(peaks), len(data)), data.dtype)
    n_times, n_taps = data.shape[1], taps.shape[1]
    for i in range(len(peaks)):
        weights, first = taps[which[i]], peaks[i] - _MAP_REACH
        for row in range(len(data)):
            if 0 <= first <= n_times - n_taps:
                sums, at = zeros(data, _LANES), row * n_times + first
                for k in range(0, n_taps, _LANES):
                    sums += load(weights, k, _LANES) * load(data, at + k, _LANES)
                out[i, row] = total(sums)
            else:
                out[i, row] = 0
                for k in range(n_taps):
                    out[i, row] += (
                        weights[k] * data[row, min(max(first + k, 0), n_times - 1)]
                    )
    return out


@dataclass(frozen=True, eq=False)
class Candidates:
    """The transients of one block, one row for each.

    Attributes
    ----------
    data : array, shape (n_electrodes, n_times)
        The block, divided by ``size`` (V), its typical length over the electrodes.
    peaks, scales : array of int, shape (n,)
        The sample, and the matched filter that stands out most.
    directions : array, shape (n, rank)
        The unit direction of that filter's output.
    maps : array, shape (n, n_electrodes)
        Unit maps, signed as at the peak.
    plain : array, shape (n, 2 * REACH + 1)
        The time course along the map, as a reader sees it.
    """

    block: Block
    space: Space
    data: Array
    size: float
    usable: Array
    whitened: Whitened
    peaks: Array
    scales: Array
    directions: Array
    maps: Array
    plain: Array

    def only(self, rows: Array) -> "Candidates":
        """Return some of the rows."""
        columns = ("peaks", "scales", "directions", "maps", "plain")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def beamformed(self) -> Array:
        """Return time courses like ``plain``, in which the background is cancelled."""
        white, scales = self.whitened, self.scales
        steering = np.linalg.inv(white.root)[scales] @ self.directions[..., None]
        weights = (white.precision[scales] @ steering[:, None])[..., 0]
        weights /= weights @ steering
        weights *= np.linalg.norm(steering, axis=1)[:, None]
        rows = weights.reshape(len(scales), -1).astype(np.float32)
        return mix_around(rows, white.bands, len(self.usable), self.peaks, REACH)


@kernel
def _pick_peaks(energy: Array, usable: Array, allowed: Array) -> tuple[Array, Array]:
    """Return the samples and the filters of the peaks, the last filter's apart."""
    n_times, last = energy.shape[1], len(energy) - 1
    views, sums = np.empty((2, n_times), np.float32), np.zeros((3, n_times + 1))
    for t in range(n_times):
        a, b, c = energy[0, t], energy[1, t], energy[2, t]
        views[0, t], views[1, t] = max(a, b, c), energy[last, t]
        for k, value in enumerate(((a + b + c) / 3, 1.0 * energy[last, t], 1.0)):
            sums[k, t + 1] = sums[k, t] + value * usable[t]
    tops = (running_max(views[0], 4, 4), running_max(views[1], 4, 4))
    found, n = np.empty((2, 2 * n_times), np.intp), 0
    for t in range(n_times):
        for view in range(2):
            if views[view, t] == tops[view][t] and allowed[t]:
                # A quiet stretch within a loud block is judged by its own level.
                start, stop = max(t - _AROUND, 0), min(t + _AROUND, n_times)
                level = sums[view, stop] - sums[view, start]
                level /= sums[2, stop] - sums[2, start]
                if views[view, t] > _MIN_ENERGY[view] * min(max(level, 1e-3), 1):
                    found[0, n], found[1, n] = (
                        t,
                        last if view else energy[:last, t].argmax(),
                    )
                    n += 1
    return found[0, :n], found[1, :n]


def find_candidates(
    block: Block, space: Space, at_least_one: bool = False
) -> Candidates:
    """Return the transients in the block's core; ``at_least_one`` if it has room."""
    usable, data = block.inside(), block.data.astype(np.float32)
    squares = np.einsum("et,et->t", data, data)
    size = float(np.sqrt(median(squares, usable) or squares.max() or 1.0))
    data /= size
    white = whiten(space.brain.astype(np.float32) @ data, usable)

    allowed = block.inside(_EDGE, _EDGE)
    allowed[: block.core[0]] = allowed[block.core[1] :] = False
    peaks, scales = _pick_peaks(white.energy, usable, allowed)
    if (
        at_least_one
        and not len(peaks)
        and (energy := white.energy[:-1] * allowed).any()
    ):
        scales, peaks = np.divmod([energy.argmax()], len(allowed))
    directions = unit(white.output[scales, : white.rank, peaks])
    # One filter for all electrodes leaves the map undistorted.
    taps = unit((TEMPLATES / white.power) @ _BAND_TAPS).astype(np.float32)
    maps = unit(_filter_at(data, taps, scales, peaks))
    plain = project_windows(data, maps, peaks, REACH)
    return Candidates(
        block, space, data, size, usable, white, peaks, scales, directions, maps, plain
    )
