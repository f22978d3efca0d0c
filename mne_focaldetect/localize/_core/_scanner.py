"""One dipole for each of many maps: a global search, then refinement."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._utils import Array, Cache, thread_map
from ...head import LeadField
from ...recording import Reference
from ._kernels import orthonormalize, refine
from ._noise import whitener

_SEARCH_FLOATS = 2**18  # projections at a time, so that they stay in the cache
_MAX_STEPS = 40  # of one dipole's refinement
_OTHER_MINIMUM = 0.025  # m from the best grid point, to count as another minimum
_CLOSE_RATIO = 1.3  # times the best residual, within which a second minimum is refined
_CLOSE_GAP = 0.005  # of residual, which is allowed on top of that
_JOB = 2048  # maps for a thread at a time


class Fits(NamedTuple):
    """Dipoles, one row for each map. A map that is zero or not finite gives NaN."""

    pos: Array  # (n, 3), m
    moment: Array  # (n, 3), A·m
    residual: Array  # (n,), the share of the map's energy left unexplained

    @classmethod
    def missing(cls, n: int) -> "Fits":
        """Return rows of NaN."""
        return cls(np.full((n, 3), np.nan), np.full((n, 3), np.nan), np.full(n, np.nan))

    def put(self, rows: Array, fits: "Fits") -> None:
        """Fill some rows."""
        for column, values in zip(self, fits, strict=True):
            column[rows] = values


class Scanner:
    """Fits dipoles to potentials as seen through an ``operator`` (rank, n_electrodes).

    The operator references, and may whiten, data and lead field alike.
    """

    def __init__(self, lead_field: LeadField, operator: Array) -> None:
        self.lead_field = lead_field
        self.operator = operator
        self._columns = np.ascontiguousarray(operator.T)

    def gain(self, pos: Array) -> Array:
        """Return the gain at (n, 3) through the operator, shape (n, rank, 3)."""
        return self.operator @ self.lead_field.gain(pos)

    @cached_property
    def bases(self) -> Array:
        """Orthonormal columns for the gain at each grid point, (n_points, rank, 3)."""
        gain = self.lead_field.gain(self.lead_field.grid).mT
        return orthonormalize(gain @ self._columns).mT

    @cached_property
    def _search(self) -> tuple[Array, Array]:
        matrix = self.bases.transpose(1, 2, 0).reshape(len(self.operator), -1)
        return (
            np.ascontiguousarray(matrix, np.float32),
            np.ascontiguousarray(self.lead_field.grid.T, np.float32),
        )

    def grid_coordinates(self, vectors: Array) -> Array:
        """Return (n, rank) vectors in each grid point's basis, shape (n, 3, n_points)."""
        matrix, points = self._search
        return (vectors.astype(np.float32) @ matrix).reshape(
            len(vectors), *points.shape
        )

    def fit(
        self,
        maps: Array,
        start: Array | None = None,
        n_jobs: int | None = None,
        n_steps: int | None = None,
    ) -> Fits:
        """Fit (n, n_electrodes) potentials, by a global search or from (n, 3) starts.

        With ``n_steps`` the dipoles go only so far from their starts, or from the best
        point of the search grid.
        """

        def fit_part(part: slice) -> Fits:
            return self._fit(
                maps[part], None if start is None else start[part], n_steps
            )

        if len(maps) <= _JOB:
            return fit_part(slice(None))
        jobs = (slice(i, i + _JOB) for i in range(0, len(maps), _JOB))
        parts = thread_map(fit_part, jobs, n_jobs)
        return Fits(*map(np.concatenate, zip(*parts, strict=True)))

    def _fit(self, maps: Array, start: Array | None, n_steps: int | None) -> Fits:
        with np.errstate(invalid="ignore"):
            data = maps @ self._columns
            size = np.linalg.norm(data, axis=1)
            scale = np.linalg.norm(maps, axis=1) * np.abs(self._columns).max()
        valid = np.isfinite(size) & (size > 1e-12 * scale)
        if start is not None:
            valid &= np.isfinite(start).all(1)
        data, out = data[valid] / size[valid, None], Fits.missing(len(maps))
        if start is not None:
            out.put(valid, self._refine(data, start[valid], n_steps))
        elif len(data):
            out.put(valid, self._scan(data, n_steps))
        return out._replace(moment=out.moment * size[:, None])

    def _refine(self, data: Array, start: Array, n_steps: int | None = None) -> Fits:
        n_steps = _MAX_STEPS if n_steps is None else n_steps
        return Fits(*refine(self.lead_field.model, self._columns, data, start, n_steps))

    def _best_points(self, data: Array, n_minima: int) -> tuple[Array, Array]:
        """Return each map's best grid points, far from each other, and their costs."""
        parts, rows = self.grid_coordinates(data), np.arange(len(data))
        energy, points = np.einsum("nkp,nkp->np", parts, parts), self._search[1]
        index = np.empty((len(data), n_minima), int)
        costs = np.empty(index.shape)
        for rank in range(n_minima):
            if rank:
                best = points.T[index[:, rank - 1]]
                squares = np.sum(points**2, 0) - 2 * best @ points
                energy *= squares > _OTHER_MINIMUM**2 - np.sum(best**2, 1)[:, None]
            index[:, rank] = energy.argmax(1)
            costs[:, rank] = 1 - energy[rows, index[:, rank]]
        return index, costs

    def _scan(self, data: Array, n_steps: int | None) -> Fits:
        chunk = max(_SEARCH_FLOATS // self._search[0].shape[1], 16)
        found = [
            self._best_points(data[i : i + chunk], 2 if n_steps is None else 1)
            for i in range(0, len(data), chunk)
        ]
        index, costs = map(np.concatenate, zip(*found, strict=True))
        grid = self.lead_field.grid
        best = self._refine(data, grid[index[:, 0]], n_steps)
        if n_steps is not None:
            return best
        # The grid is coarse, so a distant point that came close may yet win.
        close = np.flatnonzero(costs[:, 1] < _CLOSE_RATIO * costs[:, 0] + _CLOSE_GAP)
        second = self._refine(data[close], grid[index[close, 1]])
        wins = second.residual < best.residual[close]
        for kept, other in zip(best, second, strict=True):
            kept[close[wins]] = other[wins]
        return best

    def gradient(self, pos: Array) -> Array:
        """Return how the gain changes along each axis, shape (n, rank, 3, 3 axes)."""
        return np.einsum(
            "re,nemp->nrmp", self.operator, self.lead_field.gradient(pos), optimize=True
        )

    def jacobian(self, pos: Array, moment: Array) -> Array:
        """Return how the map changes with position (n, rank, 3), the moment refitted."""
        jacobian = np.einsum("nrmp,nm->nrp", self.gradient(pos), moment)
        basis = orthonormalize(self.gain(pos).mT.copy())
        return jacobian - basis.mT @ (basis @ jacobian)

    def unit_covariance(self, fits: Fits) -> Array:
        """Return the (n, 6, 6) covariances of position and moment, in unit noise."""
        out = np.full((len(fits.pos), 6, 6), np.nan)
        valid = np.flatnonzero(np.isfinite(fits.residual))
        for rows in np.array_split(valid, len(valid) // _JOB + 1):
            pos, moment = fits.pos[rows], fits.moment[rows]
            moves = np.einsum("nrmp,nm->nrp", self.gradient(pos), moment)
            jacobian = np.concatenate([moves, self.gain(pos)], axis=2)
            scale = np.linalg.norm(jacobian, axis=1, keepdims=True) + 1e-300
            jacobian /= scale
            inverse = np.linalg.inv(jacobian.mT @ jacobian + 1e-12 * np.eye(6))
            out[rows] = inverse / scale / scale.mT
        return out


class Scanners:
    """The `Scanner` of each reference, whitened if the channels' ``noise`` is given."""

    def __init__(self, lead_field: LeadField, noise: Array | None = None) -> None:
        self.lead_field = lead_field
        self._noise = noise
        self._cache: Cache[Scanner] = Cache(8)

    def __getitem__(self, reference: Reference) -> Scanner:
        return self._cache.get(
            reference.key,
            lambda: Scanner(self.lead_field, whitener(self._noise, reference)),
        )
