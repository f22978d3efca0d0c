"""Matched filters for a sharp transient from anywhere, in a background of any colour.

With a background of cross-spectrum C(f), the best statistic for a waveform T(f) with an
unknown map is zᵀ G⁻¹ z, where z = Σ T C⁻¹ y and G = Σ T² C⁻¹. C is estimated in a few
overlapping bands, so alpha is cancelled in its own band and place, and muscle in its.
"""

from dataclasses import dataclass

import numpy as np

from ..._numeric._lanes import aligned, load, store
from ..._numeric._vectors import add_to, kernel, median, running_max
from ..._utils._typing import Array
from ._bands import CENTERS, SFREQ, TILE, cross_products, in_threes, mix, split_bands

SCALES = np.array([0.009, 0.018, 0.034, 0.04])  # s, the Gaussian width of each template

# The share of a band's mean power that is added in every direction. The last filter
# hardly whitens across electrodes: it sees what a reader sees, the crest of a large
# discharge, where the others also see the small eddies of its moving field.
_LOADINGS, _LOADING_OF = np.array([0.02, 1.0]), [0, 0, 0, 1]
_FLOOR = 0.02  # of the power at 20 Hz, against bands that a filter has emptied
_GATE = 2.0  # times the median energy: above it, a sample is hardly background
_PASSES = 3

# A real discharge has no net area, so each template also falls toward 0 Hz.
TEMPLATES = np.exp(-0.5 * (2 * np.pi * np.outer(SCALES, CENTERS)) ** 2) * (
    CENTERS / np.hypot(CENTERS, 0.075 / SCALES[:, None])
)
_BANDWIDTHS = np.gradient(CENTERS)

# Each filter's share of each inverse, without the bands under a thousandth of its peak
_KEPT = TEMPLATES * (TEMPLATES / TEMPLATES.max(1, keepdims=True) > 1e-3)
_GAINS = np.vstack(
    [_KEPT.T * np.equal(_LOADING_OF, i) for i in range(len(_LOADINGS))],
    dtype=np.float32,
)
_WHITENING_GAINS = _GAINS[:, :-1].copy()
_NOWHERE = np.empty((0, 0, 0), np.float32)
_MATRICES = len(_LOADINGS) * len(CENTERS)


@dataclass(frozen=True, eq=False)
class Whitened:
    """A block through the matched filters.

    Attributes
    ----------
    bands : array, shape (n_tiles, n_bands, rank, TILE)
        The data, split into bands that sum to it.
    band_energy : array, shape (n_bands, n_times)
        Their squared lengths.
    power : array, shape (n_bands,)
        The background's mean spectral density in each.
    precision : array, shape (n_scales, n_bands, rank, rank)
        The inverse of its cross-spectrum, as each filter takes it.
    root : array, shape (n_scales, rank, rank)
        Takes a map to the direction in which ``output`` shows it.
    output : array, shape (n_scales, n_rows, n_tiles * TILE)
        The filters' outputs, white across their first ``rank`` rows; others are zero.
    level : array, shape (n_scales,)
        The median of their squared lengths.
    energy : array, shape (n_scales, n_times)
        Their squared lengths, over that median.
    """

    bands: Array
    band_energy: Array
    power: Array
    precision: Array
    root: Array
    output: Array
    level: Array
    energy: Array

    @property
    def rank(self) -> int:
        """The number of spatial patterns."""
        return self.root.shape[1]


