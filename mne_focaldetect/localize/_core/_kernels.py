"""Compiled fitting of one dipole to one map.

The moment is linear, so Gauss-Newton runs over the position alone (variable
projection). ``operator`` takes potentials to the space in which the maps are given.
"""

import numpy as np

from ..._numeric import dot, in_place_kernel, inner_kernel, kernel
from ..._utils import Array
from ...head import POINTS, Model, confine, gain_at

_DELTA = 2e-5  # m, for the finite difference
_TOLERANCE = 3e-5  # m; the step after one so small would be far smaller
_MAX_STEP = 0.02  # m


@inner_kernel
def _remove(vector: Array, direction: Array) -> float:
    """Project a unit ``direction`` out of ``vector``, and return how much there was."""
    amount = dot(vector, direction)
    for i in range(len(vector)):
        vector[i] -= amount * direction[i]
    return amount


@inner_kernel
def _solve_moment(
    gain: Array, operator: Array, data: Array, basis: Array, rest: Array, moment: Array
) -> float:
    """Fill the gain's orthonormal basis, the residual and the moment; return the cost."""
    basis.fill(0.0)
    for e in range(len(operator)):
        for k in range(3):
            weight, row, column = gain[k, e], basis[k], operator[e]
            for i in range(len(row)):
                row[i] += weight * column[i]
    s0, s1, s2, r01, r02, r12 = _gram_schmidt(basis)
    for i in range(len(data)):
        rest[i] = data[i]
    c0, c1, c2 = (
        _remove(rest, basis[0]),
        _remove(rest, basis[1]),
        _remove(rest, basis[2]),
    )
    moment[2] = c2 * s2
    moment[1] = (c1 - r12 * moment[2]) * s1
    moment[0] = (c0 - r01 * moment[1] - r02 * moment[2]) * s0
    return dot(rest, rest)


@inner_kernel
def _gram_schmidt(rows: Array) -> tuple[float, ...]:
    """Make three rows orthonormal; return the factors on them, and what they shared."""
    a, b, c = rows[0], rows[1], rows[2]
    floor = 1e-11 * (dot(a, a) + dot(b, b) + dot(c, c))
    s0 = _normalize(a, floor)
    r01 = _remove(b, a)
    s1 = _normalize(b, floor)
    r02, r12 = _remove(c, a), _remove(c, b)
    return s0, s1, _normalize(c, floor), r01, r02, r12


@kernel
def orthonormalize(gains: Array) -> Array:
    """Make the rows of each (3, rank) gain orthonormal, in place."""
    for i in range(len(gains)):
        _gram_schmidt(gains[i])
    return gains


@inner_kernel
def _normalize(vector: Array, floor: float) -> float:
    """Scale to unit length, or to zero along an axis that a fixed source lacks."""
    square = dot(vector, vector)
    scale = 1 / np.sqrt(square) if square > floor else 0.0
    for i in range(len(vector)):
        vector[i] *= scale
    return scale


@inner_kernel
def _solve3(matrix: Array, b: Array, out: Array) -> None:
    """Solve a symmetric positive definite 3 × 3 system."""
    l10, l20 = matrix[1, 0] / matrix[0, 0], matrix[2, 0] / matrix[0, 0]
    d1 = matrix[1, 1] - l10 * matrix[1, 0]
    l21 = (matrix[2, 1] - l20 * matrix[1, 0]) / d1
    d2 = matrix[2, 2] - l20 * matrix[2, 0] - l21 * l21 * d1
    y1 = b[1] - l10 * b[0]
    out[2] = (b[2] - l20 * b[0] - l21 * y1) / d2
    out[1] = y1 / d1 - l21 * out[2]
    out[0] = b[0] / matrix[0, 0] - l10 * out[1] - l20 * out[2]


