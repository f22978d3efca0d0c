"""What each epoch shows of the background: spectra on each side, and suppression."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from .._drawing import ten_twenty
from .._utils import Array
from ..detect._core import SFREQ, CapModel, Column, Columns, Table
from ..recording import Block, Reference

WINDOW = 2.0  # s in one spectrum
SIDE_FREQS = np.arange(1.0, 25.0)  # Hz, the lower edges of bins 1 Hz wide
POSTERIOR_FREQS = np.arange(2.0, 16.5, 1 / WINDOW)  # Hz
DELTA = (1.0, 4.0)  # Hz; the blocks hold nothing slower
FAST = (6.0, 20.0)  # Hz: the waking rhythms and spindles, below most of the muscle
SUPPRESSED = 10e-6  # V from peak to peak, by the ACNS's terminology
_SHORTEST_SUPPRESSION = 0.5  # s
_BETWEEN_TRANSIENTS = 0.25  # s, which fit between periodic discharges
_ONE_PAIR = 12.0  # dB at most, or one loose electrode would outweigh its whole side
_FEWEST_PAIRS = 3  # derivations on each side, so that no one electrode is a side
_UNEQUAL = 1.3  # the ratio of two derivations' lengths at which they are no pair
_SILENCE = 1e-30  # V²/Hz, so that a flat derivation has a logarithm
_CHAINS = (
    (("Fp1", "Fp2"), ("F7", "F8"), ("T7", "T8"), ("P7", "P8"), ("O1", "O2")),
    (("Fp1", "Fp2"), ("F3", "F4"), ("C3", "C4"), ("P3", "P4"), ("O1", "O2")),
)
_POSTERIOR = (("O1", "O2"), ("P7", "P8", "P3", "P4"))  # the second, without the first
_CENTRAL = (("F3", "F4", "C3", "C4"), ("Fz", "Cz", "F7", "F8"))
_LENGTH = round(WINDOW * SFREQ)
_TAPER = tukey(_LENGTH, sym=False)  # flatter than Hann's, as windows do not overlap
_TAPER = (_TAPER * np.sqrt(2 / (SFREQ * np.sum(_TAPER**2)))).astype(np.float32)


def _spectrum_column(text: str, freqs: Array) -> Column:
    return Column(text, "dB re 1 µV²/Hz", (len(freqs),), np.float16)


BACKGROUND_COLUMNS: Columns = {
    "left_spectrum": _spectrum_column("Power in the left chains.", SIDE_FREQS),
    "right_spectrum": _spectrum_column("Power in the right chains.", SIDE_FREQS),
    "posterior_spectrum": _spectrum_column("Occipital power.", POSTERIOR_FREQS),
    "central_spectrum": _spectrum_column("Frontocentral power.", POSTERIOR_FREQS),
    "delta_asymmetry": Column("Right over left, at 1–4 Hz.", "dB", (), np.float32),
    "fast_asymmetry": Column("Right over left, at 6–20 Hz.", "dB", (), np.float32),
    "floor_asymmetry": Column("The same between transients.", "dB", (), np.float32),
    "suppression": Column("Share of the time under 10 µV.", None, (), np.float32),
}


class _Derivations(NamedTuple):
    """Weights on the electrodes, and the rows of each part of the head among them."""

    weights: Array
    chains: slice  # the left ones, and then their mirror images
    posterior: slice
    central: slice


def is_measured(weights: Array, reference: Reference) -> bool:
    """Tell whether the working channels determine a difference of electrodes."""
    return bool(
        np.allclose(weights @ reference.basis.T @ reference.basis, weights, 0, 1e-3)
    )


def _mirrored_pairs(
    cap: CapModel, reference: Reference, places: dict[str, int]
) -> Array:
    """Return the double banana (2, n_pairs, n_electrodes), as far as both sides have it."""
    eye, pairs = np.eye(len(cap.layout.electrodes)), []
    for chain in _CHAINS:
        rungs = [
            [places[name] for name in names]
            for names in chain
            if all(name in places for name in names)
        ]
        for front, back in pairwise(rungs):
            pair = eye[front] - eye[back]
            lengths = np.linalg.norm(pair @ cap.layout.pos, axis=1)
            if (
                is_measured(pair, reference)
                and lengths.max() < _UNEQUAL * lengths.min()
            ):
                pairs.append(pair)
    if len(pairs) < _FEWEST_PAIRS:
        return np.empty((2, 0, len(eye)))
    return np.stack(pairs, axis=1)


@lru_cache(maxsize=8)
def _derivations(cap: CapModel, reference: Reference) -> _Derivations:
    places = ten_twenty(cap.layout.electrodes, cap.scalp.directions)
    places = {name: row for name, row in places.items() if reference.present[row]}
    eye = np.eye(len(reference.present))
    parts = [np.vstack(list(_mirrored_pairs(cap, reference, places)))]
    for choices in (_POSTERIOR, _CENTRAL):
        rows = [[places[name] for name in names if name in places] for names in choices]
        parts.append(eye[rows[0] or rows[1]])
    edges = np.cumsum([0, *map(len, parts)])
    return _Derivations(
        np.vstack(parts).astype(np.float32), *(slice(*ends) for ends in pairwise(edges))
    )


def _window_starts(block: Block, epochs: Array) -> Array:
    """Return the first samples of windows that tile the usable EEG of some epochs."""
    runs = block.runs.clip(epochs[0, 0], epochs[-1, 1])
    return np.concatenate([np.arange(a, b - _LENGTH + 1, _LENGTH) for a, b in runs])


def _decibels(power: Array) -> Array:
    return 10 * np.log10(1e12 * (power + _SILENCE))


def _bins(low: float, high: float) -> slice:
    return slice(round(low * WINDOW), round(high * WINDOW))


def _cut(traces: Array, starts: Array) -> Array:
    return np.stack([traces[:, start : start + _LENGTH] for start in starts], axis=1)


def _power(windows: Array) -> Array:
    coefficients = fft.rfft(windows * _TAPER, overwrite_x=True)
    return np.abs(coefficients[..., _bins(0, SIDE_FREQS[-1] + 1)]) ** 2


def _pieces(windows: Array, seconds: float) -> Array:
    return windows.reshape(*windows.shape[:2], -1, round(seconds * SFREQ))


def _suppressed(windows: Array) -> Array:
    """Return the share of each of (n_derivations, n_windows, n_times) in which all are flat."""
    pieces = _pieces(windows, _SHORTEST_SUPPRESSION)
    quiet = np.ones(pieces.shape[1:3], bool)
    for derivation in pieces[::-1]:  # from the back, where one settles most waking EEG
        quiet[quiet] = np.ptp(derivation[quiet], axis=1) < SUPPRESSED
        if not quiet.any():
            break
    return quiet.mean(1)


def _floor(windows: Array) -> Array:
    """Return each side's power of the slope, in the quietest piece of each window."""
    pieces = _pieces(windows, _BETWEEN_TRANSIENTS)
    slopes = pieces[..., 1:] - pieces[..., :-1]
    power = np.einsum("dwpt,dwpt->dwp", slopes, slopes)
    return power.reshape(2, -1, *power.shape[1:]).mean(1).min(2)


