"""What it does to a map if the electrodes are not where the head model has them."""

import numpy as np

from .._numeric import exact_kernel, unit
from .._utils import Array
from ._kernels import Model, gain_at
from ._lead_field import LeadField
from ._sphere import SphereField

_RAYLEIGH = np.sqrt(np.pi / 2)  # the mean distance, over each axis's deviation


@exact_kernel
def shifted_maps(model: Model, pos: Array, moment: Array, shifts: Array) -> Array:
    """Return each dipole's map in a sphere, with its own (n_electrodes, 3) shifts."""
    home = model.electrodes.copy()
    moved = Model(model.kind, model.origin, model.limit, home.copy(), *model[4:])
    maps, gain = np.zeros(shifts.shape[:2]), np.empty((3, home.shape[1]))
    for i in range(len(pos)):
        for e in range(home.shape[1]):
            square = 0.0
            for k in range(3):
                square += (home[k, e] + shifts[i, e, k]) ** 2
            for k in range(3):
                back = home[3, e] / np.sqrt(square)  # onto the scalp
                moved.electrodes[k, e] = back * (home[k, e] + shifts[i, e, k])
        gain_at(moved, pos[i], gain)
        for k in range(3):
            maps[i] += moment[i, k] * gain[k]
    return maps


class Displacer:
    """Shifts electrodes along the scalp.

    A Forward is known only at its electrodes, so a fitted sphere stands in for it,
    scaled to the same size of map.
    """

    def __init__(self, lead_field: LeadField, electrodes: Array) -> None:
        self._field = lead_field
        exact = isinstance(lead_field, SphereField)
        self._sphere = lead_field if exact else SphereField.fitted(electrodes)
        outward = unit(self._sphere.model.electrodes[:3].T)
        self._tangents = np.linalg.svd(outward[:, None])[2][:, 1:]

    def draw(self, mean: Array, rng: np.random.Generator) -> Array:
        """Return (n, n_electrodes, 3) shifts whose lengths have the (n, 1) means (m)."""
        steps = rng.standard_normal((len(self._tangents), len(mean), 2))
        return ((steps * mean / _RAYLEIGH) @ self._tangents).swapaxes(0, 1)

    def change(self, pos: Array, moment: Array, shifts: Array) -> Array:
        """Return how the dipoles' maps change with the shifts, (n, n_electrodes)."""
        sphere, moment = self._sphere, np.asarray(moment, float)
        inside = sphere.confine(pos)
        before = np.einsum("nek,nk->ne", sphere.gain(inside), moment)
        shifts = np.ascontiguousarray(shifts)
        change = shifted_maps(sphere.model, inside, moment, shifts) - before
        if sphere is not self._field:
            own = np.einsum("nek,nk->ne", self._field.gain(pos), moment)
            change *= (own.std(1) / before.std(1))[:, None]
        return change

    def variance(self, pos: Array, moment: Array, mean: float) -> Array:
        """Return the variance of `change` to first order, for shifts of that mean."""
        step, total = 1e-4, np.zeros((len(pos), len(self._tangents)))
        for tangent in self._tangents.swapaxes(0, 1):
            shifts = np.broadcast_to(step * tangent, (len(pos), *tangent.shape))
            total += (self.change(pos, moment, shifts) / step) ** 2
        return total * (mean / _RAYLEIGH) ** 2
