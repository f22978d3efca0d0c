"""Unit vectors, their mean direction, and a quick median."""

import numpy as np

from .._utils import Array


def unit(vectors: Array) -> Array:
    """Scale to unit length along the last axis; zero stays zero."""
    length = np.sqrt(np.vecdot(vectors, vectors))[..., None]
    return vectors / np.where(length > 0, length, 1)


def mean_map(maps: Array, weights: Array) -> Array:
    """Return the unit map nearest to all of (n, n_electrodes), signed like most."""
    center = np.linalg.eigh((maps.T * weights) @ maps)[1][:, -1]
    return center if weights @ np.sign(maps @ center) >= 0 else -center


def median(values: Array, counted: Array) -> float:
    """Return the middle one of the ``counted`` values, the higher of two; 0 of none."""
    chosen = values[counted]
    if len(chosen) == 0:
        return 0.0
    chosen.partition(len(chosen) // 2)
    return float(chosen[len(chosen) // 2])