def _asymmetry(power: Array) -> Array:
    """Return right over left (dB) for each window, from the left rows and then the right."""
    left, right = _decibels(power).reshape(2, -1, power.shape[1])
    return (right - left).clip(-_ONE_PAIR, _ONE_PAIR).mean(0)


def _measure_sides(windows: Array, power: Array, mean: Array) -> Table:
    """Return the chains' columns. ``mean`` (n_epochs, n_windows) averages the windows."""
    sides = mean @ power.reshape(2, -1, *power.shape[1:]).mean(1)
    sides = sides[..., _bins(SIDE_FREQS[0], SIDE_FREQS[-1] + 1)]
    left, right = _decibels((sides[..., ::2] + sides[..., 1::2]) / 2)
    return {
        "left_spectrum": left,
        "right_spectrum": right,
        "delta_asymmetry": mean @ _asymmetry(power[..., _bins(*DELTA)].sum(2)),
        "fast_asymmetry": mean @ _asymmetry(power[..., _bins(*FAST)].sum(2)),
        "floor_asymmetry": mean @ _asymmetry(_floor(windows)),
        "suppression": mean @ _suppressed(windows),
    }


def unmeasured(n_epochs: int) -> Table:
    """Return `BACKGROUND_COLUMNS` that are all NaN."""
    return {
        name: np.full((n_epochs, *map(int, column.shape)), np.nan, column.dtype)
        for name, column in BACKGROUND_COLUMNS.items()
    }


def measure_background(block: Block, epochs: Array, cap: CapModel) -> Table:
    """Return `BACKGROUND_COLUMNS` for (start, stop) samples; NaN where they cannot be known."""
    table = unmeasured(len(epochs))
    starts, parts = _window_starts(block, epochs), _derivations(cap, block.reference)
    if not len(starts):
        return table
    traces = parts.weights @ block.data.astype(np.float32)
    windows = _cut(traces, starts)
    power = _power(windows)
    # A broad peak's top needs all the EEG, so these rows get the windows between too.
    between = starts + _LENGTH // 2 * (np.diff(starts, append=0) == _LENGTH)
    power[parts.posterior] += _power(_cut(traces[parts.posterior], between))
    power[parts.posterior] /= 2
    middles = starts + _LENGTH // 2
    members = (middles >= epochs[:, :1]) & (middles < epochs[:, 1:])
    rows = members.any(1)
    mean = members[rows] / members[rows].sum(1, keepdims=True)

    bins = _bins(POSTERIOR_FREQS[0], POSTERIOR_FREQS[-1] + 1 / WINDOW)
    for name, part in (("posterior", parts.posterior), ("central", parts.central)):
        if len(own := power[part, :, bins]):
            table[f"{name}_spectrum"][rows] = _decibels(mean @ own.mean(0))
    if len(windows[parts.chains]):
        sides = _measure_sides(windows[parts.chains], power[parts.chains], mean)
        for name, values in sides.items():
            table[name][rows] = values
    return table
