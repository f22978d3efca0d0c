"""Matched filters for a sharp transient from anywhere, in a background of any colour.

With a background of cross-spectrum C(f), the best statistic for a waveform T(f) with an
unknown map is zᵀ G⁻¹ z, where z = Σ T C⁻¹ y and G = Σ T² C⁻¹. C is estimated in a few
overlapping bands, so alpha is cancelled in its own band and place, and muscle in its.
"""

from dataclasses import dataclass

import numpy as np

from ..._numeric import aligned, median, running_max
from ..._utils import Array
from .._core import SFREQ
from ._band_kernels import TILE, cross_products, in_threes, mix
from ._bands import BAND_CENTERS, split_bands

TEMPLATE_WIDTHS = np.array(
    [0.009, 0.018, 0.034, 0.04]
)  # s, the Gaussian width of each template

# The share of a band's mean power that is added in every direction. The last filter
# hardly whitens across electrodes: it sees what a reader sees, the crest of a large
# discharge, where the others also see the small eddies of its moving field.
_LOADINGS = np.array([0.02, 1.0])
_LOADING_OF = [0, 0, 0, 1]  # which of them each filter takes
_FLOOR = 0.02  # of the power at 20 Hz, against bands that a filter has emptied
_GATE = 2.0  # times the median energy: above it, a sample is hardly background
_BAND_AT_20_HZ = BAND_CENTERS.tolist().index(20)
_LOADING_FOR_FEW = 0.1  # more, by the rank over the number of independent samples
_LOUD = 6.0  # the same limit as _GATE, before anything is whitened
_LOUD_REACH = (16, 16)  # samples at 64 Hz around a loud one that count as loud
_GATE_REACH = (8, 4)  # the same once whitened, where a transient is briefer
_PASSES = 3
_ROLL_OFF = 0.075  # over a template's width, the frequency below which it falls

# A real discharge has no net area, so each template also falls toward 0 Hz.
TEMPLATES = np.exp(
    -0.5 * (2 * np.pi * np.outer(TEMPLATE_WIDTHS, BAND_CENTERS)) ** 2
) * (BAND_CENTERS / np.hypot(BAND_CENTERS, _ROLL_OFF / TEMPLATE_WIDTHS[:, None]))
_BANDWIDTHS = np.gradient(BAND_CENTERS)

# Each filter's share of each inverse, without the bands under a thousandth of its peak
_KEPT = TEMPLATES * (TEMPLATES / TEMPLATES.max(1, keepdims=True) > 1e-3)
_GAINS = np.vstack(
    [_KEPT.T * np.equal(_LOADING_OF, i) for i in range(len(_LOADINGS))],
    dtype=np.float32,
).copy("C")
_GRAM_WEIGHTS = (
    np.eye(len(_LOADINGS))[_LOADING_OF, :, None] * (TEMPLATES**2 * _BANDWIDTHS)[:, None]
)
_WHITENING_GAINS = _GAINS[:, :-1].copy()
_NOWHERE = np.empty((0, 0, 0), np.float32)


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
    root, inverse_root : array, shape (n_scales, rank, rank)
        From a map to the direction in which ``output`` shows it, and back.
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
    inverse_root: Array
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
    loudness = running_max(np.einsum("rt,rt->t", data, data)[::2].copy(), *_LOUD_REACH)
    weights = quiet = counted * _gate(loudness, _LOUD * median(loudness, counted))
    for _ in range(_PASSES - 1):
        _, inverses = _background(coarse, weights)
        _, unroot = _matched_filters(inverses)
        inner, outer = in_threes(inverses), in_threes(unroot)
        energy = mix(inner, _WHITENING_GAINS, outer, coarse, _NOWHERE)
        energy = _relative(energy, counted)[1]
        weights = quiet * _gate(running_max(energy.max(0), *_GATE_REACH), _GATE)
    power, inverses = _background(coarse, weights)
    root, unroot = _matched_filters(inverses)
    inner, outer = in_threes(inverses), in_threes(unroot)
    n_rows = len(data) + -len(data) % 3
    output = aligned((len(TEMPLATE_WIDTHS), n_rows, len(bands) * TILE), np.float32)
    level, energy = _relative(mix(inner, _GAINS, outer, bands, output), usable)
    precision = inverses[_LOADING_OF]
    return Whitened(
        bands, band_energy, power, precision, root, unroot.mT, output, level, energy
    )


def _gate(level: Array, limit: float) -> Array:
    """Return weights that fall from 1 once ``level`` passes the limit."""
    return ((limit + 1e-30) / np.maximum(level, limit + 1e-30)) ** 2


def _relative(energy: Array, usable: Array) -> tuple[Array, Array]:
    """Return the median of each row, and the rows over it."""
    energy = energy[:, : len(usable)]
    level = np.array([median(row, usable) + 1e-30 for row in energy], np.float32)
    return level, energy / level[:, None]


def _background(bands: Array, weights: Array) -> tuple[Array, Array]:
    """Return the power of `Whitened`, and C⁻¹ as (n_loadings, n_bands, rank, rank)."""
    rank, n_samples = bands.shape[2], weights.sum()
    cross = cross_products(bands, weights / n_samples) / _BANDWIDTHS[:, None, None]
    power = np.einsum("bii->b", cross) / rank + 1e-30
    # Few independent samples make the small eigenvalues too small.
    n_independent = 2 * _BANDWIDTHS * n_samples / (SFREQ / 2)
    least = (
        _LOADING_FOR_FEW * rank / n_independent * power + _FLOOR * power[_BAND_AT_20_HZ]
    )
    loading = least + _LOADINGS[:, None] * power
    return power + least, np.linalg.inv(cross + loading[..., None, None] * np.eye(rank))


def _matched_filters(inverses: Array) -> tuple[Array, Array]:
    """Return R and R⁻ᵀ for each filter, where G = Σ T² C⁻¹ = RᵀR."""
    gram = np.tensordot(_GRAM_WEIGHTS, inverses, 2)
    lower = np.linalg.cholesky(gram)
    return lower.mT, np.linalg.inv(lower)
