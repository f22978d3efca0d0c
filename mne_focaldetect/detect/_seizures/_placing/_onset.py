"""Where a seizure begins: its cleanest early rhythm, scanned over the cortex.

The first seconds that stand out are often muscle and movement. So the time-frequency bins
are chosen by how far they stand above their own spectrum, wherever in the first 50 s.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.linalg import null_space

from ...._utils import Array
from ....head import LOBES
from ....localize import Location
from ....recording import Reference
from ..._core import CapModel, Table
from ..._runs import describe_field, smooth_patterns
from .._finding._spectra import FREQS, WINDOW, Spectra

FINE_STEP = 0.5  # s between the windows
EARLY = 50.0  # s after the onset that are searched
BEFORE = 100.0  # s before it, which show the person's usual rhythms

_FLANKS = 13  # bins in the spectrum's running median
_AVERAGED = 5  # windows in a mean
_N_BINS = 40  # that are chosen, at most
_BINS_PER_WINDOW = 1.5  # at most, or a short seizure's would be mostly background
_ONE_ELECTRODE = 0.4  # the share of a bin's power from which it may be a lead's
_LEAD_WEIGHT = 4.0  # the merit that each further share costs
_DB_PER_ODDS = 4.5  # of asymmetry, which make that side e times as likely
_MOST_ASYMMETRY = 9.0  # dB; more says no more, since one loose lead can give any
_TEMPORAL_ODDS = 1.5  # over each other lobe; most focal seizures are temporal
_N_MAPS = 2  # a rhythm's field turns in each cycle, as it travels over the cortex
_FEWEST_BEFORE = 20  # windows that show the person's usual rhythms


class Preference(NamedTuple):
    """The band in which a rhythm is sought (Hz), and the merit that each second costs."""

    low: float
    high: float
    lateness: float


FIRST_RHYTHM = Preference(2.5, 24.0, lateness=0.03)
# A rhythm that shows a side only after some seconds still tells it, and muscle is faster.
LATER_RHYTHM = Preference(2.5, 10.0, lateness=0.0)


class Rhythm(NamedTuple):
    """The bins that were chosen, and the field that they share.

    Attributes
    ----------
    times, freqs, merits : array, shape (n_bins,)
        Their middles (s), frequencies (Hz), and log heights over their flanks.
    maps : array, shape (2, n_electrodes)
        The leading fields (V), without what a blink could explain.
    dominance : float
        The share of the energy that the first holds.
    """

    times: Array
    freqs: Array
    merits: Array
    maps: Array
    dominance: float
    reference: Reference


def without_blinks(cap: CapModel, reference: Reference) -> Array:
    """Return orthonormal rows for what the channels determine, less a blink's map."""
    blink = cap.topographies(reference).eyes[:1] @ reference.basis.T
    return null_space(blink).T @ reference.basis


def _height(power: Array) -> Array:
    """Return the log of each bin of (n_windows, n_freqs) over the running median."""
    power = power + 1e-30 * power.max() + 1e-300
    return np.log(power / ndimage.median_filter(power, (1, _FLANKS)))


def _merits(during: Array, before: Array, patterns: Array) -> Array:
    """Judge each bin of coefficients (n_windows, n_freqs, n_electrodes) as ictal rhythm."""

    def smoothed(power: Array) -> Array:
        return np.maximum(
            ndimage.uniform_filter1d(power.astype(float), _AVERAGED, 0), 0
        )

    merits = _height(smoothed((np.abs(during @ patterns) ** 2).sum(2)))
    if len(before) >= _FEWEST_BEFORE:  # the person's alpha rhythm is no seizure's
        usual = (np.abs(before @ patterns) ** 2).sum(2).mean(0, keepdims=True)
        merits -= np.maximum(_height(usual), 0)
    electrodes = smoothed(np.abs(during) ** 2)
    share = electrodes.max(2) / (electrodes.sum(2) + 1e-300)
    merits -= _LEAD_WEIGHT * np.maximum(share - _ONE_ELECTRODE, 0)
    return merits


