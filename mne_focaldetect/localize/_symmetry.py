"""Tell one source from two that fire together on both sides."""

import numpy as np

from .._typing import Array
from ..head import Scalp, unit
from ._kernels import orthonormalize
from ._scanner import Scanner

_MIRROR = np.array([-1, 1, 1])
_LATERAL = 0.25  # head radii from the midline, for a pair to be two sources
# Semi-axes, in head radii, of a core with no cortex that the scalp could see alone
_DEEP = np.array([0.16, 0.48, 0.36])
_CLEARLY = 0.8  # the share of one dipole's residual that a pair must get below
_BALANCES = (1.0, 0.6)  # the weaker side's strength


class SymmetryTest:
    """Compares one dipole with a mirrored pair, which has as many unknowns.

    One dipole fits a bilateral field well enough by going deep, so its residual alone
    does not tell.
    """

    def __init__(self, scanner: Scanner, scalp: Scalp) -> None:
        self._scanner, self._scalp = scanner, scalp
        grid = scanner.lead_field.grid
        relative = scalp.relative(grid)
        lateral = np.abs(relative[:, 0]) > _LATERAL
        self._offsets = np.abs(relative[lateral, 0])
        mirrored = scalp.center + scalp.radius * relative[lateral] * _MIRROR
        own, other = scanner.gain(grid[lateral]), scanner.gain(mirrored) * _MIRROR
        pairs = np.concatenate([own + balance * other for balance in _BALANCES])
        self._pairs = orthonormalize(np.ascontiguousarray(pairs.mT)).astype(np.float32)
        self._singles = scanner.bases.mT.astype(np.float32)

    def residuals(self, maps: Array) -> tuple[Array, Array]:
        """Return the least residual energy on the grid of one dipole, and of a pair."""
        data = unit(maps @ self._scanner.operator.T).astype(np.float32)
        out = np.empty((2, len(maps)))
        for row, bases in zip(out, (self._singles, self._pairs), strict=True):
            matrix = bases.reshape(-1, bases.shape[2])
            for i in range(0, len(maps), 64):
                parts = (matrix @ data[i : i + 64].T).reshape(len(bases), 3, -1)
                row[i : i + 64] = 1 - np.einsum("pkn,pkn->pn", parts, parts).max(0)
        return out[0], out[1]

    def is_focal(self, maps: Array, pos: Array) -> Array:
        """Mark the maps (n, n_electrodes), fitted at ``pos``, that one source explains."""
        single, pair = self.residuals(maps)
        deep = np.linalg.norm(self._scalp.relative(pos) / _DEEP, axis=1) < 1
        return (pair > _CLEARLY * single) & ~deep

    def classify(self, field: Array) -> str:
        """Call one map ``"focal"``, ``"bilateral"`` (two lateral sources) or ``"generalised"``."""
        if self.is_focal(field[None], self._scanner.fit(field[None]).pos)[0]:
            return "focal"
        parts = self._pairs @ (self._scanner.operator @ field)
        best = (parts**2).sum(1).argmax() % len(self._offsets)
        return "bilateral" if self._offsets[best] > 0.45 else "generalised"
