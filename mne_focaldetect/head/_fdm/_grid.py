"""A head as a network of nodes on a cubic grid."""

from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._utils import Array, thread_map
from ._conductances import cell_means, edge_conductivities

_SIGNS = ((1, -1), (-1, 1), (1, 1), (-1, -1))
_AROUND = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 3, indexing="ij"), -1).reshape(
    -1, 3
)


class Medium(NamedTuple):
    """Conductivities (S/m) in voxels, with air all around.

    ``sigma`` is negative in a barrier such as the skull. Where there are ``fibers``
    (n_x, n_y, n_z, 3), the tensor is ``sigma`` plus their outer product. ``normals``
    add their squared length in the plane across them.
    """

    sigma: Array
    voxel: Array  # (3,), m
    fibers: Array | None = None
    normals: Array | None = None


def _sample_axes(medium: Medium, step: float) -> list[Array]:
    """Return, along each axis, the (n_cells, k) voxels that sample each cell."""
    ratios = step / medium.voxel
    k = 2 * int(np.ceil(ratios.max() / 2 - 1e-3))
    if not np.allclose(k / ratios, np.round(k / ratios), atol=1e-3):
        k += 2  # the samples fall unevenly on the voxels, so take more
    samples = []
    for n, ratio in zip(medium.sigma.shape, ratios, strict=True):
        at = (np.arange(k * int(np.ceil(n / ratio))) + 0.5) * ratio / k
        samples.append(np.minimum(at.astype(np.int64), n - 1).reshape(-1, k))
    return samples