def find_rhythm(
    blocks: list[Spectra],
    cap: CapModel,
    start: float,
    stop: float,
    onset: float,
    preference: Preference = FIRST_RHYTHM,
) -> Rhythm | None:
    """Return the cleanest rhythm between two times (s); None if no EEG is usable there."""
    margin = min(WINDOW, stop - start) / 2 - FINE_STEP / 2

    def inside(block: Spectra) -> Array:
        return (block.times >= start + margin) & (block.times <= stop - margin)

    if not (used := [block for block in blocks if inside(block).any()]):
        return None
    reference = cap.layout.reference(np.all([b.reference.good for b in used], axis=0))
    if not reference.sufficient:  # each block lacks other channels
        used = [max(used, key=lambda block: inside(block).sum())]
        reference = used[0].reference
    times = np.concatenate([block.times[inside(block)] for block in used])
    during = np.concatenate([block.coefficients[inside(block)] for block in used])
    during = during @ (reference.basis.T @ reference.basis)
    earlier = (onset - BEFORE, onset - WINDOW)
    before = np.concatenate(
        [
            b.coefficients[(b.times > earlier[0]) & (b.times < earlier[1])]
            for b in blocks
        ]
    )
    merits = _merits(during, before, smooth_patterns(cap.topographies(reference)))
    merits[:, (preference.low > FREQS) | (preference.high < FREQS)] = -np.inf
    costs = preference.lateness * (times - start)[:, None]
    order = np.argsort(costs - merits, axis=None)
    n_bins = int(np.clip(_BINS_PER_WINDOW * len(times), _N_MAPS, _N_BINS))
    rows, bins = np.unravel_index(order[:n_bins], merits.shape)

    basis = without_blinks(cap, reference)
    coefficients = during @ basis.T
    # Each counts by its share of the power around it, so that no loud one rules.
    around = ndimage.uniform_filter1d((np.abs(coefficients) ** 2).sum(2), 5, axis=1)
    sizes = np.sqrt(np.maximum(around[rows, bins], 1e-300))
    chosen = coefficients[rows, bins] * (np.median(sizes) / sizes)[:, None]
    _, values, axes = np.linalg.svd(np.vstack([chosen.real, chosen.imag]), False)
    maps = (axes * values[:, None])[:_N_MAPS] @ basis / np.sqrt(n_bins)
    dominance = values[0] ** 2 / np.sum(values**2)
    return Rhythm(
        times[rows], FREQS[bins], merits[rows, bins], maps, dominance, reference
    )


def locate_rhythm(maps: Array, cap: CapModel, reference: Reference) -> Location:
    """Return where the `Rhythm.maps` of some channels come from.

    A basal temporal source is positive at the vertex, and one dipole explains that nearly as
    well from the midline. So the side that is larger in bipolar channels, which is what a
    reader goes by, counts as well.
    """
    asymmetry = describe_field(maps.T, cap.topographies(reference)).asymmetry
    lean = np.clip(asymmetry, -_MOST_ASYMMETRY, _MOST_ASYMMETRY) / _DB_PER_ODDS
    lobes = np.where(np.equal(LOBES, "temporal"), _TEMPORAL_ODDS, 1)
    prior = np.outer(np.exp([-lean / 2, lean / 2]), lobes)
    basis = without_blinks(cap, reference)
    return cap.cortex.locate(maps.astype(float), basis, prior=prior)


def rhythm_maps(seizure: Table, cap: CapModel) -> tuple[Array, Reference]:
    """Return the fields (n_maps, n_electrodes) that place one seizure, and their channels."""
    maps = [seizure[name] for name in ("maps", "second_map") if name in seizure]
    return np.vstack(maps), cap.layout.reference(seizure["good"][0])