@inner_kernel
def _step(model: Model, pos: Array, normal: Array, slope: Array, work: Array) -> float:
    """Put the next position in ``work[0]``, and return its distance."""
    trial, step, wall, across = work[0], work[1], work[2], work[3]
    _solve3(normal, slope, step)
    shrink = min(1.0, _MAX_STEP / (np.sqrt(dot(step, step)) + 1e-30))
    for k in range(3):
        trial[k] = wall[k] = pos[k] + shrink * step[k]
    confine(model, trial)
    for k in range(3):
        wall[k] -= trial[k]
    if dot(wall, wall) > 1e-20:  # blocked: take the best step along the boundary
        _solve3(normal, wall, across)
        excess = dot(wall, step) - dot(wall, trial) + dot(wall, pos)
        excess /= dot(wall, across)
        for k in range(3):
            step[k] -= excess * across[k]
        shrink = min(1.0, _MAX_STEP / (np.sqrt(dot(step, step)) + 1e-30))
        for k in range(3):
            trial[k] = pos[k] + shrink * step[k]
        confine(model, trial)
    for k in range(3):
        step[k] = trial[k] - pos[k]
    return np.sqrt(dot(step, step))


def refine(
    model: Model, operator: Array, maps: Array, starts: Array, n_steps: int
) -> tuple[Array, Array, Array]:
    """Descend from each start; return positions, moments and residual energies.

    ``operator`` is (n_electrodes, rank), and ``maps`` (n, rank) have unit length.
    """
    n_electrodes, rank = operator.shape
    fits = (
        np.array(starts, float, order="C"),
        np.empty((len(maps), 3)),
        np.empty(len(maps)),
    )
    scratch = np.empty((2, 3, n_electrodes)), np.empty((7, rank)), np.empty((9, 3))
    _descend(model, operator, np.ascontiguousarray(maps), n_steps, *fits, *scratch)
    return fits


@in_place_kernel
def _descend(
    model: Model,
    operator: Array,
    maps: Array,
    n_steps: int,
    positions: Array,
    moments: Array,
    costs: Array,
    gains: Array,
    fields: Array,
    vectors: Array,
) -> None:
    n_electrodes, rank = operator.shape
    gain, moved = gains[0], gains[1]
    basis, jacobian, rest = fields[:3], fields[3:6], fields[6]
    work, normal, slope, moment = vectors[:4], vectors[4:7], vectors[7], vectors[8]
    trial = work[0]
    for m in range(len(maps)):
        pos = positions[m]
        confine(model, pos)
        gain_at(model, pos, gain)
        costs[m] = _solve_moment(gain, operator, maps[m], basis, rest, moment)
        for k in range(3):
            moments[m, k] = moment[k]
        damping = 1e-6
        for _ in range(0 if model.kind == POINTS else n_steps):
            for k in range(3):
                for j in range(3):
                    trial[j] = pos[j] + (_DELTA if j == k else 0.0)
                gain_at(model, trial, moved)
                row = jacobian[k]
                row.fill(0.0)
                for e in range(n_electrodes):
                    change, column = 0.0, operator[e]
                    for j in range(3):
                        change += (moved[j, e] - gain[j, e]) * moment[j] / _DELTA
                    for i in range(rank):
                        row[i] += change * column[i]
                for j in range(3):
                    _remove(row, basis[j])
                slope[k] = dot(row, rest)
                for j in range(k + 1):
                    normal[k, j] = normal[j, k] = dot(row, jacobian[j])
            size = (normal[0, 0] + normal[1, 1] + normal[2, 2]) / 3 + 1e-12
            while True:
                for k in range(3):
                    normal[k, k] += damping * size
                distance = _step(model, pos, normal, slope, work)
                gain_at(model, trial, gain)
                cost = _solve_moment(gain, operator, maps[m], basis, rest, moment)
                if cost < costs[m] or distance < _TOLERANCE or damping > 1e4:
                    break
                damping = max(8 * damping, 0.01)
            if cost >= costs[m]:
                break
            costs[m], damping = cost, max(damping / 8, 1e-6)
            for k in range(3):
                pos[k], moments[m, k] = trial[k], moment[k]
            if distance < _TOLERANCE:
                break
