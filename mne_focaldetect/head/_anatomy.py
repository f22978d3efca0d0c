"""Where things are in a head, relative to the sphere that fits its electrodes."""

from dataclasses import dataclass

import numpy as np
from mne.transforms import apply_trans

from .._numeric import unit
from .._utils import Array
from ._mni import LOBES, SIDES, fit_cap, read_atlas
from ._sphere import fit_sphere

_EYES = np.array([[-0.35, 0.85, -0.5], [0.35, 0.85, -0.5]])  # in head radii
# The power of distance: between a dipole's in a head and in free space
_EYE_FALLOFF = 2.5
_BLINK = (0, 0.4, 1)  # the eyes' dipole in a blink: up, and a little forward
_SIDEWAYS = (1, 0, 0)  # in a look aside: to the right
_EYE_MUSCLES = (0, 1, 0)  # in their muscles' spike: forward
_MIDLINE = 0.08  # head radii from the middle plane
_ROUGHNESS = 2.0  # per head radius
_NUGGET = 1e-5  # so that two electrodes may share a place


@dataclass(frozen=True, eq=False)
class Scalp:
    """Electrodes on a unit sphere, with x to the right, y to the nose and z up."""

    center: Array  # m
    radius: float  # m
    directions: Array  # (n_electrodes, 3), of unit length

    @classmethod
    def fitted(cls, electrodes: Array) -> "Scalp":
        """Fit the sphere to (n, 3) positions in the head frame (m)."""
        center, radius = fit_sphere(electrodes)
        return cls(center, radius, unit(electrodes - center))

    def relative(self, pos: Array) -> Array:
        """Turn head-frame positions into head radii from the centre."""
        return (pos - self.center) / self.radius

    def region(self, pos: Array, moment: Array) -> str:
        """Name the side and the lobe nearest to a dipole, whatever its moment."""
        offset = self.relative(pos)[0]
        side = "midline" if abs(offset) < _MIDLINE else SIDES[int(offset > 0)]
        to_mni = fit_cap([], self.center + self.radius * self.directions)
        return f"{side} {LOBES[read_atlas().lobes.nearest(apply_trans(to_mni, pos))]}"

    def bump(self, direction: Array, width: float) -> Array:
        """Return a Gaussian field around a direction; ``width`` is in head radii."""
        distance = np.linalg.norm(self.directions - unit(direction), axis=1)
        return np.exp(-0.5 * (distance / width) ** 2)

    def interpolation(self, directions: Array, known: Array | None = None) -> Array:
        """Return the matrix (n, n_electrodes) that reads a field at other directions.

        It uses only the ``known`` electrodes, a mask, if that is given.
        """
        known = np.ones(len(self.directions), bool) if known is None else known

        def kernel(points: Array) -> Array:  # Matérn's, as smooth as a scalp field
            distance = np.linalg.norm(points[:, None] - self.directions[known], axis=-1)
            return (1 + _ROUGHNESS * distance) * np.exp(-_ROUGHNESS * distance)

        among = kernel(self.directions[known]) + _NUGGET * np.eye(known.sum())
        matrix = np.zeros((len(directions), len(known)))
        matrix[:, known] = np.linalg.solve(among, kernel(directions).T).T
        return matrix

    def eye_fields(self, falloff: float, shift: Array | float = 0.0) -> Array:
        """Return the field of each eye and axis, shape (2, n_electrodes, 3).

        The eyes lie outside the skull, which does not blur their fields.
        """
        away = self.directions - (_EYES + shift)[:, None]
        distance = np.sqrt((away**2).sum(-1, keepdims=True) + 0.15**2)
        return away / distance**falloff

    def eye_maps(self) -> list[Array]:
        """Return the fields of a blink, a look aside and the eye muscles."""
        both = self.eye_fields(_EYE_FALLOFF).sum(0)
        return [both @ axis for axis in (_BLINK, _SIDEWAYS, _EYE_MUSCLES)]
