"""Compiled sweeps over a network of conductances, for (n_nodes, LANES) potentials."""

from typing import NamedTuple

import numba
import numpy as np

from ..._typing import Array
from ._lanes import LANES, load, splat, store

_kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
_RUN = 512  # nodes summed in single precision before the sum goes to double


class Links(NamedTuple):
    """Each node's neighbours, in rising order, and the conductances to them."""

    start: Array  # (n_nodes + 1,)
    middle: Array  # (n_nodes,), where the neighbours after the node begin
    other: Array
    conductance: Array
    inverse: Array  # (n_nodes,), one over each node's total conductance


@numba.njit(inline="always")
def _inflow(links: Links, x: Array, first: int, stop: int, total: object) -> object:
    for k in range(np.uint32(first), np.uint32(stop)):
        total = total + splat(links.conductance[k]) * load(x, links.other[k])
    return total


@_kernel
def smooth_and_restrict(
    links: Links, parent: Array, b: Array, x: Array, coarse: Array
) -> None:
    """Sweep Gauss-Seidel forward from zero, and sum the residual over each aggregate."""
    start, middle = links.start, links.middle
    for i in range(len(b)):
        total = _inflow(links, x, start[i], middle[i], load(b, i))
        store(x, i, total * splat(links.inverse[i]))
    coarse[:] = 0.0
    for i in range(len(b)):  # all that the sweep left out is the later neighbours
        total = load(coarse, parent[i])
        store(coarse, parent[i], _inflow(links, x, middle[i], start[i + 1], total))


@_kernel
def prolong_and_smooth(
    links: Links, parent: Array, b: Array, x: Array, coarse: Array
) -> None:
    """Add each aggregate's correction, and sweep Gauss-Seidel backward."""
    start, middle = links.start, links.middle
    for i in range(len(b)):
        store(x, i, load(x, i) + load(coarse, parent[i]))
    for i in range(len(b) - 1, -1, -1):
        total = _inflow(links, x, start[i], middle[i], load(b, i))
        for k in range(np.int64(start[i + 1]) - 1, np.int64(middle[i]) - 1, -1):
            at = np.uint32(
                k
            )  # the newest value comes last, so that the rest need not wait
            total = total + splat(links.conductance[at]) * load(x, links.other[at])
        store(x, i, total * splat(links.inverse[i]))


@_kernel
def outflow(links: Links, x: Array, out: Array) -> None:
    """Write the current that leaves each node."""
    for i in range(len(x)):
        own, total = load(x, i), splat(0.0)
        for k in range(links.start[i], links.start[i + 1]):
            total = total + splat(links.conductance[k]) * (
                own - load(x, links.other[k])
            )
        store(out, i, total)


@_kernel
def dot(a: Array, b: Array) -> Array:
    """Return the scalar product of each lane."""
    result, part = np.zeros(LANES), np.empty((1, LANES), np.float32)
    for first in range(0, len(a), _RUN):
        total = splat(0.0)
        for i in range(first, min(first + _RUN, len(a))):
            total = total + load(a, i) * load(b, i)
        store(part, 0, total)
        result += part[0]
    return result


@_kernel
def combine(out: Array, a: Array, weights: Array, b: Array) -> None:
    """Write ``a + weights * b``, with one weight for each lane."""
    factor = load(weights.astype(np.float32).reshape(1, LANES), 0)
    for i in range(len(out)):
        store(out, i, load(a, i) + factor * load(b, i))
