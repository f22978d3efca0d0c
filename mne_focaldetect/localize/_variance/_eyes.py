"""The eyes, which win wherever the baseline does not rule them out."""

from collections.abc import Iterable

import numpy as np
from mne.utils import warn

from ..._numeric import unit
from ..._utils import Array
from ...head import Scalp

# The share of a map that the eyes explain, above which it may be theirs. Real blinks gave
# 0.56 to 0.98. Frontopolar sources can too, but a needless warning costs little.
_OCULAR = 0.55
_FRONT = 0.25  # head radii before the centre; behind that, no source follows the eyes
# Each eye field's power, as a share of the noise's, by the baseline's length (s). A long one has
# the person's own eyes, and more would only displace frontal sources.
_EYE_POWER = ((15, 40), (0.5, 0))


def _eye_fields(scalp: Scalp, basis: Array) -> Array:
    """Return a blink and a look aside as unit rows, in the span of ``basis``."""
    blink, aside, _ = scalp.eye_maps()
    return unit(np.array([blink, aside]) @ basis.T @ basis)


def with_eyes(noise: Array, duration: float, scalp: Scalp, basis: Array) -> Array:
    """Add the eyes to the covariance of a baseline that may be too short (s) for a blink."""
    eyes = _eye_fields(scalp, basis)
    return noise + np.interp(duration, *_EYE_POWER) * np.trace(noise) * eyes.T @ eyes


def _ocular_share(
    pieces: Iterable[Array], kernel: Array, scalp: Scalp, basis: Array
) -> float:
    """Return how much of the map at a source's peaks a blink or a look aside explains.

    ``pieces`` are potentials (n_electrodes, n_times), ``kernel`` (n_electrodes, 3) gives the
    source's current, and the rows of ``basis`` span the reference.
    """
    covariance = np.zeros((len(kernel), len(kernel)))
    for data in pieces:
        power = ((kernel.T @ data) ** 2).sum(0)
        covariance += (data * power) @ data.T
    field = np.linalg.eigh(basis @ covariance @ basis.T)[1][:, -1]
    eyes = np.linalg.qr(basis @ _eye_fields(scalp, basis).T)[0]
    return float(((field @ eyes) ** 2).sum())


def warn_of_eyes(
    pos: Array, pieces: Iterable[Array], kernel: Array, scalp: Scalp, basis: Array
) -> None:
    """Warn if the source at ``pos`` (m) may be the eyes. The rest is as for `_ocular_share`."""
    if scalp.relative(pos)[1] < _FRONT:
        return
    share = _ocular_share(pieces, kernel, scalp, basis)
    if share > _OCULAR:
        warn(
            f"The best source may be the eyes, which explain {share:.0%} of its field. "
            "Give a baseline with blinks and eye movements, or mark the discharges."
        )
