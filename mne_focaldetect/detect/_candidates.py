"""The peaks of whitened energy in a block, each with its map and its waveform."""

from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy import fft, ndimage

from .._typing import Array
from ..head import unit
from ..recording import Band, Block
from ._space import Space
from ._whitening import SFREQ, TEMPLATES, Whitened, band_shapes, whiten

CONTEXT = 3.0  # s
REACH = 80  # samples of waveform on each side of a peak
_EDGE = 16  # samples beside a break, where the filters guess
_MIN_ENERGY = np.array([[2.2], [3.0]])  # times the background's: whitened, and as seen


def adaptive_band(l_freq: float | None, h_freq: float | None) -> Band:
    """Return the band of the adaptive methods: the user's, within 1–45 Hz."""
    return Band(max(l_freq or 1.0, 1.0), min(h_freq or 45.0, 45.0), SFREQ, steep=True)


@numba.njit(cache=True, nogil=True, fastmath=True)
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
    at = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, data.shape[1] - 1)
    return data[:, at].transpose(1, 0, 2)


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
    plain, clean : array, shape (n, 2 * REACH + 1)
        The time course along the map, as a reader sees it and through a beamformer
        that cancels the background.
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
    clean: Array

    def only(self, rows: Array) -> "Candidates":
        """Return some of the rows."""
        columns = ("peaks", "scales", "directions", "maps", "plain", "clean")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})


def _pick_peaks(
    energy: Array, usable: Array, allowed: Array, at_least_one: bool
) -> tuple[Array, Array]:
    """Return the samples and the filters of the peaks, the last filter's apart."""
    views = np.array([energy[:-1].max(0), energy[-1]])
    # A quiet stretch within a loud block is judged by its own level.
    sums = np.array([energy[:-1].mean(0), energy[-1], np.ones_like(views[0])]) * usable
    sums = ndimage.uniform_filter1d(sums, 3 * int(SFREQ))
    level = np.clip(sums[:2] / (sums[2] + 1e-6), 1e-3, 1)
    chosen = allowed & (views == ndimage.maximum_filter1d(views, 9))
    chosen &= views > _MIN_ENERGY * level
    if at_least_one and (views[0] * allowed).any():
        chosen[0, np.argmax(views[0] * allowed)] = True
    peaks, view = np.nonzero(chosen.T)
    return peaks, np.where(view, len(energy) - 1, energy[:-1, peaks].argmax(0))


def find_candidates(
    block: Block, space: Space, at_least_one: bool = False
) -> Candidates:
    """Return the transients in the block's core; ``at_least_one`` if it has room."""
    usable = block.inside()
    lengths = np.sqrt(np.einsum("et,et->t", block.data, block.data)[usable])
    size = float(np.median(lengths)) or float(lengths.max()) or 1.0
    data = (block.data / size).astype(np.float32)
    white = whiten(space.brain.astype(np.float32) @ data, usable)

    allowed = block.inside(_EDGE, _EDGE)
    allowed[: block.core[0]] = allowed[block.core[1] :] = False
    peaks, scales = _pick_peaks(white.energy, usable, allowed, at_least_one)
    directions = unit(white.output[scales, :, peaks])

    # One filter for all electrodes leaves the map undistorted.
    kernels = fft.irfft((TEMPLATES / white.power) @ band_shapes(256))[
        :, np.arange(-24, 25)
    ]
    kernels = unit(kernels * np.hanning(51)[1:-1]).astype(np.float32)
    maps = unit((windows(data, peaks, 24) @ kernels[scales, :, None])[..., 0])

    steering = np.linalg.inv(white.root)[scales] @ directions[..., None]
    weights = (white.precision[scales] @ steering[:, None])[..., 0]
    weights /= weights @ steering
    weights *= np.linalg.norm(steering, axis=1)[:, None]
    bands = white.bands.reshape(-1, data.shape[1])
    weights = weights.reshape(len(peaks), len(bands)).astype(np.float32)
    return Candidates(
        block,
        space,
        data,
        size,
        usable,
        white,
        peaks,
        scales,
        directions,
        maps,
        plain=project_windows(data, maps, peaks, REACH),
        clean=project_windows(bands, weights, peaks, REACH),
    )
