"""Short spectra of the EEG, and their power from each part of the brain."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from ...._numeric import unit
from ...._utils import Array
from ....recording import Block, Reference
from ..._core import SFREQ, Topographies
from ..._runs import eye_patterns, smooth_patterns

WINDOW: float = 2.0  # s
STEP: float = 1.0  # s
FREQS = np.arange(1.0, 30.1, 1 / WINDOW)  # Hz

# Places on the right, as directions from the head's centre. The left has their images.
_PLACES = unit(
    np.array(
        [
            *([0.4, 1, 0.2], [1, 0.55, -0.15], [1, -0.05, -0.1], [1, -0.75, 0]),
            *([0.4, -1, 0.15], [0.7, 0.6, 0.7], [0.8, -0.15, 0.8], [0.45, -0.7, 0.8]),
            [0.2, 0.15, 1],
        ]
    )
)
_DEPTH = 0.65  # head radii from the centre
_MIRROR = np.array([-1, 1, 1])
# A probe is the field of one dipole: at each place, one radial and two tangential.
PROBE_PLACES = np.repeat(np.vstack([_PLACES, _PLACES * _MIRROR]), 3, axis=0)
OPPOSITE_PROBE = np.roll(np.arange(len(PROBE_PLACES)), len(PROBE_PLACES) // 2)

# What is known of each frequency besides the probes' power
TOTAL = 0  # the power of all electrodes
STRONGEST_ELECTRODE = 1  # which tells a loose lead
EYES = 2  # along the eyes' patterns
SMOOTH = 3  # along the brain's


@dataclass(frozen=True, eq=False)
class Spectra:
    """The Fourier coefficients (n_windows, n_freqs, n_electrodes) of one block (V)."""

    times: Array  # s, of the windows' middles
    coefficients: Array
    reference: Reference


@dataclass(frozen=True, eq=False)
class Powers:
    """The power (µV²) at each time and frequency, along the probes and in other parts."""

    times: Array
    probes: Array  # (n_windows, n_freqs, n_probes)
    parts: Array  # (n_windows, n_freqs, 4)

    def __getitem__(self, rows: Array | slice) -> "Powers":
        return Powers(self.times[rows], self.probes[rows], self.parts[rows])

    def __add__(self, later: "Powers") -> "Powers":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Powers(*map(np.concatenate, pairs))


NO_POWERS = Powers(
    np.empty(0),
    np.empty((0, len(FREQS), len(PROBE_PLACES)), np.float32),
    np.empty((0, len(FREQS), 4), np.float32),
)


@lru_cache(maxsize=4)
def _taper(length: int, n_electrodes: int) -> Array:
    """Return a column for each electrode, scaled so that a sine gives its amplitude."""
    taper = np.hanning(length + 2)[1:-1, None]
    return np.tile(2 * taper / taper.sum(), n_electrodes).astype(np.float32)


def short_spectra(block: Block, step: float = STEP) -> Spectra:
    """Transform the usable windows that begin in the block's core.

    They begin every ``step`` (s), counted as the blocks are.
    """
    length, hop = round(WINDOW * SFREQ), round(step * SFREQ)
    starts = np.arange(*block.core)
    starts = starts[(starts + block.start + block.skipped) % hop == 0]
    starts = starts[block.inside(after=length - 1)[starts]]
    # With the electrodes last, the transform takes several at once and nothing is turned.
    samples = np.ascontiguousarray(block.data.T, np.float32)
    windows = samples.take(starts[:, None] + np.arange(length), axis=0)
    windows *= _taper(length, samples.shape[1])
    first = round(FREQS[0] * WINDOW)
    coefficients = fft.rfft(windows, axis=1)[:, first : first + len(FREQS)]
    return Spectra(
        block.times(starts + length / 2), coefficients.copy(), block.reference
    )


@lru_cache(maxsize=16)
def _filters(topographies: Topographies) -> tuple[Array, Array, Array]:
    """Return the probes as columns, and the eyes and the smooth patterns as rows."""
    places = PROBE_PLACES[::3]
    around = unit(np.cross([0, 0, 1], places))
    moments = np.stack([places, around, np.cross(places, around)], axis=-1)
    scalp = topographies.scalp
    gain = topographies.scanner.lead_field.gain(
        scalp.center + _DEPTH * scalp.radius * places
    )
    fields = (gain @ moments).mT.reshape(len(PROBE_PLACES), -1)
    smooth = smooth_patterns(topographies)
    probes = unit(fields @ smooth) @ smooth.T  # the eyes would win wherever they move
    return (
        probes.T.astype(np.float32),
        eye_patterns(topographies).T.astype(np.float32),
        smooth.T.astype(np.float32),
    )


def _add_squares(real: Array, imaginary: Array) -> Array:
    """Return the power, in the place of its real part."""
    real *= real
    imaginary *= imaginary
    real += imaginary
    return real


def measure_powers(spectra: Spectra, topographies: Topographies) -> Powers:
    """Return the powers in one block's spectra."""
    shape, coefficients = spectra.coefficients.shape, 1e6 * spectra.coefficients
    real, imaginary = (
        np.ascontiguousarray(part).reshape(-1, shape[2])
        for part in (coefficients.real, coefficients.imag)
    )
    columns, *patterns = _filters(topographies)
    probes = _add_squares(real @ columns, imaginary @ columns)
    # NumPy sums a few long rows far sooner than many short ones.
    eyes, smooth = (
        _add_squares(rows @ real.T, rows @ imaginary.T) for rows in patterns
    )
    electrodes = _add_squares(real, imaginary).T.copy()
    parts = [electrodes.sum(0), electrodes.max(0), eyes.sum(0), smooth.sum(0)]
    return Powers(
        spectra.times,
        probes.reshape(*shape[:2], len(PROBE_PLACES)),
        np.stack(parts, -1).reshape(*shape[:2], len(parts)),
    )
