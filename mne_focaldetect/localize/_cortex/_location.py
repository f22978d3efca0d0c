"""Where a source lies, as probabilities over the brain."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from ..._utils import Array
from ...head import Volume, read_atlas
from ._naming import Names, name_sources, rank_lobes

LEVEL = 0.95  # of a confidence region
_BALL = 2.8  # standard deviations that hold that share, in three dimensions
_WITHIN_BRAIN = 0.82  # of that ball's radius, about, since a part of it is no brain
_MISFIT = 0.004  # m along each axis: how far a real brain lies from the fitted one
_IN_MNI = 0.0057  # m: that, and as much again for the map into MNI space


@dataclass(frozen=True, eq=False)
class Location:
    """A source's probable place.

    Attributes
    ----------
    pos : array, shape (3,)
        Its expected position in the head frame (m).
    covariance : array, shape (3, 3)
        The expected square of the error of ``pos`` (m²).
    probability : Volume
        The chance of each node of a 4 mm lattice in MNI space; 0 outside the hemispheres.
    """

    pos: Array
    covariance: Array
    probability: Volume

    def centred_on(self, pos: Array) -> "Location":
        """Return the same probabilities, summed up by another point."""
        shift = pos - self.pos
        return replace(
            self, pos=pos, covariance=self.covariance + np.outer(shift, shift)
        )

    @cached_property
    def names(self) -> Names:
        """Its lobes' probabilities, its region and its gyrus, as one row."""
        inside = self.probability.data > 0
        places = apply_trans(self.probability.affine, np.argwhere(inside))
        return name_sources(
            self.probability.data[inside][None], places, np.array([self.radius])
        )

    @property
    def lobes(self) -> dict[str, float]:
        """The probability of each lobe of each side, the highest first."""
        return rank_lobes(self.names.chances[0])

    @property
    def region(self) -> str:
        """The likeliest side and lobe; ``"midline"`` if neither side stands out."""
        return self.names.regions[0]

    @cached_property
    def floor(self) -> float:
        """The least probability in the smallest set of nodes that holds 95 % of it."""
        values = np.sort(self.probability.data, axis=None)[::-1]
        return float(values[np.searchsorted(np.cumsum(values, dtype=float), LEVEL)])

    @property
    def radius(self) -> float:
        """The radius of a ball as large as that set (m)."""
        cell = abs(np.linalg.det(self.probability.affine))
        volume = cell * np.count_nonzero(self.probability.data >= self.floor)
        return float(np.cbrt(volume * 3 / (4 * np.pi)))


def rough_radii(weights: Array, places: Array) -> Array:
    """Return about `Location.radius` for probabilities (n, n_places) at a few places (m)."""
    middles = weights @ places
    squares = weights @ (places[:, :, None] * places[:, None]).reshape(-1, 9)
    spreads = squares.reshape(-1, 3, 3) - middles[:, :, None] * middles[:, None]
    deviation = np.linalg.det(spreads + _IN_MNI**2 * np.eye(3)) ** (1 / 6)
    return _WITHIN_BRAIN * _BALL * deviation


def spread_over_lattice(places: Array, values: Array, width: float) -> Array:
    """Sum Gaussians of a ``width`` at (n, 3) places in MNI space (m), on the atlas's lattice."""
    inside, affine = read_atlas().cerebrum
    index = np.rint(apply_trans(np.linalg.inv(affine), places)).astype(int)
    flat = np.ravel_multi_index(tuple(index.T), inside.shape, "clip")
    sums = np.bincount(flat, values, inside.size).reshape(inside.shape)
    return ndimage.gaussian_filter(sums, width / affine[0, 0])


def make_location(points: Array, weights: Array, to_mni: Array) -> Location:
    """Sum up the probabilities of (n, 3) places in the head frame (m)."""
    pos = weights @ points
    offsets = points - pos
    covariance = (offsets.T * weights) @ offsets + _MISFIT**2 * np.eye(3)
    inside, affine = read_atlas().cerebrum
    density = spread_over_lattice(apply_trans(to_mni, points), weights, _IN_MNI)
    density = (density + 1e-30) * inside  # a Forward's sources may all lie elsewhere
    probability = (density / density.sum()).astype(np.float32)
    return Location(pos, covariance, Volume(probability, affine))
