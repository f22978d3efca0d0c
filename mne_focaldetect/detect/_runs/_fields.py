"""What a pattern's field says of its side, and of whether the brain made it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from ..._utils import Array
from .._core import Topographies

LATERALISED = 4.5  # dB between the sides; a reader asks for a ratio of 1.5 to 2

_SMOOTH_PATTERNS = 12  # beyond so many, a map is rougher than the brain makes it
_OFF_MIDLINE = 0.15  # head radii, from which an electrode belongs to a side
_NEIGHBOURS = (0.35, 0.85)  # head radii between the electrodes of a bipolar channel
_TINY = 1e-300  # keeps a flat field from dividing by zero


class FieldShape(NamedTuple):
    """Shares of a field's energy, and where it is steepest.

    Attributes
    ----------
    asymmetry : float
        The energy of the right side's bipolar channels over that of the left's (dB).
    forward : float
        Where along the head its bipolar channels are largest: -1 behind, 1 in front.
    ocular, one_electrode, ears, distant : float
        The share that the eyes, one electrode, the two ears' references, and a source
        far below the scalp could each explain. For one electrode, it is of the leading map.
    """

    asymmetry: float
    forward: float
    ocular: float
    one_electrode: float
    ears: float
    distant: float


@lru_cache(maxsize=16)
def eye_patterns(topographies: Topographies) -> Array:
    """Return orthonormal columns for the maps of a blink and of a look aside."""
    return orth(topographies.eyes[:2].T)


@lru_cache(maxsize=16)
def smooth_patterns(topographies: Topographies) -> Array:
    """Return orthonormal columns for the brain's commonest maps, without the eyes'."""
    brain, eyes = topographies.brain[:_SMOOTH_PATTERNS].T, eye_patterns(topographies)
    return orth(brain - eyes @ (eyes.T @ brain), 0.5)


class _Geometry(NamedTuple):
    right: Array  # (n_pairs, n_electrodes): bipolar channels, and their mirror images
    left: Array
    forward: Array  # (n_pairs,), of each channel's middle
    ears: Array  # orthonormal rows
    distant: Array


@lru_cache(maxsize=16)
def _geometry(topographies: Topographies) -> _Geometry:
    """Lay the same channels on both sides, whichever electrodes are missing from one."""
    scalp, reference = topographies.scalp, topographies.reference
    present = scalp.directions[reference.present]
    folded = present[np.abs(present[:, 0]) > _OFF_MIDLINE]
    folded[:, 0] = np.abs(folded[:, 0])
    apart = np.linalg.norm(folded[:, None] - folded, axis=2)
    near = (apart > _NEIGHBOURS[0]) & (apart < max(_NEIGHBOURS[1], _reach(apart)))
    first, second = np.nonzero(np.triu(near))
    right, left = (
        scalp.interpolation(folded * [side, 1, 1], reference.present)
        for side in (1, -1)
    )
    x = scalp.directions[:, 0]
    ears = topographies.referenced([np.sign(x) * (np.abs(x) > _OFF_MIDLINE)])
    gradients = topographies.referenced(list(scalp.directions.T))
    return _Geometry(
        (right[first] - right[second]).astype(np.float32),
        (left[first] - left[second]).astype(np.float32),
        (folded[first, 1] + folded[second, 1]) / 2,
        ears,
        orth(np.vstack([ears, gradients]).T).T,
    )


def _reach(apart: Array) -> float:
    """Return a distance within which every electrode of a sparse cap has a neighbour."""
    nearest = np.where(apart > _NEIGHBOURS[0], apart, np.inf).min(1, initial=np.inf)
    return 1.01 * float(nearest.max(initial=0))


def describe_field(waves: Array, topographies: Topographies) -> FieldShape:
    """Measure the field of (n_electrodes, n) potentials: samples, or maps of one source."""
    geometry = _geometry(topographies)
    waves = waves / (np.linalg.norm(waves) + _TINY)
    right, left = (np.sum((rows @ waves) ** 2, 1) for rows in geometry[:2])
    return FieldShape(
        asymmetry=10 * np.log10((right.sum() + _TINY) / (left.sum() + _TINY)),
        forward=(right + left) @ geometry.forward / (np.sum(right + left) + _TINY),
        ocular=np.sum((eye_patterns(topographies).T @ waves) ** 2),
        one_electrode=np.max(np.linalg.svd(waves, full_matrices=False)[0][:, 0] ** 2),
        ears=np.sum((geometry.ears @ waves) ** 2),
        distant=np.sum((geometry.distant @ waves) ** 2),
    )
