"""Zero-phase band-pass filtering and resampling of plain arrays."""

from dataclasses import dataclass, replace
from functools import lru_cache

import mne
import numpy as np
from scipy import fft

from .._utils import Array
from ._filter_kernels import SINC_LANES, SINC_PHASES, extend, interpolate

_HALF_KERNEL = 0.07  # s; at 128 Hz, nothing aliases to below 48 Hz


@dataclass(frozen=True)
class Band:
    """How a method wants its EEG.

    Attributes
    ----------
    l_freq, h_freq : float | None
        The edges of the pass band (Hz), as in `mne.io.Raw.filter`.
    sfreq : float | None
        The rate to resample to (Hz); None keeps the recording's.
    steep : bool
        Stop 4 Hz above ``h_freq``. MNE's own transition lets 50 Hz mains through.
    """

    l_freq: float | None
    h_freq: float | None
    sfreq: float | None = None
    steep: bool = False

    def taps(self, sfreq: float) -> Array:
        """Return the filter for a recording at ``sfreq``, at the rate of the output."""
        return _design(self, self.sfreq or sfreq)

    def at_most(self, limit: float, sfreq: float) -> "Band":
        """Return this band at a recording's own ``sfreq``, or at ``limit`` if lower."""
        return replace(self, sfreq=limit if sfreq > limit else None)

    def reach(self, sfreq: float) -> float:
        """Return how far to either side an output sample looks (s)."""
        return len(self.taps(sfreq)) / 2 / (self.sfreq or sfreq) + 2 * _HALF_KERNEL


@lru_cache(maxsize=32)
def _design(band: Band, sfreq: float) -> Array:
    h_freq = band.h_freq if band.h_freq and band.h_freq < sfreq / 2 else None
    if not band.l_freq and h_freq is None:
        return np.ones(1)
    width = min(4.0, sfreq / 2 - h_freq) if band.steep and h_freq else "auto"
    return mne.filter.create_filter(
        None, sfreq, band.l_freq, h_freq, h_trans_bandwidth=width, verbose="error"
    )


def apply_fir(data: Array, taps: Array, dtype: type = float) -> Array:
    """Filter (n_channels, n_times) with symmetric taps, without delay."""
    half = len(taps) // 2
    if not half:
        return data
    n_fft = fft.next_fast_len(data.shape[1] + 2 * half, real=True)
    # The stop band lets a little of a large offset through, so take it out first.
    offsets = data[:, 0] * (abs(taps.sum()) < 0.5)
    padded = np.empty((len(data), n_fft), dtype)
    spectrum = fft.rfft(extend(np.ascontiguousarray(data), offsets, half, padded))
    spectrum *= _response(taps.tobytes(), n_fft, spectrum.dtype)
    return fft.irfft(spectrum, n_fft)[:, 2 * half : 2 * half + data.shape[1]]


@lru_cache(maxsize=8)
def _response(taps: bytes, n_fft: int, dtype: np.dtype) -> Array:
    weights = np.frombuffer(taps).copy()
    if abs(weights.sum()) < 0.5:  # so that a high-pass forgets the offset taken out
        window = np.hanning(len(weights))
        weights -= window * weights.sum() / window.sum()
    return fft.rfft(weights, n_fft).astype(dtype)


@lru_cache(maxsize=8)
def _sinc_table(sfreq: float, new_sfreq: float) -> tuple[Array, int]:
    """Return the taps for each phase, filled up with zeros, and the middle one's index."""
    half = int(np.ceil(_HALF_KERNEL * sfreq))
    lags = np.arange(-half, half + 1) - np.linspace(0, 1, SINC_PHASES + 1)[:, None]
    window = np.i0(7 * np.sqrt(1 - (lags / (half + 1)) ** 2))
    table = np.sinc(lags * min(1.0, new_sfreq / sfreq)) * window
    table /= table.sum(1, keepdims=True)
    spare = -table.shape[1] % SINC_LANES
    return np.pad(table, ((0, 0), (0, spare))).astype(np.float32), half


def resample(data: Array, sfreq: float, new_sfreq: float, at: Array) -> Array:
    """Interpolate (n_channels, n_times) at the fractional samples ``at``.

    What ``new_sfreq`` cannot hold is removed. The ratio of the rates may be anything.
    """
    at = np.clip(at, 0.0, data.shape[1] - 1)
    return interpolate(np.ascontiguousarray(data), at, *_sinc_table(sfreq, new_sfreq))
