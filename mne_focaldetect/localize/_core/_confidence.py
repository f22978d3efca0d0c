"""Confidence regions from first-order covariances."""

import numpy as np
from scipy.special import chdtri, fdtri

from ..._numeric import unit
from ..._utils import Array


def semi_axes(covariance: Array, level: float = 0.95) -> Array:
    """Return the semi-axes of each (..., 3, 3) ellipsoid as rows, the longest first."""
    known = np.isfinite(covariance).all((-2, -1), keepdims=True)
    variances, axes = np.linalg.eigh(np.where(known, covariance, 0))
    lengths = np.sqrt(chdtri(3, 1 - level) * np.abs(variances))
    return np.where(known, (axes * lengths[..., None, :]).mT[..., ::-1, :], np.nan)


def noise_from_residual(energy: Array, dof: int, level: float) -> Array:
    """Return the noise variance that a residual implies, raised for being a guess."""
    return energy / dof * 3 * fdtri(3, dof, level) / chdtri(3, 1 - level)


def mne_limits(
    position: Array, moment: Array, ori: Array, outward: Array
) -> dict[str, Array]:
    """Return `mne.Dipole`'s ``conf`` from the (n, 3, 3) covariances of both."""
    depth = unit(outward - ori * (outward * ori).sum(1, keepdims=True))
    across = np.cross(depth, ori)

    def limit(covariance: Array, axis: Array) -> Array:
        return 1.96 * np.sqrt(np.abs(np.einsum("ni,nij,nj->n", axis, covariance, axis)))

    return {
        "vol": 4 / 3 * np.pi * np.linalg.norm(semi_axes(position), axis=2).prod(1),
        "depth": limit(position, depth),
        "long": limit(position, ori),
        "trans": limit(position, across),
        "qlong": limit(moment, ori),
        "qtrans": limit(moment, across),
    }
