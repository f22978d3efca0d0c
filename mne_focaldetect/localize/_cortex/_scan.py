r"""The probability that a field comes from each point of the cortex.

At each point a dipole is fitted to the maps, whitened by the noise plus the head model's
own error. With :math:`\chi^2` its misfit, :math:`\chi_0^2` the least of them and :math:`d`
the degrees of freedom,

.. math:: p \propto \left(1 + \frac{k}{\nu} \frac{\chi^2 - \chi_0^2}{d + \chi_0^2}\right)^{-\nu} .

So a map that no dipole fits well gets a wide region. A Gaussian would trust the best point
too far, since neither the head nor the extent of the source is known.
"""

from functools import cached_property

import numpy as np
from mne.transforms import apply_trans
from scipy.linalg import null_space

from ..._numeric import unit
from ..._utils import Array
from ...head import LeadField, SampledField, read_atlas
from .._core import orthonormalize
from ._location import Location, make_location, rough_radii
from ._naming import Names, name_sources

# These are set so that the 95 % region holds 96–98 % of Colin27's patches.
_SHARPNESS = 2.8  # k above: how fast the probability falls as the misfit grows
_TAIL = 12  # nu above: the smaller, the heavier the tails
_HEAD_ERROR = 0.015  # the share of a map's energy that a realistic head gets wrong
_SPHERE_ERROR = 0.025  # the same for a sphere
_SMOOTH_SHARE = 0.6  # of that error, which neighbouring electrodes have in common
_SMOOTH_WIDTH = 0.07  # m over which they share it
_SHRINKAGE = 0.5  # how far the noise covariance is drawn toward that error's shape
_DIPOLE_UNKNOWNS = 6  # a position and a moment
_MAX_POINTS = 30_000  # that are scanned for one source
_FEW_POINTS = 1000  # that are scanned for each of many sources
_CELL = 0.012  # m, over which those few are spread evenly
_BATCH = 512  # maps


def _shrunk_noise(noise: Array, maps: Array, usual: Array) -> Array:
    """Return a rough estimate of the noise, fit to whiten with.

    What has the maps' own field is the source's other activity, and would blind the scan
    to it. The rest is drawn toward the ``usual`` shape, whose mean variance is 1.
    """
    others = null_space(maps)
    rest = others.T @ noise @ others
    level = np.trace(rest) / len(rest)
    return (1 - _SHRINKAGE) * others @ rest @ others.T + _SHRINKAGE * level * usual


def _spans(gain: Array, operator: Array) -> Array:
    """Return orthonormal rows (n, 3, rank) for a gain (n, 3, n_electrodes), so transformed."""
    columns = (operator / np.abs(operator).max()).T.astype(np.float32)
    rows = gain.reshape(-1, gain.shape[2]) @ columns
    return orthonormalize(rows.reshape(len(gain), 3, -1).astype(float))


def _explained(maps: Array, spans: Array) -> Array:
    """Return the energy of each map that a dipole at each point explains."""
    return np.sum((maps @ spans.transpose(1, 2, 0)) ** 2, axis=0)


def _probabilities(chi_square: Array, dof: int, n_maps: int = 1) -> Array:
    """Turn misfits into probabilities, along the last axis."""
    least = chi_square.min(-1, keepdims=True)
    excess = (chi_square - least) / (dof + np.maximum(least, 0))
    excess *= np.sqrt(n_maps)  # their errors are partly the same
    weights = (1 + _SHARPNESS / _TAIL * excess) ** -_TAIL
    return weights / weights.sum(-1, keepdims=True)


