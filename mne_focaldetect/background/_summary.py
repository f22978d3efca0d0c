"""From the epochs' measures to the few things that can be said of the background."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from .._utils import Array
from ..detect._core import Table
from ..head import LOBES, SIDES
from ._spectra import POSTERIOR_FREQS, WINDOW

SHORTEST_BACKGROUND = 20.0  # s of EEG, under which nothing is said
_SLOWING = 4.5  # dB of delta between the sides; healthy people's stay under 4
_ATTENUATION = (
    5.0  # dB, a little over half the voltage; healthy people's stay under 3.5
)
_LOW_FLOOR = 3.0  # dB of it that must remain between transients
_SHARED = 2.0  # dB in the quiet moments too, from which a side is simply the larger
_SURE_OF_SIDE = 0.7  # the source's probability on the side that is slow
_RHYTHMS = (4.0, 13.5)  # Hz, from an infant's posterior rhythm to the fastest alpha
_CLEAR_PEAK = 3.0  # dB, or twice the power, above the spectrum on both sides of it
_LOUD = 6.0  # dB over the usual epoch, from which one is an artefact's
_MORE_CENTRAL = 1.0  # dB, from which a peak is a spindle's or the mu rhythm's


@dataclass(frozen=True, eq=False)
class Background:
    """What is clear in the EEG between the seizures. It is no verdict of normal or abnormal.

    Attributes
    ----------
    posterior_frequency : float
        The occipital peak outside sleep (Hz); NaN if there is no clear one.
    slowing : str | None
        Where there is more delta than on the other side for most of the time: a side and a
        lobe, or a side and ``"hemisphere"``.
    attenuation : str | None
        ``"left hemisphere"`` or ``"right hemisphere"``, if its voltage is clearly the lower.
    suppression : float
        The share of the time under 10 µV in all the chains; NaN if the unit is in doubt.
    delta_asymmetry, fast_asymmetry : float
        The median power on the right over that on the left, at 1–4 and at 6–20 Hz (dB). They
        are NaN if the sides could not be compared.
    """

    posterior_frequency: float
    slowing: str | None
    attenuation: str | None
    suppression: float
    delta_asymmetry: float
    fast_asymmetry: float


def _measured(epochs: Table, name: str, among: Array | bool) -> Array:
    """Mark those ``among`` the epochs that have a column; none if too few to judge by."""
    column = epochs[name]
    known = among & np.isfinite(column if column.ndim == 1 else column[:, 0])
    return known & (epochs["usable"][known].sum() >= SHORTEST_BACKGROUND)


def _asymmetries(epochs: Table, among: Array | bool) -> Array:
    """Return the medians of the delta, the fast and the floor's asymmetry (dB)."""
    rows = _measured(epochs, "delta_asymmetry", among)
    if not rows.any():
        return np.full(3, np.nan)
    bands = ("delta", "fast", "floor")
    return np.median([epochs[f"{band}_asymmetry"][rows] for band in bands], axis=1)


def _larger_side(asymmetry: float) -> str:
    return SIDES[int(asymmetry > 0)]


def _is_scaled(fast: float, floor: float) -> bool:
    """Tell a side that is larger throughout from one that has discharges."""
    return bool(np.sign(fast) * floor >= _SHARED and abs(fast) >= _SHARED)


def slow_side(epochs: Table, among: Array | bool = True) -> str | None:
    """Return the side with clearly more delta ``among`` the epochs, if there is one."""
    delta, fast, floor = _asymmetries(epochs, among)
    excess = abs(delta)
    if _is_scaled(fast, floor) and fast * delta > 0:
        excess -= abs(
            fast
        )  # beside an attenuated side, the healthy one has more of all
    return _larger_side(delta) if excess >= _SLOWING else None


def _name_slowing(side: str | None, chances: Array) -> str | None:
    if side is None:
        return None
    own = chances.reshape(len(SIDES), len(LOBES))[SIDES.index(side)]
    if own.sum() <= _SURE_OF_SIDE * chances.sum():
        return f"{side} hemisphere"
    return f"{side} {LOBES[own.argmax()]}"


def mean_spectrum(decibels: Array) -> Array:
    """Average the power of (n_epochs, n_freqs), less the epochs that are far the loudest."""
    levels = decibels.mean(1, dtype=np.float32)
    if np.isnan(levels).all():
        return np.full(decibels.shape[1], np.nan)
    usual = levels <= np.nanmedian(levels) + _LOUD
    power = [np.mean(10 ** (x[usual].astype(float) / 10)) for x in decibels.T]
    return 10 * np.log10(power)


def posterior_frequency(epochs: Table, among: Array) -> float:
    """Return the clearest peak that is largest at the back of the head (Hz), or NaN."""
    rows = _measured(epochs, "posterior_spectrum", among)
    back = mean_spectrum(epochs["posterior_spectrum"][rows])
    middle = mean_spectrum(epochs["central_spectrum"][rows])
    peaks, about = find_peaks(np.nan_to_num(back), prominence=_CLEAR_PEAK)
    freqs = POSTERIOR_FREQS[peaks]
    fitting = (freqs >= _RHYTHMS[0]) & (freqs <= _RHYTHMS[1])
    fitting &= ~(middle[peaks] > back[peaks] + _MORE_CENTRAL)
    if not fitting.any():
        return np.nan
    peak = peaks[fitting][about["prominences"][fitting].argmax()]
    below, top, above = back[peak - 1 : peak + 2]
    shift = (above - below) / (2 * (2 * top - below - above))  # a parabola's vertex
    return float(POSTERIOR_FREQS[peak] + shift / WINDOW)


def _attenuation(epochs: Table, among: Array) -> str | None:
    _, fast, floor = _asymmetries(epochs, among)
    if abs(fast) >= _ATTENUATION and np.sign(fast) * floor >= _LOW_FLOOR:
        return f"{_larger_side(-fast)} hemisphere"
    return None


def summarize_background(
    epochs: Table, between: Array, awake: Array, calm: Array, slow_chances: Array
) -> Background:
    """Sum up the epochs ``between`` the seizures, which is a mask as the next two are.

    ``slow_chances`` is the sum of what `place_slowing` gave. The posterior rhythm is sought in
    those that may be ``awake``. Attenuation must also show in the ``calm`` ones, since
    abundant discharges make the healthy side seem the smaller.
    """
    delta, fast, _ = _asymmetries(epochs, between)
    attenuation = _attenuation(epochs, between)
    suppression, known = np.nan, _measured(epochs, "suppression", between)
    if known.any():
        weights = epochs["usable"][known]
        suppression = np.average(epochs["suppression"][known], weights=weights)
    return Background(
        posterior_frequency(epochs, awake),
        _name_slowing(slow_side(epochs, between), slow_chances),
        attenuation if attenuation == _attenuation(epochs, between & calm) else None,
        float(suppression),
        float(delta),
        float(fast),
    )
