"""The pieces that simulated EEG is built from."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from .._utils import Array
from ._person import Person

# Potentials (n_electrodes, n_times) in V, and the times of those samples from the peak
Transient = tuple[Array, Array]


def hump(
    t: Array, rise: float | Array, fall: float | Array, power: float = 2.0
) -> Array:
    """Return a peak of height 1 at t = 0: Gaussian, or pointed for a lower ``power``."""
    return np.exp(-0.5 * np.abs(t / np.where(t < 0, rise, fall)) ** power)


def coloured_noise(
    person: Person, n_rows: int, n_times: int, spectrum: Callable[[Array], Array]
) -> Array:
    """Return rows of Gaussian noise of RMS 1 with an amplitude spectrum."""
    n_fft = fft.next_fast_len(n_times, real=True)
    white = fft.rfft(person.rng.standard_normal((n_rows, n_fft)))
    noise = fft.irfft(white * spectrum(fft.rfftfreq(n_fft, 1 / person.sfreq)), n_fft)
    return noise[:, :n_times] / np.sqrt((noise**2).mean(1, keepdims=True))


def to_peak(field: Array) -> Array:
    """Give a field mean 0, and a largest magnitude of 1."""
    field = field - field.mean()
    return field / np.abs(field).max()


def add_at(data: Array, piece: Array, first: int) -> None:
    """Add ``piece`` to ``data`` from sample ``first`` on, as far as it fits."""
    start, stop = max(first, 0), min(first + piece.shape[1], data.shape[1])
    if stop > start:
        data[:, start:stop] += piece[:, start - first : stop - first]
