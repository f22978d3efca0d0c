"""The leading rhythm of each window, against the minutes around it."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import ndimage
from scipy.linalg import orth

from ..._numeric import unit
from ..._utils import Array
from ...recording import Block, Reference
from .._core import EVENT_COLUMNS, SFREQ, CapModel, Column, Table, take

WINDOW: float = 2.0  # s
STEP: float = 0.5  # s
FREQS = np.arange(1.0, 26.1, 1 / WINDOW)  # Hz

_LOWEST = 2.0  # Hz; a slower rhythm is delta slowing, or movement
_BLOCKS_BEFORE = 6  # of baseline, besides the block itself and the next
_QUIET = 0.35  # the share of the baseline that is taken as the background
_LOADING = (
    0.05  # the share of the background's mean power that is added in every direction
)
_LOADING_FOR_FEW = 0.1  # and more, by the rank over the number of quiet windows
_SMOOTHING = (3, 5)  # bins and windows over which a level is judged quiet
_STANDS_OUT = 2.0  # times the background's power
_TIE_BREAK = 0.01  # the share of the power that ranks the bins where nothing stands out
_HARMONICS, _TUNING = (
    (1, 2, 3),
    0.75,
)  # those of a rhythm, and how near a bin must be (Hz)
_HANN_BANDWIDTH = 1.5  # bins over which the taper spreads a sine wave's power

WINDOW_COLUMNS = {
    "onsets": Column("Start of the window.", "s"),
    "frequency": Column("Frequency of its leading rhythm.", "Hz"),
    "novelty": Column("Its power over the background's, in its direction and band."),
    "prominence": Column("Its power over the whole background's."),
    "rhythmicity": Column(
        "Its and its harmonics' share of that direction's new power."
    ),
    "ocular": Column("Share of its map that the eyes explain."),
    "maps": Column("Its amplitude on each electrode.", "V", ("electrodes",)),
    "place": Column("Its dipole, in head radii from the centre.", None, (3,)),
    **{name: EVENT_COLUMNS[name] for name in ("dominance", "residual", "good")},
}


@dataclass(frozen=True, eq=False)
class Spectra:
    """The Fourier coefficients (n_freqs, n_windows, n_electrodes) of one block (V)."""

    onsets: Array
    coefficients: Array
    reference: Reference


def short_spectra(block: Block) -> Spectra:
    """Transform the usable windows that begin in the block's core."""
    length, hop = round(WINDOW * SFREQ), round(STEP * SFREQ)
    starts = np.arange(*block.core, hop)
    starts = starts[block.inside(after=length - 1)[starts]]
    taper = np.hanning(length + 2)[1:-1]
    windows = block.data.T.astype(np.float32)[starts[:, None] + np.arange(length)]
    waves = np.exp(-2j * np.pi * np.outer(FREQS, np.arange(length) / SFREQ))
    waves = (waves * 2 * taper / taper.sum()).astype(np.complex64)
    coefficients = np.ascontiguousarray(waves.real) @ windows
    coefficients = coefficients + 1j * (np.ascontiguousarray(waves.imag) @ windows)
    onsets = (starts + block.start) / SFREQ
    return Spectra(onsets, coefficients.transpose(1, 0, 2), block.reference)


def with_baseline(blocks: Iterable[Spectra]) -> Iterator[tuple[Spectra, list[Spectra]]]:
    """Yield each block with the blocks of its baseline, among which it is."""
    recent: deque[Spectra] = deque(maxlen=_BLOCKS_BEFORE + 2)
    for block in chain((b for b in blocks if len(b.onsets)), [None]):
        waiting = recent[-1] if recent else None
        if block is not None:
            recent.append(block)
        if waiting is not None:
            yield waiting, list(recent)


def _power(coefficients: Array) -> Array:
    pairs = np.ascontiguousarray(coefficients).view(np.float32)
    return np.einsum("ftk,ftk->ft", pairs, pairs)


