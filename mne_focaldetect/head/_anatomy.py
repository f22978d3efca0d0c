"""Where things are in a head, relative to the sphere that fits its electrodes."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np

from .._numeric import unit
from .._utils import Array
from ..recording import TEN_TWENTY, standard_positions
from ._sphere import fit_sphere

_EYES = np.array([[-0.35, 0.85, -0.5], [0.35, 0.85, -0.5]])  # in head radii
_CORTEX, _MIDLINE = 0.72, 0.08  # head radii from the centre, and from the middle plane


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
        """Name the side and the lobe of a dipole, by planes in a standard brain."""
        relative = self.relative(pos)
        x, y, z = _to_mni(_overlying_cortex(relative, unit(moment)))
        offset = relative[0]
        side = (
            "midline" if abs(offset) < _MIDLINE else "left" if offset < 0 else "right"
        )
        sylvian = min(5 - 0.55 * y, 22)
        if y < -68 and z < 25 + 1.2 * (-68 - y):
            return f"{side} occipital"
        if abs(x) > 20 and y < 30 and z < sylvian:
            return f"{side} temporal"
        central_sulcus = -8 - 0.45 * max(z - 20, 0)
        return f"{side} {'frontal' if y > central_sulcus else 'parietal'}"

    def bump(self, direction: Array, width: float) -> Array:
        """Return a Gaussian field around a direction; ``width`` is in head radii."""
        distance = np.linalg.norm(self.directions - unit(direction), axis=1)
        return np.exp(-0.5 * (distance / width) ** 2)

    def eye_fields(self, falloff: float, shift: Array | float = 0.0) -> Array:
        """Return the field of each eye and axis, shape (2, n_electrodes, 3).

        The eyes lie outside the skull, which does not blur their fields.
        """
        away = self.directions - (_EYES + shift)[:, None]
        distance = np.sqrt((away**2).sum(-1, keepdims=True) + 0.15**2)
        return away / distance**falloff


def _overlying_cortex(relative: Array, axis: Array) -> Array:
    """Follow a dipole's axis outward, as far as it is radial.

    The dipole of a wide patch of cortex lies centimetres beneath it, along its normal.
    """
    outward, depth = relative @ axis, _CORTEX**2 - relative @ relative
    if depth <= 0:
        return relative
    way = np.sqrt(outward**2 + depth) - abs(outward)
    return relative + axis * way * np.clip(2 * unit(relative) @ axis, -1, 1)


@cache
def _standard_head() -> tuple[Scalp, mne.transforms.Transform]:
    montage = mne.channels.make_standard_montage("colin27_1005")  # in MNI coordinates
    to_head = mne.channels.compute_native_head_t(montage, verbose="error")
    scalp = Scalp.fitted(np.array([standard_positions()[name] for name in TEN_TWENTY]))
    return scalp, mne.transforms.invert_transform(to_head)


def _to_mni(relative: Array) -> Array:
    """Turn head radii from the centre into MNI millimetres, keeping the midline."""
    scalp, to_mni = _standard_head()
    mni = mne.transforms.apply_trans(to_mni, scalp.center + scalp.radius * relative)
    return 1e3 * np.array([scalp.radius * relative[0], *mni[1:]])
