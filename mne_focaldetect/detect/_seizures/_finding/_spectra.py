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


def short_spectra(block: Block, step: float = STEP) -> Spectra:
    """Transform the usable windows that begin in the block's core.

    They begin every ``step`` (s), counted as the blocks are.
    """
    length, hop = round(WINDOW * SFREQ), round(step * SFREQ)
    starts = np.arange(*block.core)
    starts = starts[(starts + block.start + block.skipped) % hop == 0]
    starts = starts[block.inside(after=length - 1)[starts]]
    taper = np.hanning(length + 2)[1:-1].astype(np.float32)
    windows = block.data.astype(np.float32)[:, starts[:, None] + np.arange(length)]
    bins = np.rint(FREQS * WINDOW).astype(int)
    coefficients = fft.rfft(windows * (2 * taper / taper.sum()))[..., bins]
    return Spectra(
        block.times(starts + length / 2),
        np.ascontiguousarray(coefficients.transpose(1, 2, 0)),
        block.reference,
    )


@lru_cache(maxsize=16)
def _filters(topographies: Topographies) -> list[Array]:
    """Return the probes, the eyes and the smooth patterns, each as columns."""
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
    return [
        x.astype(np.float32) for x in (probes.T, eye_patterns(topographies), smooth)
    ]


def measure_powers(spectra: Spectra, topographies: Topographies) -> Powers:
    """Return the powers in one block's spectra."""
    shape, coefficients = spectra.coefficients.shape, 1e6 * spectra.coefficients
    real, imaginary = (
        np.ascontiguousarray(part).reshape(-1, shape[2])
        for part in (coefficients.real, coefficients.imag)
    )
    electrodes = real**2 + imaginary**2
    probes, eyes, smooth = (
        (real @ columns) ** 2 + (imaginary @ columns) ** 2
        for columns in _filters(topographies)
    )
    parts = [electrodes.sum(1), electrodes.max(1), eyes.sum(1), smooth.sum(1)]
    return Powers(
        spectra.times,
        probes.reshape(*shape[:2], len(PROBE_PLACES)),
        np.stack(parts, -1).reshape(*shape[:2], len(parts)),
    )
