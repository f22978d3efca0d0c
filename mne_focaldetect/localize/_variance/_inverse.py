"""Tikhonov's linear inverses, with generalised cross-validation."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..._utils import Array


def source_prior(method: str, gain: Array, points: Array, weights: Array) -> Array:
    """Return R Mᵀ, for the gain M (n, rank, 3) and the method's source covariance R."""
    scale = np.sqrt(weights)
    if method in ("wmn", "loreta"):
        scale = scale / np.linalg.norm(gain, axis=(1, 2))
    spread = scale[:, None] * gain.reshape(len(gain), -1)
    if method == "loreta":
        laplacian = splu(_laplacian(points))
        spread = laplacian.solve(laplacian.solve(spread))
    return (scale[:, None] * spread).reshape(gain.shape)


def _laplacian(points: Array) -> sparse.csc_array:
    """Return the sources' Laplacian, with no current beyond their edge."""
    tree = KDTree(points)
    radius = 1.3 * np.median(tree.query(points, 2)[0][:, 1])
    i, j = tree.query_pairs(radius, output_type="ndarray").T
    near = sparse.coo_array((np.ones(len(i)), (i, j)), (len(points),) * 2)
    near = near + near.T
    return ((near.sum(1).max() + 0.01) * sparse.eye_array(len(points)) - near).tocsc()


class Inverse:
    """The estimates J = R Mᵀ (M R Mᵀ + λ² I)⁻¹ V, for any λ from one decomposition.

    As in MNE, ``lambda2`` is λ² over the mean eigenvalue of M R Mᵀ.
    """

    def __init__(self, gain: Array, spread: Array) -> None:
        self._gain, self._spread = gain, spread
        values, self._axes = np.linalg.eigh(
            np.tensordot(gain, spread, ([0, 2], [0, 2]))
        )
        self._unit = values.mean()
        self._values = np.maximum(values, 0) / self._unit

    def gcv(self, covariance: Array, lambda2: Array | float) -> Array:
        """Return ‖V − M J‖² / tr(I − M M#)², given V Vᵀ."""
        power = np.einsum("ri,rs,si->i", self._axes, covariance, self._axes)
        left = 1 / (1 + self._values / np.asarray(lambda2)[..., None])
        return left**2 @ power / left.sum(-1) ** 2

    def best_lambda2(self, covariance: Array) -> float:
        """Return the minimum of `gcv`, between 10⁻⁶ and 100."""
        powers = np.linspace(-6, 2, 81)
        best = int(self.gcv(covariance, 10**powers).argmin())
        around = powers[np.clip([best - 1, best + 1], 0, 80)]
        found = minimize_scalar(lambda x: self.gcv(covariance, 10**x), bounds=around)
        return float(10**found.x)

    def kernel(self, lambda2: float, standardize: bool) -> Array:
        """Return the (n, 3, rank) operator; standardised by its resolution for sLORETA."""
        inner = (self._axes / (self._unit * (self._values + lambda2))) @ self._axes.T
        kernel = self._spread.mT @ inner
        if not standardize:
            return kernel
        standard = inverse_root(kernel @ self._spread) @ kernel
        return (
            standard * np.linalg.norm(kernel) / np.linalg.norm(standard)
        )  # it has no unit


def inverse_root(matrices: Array) -> Array:
    """Return the inverse square roots of (n, 3, 3), without the axes that are empty."""
    values, axes = np.linalg.eigh(matrices)
    seen = values > 1e-8 * values[:, -1:]
    return (axes * (seen / np.sqrt(np.where(seen, values, 1)))[:, None]) @ axes.mT
