"""The leading rhythm of each window, against the minutes around it."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import ndimage
from scipy.linalg import orth

from ..._utils._typing import Array
from ...head import unit
from ...recording import Block, Reference
from .._core._table import Table
from .._core._topographies import Space
from .._discharges._bands import SFREQ

WINDOW, STEP = 2.0, 0.5  # s
FREQS = np.arange(1.0, 26.1, 1 / WINDOW)  # Hz

_LOWEST = 2.0  # Hz; a slower rhythm is delta slowing, or movement
_BLOCKS_BEFORE = 6  # of baseline, besides the block itself and the next
_QUIET = 0.35  # the share of the baseline that is taken as the background
_LOADING = 0.05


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
    level = ndimage.uniform_filter(_power(history), (3, 5))
    quiet = level <= np.quantile(level, _QUIET, axis=1, keepdims=True)
    chosen = history * (quiet / np.sqrt(quiet.sum(1, keepdims=True)))[..., None].astype(
        np.float32
    )
    stacked = np.concatenate([chosen.real, chosen.imag], axis=1)
    cross = ndimage.uniform_filter1d((stacked.mT @ stacked).astype(float), 3, axis=0)
    rank = cross.shape[1]
    share = _LOADING + 0.1 * rank / quiet.sum(1)
    loading = share * np.trace(cross, axis1=1, axis2=2) / rank + 1e-30
    return cross + loading[:, None, None] * np.eye(rank)


def leading_rhythms(block: Spectra, baseline: list[Spectra], space: Space) -> Table:
    """Return the strongest new rhythm of each window.

    ``novelty`` is its power over the background's, in its own direction and band;
    ``rhythmicity`` the share of that direction's new power which it and its harmonics
    hold; ``ocular`` the share of its map that the eyes explain.
    """
    # The eyes would win every window that holds a blink.
    eyes = orth(space.eyes[:2].T)
    seen = orth(space.brain.T - eyes @ (space.brain @ eyes).T, 0.5).astype(np.float32)
    size = np.abs(block.coefficients).mean() + 1e-30
    history = np.concatenate(
        [b.coefficients[:, ::2] @ (seen / size) for b in baseline], 1
    )
    now = block.coefficients @ (seen / size)
    background = _background(history)

    level = np.trace(background, axis1=1, axis2=2)[:, None]
    new = np.maximum(_power(now) - 2 * level, 0) + 0.01 * _power(now)
    weight = np.sqrt(FREQS)[:, None]
    allowed = (FREQS >= _LOWEST)[:, None] & (FREQS[-1] > FREQS)[:, None]
    crest = new >= ndimage.maximum_filter1d(new, 3, axis=0)
    best = (
        (new * weight * allowed * np.where(crest, 1, 1e-3))
        .argmax(0)
        .clip(1, len(FREQS) - 2)
    )
    rows = np.arange(len(best))
    near = best[:, None] + [-1, 0, 1]

    def component(coefficients: Array) -> tuple[Array, Array]:
        three = coefficients[near, rows[:, None]]
        _, values, axes = np.linalg.svd(np.hstack([three.real, three.imag]), False)
        return axes[:, 0], values.astype(float) ** 2

    direction = component(now)[0]
    spectrum = np.abs(np.einsum("ftk,tk->tf", now, direction)) ** 2
    usual = np.einsum("tk,fkt->tf", direction, background @ direction.T)
    peak = spectrum[rows[:, None], near] + 1e-30
    frequency = (peak * FREQS[near]).sum(1) / peak.sum(1)

    whitened = np.linalg.solve(background[best], direction[..., None])[..., 0]
    novelty = peak[:, 1] * (whitened * direction).sum(1)
    excess = np.maximum(spectrum - usual, 0) + 1e-30
    tuned = (
        np.abs(FREQS[:, None, None] - np.outer(frequency, [1, 2, 3])).min(2).T <= 0.75
    )
    maps, powers = component(block.coefficients / size)
    return {
        "onsets": block.onsets,
        "frequency": frequency,
        "novelty": np.sqrt(novelty * peak[:, 1] / usual[rows, best]),
        "prominence": peak.sum(1) / level.sum(),
        "rhythmicity": (excess * tuned).sum(1) / excess.sum(1),
        "dominance": powers[:, 0] / (powers.sum(1) + 1e-30),
        "ocular": ((unit(maps) @ eyes) ** 2).sum(1),
        "maps": maps * size * np.sqrt(powers[:, :1] / 1.5),
    }
