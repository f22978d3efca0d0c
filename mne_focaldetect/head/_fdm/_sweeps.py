"""Compiled sweeps over a network of conductances, for (n_nodes, LANES) potentials."""

from typing import Any, NamedTuple

import numpy as np

from ..._numeric import exact_kernel, inlined, load, store, zeros
from ..._utils import Array

LANES = 8  # right-hand sides carried through each sweep
_RUN = 512  # nodes summed in single precision before the sum goes to double


class Links(NamedTuple):
    """Each node's neighbours, in rising order, and the conductances to them."""

    start: Array  # (n_nodes + 1,)
    middle: Array  # (n_nodes,), where the neighbours after the node begin
    other: Array
    conductance: Array
    inverse: Array  # (n_nodes,), one over each node's total conductance


@inlined
def _get(x: Array, node: int) -> Any:
    return load(x, LANES * np.intp(node), LANES)


@inlined
def _set(x: Array, node: int, value: Any) -> None:
    store(x, LANES * np.intp(node), value)


@inlined
def _inflow(links: Links, x: Array, first: int, stop: int, total: Any) -> Any:
    for k in range(np.uint32(first), np.uint32(stop)):
        total += links.conductance[k] * _get(x, links.other[k])
    return total


@exact_kernel
def smooth_and_restrict(
    links: Links, parent: Array, b: Array, x: Array, coarse: Array
) -> None:
    """Sweep Gauss-Seidel forward from zero, and sum the residual over each aggregate."""
    start, middle = links.start, links.middle
    for i in range(len(b)):
        total = _inflow(links, x, start[i], middle[i], _get(b, i))
        _set(x, i, total * links.inverse[i])
    coarse[:] = 0.0
    for i in range(len(b)):  # all that the sweep left out is the later neighbours
        total = _get(coarse, parent[i])
        _set(coarse, parent[i], _inflow(links, x, middle[i], start[i + 1], total))


@exact_kernel
def prolong_and_smooth(
    links: Links, parent: Array, b: Array, x: Array, coarse: Array
) -> None:
    """Add each aggregate's correction, and sweep Gauss-Seidel backward."""
    start, middle = links.start, links.middle
    for i in range(len(b)):
        _set(x, i, _get(x, i) + _get(coarse, parent[i]))
    for i in range(len(b) - 1, -1, -1):
        total = _inflow(links, x, start[i], middle[i], _get(b, i))
        for k in range(np.int64(start[i + 1]) - 1, np.int64(middle[i]) - 1, -1):
            at = np.uint32(k)  # the newest value is last, so the rest need not wait
            total += links.conductance[at] * _get(x, links.other[at])
        _set(x, i, total * links.inverse[i])


@exact_kernel
def outflow(links: Links, x: Array, out: Array) -> None:
    """Write the current that leaves each node."""
    for i in range(len(x)):
        own, total = _get(x, i), zeros(x, LANES)
        for k in range(links.start[i], links.start[i + 1]):
            total += links.conductance[k] * (own - _get(x, links.other[k]))
        _set(out, i, total)


@exact_kernel
def dot(a: Array, b: Array) -> Array:
    """Return the scalar product of each lane."""
    result, part = np.zeros(LANES), np.empty((1, LANES), np.float32)
    for first in range(0, len(a), _RUN):
        total = zeros(a, LANES)
        for i in range(first, min(first + _RUN, len(a))):
            total += _get(a, i) * _get(b, i)
        _set(part, 0, total)
        result += part[0]
    return result


@exact_kernel
def combine(out: Array, a: Array, weights: Array, b: Array) -> None:
    """Write ``a + weights * b``, with one weight for each lane."""
    factor = _get(weights.astype(np.float32).reshape(1, LANES), 0)
    for i in range(len(out)):
        _set(out, i, _get(a, i) + factor * _get(b, i))
