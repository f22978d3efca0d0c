"""Split EEG into a few overlapping bands that sum to it."""

import numpy as np
from scipy import fft

from ..._numeric import aligned
from ..._utils import Array
from .._core import SFREQ
from ._band_kernels import TILE, fill_bands

BAND_CENTERS: Array = np.array([1.0, 3.5, 6.5, 10.0, 14.0, 20.0, 29.0, 42.0])  # Hz

# Triangles that peak at the centres and sum to 1, (n_bands, n_freqs)
BAND_SHAPES: Array = np.array(
    [
        np.interp(fft.rfftfreq(256, 1 / SFREQ), BAND_CENTERS, p)
        for p in np.eye(len(BAND_CENTERS))
    ]
)


def _low_passes(bands: slice, n_taps: int) -> Array:
    """Return one side of the filters that pass all bands up to each, (n_taps, 4)."""
    taps = fft.irfft(BAND_SHAPES.cumsum(0)[bands])[:, :n_taps]
    taper = np.sin(np.pi / 2 * np.minimum(3 - 3 * np.arange(n_taps) / n_taps, 1)) ** 2
    return np.ascontiguousarray((taps * taper).T, np.float32)


# The wider bands need fewer taps.
_SLOW = _low_passes(slice(4), 56)
_FAST = _low_passes(slice(4, 8), 24)


def split_bands(data: Array) -> tuple[Array, Array, Array]:
    """Split (n_rows, n_times) at 128 Hz, taken as zero beyond its ends.

    Returns the bands' tiles, the tiles of their even samples, and their sums of squares
    over the rows, (n_bands, n_times).
    """
    n_rows, n_times = data.shape
    length, margin = n_times + -n_times % (2 * TILE), len(_SLOW)
    padded = np.zeros((n_rows, length + 2 * margin), np.float32)
    padded[:, margin : margin + n_times] = data
    tiles = aligned((length // TILE, len(BAND_CENTERS), n_rows, TILE), np.float32)
    coarse = aligned((len(tiles) // 2, *tiles.shape[1:]), np.float32)
    energy = np.zeros((len(BAND_CENTERS), length), np.float32)
    fill_bands(padded, _SLOW, _FAST, tiles, coarse, energy)
    return tiles, coarse, energy[:, :n_times]
