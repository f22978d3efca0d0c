"""From potentials to the currents of a grid of sources, for any good channels."""

from typing import Any, NamedTuple

import numpy as np

from ..._utils import Array, Cache
from ...head import SourceGrid
from ...recording import Reference
from ._inverse import Inverse, source_prior

NANO = 1e9  # currents are squared in single precision, and so in nA·m
_LOADING = 0.05  # of the noise's mean eigenvalue


class Kernels(NamedTuple):
    """Operators on potentials, each of shape (n_electrodes, 3, n_all)."""

    currents: Array  # nA·m
    criterion: Array  # the same or, where there is a noise, standardised


def prior_weights(prior: Any, points: Array) -> Array:
    """Return a weight for each of (n, 3) sources, from None, weights or a function."""
    given = prior(points) if callable(prior) else prior
    weights = np.ones(len(points)) if given is None else np.asarray(given, float)
    if weights.shape != (len(points),) or not (weights >= 0).all() or not weights.any():
        raise ValueError(
            f"prior must give {len(points)} weights, one for each source, none "
            "negative and not all 0."
        )
    return weights


def main_axes(currents: Array, covariance: Array, outward: Array) -> Array:
    """Return the direction (n, 3) in which each source's current varies most.

    ``currents`` (n_electrodes, 3, n) is their operator, and ``covariance`` that of the
    potentials. Each direction gets the sign that agrees with ``outward`` (n, 3).
    """
    kernel = currents.T.astype(float)
    axes = np.linalg.eigh(kernel @ covariance @ kernel.mT)[1][..., -1]
    return axes * np.copysign(1, (axes * outward).sum(1, keepdims=True))


class Imager:
    """One linear inverse, with the sources' prior ``weights`` and the ``noise`` (V²)."""

    def __init__(
        self, grid: SourceGrid, method: str, weights: Array, noise: Array | None
    ) -> None:
        self.grid, self.method, self.weights, self.noise = grid, method, weights, noise
        self._kernels: Cache[Kernels] = Cache(4)

    def _inverse(self, reference: Reference) -> tuple[Array, Inverse]:
        """Return what references and whitens potentials, and the inverse that follows."""
        operator = reference.basis
        if self.noise is not None:
            values, axes = np.linalg.eigh(operator @ self.noise @ operator.T)
            operator = (axes / np.sqrt(values + _LOADING * values.mean())).T @ operator
        gain = operator @ self.grid.gain
        spread = source_prior(self.method, gain, self.grid.points, self.weights)
        return operator, Inverse(gain, spread)

    def best_lambda2(self, reference: Reference, covariance: Array) -> float:
        """Return the regularisation that cross-validation chooses for such potentials."""
        operator, inverse = self._inverse(reference)
        return inverse.best_lambda2(operator @ covariance @ operator.T)

    def kernels(self, reference: Reference, lambda2: float) -> Kernels:
        """Return the operators for potentials in a reference."""

        def make() -> Kernels:
            operator, inverse = self._inverse(reference)
            currents = criterion = inverse.kernel(lambda2, self.method == "sloreta")
            if self.noise is not None:
                shares = np.sqrt(self.weights / self.weights.max())[:, None, None]
                criterion = shares * inverse.kernel(lambda2, standardize=True)
            both = (NANO * (kernel @ operator).T for kernel in (currents, criterion))
            return Kernels(*(np.ascontiguousarray(kernel, "f4") for kernel in both))

        return self._kernels.get((reference.basis.tobytes(), lambda2), make)
