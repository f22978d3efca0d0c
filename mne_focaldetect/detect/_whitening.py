"""Matched filters for a sharp transient from anywhere, in a background of any colour.

With a background of cross-spectrum C(f), the best statistic for a waveform T(f) with an
unknown map is zᵀ G⁻¹ z, where z = Σ T C⁻¹ y and G = Σ T² C⁻¹. C is estimated in a few
overlapping bands, so alpha is cancelled in its own band and place, and muscle in its.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from .._typing import Array

SFREQ = 128.0
CENTERS = np.array([1.0, 3.5, 6.5, 10.0, 14.0, 20.0, 29.0, 42.0])  # Hz
SCALES = np.array([0.009, 0.018, 0.034, 0.04])  # s, the Gaussian width of each template

# The share of a band's mean power that is added in every direction. The last filter
# hardly whitens across electrodes: it sees what a reader sees, the crest of a large
# discharge, where the others also see the small eddies of its moving field.
_LOADINGS = np.array([0.02, 0.02, 0.02, 1.0])
_FLOOR = 0.02  # of the power at 20 Hz, against bands that a filter has emptied
_GATE = 2.0  # times the median energy: above it, a sample is hardly background
_PASSES = 3

# A real discharge has no net area, so each template also falls toward 0 Hz.
TEMPLATES = np.exp(-0.5 * (2 * np.pi * np.outer(SCALES, CENTERS)) ** 2) * (
    CENTERS / np.hypot(CENTERS, 0.075 / SCALES[:, None])
)
_BANDWIDTHS = np.gradient(CENTERS)


@lru_cache(maxsize=8)
def band_shapes(n_fft: int) -> Array:
    """Return triangles that peak at the centres and sum to 1, (n_bands, n_freqs)."""
    freqs = fft.rfftfreq(n_fft, 1 / SFREQ)
    peaks = np.eye(len(CENTERS))
    return np.array([np.interp(freqs, CENTERS, peak) for peak in peaks], np.float32)


@dataclass(frozen=True, eq=False)
class Whitened:
    """A block through the matched filters.

    Attributes
    ----------
    bands : array, shape (n_bands, rank, n_times)
        The data, split into bands that sum to it.
    power : array, shape (n_bands,)
        The background's mean spectral density in each.
    precision : array, shape (n_scales, n_bands, rank, rank)
        The inverse of its cross-spectrum, as each filter takes it.
    root : array, shape (n_scales, rank, rank)
        Takes a map to the direction in which ``output`` shows it.
    output : array, shape (n_scales, rank, n_times)
        The filters' outputs, white across their rows.
    energy : array, shape (n_scales, n_times)
        Their squared lengths, each scale's with a median of 1.
    """

    bands: Array
    power: Array
    precision: Array
    root: Array
    output: Array
    energy: Array


def whiten(data: Array, usable: Array) -> Whitened:
    """Filter (rank, n_times) at 128 Hz against its own ``usable`` samples."""
    rank, n_times = data.shape
    n_fft = fft.next_fast_len(n_times + 64, real=True)
    spectrum = fft.rfft(data.astype(np.float32), n_fft)
    bands = fft.irfft(spectrum * band_shapes(n_fft)[:, None], n_fft)
    bands = np.ascontiguousarray(bands[..., :n_times])
    coarse = np.ascontiguousarray(bands[..., ::2])  # enough to estimate a covariance

    # A huge artefact must not become the background, nor must frequent discharges:
    # each pass gives less weight to what the last one found.
    loudness = ndimage.maximum_filter1d(np.einsum("rt,rt->t", data, data)[::2], 33)
    quiet = usable[::2] * _gate(loudness, usable[::2], 6.0)
    weights = quiet
    for step in range(_PASSES):
        power, precision = _background(coarse, weights)
        root, filters = _matched_filters(precision)
        source, counted = (
            (bands, usable) if step == _PASSES - 1 else (coarse, usable[::2])
        )
        output = (filters @ source.reshape(-1, source.shape[2])).reshape(
            len(SCALES), rank, -1
        )
        energy = np.einsum("srt,srt->st", output, output)
        level = np.median(energy[:, counted], axis=1)[:, None] + np.float32(1e-30)
        energy /= level
        if step < _PASSES - 1:
            peaks = ndimage.maximum_filter1d(energy[:-1].max(0), 13, origin=2)
            weights = quiet * _gate(peaks, counted, _GATE / np.median(peaks[counted]))
    output /= np.sqrt(level)[:, None]
    return Whitened(bands, power, precision, root, output, energy)


def _gate(level: Array, usable: Array, factor: float) -> Array:
    """Return weights that fall from 1 once ``level`` passes a multiple of its median."""
    limit = factor * np.median(level[usable]) + 1e-30
    return (limit / np.maximum(level, limit)) ** 2


def _background(bands: Array, weights: Array) -> tuple[Array, Array]:
    rank = bands.shape[1]
    weighted = bands * np.sqrt(weights / weights.sum()).astype(np.float32)
    cross = (weighted @ weighted.mT).astype(float) / _BANDWIDTHS[:, None, None]
    power = np.trace(cross, axis1=1, axis2=2) / rank + 1e-30
    # Few independent samples make the small eigenvalues too small.
    n_independent = 2 * _BANDWIDTHS * weights.sum() / (SFREQ / 2)
    least = 0.1 * rank / n_independent * power + _FLOOR * power[5]
    loadings, which = np.unique(_LOADINGS, return_inverse=True)
    added = (least + loadings[:, None] * power)[..., None, None] * np.eye(rank)
    return power + least, np.linalg.inv(cross + added)[which]


def _matched_filters(precision: Array) -> tuple[Array, Array]:
    """Return G^(1/2), and G^(-1/2) T C⁻¹ as one (n_scales * rank, n_bands * rank) matrix."""
    information = np.einsum("sb,sbij->sij", TEMPLATES**2 * _BANDWIDTHS, precision)
    values, vectors = np.linalg.eigh(information)
    root = (vectors * np.sqrt(values)[:, None]) @ vectors.mT
    inverse = (vectors / np.sqrt(values)[:, None]) @ vectors.mT
    filters = TEMPLATES[:, :, None, None] * (inverse[:, None] @ precision)
    filters = filters.transpose(0, 2, 1, 3).reshape(len(SCALES) * root.shape[1], -1)
    return root, filters.astype(np.float32)