def whiten(data: Array, usable: Array) -> Whitened:
    """Filter (rank, n_times) at 128 Hz against its own ``usable`` samples."""
    bands, coarse, band_energy = split_bands(data)

    # A huge artefact must not become the background, nor must frequent discharges:
    # each pass gives less weight to what the last one found.
    counted = usable[::2].copy()
    loudness = running_max(np.einsum("rt,rt->t", data, data)[::2].copy(), 16, 16)
    weights = quiet = counted * _gate(loudness, 6 * median(loudness, counted))
    for _ in range(_PASSES - 1):
        _, inner, outer = _matched_filters(_background(coarse, weights)[1])
        energy = mix(inner, _WHITENING_GAINS, outer, coarse, _NOWHERE)
        energy = _relative(energy, counted)[1]
        weights = quiet * _gate(running_max(energy.max(0), 8, 4), _GATE)
    power, inverses = _background(coarse, weights)
    root, inner, outer = _matched_filters(inverses)
    n_rows = len(data) + -len(data) % 3
    output = aligned((len(SCALES), n_rows, len(bands) * TILE), np.float32)
    level, energy = _relative(mix(inner, _GAINS, outer, bands, output), usable)
    precision = inverses[_LOADING_OF]
    return Whitened(bands, band_energy, power, precision, root, output, level, energy)


def _gate(level: Array, limit: float) -> Array:
    """Return weights that fall from 1 once ``level`` passes the limit."""
    return ((limit + 1e-30) / np.maximum(level, limit + 1e-30)) ** 2


def _relative(energy: Array, usable: Array) -> tuple[Array, Array]:
    """Return the median of each row, and the rows over it."""
    energy = energy[:, : len(usable)]
    level = np.array([median(row, usable) + 1e-30 for row in energy], np.float32)
    return level, energy / level[:, None]


@kernel
def _invert(matrices: Array) -> Array:
    """Invert positive definite (n, n, _MATRICES) in place, all at once, by Gauss-Jordan."""
    n = len(matrices)
    for k in range(n):
        pivots, diagonal = matrices[k], k * _MATRICES
        scale = 1.0 / load(pivots, diagonal, _MATRICES)
        pivots[k] = 1.0
        for at in range(0, pivots.size, _MATRICES):
            store(pivots, at, scale * load(pivots, at, _MATRICES))
        for i in range(n):
            if i != k:
                row = matrices[i]
                share = load(row, diagonal, _MATRICES)
                row[k] = 0.0
                for at in range(0, row.size, _MATRICES):
                    change = share * load(pivots, at, _MATRICES)
                    store(row, at, load(row, at, _MATRICES) - change)
    return matrices


def _background(bands: Array, weights: Array) -> tuple[Array, Array]:
    """Return the power of `Whitened`, and C⁻¹ as (n_loadings, n_bands, rank, rank)."""
    rank, n_samples = bands.shape[2], weights.sum()
    cross = cross_products(bands, weights / n_samples) / _BANDWIDTHS[:, None, None]
    power = np.einsum("bii->b", cross) / rank + 1e-30
    # Few independent samples make the small eigenvalues too small.
    n_independent = 2 * _BANDWIDTHS * n_samples / (SFREQ / 2)
    least = 0.1 * rank / n_independent * power + _FLOOR * power[5]
    loaded = np.ascontiguousarray(np.tile(cross.T, len(_LOADINGS)))
    loaded.reshape(-1, _MATRICES)[:: rank + 1] += (
        least + _LOADINGS[:, None] * power
    ).ravel()
    return power + least, _invert(loaded).T.reshape(-1, *cross.shape)


def _matched_filters(inverses: Array) -> tuple[Array, Array, Array]:
    """Return R, with G = RᵀR, then C⁻¹ and R⁻ᵀ as `mix` takes them."""
    root, outer = _factorize(inverses[_LOADING_OF])
    return root, in_threes(inverses), in_threes(outer)


@kernel
def _factorize(precision: Array) -> tuple[Array, Array]:
    """Return R and R⁻ᵀ, by Cholesky's elimination on G and the identity together."""
    n_scales, n_bands, rank, _ = precision.shape
    both = np.zeros((n_scales, rank, 2 * rank))
    for s in range(n_scales):
        for i in range(rank):
            row = both[s, i]
            row[rank + i] = 1
            for b in range(n_bands):
                weight = TEMPLATES[s, b] ** 2 * _BANDWIDTHS[b]
                for j in range(rank):
                    row[j] += weight * precision[s, b, i, j]
            for k in range(i):
                add_to(row, -both[s, k, i], both[s, k])
            row *= 1 / np.sqrt(row[i])
    return both[:, :, :rank].copy(), both[:, :, rank:]
