"""Find the inputs that have an electrode's name, but no electrode."""

import numpy as np
from scipy import fft
from scipy.sparse.csgraph import connected_components

from ..._utils import Array
from .._layout import MIN_ELECTRODES, Layout
from ._smoothness import roughening

_BAND = (2.0, 14.0)  # Hz, where muscle hides the least of what neighbours share
_FEWEST_BINS = 48  # in that band, for a probe to count
_FEWEST_IN_ALL = (
    280  # about 24 s; in less, a true electrode often shows no relation either
)
_RELATED = 3.7  # over the root of the bins: five standard deviations of chance
_SMOOTH = 0.7  # the most that `roughening` keeps of a group of scalp channels


def _phase_agreement(slope: Array, rate: float) -> tuple[Array, int]:
    """Return the channels' mean cosine of phase, in which no mains or artefact weighs more."""
    freqs = fft.rfftfreq(slope.shape[1], 1 / rate)
    spectra = fft.rfft(slope)[:, (freqs >= _BAND[0]) & (freqs <= _BAND[1])]
    phases = spectra / np.maximum(np.abs(spectra), np.finfo(np.float32).tiny)
    return (phases @ phases.conj().T).real / phases.shape[1], phases.shape[1]


def _is_scalp(agreement: Array, pos: Array) -> bool:
    centred = np.trace(agreement) - agreement.sum() / len(pos)
    rough = roughening(pos)
    return bool(np.sum(rough @ agreement * rough) < _SMOOTH * centred)


def find_unused(
    probes: list[Array], rate: float, layout: Layout, alive: Array
) -> Array:
    """Mark the ``alive`` channels that share nothing with the scalp in any probe of slopes.

    They are not outvoted, however many they are, and may be loud or faint.
    """
    unused = np.zeros(len(alive), bool)
    long_enough = _FEWEST_BINS * rate / (_BAND[1] - _BAND[0])
    measured = [
        _phase_agreement(probe[alive], rate)
        for probe in probes
        if probe.shape[1] >= long_enough
    ]
    if (n_bins := sum(n for _, n in measured)) < _FEWEST_IN_ALL:
        return unused
    agreement = np.sum([a * n for a, n in measured], axis=0) / n_bins
    # All the probes together show a weak relation, and one alone a brief one.
    measured.append((agreement, n_bins))
    related = np.any([np.abs(a) > _RELATED / np.sqrt(n) for a, n in measured], axis=0)
    if related[np.any(related[related[related.sum(1).argmax()]], axis=0)].any(0).all():
        return unused  # all are within three steps of one, as nearly always
    n_groups, groups = connected_components(related, directed=False)
    if n_groups == 1:
        return unused
    pos = (layout.incidence.clip(0) @ layout.pos)[alive]
    scalp = np.zeros(len(groups), bool)
    for group in np.flatnonzero(np.bincount(groups) > 1):
        rows = np.flatnonzero(groups == group)
        scalp[rows] = layout.bipolar or _is_scalp(
            agreement[np.ix_(rows, rows)], pos[rows]
        )
    if scalp.sum() >= MIN_ELECTRODES:
        unused[alive] = ~scalp
    return unused
