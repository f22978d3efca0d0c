"""From a group's average to its `Focus`: generalised, or placed where it starts."""

from typing import TYPE_CHECKING

import mne
import numpy as np

from ..._utils import Array
from ...head import SIDES
from ...localize import Location, Scanner, SymmetryTest, make_dipole
from ...recording import Layout
from ._averaging import Average
from ._focus import GENERALISED, Focus
from ._rise import HALF_RISE, ONSET, PEAK, rising_phase, steady_map

if TYPE_CHECKING:
    from .._base import Detections

_MOSTLY_WIDESPREAD = 0.5  # of a group's discharges, from which it is generalised
_MOVED = 0.015  # m from the onset to half-rise, under which both are one place
_CLEAR_ONSET = 10.0  # the least energy of the onset's map, over its noise's
_SURE_ONSET = 0.035  # m, the largest radius of its 95 % region
_DIPOLAR = 0.15  # the highest residual of a map that is given a place of its own
_SPREAD = (
    0.025  # m from the source to the peak's, from which the discharges have spread
)


def widespread(found: "Detections") -> Array:
    """Mark the discharges that fill both sides; none, if the method does not tell."""
    return found.table.get("widespread", np.zeros(len(found), bool))


def _kind_of_field(found: "Detections", mean: Average, key_maps: Array) -> str:
    """Call a group ``"focal"``, ``"bilateral"`` or ``"generalised"``."""
    if widespread(found).mean() >= _MOSTLY_WIDESPREAD:
        return GENERALISED
    cap = found.analysis.cap
    test = SymmetryTest(Scanner(cap.sphere, mean.basis), cap.scalp)
    # The peak has the least noise, and half-rise gives the position: both must be focal.
    half_rise, _ = steady_map(key_maps[HALF_RISE], key_maps[PEAK], mean.noise)
    verdicts = map(test.classify, [key_maps[PEAK], half_rise])
    return next((one for one in verdicts if one != "focal"), "focal")


def _starts_elsewhere(
    places: list[Location], onset: Array, noise: Array, residual: float
) -> bool:
    """Tell whether the onset's map is clear, and has a source that half-rise has left."""
    return bool(
        onset @ onset > _CLEAR_ONSET * np.trace(noise)
        and residual < _DIPOLAR
        and places[ONSET].radius < _SURE_ONSET
        and np.linalg.norm(places[ONSET].pos - places[HALF_RISE].pos) > _MOVED
    )


def _region(source: Location, peak: Location) -> str:
    """Name the source's region, but no side that the peak contradicts."""
    (side, lobe), (later_side, _) = source.region.split(), peak.region.split()
    return f"midline {lobe}" if {side, later_side} == set(SIDES) else source.region


def make_focus(
    found: "Detections",
    mean: Average,
    sfreq: float,
    evidence: float,
    generalised: bool = False,
) -> Focus:
    """Localise the average of some discharges, unless they are known to be generalised."""
    cap = found.analysis.cap
    evoked = make_evoked(mean, cap.layout, sfreq)
    at, key_maps = rising_phase(mean.data)
    kind = GENERALISED if generalised else _kind_of_field(found, mean, key_maps)
    if kind != "focal":
        # One dipole may fit a member's peak, but the group knows better.
        table = found.table | {"focal": np.zeros(len(found), bool)}
        return Focus(
            type(found)(table, found.analysis),
            evoked,
            kind,
            pos=np.full(3, np.nan),
            covariance=np.full((3, 3), np.nan),
            dipole=None,
            key_dipoles=None,
            evidence=evidence,
            _average=mean,
        )

    scanner = Scanner(cap.lead_field, mean.basis)
    steadied = (steady_map(m, key_maps[PEAK], mean.noise) for m in key_maps)
    places = [cap.cortex.locate(m[None], mean.basis, noise) for m, noise in steadied]
    key = scanner.fit(key_maps, np.array([place.pos for place in places]), n_steps=0)
    early = _starts_elsewhere(places, key_maps[ONSET], mean.noise, key.residual[ONSET])
    row = ONSET if early else HALF_RISE
    location = places[row].centred_on(key.pos[row])
    travelled = np.linalg.norm(key.pos[PEAK] - location.pos)
    spreads = travelled > _SPREAD and key.residual[PEAK] < _DIPOLAR
    samples = np.arange(int(np.ceil(at[ONSET])), mean.data.shape[1] // 2 + 1)
    return Focus(
        found,
        evoked,
        _region(location, places[PEAK]),
        location.pos,
        location.covariance,
        make_dipole(evoked.times[samples], scanner.fit(mean.data[:, samples].T)),
        make_dipole(evoked.times[0] + at / sfreq, key),
        evidence,
        location,
        mean,
        placed_at="onset" if early else "half-rise",
        spread=places[PEAK].region if spreads else None,
    )


def make_evoked(mean: Average, layout: Layout, sfreq: float) -> mne.Evoked:
    """Return an average under the recording's own channel names."""
    names = layout.electrodes
    if (layout.incidence >= 0).all():  # not bipolar, so the user's own names still hold
        names = [layout.channels[i] for i in layout.incidence.argmax(0)]
    present = np.flatnonzero(mean.present)
    names = [names[i] for i in present]
    info = mne.create_info(names, sfreq, "eeg")
    ch_pos = dict(zip(names, layout.pos[present], strict=True))
    info.set_montage(
        mne.channels.make_dig_montage(ch_pos, coord_frame="head"), verbose="error"
    )
    start = -(mean.data.shape[1] // 2) / sfreq
    evoked = mne.EvokedArray(
        mean.data[present], info, start, "discharge", int(mean.agrees.sum())
    )
    return evoked.set_eeg_reference(projection=True, verbose="error").apply_proj(
        verbose="error"
    )
