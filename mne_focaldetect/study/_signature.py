"""A faint copy of a whole recording, which tells whether another holds the same EEG.

It is the field's gradient from left to right and from back to front, at low frequencies.
That hardly changes with the reference, the rate, the unit or a few electrodes more or less.
"""

import numpy as np
from scipy import ndimage

from .._numeric import median
from .._utils import Array, Cache
from ..detect._core import CapModel
from ..recording import Band, Block

_RATE = 16.0  # Hz
_RANGE = 4.0  # median sizes that fit a byte; an artefact beyond that is clipped
_LARGEST = np.iinfo(np.int8).max
_LARGEST_LAG = 1.5  # s, since headers give the start to the second
_STEP = 1 / 64  # s between the samples that are compared
_WINDOW = 10.0  # s that are compared at a time
_SHORTEST = 4.0  # s, under which unrelated EEG can agree by chance
_N_WINDOWS = 12
_SAME = 0.55  # a correlation; unrelated windows reach about 0.3 at their best lag
_MOST = 0.75  # of the windows


class SignatureScan:
    """Gathers the signature, shape (2, n_times), from a recording's blocks."""

    def __init__(self, cap: CapModel, band: Band, duration: float) -> None:
        self._directions, self.band = cap.scalp.directions, band
        self.signature = np.zeros((2, int(duration * _RATE) + 1), np.int8)
        self._weights: Cache[Array] = Cache(8)

    def _gradients(self, basis: Array) -> Array:
        return np.linalg.pinv(basis @ self._directions)[:2] @ basis

    def measure(self, block: Block) -> tuple[Array, Array]:
        """Return the signature's samples in a block's core, and their numbers."""
        weights = self._weights.get(
            block.reference.key, lambda: self._gradients(block.reference.basis)
        )
        smooth = ndimage.gaussian_filter1d(
            weights @ block.data, block.sfreq / _RATE / 2
        )
        first, last = np.ceil(block.times(np.array(block.core)) * _RATE).astype(int)
        numbers = np.arange(first, min(last, self.signature.shape[1]))
        at = (numbers / _RATE - block.times(np.zeros(1))) * block.sfreq
        values = np.array([np.interp(at, np.arange(len(row)), row) for row in smooth])
        size = median(np.abs(smooth), np.tile(block.inside(), (2, 1))) + 1e-30
        return numbers, np.round(_LARGEST * np.clip(values / (_RANGE * size), -1, 1))

    def collect(self, measured: tuple[Array, Array]) -> None:
        """Keep a block's samples."""
        numbers, values = measured
        self.signature[:, numbers] = values


def choose_windows(shared: Array) -> Array:
    """Return (start, end) rows spread over some stretches; none if those are too short."""
    windows = [
        (start, min(start + _WINDOW, end))
        for first, end in shared
        for start in np.arange(first, end - _SHORTEST, _WINDOW)
    ]
    return np.reshape(windows[:: len(windows) // _N_WINDOWS + 1], (-1, 2))


def _read(signature: Array, start: float, n_steps: int) -> Array:
    at = (start + _STEP * np.arange(n_steps)) * _RATE
    first = max(int(at[0]), 0)
    near = signature[:, first : max(int(at[-1]), first) + 2]
    grid = first + np.arange(near.shape[1])
    return np.array([np.interp(at, grid, row, 0, 0) for row in near])


def find_lag(a: Array, b: Array, starts: Array, lengths: Array) -> float | None:
    """Return how much later (s) ``a`` shows what ``b`` does; None if it shows other EEG.

    ``starts`` has a row for each window, with its start in each of the two signatures (s).
    """
    reach, fits = round(_LARGEST_LAG / _STEP), []
    for (in_a, in_b), length in zip(starts, lengths, strict=True):
        n_steps = round(length / _STEP)
        around = _read(a, in_a - _LARGEST_LAG, n_steps + 2 * reach)
        piece = _read(b, in_b, n_steps)
        products = np.sum(
            [np.correlate(*pair) for pair in zip(around, piece, strict=True)], 0
        )
        energy = np.correlate((around**2).sum(0), np.ones(n_steps)) * (piece**2).sum()
        fits.append(np.abs(products) / np.sqrt(energy + 1))  # of either polarity
        if np.sum(np.max(fits, 1) < _SAME) > (1 - _MOST) * len(starts):
            return None
    # Wherever the EEG is the same, it is so at one and the same lag.
    best = int(np.mean(fits, 0).argmax())
    if np.mean(np.array(fits)[:, best] >= _SAME) < _MOST:
        return None
    return (best - reach) * _STEP