class Grid:
    """Cells of side ``step`` (m), from the first voxel's corner; places are in metres.

    Attributes
    ----------
    graph, extra : scipy.sparse.csr_array
        The conductances between the nodes, over ``step`` (S/m): those of the seven-point
        stencil, and those across the cells' diagonals for fibres, or None.
    cells : array, shape (n_nodes, 3)
        Each node's cell.
    """

    def __init__(self, medium: Medium, step: float, n_jobs: int | None = None) -> None:
        self.step, self._samples = step, _sample_axes(medium, step)
        sigma, fibers = medium.sigma, medium.fibers
        active = self.means(sigma != 0) > 0

        def along(axis: int) -> Array:
            volume = sigma if fibers is None else sigma + fibers[..., axis] ** 2
            return edge_conductivities(volume, active, self._samples, axis)

        edges = list(thread_map(along, range(3), n_jobs))
        self._connect(active, edges)
        n_parts, part = connected_components(self.graph, directed=False)
        if n_parts > 1:  # an island would make the system singular
            active[tuple(self.cells[part != np.bincount(part).argmax()].T)] = False
            self._connect(active, edges)
        self.extra = None if fibers is None else self._diagonals(sigma, fibers, edges)
        if medium.normals is not None:
            sheets = self._sheets(medium.normals)
            self.extra = sheets if self.extra is None else self.extra + sheets
        # A cell with skull in it has a part of the skull's drop in its potential.
        self._trust = np.where(self.means(sigma < 0) > 0, np.float32(1e-4), active)

    def means(self, volume: Array) -> Array:
        """Return each cell's mean of a volume of voxels."""
        return cell_means(np.ascontiguousarray(volume), *self._samples)

    def _connect(self, active: Array, edges: list[Array]) -> None:
        self.cells = np.argwhere(active).astype(np.int32)
        self._node = np.full(active.shape, -1, np.int32)
        self._node[active] = np.arange(len(self.cells))
        steps = np.eye(3, dtype=np.int32)
        self.graph = self._link(
            [(0 * s, s, e[active]) for s, e in zip(steps, edges, strict=True)]
        )

    def _at(self, cells: Array) -> Array:
        """Return the nodes of (..., 3) cells, or -1."""
        inside = ((cells >= 0) & (cells < self._node.shape)).all(-1)
        flat = np.ravel_multi_index(
            tuple(np.moveaxis(cells, -1, 0)), self._node.shape, "clip"
        )
        return np.where(inside, self._node.ravel()[flat], np.int32(-1))

    def _link(self, kinds: list[tuple[Array, Array, Array]]) -> sparse.csr_array:
        """Join the cells at two offsets from each node by that node's conductance."""
        total = sparse.csr_array((len(self.cells),) * 2, dtype=np.float32)
        for first, second, values in kinds:
            rows = np.flatnonzero(values)
            a, b = (self._at(self.cells[rows] + offset) for offset in (first, second))
            both = (a >= 0) & (b >= 0)
            total += sparse.csr_array(
                (values[rows[both]], (a[both], b[both])), total.shape
            )
        return total + total.T.tocsr()

    def _diagonals(
        self, sigma: Array, fibers: Array, edges: list[Array]
    ) -> sparse.csr_array:
        """Return the tensor's mixed terms, which make the stencil one of 19 points."""
        here, steps, shrink = tuple(self.cells.T), np.eye(3, dtype=np.int32), []
        for axis, edge in enumerate(edges):
            own = self.means(np.abs(sigma) + fibers[..., axis] ** 2)[here]
            weaker = np.minimum(edge[here], np.roll(edge, 1, axis)[here])
            # Beside a poorer conductor, this keeps the system positive.
            shrink.append(np.sqrt(np.minimum(weaker / own, 1)))
        kinds = []
        for a, b in combinations(range(3), 2):
            mixed = (
                self.means(fibers[..., a] * fibers[..., b])[here]
                * shrink[a]
                * shrink[b]
            )
            for s, t in _SIGNS:
                kinds.append((s * steps[a], t * steps[b], -s * t * mixed / 4))
        return self._link(kinds)

    def _sheets(self, normals: Array) -> sparse.csr_array:
        """Return the conduction along a layer, from each cell's central differences.

        On the edges it would also conduct across a layer that is oblique.
        """
        here, steps = tuple(self.cells.T), np.eye(3, dtype=np.int32)
        whole = np.all(
            [self._at(self.cells + s) >= 0 for s in (*steps, *-steps)], axis=0
        )
        total, kinds = self.means((normals**2).sum(-1))[here], []
        for a, b in combinations_with_replacement(range(3), 2):
            term = whole * (
                total * (a == b) - self.means(normals[..., a] * normals[..., b])[here]
            )
            for s, t in _SIGNS[: 1 if a == b else 4]:
                kinds.append((s * steps[a], t * steps[b], -s * t * term / 4))
        return self._link(kinds)

    def local_fit(self, places: Array, share: Array, terms: slice) -> sparse.csr_array:
        """Return weights on the nodes for the value and the gradient at each place.

        They fit a plane to the nodes nearby, favouring the cells with a high ``share``.
        ``terms`` picks among the value and the three slopes (1/m), which vary fastest.
        """
        parts = []
        for chunk in np.array_split(places / self.step - 0.5, len(places) // 4096 + 1):
            cells = np.round(chunk).astype(np.int32)[:, None] + _AROUND
            nodes, offsets = self._at(cells), cells - chunk[:, None]
            at = tuple(self.cells[nodes].transpose(2, 0, 1))
            square = np.einsum("pnk,pnk->pn", offsets, offsets)
            weights = np.exp(-1.5 * square) * (nodes >= 0) * (square < 6)
            weights *= self._trust[at] * (share[at] ** 2 + 1e-3)
            weights /= weights.sum(1, keepdims=True) + 1e-300
            design = np.dstack([np.ones(nodes.shape), offsets])
            weighted = design.mT * weights[:, None]
            normal = weighted @ design + np.diag([1e-12, 1e-6, 1e-6, 1e-6])
            fit = (np.linalg.inv(normal)[:, terms] @ weighted).astype(np.float32)
            fit /= np.array([1, *[self.step] * 3], np.float32)[terms, None]
            used = np.broadcast_to(weights[:, None] > 0, fit.shape)
            columns = np.broadcast_to(nodes[:, None], fit.shape)[used]
            start = np.append(0, np.cumsum(used.sum(2)))
            shape = (len(start) - 1, len(self.cells))
            parts.append(
                sparse.csr_array((fit[used].astype(float), columns, start), shape)
            )
        return sparse.vstack(parts, format="csr")
