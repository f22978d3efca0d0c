"""Where one-sided slowing comes from, by the route of a seizure's rhythm."""

import numpy as np

from .._utils import Array
from ..detect._core import CONTEXT, CapModel, Table, take
from ..detect._seizures._finding._spectra import FREQS, short_spectra
from ..detect._seizures._placing._onset import locate_rhythm, without_blinks
from ..head import SIDES
from ..localize import REGIONS
from ..recording import Band, Recording, within
from ._spectra import DELTA
from ._summary import slow_side

_N_EPOCHS = 6  # that are read again
_TYPICAL = (
    75  # the percentile of the asymmetry to take them at; the highest are artefacts
)
_N_MAPS = 2  # a slow wave's field turns as it travels


def place_slowing(
    epochs: Table, recording: Recording, cap: CapModel, band: Band
) -> Array:
    """Return the chances of `REGIONS`, times the epochs' usable time; 0 without slowing."""
    if (side := slow_side(epochs)) is None:
        return np.zeros(len(REGIONS))
    excess = epochs["delta_asymmetry"] * (1 if side == SIDES[1] else -1)
    distance = np.abs(excess - np.nanpercentile(excess, _TYPICAL))
    chosen = take(epochs, np.argsort(distance)[:_N_EPOCHS])
    spans = np.column_stack([chosen["onset"], chosen["onset"] + chosen["duration"]])
    blocks = list(
        recording.map(
            short_spectra, band, context=CONTEXT, anchored=True, between=spans
        )
    )
    reference = cap.layout.reference(np.all([b.reference.good for b in blocks], axis=0))
    if not reference.sufficient:
        return np.zeros(len(REGIONS))
    basis = without_blinks(cap, reference)
    waves = np.concatenate([b.coefficients[within(b.times, spans)] for b in blocks])
    waves = waves[:, DELTA[1] > FREQS] @ basis.T
    waves /= np.linalg.norm(waves, axis=(1, 2), keepdims=True)  # no loud window rules
    waves = waves.reshape(-1, len(basis))
    _, values, axes = np.linalg.svd(np.vstack([waves.real, waves.imag]), False)
    maps = (axes * values[:, None])[:_N_MAPS] @ basis
    return locate_rhythm(maps, cap, reference).names.chances[0] * epochs["usable"].sum()
