"""The skull blurs the brain's fields, so neighbouring electrodes resemble each other.

What a machine puts on the channels does not care where their electrodes are.
"""

import numpy as np
from scipy.linalg import orth

from ..._utils import Array

_RANGE = 0.1  # m, over which the EEG's correlation falls to three quarters
_OWN_SHARE = 0.05  # of an electrode's variance, which no other has


def smooth_covariance(pos: Array) -> Array:
    """Return the covariance of a typical EEG (Matérn, 3/2) at (n, 3) positions (m)."""
    distance = np.linalg.norm(pos[:, None] - pos, axis=-1) / _RANGE
    return (1 + distance) * np.exp(-distance) + _OWN_SHARE * np.eye(len(pos))


def precision_without(covariance: Array, unknown: Array) -> Array:
    """Return a covariance's inverse, blind to the (n, k) patterns that say nothing."""
    precision = np.linalg.inv(covariance)
    if not unknown.any():
        return precision
    patterns = orth(unknown, rcond=1e-5)
    seen = precision @ patterns
    return precision - seen @ np.linalg.solve(patterns.T @ seen, seen.T)


def roughening(pos: Array) -> Array:
    """Return the (n, n) matrix that keeps what is rough in a field with mean zero.

    Unrelated noise on each electrode keeps its power, and EEG about a quarter of it.
    """
    precision = precision_without(smooth_covariance(pos), np.ones((len(pos), 1)))
    values, vectors = np.linalg.eigh(precision)
    values = values.clip(0) * (len(pos) - 1) / values.sum()
    return (vectors * np.sqrt(values)).T
