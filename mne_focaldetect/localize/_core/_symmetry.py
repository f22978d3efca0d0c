"""Tell one source from two that fire together on both sides."""

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from ...head import Scalp
from ._kernels import orthonormalize
from ._scanner import Scanner

_MIRROR = np.array([-1, 1, 1])
_LATERAL = 0.25  # head radii from the midline, for a pair to be two sources
# Semi-axes, in head radii, of a core with no cortex that the scalp could see alone
_DEEP = np.array([0.16, 0.48, 0.36])
_TWO_SOURCES = 0.45  # head radii from the midline, for a pair to be called bilateral
_SHALLOW = 0.62  # head radii from the centre; the dipole of a broad field lies deeper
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
        # (3, n_points, rank), so that sums over the three run along memory
        self._pairs, self._singles = (
            np.ascontiguousarray(bases.swapaxes(0, 1), np.float32)
            for bases in (orthonormalize(pairs.mT.copy()), scanner.bases.mT)
        )

    def _least_residual(self, maps: Array, bases: Array) -> Array:
        data = unit(maps @ self._scanner.operator.T).astype(np.float32)
        matrix, out = bases.reshape(-1, bases.shape[2]), np.empty(len(maps))
        for i in range(0, len(maps), 64):
            parts = (data[i : i + 64] @ matrix.T).reshape(-1, 3, len(matrix) // 3)
            out[i : i + 64] = 1 - np.einsum("nkp,nkp->np", parts, parts).max(1)
        return out

    def pair_residual(self, maps: Array) -> Array:
        """Return each map's least residual energy on the grid of mirrored pairs."""
        return self._least_residual(maps, self._pairs)

    def is_focal(self, maps: Array, pos: Array) -> Array:
        """Mark the maps (n, n_electrodes), fitted at ``pos``, that one source explains."""
        single = self._least_residual(maps, self._singles)
        deep = np.linalg.norm(self._scalp.relative(pos) / _DEEP, axis=1) < 1
        return (self.pair_residual(maps) > _CLEARLY * single) & ~deep

    def classify(self, field: Array) -> str:
        """Call one map ``"focal"``, ``"bilateral"`` (two lateral sources) or ``"generalised"``."""
        pos = self._scanner.fit(field[None]).pos
        if self.is_focal(field[None], pos)[0]:
            return "focal"
        parts = self._pairs @ (self._scanner.operator @ field)
        best = (parts**2).sum(0).argmax() % len(self._offsets)
        if self._offsets[best] > _TWO_SOURCES:
            return "bilateral"
        # A patch that straddles the midline is a pair too, but its field is compact.
        shallow = np.linalg.norm(self._scalp.relative(pos)) > _SHALLOW
        return "focal" if shallow else "generalised"
