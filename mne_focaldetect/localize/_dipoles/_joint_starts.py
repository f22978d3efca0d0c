"""Where the joint fit of several dipoles starts: a search over the grid.

Data and gains are in the space of a `Scanner`'s operator.
"""

import numpy as np

from ..._utils import Array
from .._core import Scanner
from ._kernels import explained_energy

_N_STARTS = 8  # places that are tried for the first of several dipoles
_APART = 0.03  # m between the first dipoles of two starts
_MAX_ROUNDS = 6  # in which each dipole is placed anew


class _GridSearch:
    """The grid points that best explain (rank, n_times) data, alone or beside others."""

    def __init__(self, scanner: Scanner, data: Array, fixed: bool) -> None:
        self._scanner, self._data = scanner, data
        self._fixed = fixed and data.shape[1] > 1
        self._best: dict[frozenset[int], int] = {}  # most starts meet the same points

    def _energy(self, others: list[int]) -> Array:
        """Return the energy that a dipole at each point explains besides the ``others``."""
        span = np.empty((len(self._data), 0))
        if others:
            fields = np.hstack([self._scanner.bases[point] for point in others])
            axes, sizes, _ = np.linalg.svd(fields, full_matrices=False)
            span = axes[:, sizes > 1e-6 * sizes[0]]
        rest = self._data - span @ (span.T @ self._data)
        shared, parts = map(self._scanner.grid_coordinates, (span.T, rest.T))
        return explained_energy(shared, parts, self._fixed)

    def first_points(self, count: int) -> list[int]:
        """Return points, far apart, that each explain much of the data alone."""
        grid, energy, points = self._scanner.lead_field.grid, self._energy([]), []
        for _ in range(count):
            points.append(int(energy.argmax()))
            offsets = grid - grid[points[-1]]
            energy[np.einsum("pk,pk->p", offsets, offsets) < _APART**2] = -np.inf
        return points

    def place(self, first: int, n_dipoles: int) -> tuple[int, ...]:
        """Put each dipole in turn where it adds most to the others, until none moves.

        Unlike RAP-MUSIC, this also serves one map, and sources with the same time course.
        """
        points = [first]
        for turn in range(1, _MAX_ROUNDS * n_dipoles if n_dipoles > 1 else 0):
            k = turn % n_dipoles
            others = points[:k] + points[k + 1 :]
            if (key := frozenset(others)) not in self._best:
                self._best[key] = int(self._energy(others).argmax())
            points[k : k + 1] = [self._best[key]]
        return tuple(sorted(points))


def find_starts(scanner: Scanner, data: Array, n_dipoles: int, fixed: bool) -> Array:
    """Return (n_starts, n_dipoles, 3) positions, for the data's principal components."""
    # The dipoles cannot explain more components than they have moments.
    search = _GridSearch(scanner, data[:, : 3 * n_dipoles], fixed)
    firsts = search.first_points(_N_STARTS if n_dipoles > 1 else 2)
    starts = {search.place(first, n_dipoles) for first in firsts}
    if 1 < n_dipoles <= data.shape[1]:
        # MUSIC sees a weak source as well as a strong one.
        signal = data[:, :n_dipoles] / np.linalg.norm(data[:, :n_dipoles], axis=0)
        music = _GridSearch(scanner, signal, fixed=True)
        starts |= {music.place(first, n_dipoles) for first in music.first_points(2)}
    if 1 < n_dipoles <= len(firsts) // 2:
        # The coarse grid has not biased these.
        starts |= {tuple(firsts[i : i + n_dipoles]) for i in (0, 2, 4)}
    return scanner.lead_field.grid[np.array(sorted(starts))]
