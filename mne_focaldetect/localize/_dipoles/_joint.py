"""Dipoles that keep their positions over an interval, alone or several at once.

Data and gains are in the space of a `Scanner`'s operator.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import least_squares

from ..._numeric import unit
from ..._utils import Array
from ...head import POINTS
from .._core import Scanner, orthonormalize

_N_STARTS = 8
_APART = 0.03  # m between the first dipoles of two starts
_SCALE = 0.05  # m; a step in position that matters as much as a radian of orientation


class Joint(NamedTuple):
    """Dipoles fitted together."""

    pos: Array  # (n_dipoles, 3), m
    moment: Array  # (n_dipoles, n_times, 3), A·m
    ori: Array | None  # (n_dipoles, 3), if they are fixed


def _columns(gain: Array, ori: Array | None) -> Array:
    """Return the (rank, n_columns) fields that (n_dipoles, rank, 3) gains can make."""
    return np.hstack(list(gain if ori is None else gain @ ori[..., None]))


def _explained(gains: Array, others: Array, data: Array, fixed: bool) -> Array:
    """Return the energy that each (3, rank) gain explains besides the ``others``."""
    basis = orth(others, 1e-6) if others.size else others
    flat = gains.reshape(-1, gains.shape[2])
    rest = orthonormalize((flat - flat @ basis @ basis.T).reshape(gains.shape))
    parts = (rest.reshape(flat.shape) @ data).reshape(len(gains), 3, -1)
    if fixed and data.shape[1] > 1:
        return np.linalg.eigvalsh(parts @ parts.mT)[:, -1]
    return np.einsum("pkt,pkt->p", parts, parts)


def _orientations(gain: Array, data: Array) -> Array:
    moments = (np.linalg.pinv(_columns(gain, None), 1e-6) @ data).reshape(
        len(gain), 3, -1
    )
    return np.linalg.svd(moments)[0][:, :, 0]


def _first_points(scanner: Scanner, data: Array, fixed: bool, count: int) -> list[int]:
    """Return grid points, far apart, that each explain much of the data alone."""
    grid, points = scanner.lead_field.grid, []
    energy = _explained(scanner.bases.mT, np.empty((len(data), 0)), data, fixed)
    for _ in range(count):
        points.append(int(energy.argmax()))
        energy[np.linalg.norm(grid - grid[points[-1]], axis=1) < _APART] = -1
    return points


def _search(
    scanner: Scanner, data: Array, first: int, n: int, fixed: bool
) -> list[int]:
    """Place each dipole in turn where it adds most to the others, until none moves.

    Unlike RAP-MUSIC, this also serves one map, and sources with the same time course.
    """
    bases, points = scanner.bases, [first]
    for turn in range(1, 6 * n if n > 1 else 0):
        k, before = turn % n, list(points)
        others = np.hstack([bases[p] for i, p in enumerate(points) if i != k])
        points[k : k + 1] = [int(_explained(bases.mT, others, data, fixed).argmax())]
        if points == before and n == 2:
            break
    return points


def _descend(
    scanner: Scanner, data: Array, pos: Array, fixed: bool
) -> tuple[float, Array, Array | None]:
    """Return the cost, positions and orientations of the minimum nearest to a start."""
    field, n = scanner.lead_field, len(pos)
    moves = field.model.kind != POINTS

    def unpack(x: Array) -> tuple[Array, Array | None]:
        rows = x.reshape(-1, 3)
        return _SCALE * rows[:n] if moves else pos, unit(rows[-n:]) if fixed else None

    def residual(x: Array) -> Array:
        wanted, ori = unpack(x)
        inside = field.confine(wanted)
        columns = _columns(scanner.gain(inside), ori)
        rest = data - columns @ np.linalg.lstsq(columns, data, rcond=1e-6)[0]
        # Without these, a step outside the brain or along an axis would be free.
        length = np.linalg.norm(x.reshape(-1, 3)[-n:], axis=1) - 1 if fixed else []
        return np.concatenate([rest.ravel(), 10 * (wanted - inside).ravel(), length])

    parts = [pos / _SCALE] if moves else []
    parts += [_orientations(scanner.gain(pos), data)] if fixed else []
    x = np.ravel(parts)
    if len(x):
        x = least_squares(residual, x, method="lm", x_scale="jac", ftol=1e-7).x
    wanted, ori = unpack(x)
    return float((residual(x) ** 2).sum()), field.confine(wanted), ori


def fit_joint(scanner: Scanner, data: Array, n_dipoles: int, fixed: bool) -> Joint:
    """Fit dipoles to (rank, n_times) data; the strongest comes first."""
    left, values, _ = np.linalg.svd(data, full_matrices=False)
    if not values[0] > 0:
        nowhere = np.full((n_dipoles, data.shape[1], 3), np.nan)
        return Joint(nowhere[:, 0], nowhere, nowhere[:, 0] if fixed else None)
    # The cost depends on the data only through their covariance.
    compact = (left * unit(values))[:, values > 1e-7 * values[0]]
    firsts = _first_points(scanner, compact, fixed, _N_STARTS if n_dipoles > 1 else 2)
    starts = {
        tuple(sorted(_search(scanner, compact, first, n_dipoles, fixed)))
        for first in firsts
    }
    if (
        1 < n_dipoles <= compact.shape[1]
    ):  # MUSIC sees a weak source as well as a strong
        signal = left[:, :n_dipoles]
        for first in _first_points(scanner, signal, True, 2):
            starts.add(tuple(sorted(_search(scanner, signal, first, n_dipoles, True))))
    if (
        1 < n_dipoles <= len(firsts) // 2
    ):  # and some that the coarse grid has not biased
        starts |= {tuple(firsts[i : i + n_dipoles]) for i in range(0, 6, 2)}
    grid = scanner.lead_field.grid
    _, pos, ori = min(
        (
            _descend(scanner, compact, grid[list(start)], fixed)
            for start in sorted(starts)
        ),
        key=lambda minimum: minimum[0],
    )
    gain = scanner.gain(pos)
    weights = np.linalg.lstsq(_columns(gain, ori), data, rcond=1e-6)[0]
    if ori is None:
        moment = weights.reshape(n_dipoles, 3, -1).mT
    else:
        peaks = weights[np.arange(n_dipoles), np.abs(weights).argmax(1)]
        moment, ori = weights[..., None] * ori[:, None], ori * np.sign(peaks)[:, None]
    order = np.argsort(-((gain @ moment.mT) ** 2).sum((1, 2)), kind="stable")
    return Joint(pos[order], moment[order], None if ori is None else ori[order])


def joint_covariance(scanner: Scanner, fit: Joint) -> Array:
    """Return each position's first-order covariance (n_dipoles, 3, 3) in unit noise."""
    gain, n = scanner.gain(fit.pos), len(fit.pos)
    changes = np.einsum("nrmp,ntm->nptr", scanner.gradient(fit.pos), fit.moment)
    changes = changes.reshape(3 * n, *changes.shape[2:])
    if fit.ori is not None:  # the two ways in which each orientation can turn
        across = np.linalg.svd(fit.ori[:, None])[2][:, 1:] / _SCALE
        sizes = np.einsum("ntm,nm->nt", fit.moment, fit.ori)
        turns = np.einsum("nrm,nam,nt->natr", gain, across, sizes)
        changes = np.concatenate([changes, turns.reshape(2 * n, *turns.shape[2:])])
    basis = orth(_columns(gain, fit.ori), 1e-6)
    flat = (changes - changes @ basis @ basis.T).reshape(len(changes), -1)
    whole = np.linalg.pinv(flat @ flat.T, hermitian=True)
    return np.array([whole[i : i + 3, i : i + 3] for i in range(0, 3 * n, 3)])
