"""From potentials to the currents of a grid of sources, for any good channels."""

from typing import NamedTuple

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