def _background(history: Array) -> Array:
    """Return the real cross-spectrum of the quiet times of (n_freqs, n_windows, rank)."""
    level = ndimage.uniform_filter(_power(history), _SMOOTHING)
    quiet = level <= np.quantile(level, _QUIET, axis=1, keepdims=True)
    chosen = history * (quiet / np.sqrt(quiet.sum(1, keepdims=True)))[..., None].astype(
        np.float32
    )
    stacked = np.concatenate([chosen.real, chosen.imag], axis=1)
    cross = ndimage.uniform_filter1d((stacked.mT @ stacked).astype(float), 3, axis=0)
    rank = cross.shape[1]
    share = _LOADING + _LOADING_FOR_FEW * rank / quiet.sum(1)
    loading = share * np.trace(cross, axis1=1, axis2=2) / rank + 1e-30
    return cross + loading[:, None, None] * np.eye(rank)


def _leading_bins(power: Array, level: Array) -> Array:
    """Return each window's bin with the highest peak of new power."""
    new = np.maximum(power - _STANDS_OUT * level, 0) + _TIE_BREAK * power
    merit = new * np.sqrt(FREQS)[:, None]  # or the 1/f slope would favour the slowest
    merit[(FREQS < _LOWEST) | (FREQS[-1] <= FREQS)] = 0
    merit[new < ndimage.maximum_filter1d(new, 3, axis=0)] *= (
        1e-3  # no peak, a last resort
    )
    return merit.argmax(0).clip(1, len(FREQS) - 2)


def _first_component(coefficients: Array, bins: Array) -> tuple[Array, Array]:
    """Return each window's leading real direction in its ``bins``, and all the powers."""
    chosen = coefficients[bins, np.arange(len(bins))[:, None]]
    _, values, axes = np.linalg.svd(np.hstack([chosen.real, chosen.imag]), False)
    return axes[:, 0], values.astype(float) ** 2


def _rhythmicity(excess: Array, frequency: Array) -> Array:
    """Return the share of (n_windows, n_freqs) power at the frequency and its harmonics."""
    distance = np.abs(FREQS[:, None, None] - np.outer(frequency, _HARMONICS)).min(2).T
    return (excess * (distance <= _TUNING)).sum(1) / excess.sum(1)


def leading_rhythms(block: Spectra, baseline: list[Spectra], cap: CapModel) -> Table:
    """Return the strongest new rhythm of each window, as `WINDOW_COLUMNS`."""
    topographies = cap.topographies(block.reference)
    # The eyes would win every window that holds a blink.
    brain, eyes = topographies.brain, orth(topographies.eyes[:2].T)
    without_eyes = orth(brain.T - eyes @ (brain @ eyes).T, 0.5).astype(np.float32)
    size = np.abs(block.coefficients).mean() + 1e-30
    projection = without_eyes / size
    now = block.coefficients @ projection
    history = np.concatenate([b.coefficients[:, ::2] @ projection for b in baseline], 1)
    background = _background(history)
    level = np.trace(background, axis1=1, axis2=2)[:, None]

    best = _leading_bins(_power(now), level)
    rows, bins = np.arange(len(best)), best[:, None] + [-1, 0, 1]
    direction, _ = _first_component(now, bins)
    spectrum = np.abs(np.einsum("ftk,tk->tf", now, direction)) ** 2
    usual = np.einsum("tk,fkt->tf", direction, background @ direction.T)
    peak = spectrum[rows[:, None], bins] + 1e-30
    frequency = (peak * FREQS[bins]).sum(1) / peak.sum(1)

    # Novelty is the geometric mean of P uᵀC⁻¹u and P / uᵀCu, for the power P along u.
    whitened = np.linalg.solve(background[best], direction[..., None])[..., 0]
    power, precision = peak[:, 1], (whitened * direction).sum(1)
    novelty = power * np.sqrt(precision / usual[rows, best])

    fields, powers = _first_component(block.coefficients / size, bins)
    maps = fields * size * np.sqrt(powers[:, :1] / _HANN_BANDWIDTH)
    fits, good = topographies.scanner.fit(maps), block.reference.good
    table = {
        "onsets": block.onsets,
        "frequency": frequency,
        "novelty": novelty,
        "prominence": peak.sum(1) / level.sum(),
        "rhythmicity": _rhythmicity(np.maximum(spectrum - usual, 0) + 1e-30, frequency),
        "dominance": powers[:, 0] / (powers.sum(1) + 1e-30),
        "ocular": ((unit(fields) @ eyes) ** 2).sum(1),
        "maps": maps,
        "residual": fits.residual,
        "place": cap.scalp.relative(fits.pos),
        "good": np.broadcast_to(good, (len(maps), len(good))),
    }
    return take(table, np.isfinite(fits.residual))