class CortexScan:
    """The places where a source may lie under one cap, with their gain.

    They are a Forward's own sources, and in a sphere the average brain's cortex.
    """

    def __init__(self, lead_field: LeadField, electrodes: Array, to_mni: Array) -> None:
        self.lead_field, self.electrodes, self.to_mni = lead_field, electrodes, to_mni
        realistic = isinstance(lead_field, SampledField)
        self._error = _HEAD_ERROR if realistic else _SPHERE_ERROR

    @cached_property
    def _points(self) -> Array:
        if isinstance(self.lead_field, SampledField):
            points = self.lead_field.points
            return points[:: len(points) // _MAX_POINTS + 1]
        return apply_trans(np.linalg.inv(self.to_mni), read_atlas().points)

    def gain(self, points: Array) -> Array:
        """Return the gain (n, n_electrodes, 3) at the nearest places in the head model."""
        return self.lead_field.gain(self.lead_field.confine(points))

    @cached_property
    def _gain(self) -> Array:
        return self.gain(self._points).mT.astype(np.float32, "C")

    @cached_property
    def _coarse(self) -> tuple[Array, Array]:
        """An even sample of the points, and their gain."""
        order = np.lexsort(np.floor(self._points / _CELL).T)
        points = self._points[order[:: len(order) // _FEW_POINTS + 1]]
        return points, self.gain(points).mT.astype(np.float32, "C")

    def _error_shape(self, basis: Array) -> Array:
        """Return the covariance of the head model's error in a basis, with a mean variance of 1."""
        gaps = np.linalg.norm(self.electrodes[:, None] - self.electrodes, axis=2)
        smooth = np.exp(-0.5 * (gaps / _SMOOTH_WIDTH) ** 2)
        mixed = _SMOOTH_SHARE * smooth + (1 - _SMOOTH_SHARE) * np.eye(len(gaps))
        covariance = basis @ mixed @ basis.T
        return covariance * len(basis) / np.trace(covariance)

    def locate(
        self,
        maps: Array,
        basis: Array,
        noise: Array | None = None,
        even_lobes: bool = False,
        *,
        prior: Array | None = None,
    ) -> Location:
        """Return where one source of some maps lies.

        Parameters
        ----------
        maps : array, shape (n_maps, n_electrodes)
            Fields of one place, each with its own direction (V).
        basis : array, shape (rank, n_electrodes)
            Orthonormal rows that span what the channels determine.
        noise : array, shape (n_electrodes, n_electrodes) | None
            The covariance of the background in them, summed over the maps (V²).
        even_lobes : bool
            Whether each lobe is as likely as another beforehand, in place of each point.
        prior : array, shape (n_sides, n_lobes) | None
            How likely each lobe of each side is beforehand, in place of either.
        """
        data, error = maps @ basis.T, self._error_shape(basis)
        dof = max(len(basis) - _DIPOLE_UNKNOWNS, 1)
        energy = np.sum(data * np.linalg.solve(error, data.T).T)
        covariance = self._error * energy / dof * error
        if noise is not None:  # at this weight, p is Gaussian where the noise rules
            covariance += (
                _SHARPNESS / dof * _shrunk_noise(basis @ noise @ basis.T, data, error)
            )
        whitener = np.linalg.inv(np.linalg.cholesky(covariance))
        white = data @ whitener.T
        explained = _explained(white, _spans(self._gain, whitener @ basis)).sum(0)
        weights = _probabilities((white**2).sum() - explained, dof, len(maps))
        if even_lobes or prior is not None:
            places = apply_trans(self.to_mni, self._points)
            lobes = read_atlas().lobes.nearest(places)
            odds = 1 if prior is None else prior[1 * (places[:, 0] > 0), lobes]
            weights *= odds / np.bincount(lobes)[lobes]
        return make_location(self._points, weights / weights.sum(), self.to_mni)

    def name(self, maps: Array, basis: Array) -> Names:
        """Name the source of each of many maps (n, n_electrodes), on fewer points."""
        whitener = np.linalg.inv(np.linalg.cholesky(self._error_shape(basis))) @ basis
        dof = max(len(basis) - _DIPOLE_UNKNOWNS, 1)
        white = unit(maps @ whitener.T) * np.sqrt(dof / self._error)
        points, gain = self._coarse
        spans, places = _spans(gain, whitener), apply_trans(self.to_mni, points)
        parts = []
        for part in np.array_split(white, len(white) // _BATCH + 1):
            weights = _probabilities(dof / self._error - _explained(part, spans), dof)
            parts.append(name_sources(weights, places, rough_radii(weights, places)))
        return Names(
            np.vstack([part.chances for part in parts]),
            [region for part in parts for region in part.regions],
            [gyrus for part in parts for gyrus in part.gyri],
        )
