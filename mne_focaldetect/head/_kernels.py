"""Compiled lead fields: the gain at any point, for every kind of head."""

from typing import NamedTuple

import numpy as np

from .._numeric import in_place_kernel, inlined, inner_kernel
from .._utils import Array

# The kinds of `Model`
SPHERE = 0  # a closed form
LATTICE = 1  # interpolated between sources on a regular grid
POINTS = 2  # scattered sources, of which the nearest stands for a place
# The axes are NumPy's integers: for each plain int, Numba would compile a callee anew.
_X = np.intp(0)
_Y = np.intp(1)
_Z = np.intp(2)


class Model(NamedTuple):
    """A head as the kernels see it. A kind leaves the others' fields empty."""

    kind: int
    origin: Array  # the sphere's centre, or the lattice's first node (m)
    limit: float = 0.0  # how far from the centre a source may lie (m)
    electrodes: Array = np.empty((4, 0))  # x, y, z and distance from the centre (m)
    terms: Array = np.empty((0, 2))  # eccentricity and weight of each equivalent dipole
    axes: Array = np.eye(3)  # a step along each of the lattice's axes, as rows (m)
    node: Array = np.empty((0, 0, 0), np.int32)  # each node's row in gain
    nearest: Array = np.empty((0, 0, 0), np.int32)  # each node's nearest source
    points: Array = np.empty((0, 3))  # the sources (m)
    gain: Array = np.empty((0, 3, 0), np.float32)


@inner_kernel
def _sphere_gain(model: Model, pos: Array, out: Array) -> None:
    """Sum the closed form of a homogeneous sphere over the equivalent dipoles."""
    ex, ey, ez = model.electrodes[0], model.electrodes[1], model.electrodes[2]
    radius = model.electrodes[3]
    gx, gy, gz = out[0], out[1], out[2]
    for term in range(len(model.terms)):
        mu, weight = model.terms[term, 0], model.terms[term, 1]
        px = mu * (pos[0] - model.origin[0])
        py = mu * (pos[1] - model.origin[1])
        pz = mu * (pos[2] - model.origin[2])
        for e in range(len(ex)):
            dx, dy, dz = ex[e] - px, ey[e] - py, ez[e] - pz
            square = dx * dx + dy * dy + dz * dz
            d = np.sqrt(square)
            bound = radius[e] * d + ex[e] * dx + ey[e] * dy + ez[e] * dz
            shared = weight / (square * d * bound * radius[e])  # one division for all
            along_d = shared * radius[e] * (2 * bound + square)
            along_e = shared * square * d
            gx[e] += along_d * dx + along_e * ex[e]
            gy[e] += along_d * dy + along_e * ey[e]
            gz[e] += along_d * dz + along_e * ez[e]


@inner_kernel
def _along(model: Model, pos: Array, start: Array, axis: int) -> float:
    """Count the lattice's steps from ``start`` to ``pos``."""
    dot = norm = 0.0
    for k in range(3):
        dot += (pos[k] - start[k]) * model.axes[axis, k]
        norm += model.axes[axis, k] ** 2
    return dot / norm


@inner_kernel
def _cubic(model: Model, pos: Array, axis: int) -> tuple[int, tuple[float, ...]]:
    """Return the first of four nodes, and their Catmull-Rom weights."""
    at = _along(model, pos, model.origin, axis)
    cell = min(max(int(at), 1), model.node.shape[axis] - 3)
    t = at - cell
    return cell - 1, (
        -0.5 * t * (1 - t) ** 2,
        1 + t * t * (1.5 * t - 2.5),
        t * (0.5 + t * (2 - 1.5 * t)),
        -0.5 * t * t * (1 - t),
    )


@inlined
def _add_row(model: Model, row: int, weight: float, out: Array) -> None:
    for axis in range(3):
        for e in range(out.shape[1]):
            out[axis, e] += weight * model.gain[row, axis, e]


@inner_kernel
def _lattice_gain(model: Model, pos: Array, out: Array) -> None:
    x, wx = _cubic(model, pos, _X)
    y, wy = _cubic(model, pos, _Y)
    z, wz = _cubic(model, pos, _Z)
    for i in range(4):
        for j in range(4):
            for k in range(4):
                weight = wx[i] * wy[j] * wz[k]
                _add_row(model, model.node[x + i, y + j, z + k], weight, out)


@inner_kernel
def _nearest_source(model: Model, pos: Array) -> int:
    if model.kind == LATTICE:
        nx, ny, nz = model.nearest.shape
        return model.nearest[
            min(max(round(_along(model, pos, model.origin, _X)), 0), nx - 1),
            min(max(round(_along(model, pos, model.origin, _Y)), 0), ny - 1),
            min(max(round(_along(model, pos, model.origin, _Z)), 0), nz - 1),
        ]
    best, least = 0, 1e30
    for i in range(len(model.points)):
        square = 0.0
        for k in range(3):
            square += (model.points[i, k] - pos[k]) ** 2
        if square < least:
            best, least = i, square
    return best


@inner_kernel
def gain_at(model: Model, pos: Array, out: Array) -> None:
    """Write the gain at ``pos`` into ``out``, shape (3, n_electrodes), in V/(A·m)."""
    out.fill(0.0)
    if model.kind == SPHERE:
        _sphere_gain(model, pos, out)
    elif model.kind == LATTICE:
        _lattice_gain(model, pos, out)
    else:
        _add_row(model, _nearest_source(model, pos), 1.0, out)


@in_place_kernel
def gains_at(model: Model, pos: Array, out: Array) -> None:
    """Write the gain at many points into ``out``, shape (n, 3, n_electrodes)."""
    for i in range(len(pos)):
        gain_at(model, pos[i], out[i])


@in_place_kernel
def confine_all(model: Model, pos: Array) -> None:
    """Confine each row of (n, 3) positions."""
    for i in range(len(pos)):
        confine(model, pos[i])


@inner_kernel
def confine(model: Model, pos: Array) -> None:
    """Move ``pos`` to the nearest place where a source may lie."""
    if model.kind == SPHERE:
        square = 0.0
        for k in range(3):
            square += (pos[k] - model.origin[k]) ** 2
        if square > model.limit**2:
            shrink = model.limit / np.sqrt(square)
            for k in range(3):
                pos[k] = model.origin[k] + shrink * (pos[k] - model.origin[k])
        return
    source = model.points[_nearest_source(model, pos)]
    if model.kind == POINTS:
        pos[0], pos[1], pos[2] = source[0], source[1], source[2]
        return
    for axis in range(3):  # each source stands for the cell around it
        steps = _along(model, pos, source, axis)
        excess = steps - min(max(steps, -0.5), 0.5)
        for k in range(3):
            pos[k] -= excess * model.axes[axis, k]
