"""Conjugate gradients on a network of conductances, preconditioned by aggregation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._numeric import exact_kernel
from ..._utils import Array
from ._sweeps import (
    LANES,
    Links,
    combine,
    dot,
    outflow,
    prolong_and_smooth,
    smooth_and_restrict,
)

_STRONG = 0.2  # of a node's best conductance, for two nodes to be aggregated
_COARSEST = 300  # nodes
# A constant over two cells has twice the energy of the smooth field that it stands for.
_SOFTENING = 0.6
_BALANCE = 0.01  # the most current, of the unit put in, that may go unaccounted for


def make_links(graph: sparse.csr_array) -> Links:
    """Return a symmetric matrix of conductances, with no diagonal, for the sweeps."""
    graph.sort_indices()
    start, other = graph.indptr.astype(np.uint32), graph.indices.astype(np.uint32)
    conductance = graph.data.astype(np.float32, copy=False)
    return Links(start, *_rows(start, other, conductance))


@exact_kernel
def _rows(
    start: Array, other: Array, conductance: Array
) -> tuple[Array, Array, Array, Array]:
    middle, inverse = start[:-1].copy(), np.zeros(len(start) - 1, np.float32)
    for i in range(len(middle)):
        total = 0.0
        for k in range(start[i], start[i + 1]):
            middle[i] += other[k] < i
            total += conductance[k]
        inverse[i] = 1 / total if total > 0 else 0.0
    return middle, other, conductance, inverse


def aggregate(links: Links, block: Array) -> Array:
    """Return each node's group: the nodes of its block that it is joined to strongly.

    Thus no group reaches across the skull. A node left alone joins its best neighbour.
    """
    parent, best, strongest = _join_strongly(links, block)
    alone = np.flatnonzero(parent < 0)
    _join_strongest(
        parent,
        alone[np.argsort(-best[alone], kind="stable")],
        strongest,
        parent.max() + 1,
    )
    return parent


@exact_kernel
def _join_strongly(links: Links, block: Array) -> tuple[Array, Array, Array]:
    """Return each node's group or -1, and its best conductance and neighbour."""
    n, start, other = len(block), links.start, links.other
    best, strongest = np.zeros(n, np.float32), np.arange(n)
    for i in range(n):
        for k in range(start[i], start[i + 1]):
            if links.conductance[k] > best[i]:
                best[i], strongest[i] = links.conductance[k], other[k]
    parent, queue, count = np.full(n, -1, np.int32), np.empty(n, np.int64), 0
    for seed in range(n):
        if parent[seed] >= 0:
            continue
        parent[seed], queue[0], size, done = count, seed, 1, 0
        while done < size:
            i, done = queue[done], done + 1
            for k in range(start[i], start[i + 1]):
                j = other[k]
                strong = links.conductance[k] >= _STRONG * max(best[i], best[j])
                if strong and parent[j] < 0 and block[j] == block[i]:
                    parent[j], queue[size], size = count, j, size + 1
        if size == 1:
            parent[seed] = -1
        count += size > 1
    return parent, best, strongest


@exact_kernel
def _join_strongest(parent: Array, alone: Array, strongest: Array, count: int) -> None:
    for seed in alone:
        if parent[seed] < 0:
            if parent[strongest[seed]] < 0:
                parent[strongest[seed]], count = count, count + 1
            parent[seed] = parent[strongest[seed]]


@dataclass(frozen=True)
class _Level:
    links: Links
    parent: Array  # each node's aggregate on the next level
    n_coarse: int


class Solver:
    """Solves Kirchhoff's equations for `LANES` sets of currents at a time.

    ``graph`` holds the conductances between connected nodes, and ``cells`` (n, 3) their
    places on the grid. ``extra`` holds further ones of either sign, which the
    preconditioner does without.
    """

    def __init__(
        self,
        graph: sparse.csr_array,
        cells: Array,
        extra: sparse.csr_array | None = None,
    ) -> None:
        self._levels: list[_Level] = []
        whole = None if extra is None else make_links(graph + extra)
        while not self._levels or graph.shape[0] > _COARSEST:
            links, cells = make_links(graph), cells // 2
            parent = aggregate(links, cells @ 2 ** np.array([40, 20, 0]))
            n_coarse = int(parent.max()) + 1
            self._levels.append(_Level(links, parent.astype(np.uint32), n_coarse))
            rows, columns = (
                np.repeat(parent, np.diff(graph.indptr)),
                parent[graph.indices],
            )
            between = rows != columns
            graph = sparse.csr_array(
                (_SOFTENING * graph.data[between], (rows[between], columns[between])),
                shape=(n_coarse, n_coarse),
            )
            members = np.empty(n_coarse, int)
            members[parent[::-1]] = np.arange(len(parent))[::-1]
            cells = cells[members]
        self._links = self._levels[0].links if whole is None else whole
        dense = graph.toarray().astype(float)
        laplacian = np.diag(dense.sum(1)) - dense
        self._inverse = np.linalg.pinv(laplacian, 1e-7, hermitian=True).astype(
            np.float32
        )

    def _cycle(self, depth: int, b: Array, x: Array, work: list[Array]) -> None:
        """Write an approximate solution into ``x``."""
        if depth == len(self._levels):
            np.matmul(self._inverse, b, out=x)
            return
        level, (rest, correction, spare, again) = self._levels[depth], work[depth]
        smooth_and_restrict(level.links, level.parent, b, x, rest)
        self._cycle(depth + 1, rest, correction, work)
        if depth + 1 < len(self._levels):  # a W-cycle: the coarse levels are cheap
            outflow(self._levels[depth + 1].links, correction, spare)
            rest -= spare
            self._cycle(depth + 1, rest, again, work)
            correction += again
        prolong_and_smooth(level.links, level.parent, b, x, correction)

    def solve(
        self, currents: sparse.sparray, tolerance: float, max_steps: int
    ) -> tuple[Array, int]:
        """Return the potentials for (n_nodes, up to LANES) currents, and the steps taken.

        The error's energy, as the preconditioner sees it, falls by ``tolerance`` squared.
        """
        n, used = currents.shape
        given = currents.tocoo()
        x, rest, step, scratch = np.zeros((4, n, LANES), np.float32)
        np.add.at(rest, given.coords, given.data)
        work = [
            np.empty((4, level.n_coarse, LANES), np.float32) for level in self._levels
        ]
        self._cycle(0, rest, step, work)
        energy = first = dot(rest, step)
        n_steps = 0
        while n_steps < max_steps and (active := energy > tolerance**2 * first).any():
            n_steps += 1
            outflow(self._links, step, scratch)
            length = active * energy / np.where(active, dot(step, scratch), 1)
            combine(x, x, length, step)
            combine(rest, rest, -length, scratch)
            self._cycle(0, rest, scratch, work)
            before, energy = energy, dot(rest, scratch)
            combine(step, scratch, active * energy / np.where(active, before, 1), step)
        # The recurrence can drift from the truth, so check the currents themselves.
        outflow(self._links, x, scratch)
        np.subtract.at(scratch, given.coords, given.data)
        imbalance = np.sqrt(dot(scratch, scratch)).max()
        if not (
            (np.abs(energy) <= tolerance**2 * first).all() and imbalance < _BALANCE
        ):
            raise RuntimeError(
                f"The solver did not converge in {n_steps} steps ({imbalance:.1g} of the "
                "current is unaccounted for). Raise max_iter or tol, and check that no "
                "tissue's conductivity is thousands of times another's."
            )
        return x[:, :used], n_steps
