"""One dipole for each of many maps: a global search, then refinement."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._cache import Cache
from .._parallel import thread_map
from .._typing import Array
from ..head import LeadField
from ..recording import Reference
from ._kernels import best_points, orthonormalize, refine

_SEARCH_FLOATS = 2**18  # projections at a time, so that they stay in the cache
_JOB = 2048  # maps for a thread at a time


class Fits(NamedTuple):
    """Dipoles, one row for each map. A map that is zero or not finite gives NaN."""

    pos: Array  # (n, 3), m
    moment: Array  # (n, 3), A·m
    residual: Array  # (n,), the share of the map's energy left unexplained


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

    def fit(
        self, maps: Array, start: Array | None = None, n_jobs: int | None = None
    ) -> Fits:
        """Fit (n, n_electrodes) potentials, from (n, 3) starts or by a global search."""
        if len(maps) <= _JOB:
            return self._fit(maps, start)
        jobs = (slice(i, i + _JOB) for i in range(0, len(maps), _JOB))
        parts = thread_map(
            lambda job: self._fit(maps[job], None if start is None else start[job]),
            jobs,
            n_jobs,
        )
        return Fits(*map(np.concatenate, zip(*parts, strict=True)))

    def _fit(self, maps: Array, start: Array | None) -> Fits:
        with np.errstate(invalid="ignore"):
            data = maps @ self._columns
            size = np.linalg.norm(data, axis=1)
            scale = np.linalg.norm(maps, axis=1) * np.abs(self._columns).max()
        valid = np.isfinite(size) & (size > 1e-12 * scale)
        data = data[valid] / size[valid, None]
        pos, moment = np.full((2, len(maps), 3), np.nan)
        residual = np.full(len(maps), np.nan)
        if len(data):
            found = (
                self._scan(data) if start is None else self._refine(data, start[valid])
            )
            pos[valid], moment[valid], residual[valid] = found
        return Fits(pos, moment * size[:, None], residual)

    def _refine(self, data: Array, start: Array) -> Fits:
        return Fits(*refine(self.lead_field.model, self._columns, data, start))

    def _scan(self, data: Array) -> Fits:
        matrix, points = self._search
        chunk = max(_SEARCH_FLOATS // matrix.shape[1], 16)
        single = data.astype(np.float32)
        found = [
            best_points(single[i : i + chunk] @ matrix, points)
            for i in range(0, len(data), chunk)
        ]
        index, costs = map(np.concatenate, zip(*found, strict=True))
        grid = self.lead_field.grid
        best = self._refine(data, grid[index[:, 0]])
        # The grid is coarse, so a distant point that came close may yet win.
        close = np.flatnonzero(costs[:, 1] < 1.3 * costs[:, 0] + 0.005)
        rival = self._refine(data[close], grid[index[close, 1]])
        wins = rival.residual < best.residual[close]
        for kept, other in zip(best, rival, strict=True):
            kept[close[wins]] = other[wins]
        return best

    def evaluate(self, maps: Array, pos: Array) -> Fits:
        """Return the best moments for (n, n_electrodes) potentials at given positions."""
        data = (maps @ self._columns)[..., None]
        valid = np.isfinite(pos).all(1)
        gain = self.gain(np.where(valid[:, None], pos, self.lead_field.grid[0]))
        moment = np.linalg.pinv(gain, rcond=1e-5) @ data
        moment[~valid] = np.nan
        with np.errstate(invalid="ignore"):
            residual = ((data - gain @ moment) ** 2).sum((1, 2)) / (data**2).sum((1, 2))
        return Fits(pos, moment[..., 0], residual)

    def jacobian(self, pos: Array, moment: Array) -> Array:
        """Return how the map changes with position (n, rank, 3), the moment refitted."""
        steps = 5e-4 * np.eye(3)
        change = np.stack(
            [self.gain(pos + step) - self.gain(pos - step) for step in steps], axis=-1
        )
        jacobian = np.einsum("nrmp,nm->nrp", change, moment) / 1e-3
        gain = self.gain(pos)
        return jacobian - gain @ (np.linalg.pinv(gain, rcond=1e-5) @ jacobian)

    def covariance(self, fits: Fits, noise: Array) -> Array:
        """Return the positions' first-order covariances (n, 3, 3), for noise (rank, rank)."""
        inverse = np.linalg.pinv(self.jacobian(fits.pos, fits.moment))
        return inverse @ noise @ inverse.mT


class Scanners:
    """The `Scanner` of each reference, made when first needed."""

    def __init__(self, lead_field: LeadField) -> None:
        self.lead_field = lead_field
        self._cache: Cache[Scanner] = Cache(8)

    def __getitem__(self, reference: Reference) -> Scanner:
        return self._cache.get(
            reference.key, lambda: Scanner(self.lead_field, reference.basis)
        )
