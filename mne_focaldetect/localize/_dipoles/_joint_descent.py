"""Levenberg-Marquardt steps for several dipoles, from all the starts at once.

The moments are linear, so the steps run over positions and orientations alone (variable
projection, with Kaufman's Jacobian). Each array has one row for each start.
"""

from typing import NamedTuple

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from ...head import POINTS
from .._core import Scanner

SCALE = 0.05  # m; a step in position that matters as much as a radian of orientation
_DELTA = 2e-5  # m, for the finite difference
_MAX_STEP = 0.02  # m
_MAX_STEPS = 150  # from one start
_TOLERANCE = 1e-6  # of the cost; a step that gains less is the last
_MAX_DAMPING = 1e4  # at which a start that finds no better place is given up
_WALL = 1e4  # how much stiffer than the data the brain's boundary is
# After so many steps, a start must be gaining fast enough to overtake the best.
_TRIAL_STEPS = 12


class Estimate(NamedTuple):
    """Dipoles with the best moments for their positions and orientations."""

    pos: Array  # (n_starts, n_dipoles, 3), m
    ori: Array  # (n_starts, n_dipoles, 3, n_axes): one axis if fixed, else all three
    gain: Array  # (n_starts, n_dipoles, rank, 3)
    fields: Array  # (n_starts, rank, n_dipoles * n_axes)
    inverse: Array  # of the fields, (n_starts, n_dipoles * n_axes, rank)
    weights: Array  # (n_starts, n_dipoles * n_axes, n_times)
    rest: Array  # (n_starts, rank, n_times)
    cost: Array  # (n_starts,)

    def rows(self, rows: Array) -> "Estimate":
        """Return some starts."""
        return Estimate(*(column[rows] for column in self))

    def lowest(self) -> "Estimate":
        """Return the start with the least cost, as one row."""
        return self.rows(np.argsort(self.cost)[:1])


def _estimate(scanner: Scanner, data: Array, pos: Array, ori: Array) -> Estimate:
    gain = scanner.gain(pos).reshape(*pos.shape[:2], -1, 3)
    fields = (gain @ ori).swapaxes(1, 2).reshape(len(pos), len(data), -1)
    gram = fields.mT @ fields
    # Two dipoles may meet, and a Forward's source may lack an axis.
    ridge = 1e-12 * np.einsum("sii->s", gram)[:, None, None] * np.eye(gram.shape[1])
    inverse = np.linalg.inv(gram + ridge) @ fields.mT
    weights = inverse @ data
    rest = data - fields @ weights
    cost = np.einsum("srt,srt->s", rest, rest)
    return Estimate(pos, ori, gain, fields, inverse, weights, rest, cost)


def _jacobian(scanner: Scanner, now: Estimate) -> Array:
    """Return how the fit changes with each unknown, (n_starts, n_unknowns, rank * n_times).

    The unknowns are the positions in units of `SCALE`, then a fixed dipole's orientations.
    """
    n_starts, n_dipoles, _, n_axes = now.ori.shape
    moved = scanner.gain(now.pos[:, :, None] + _DELTA * np.eye(3))
    slopes = moved.reshape(n_starts, n_dipoles, 3, -1, 3) - now.gain[:, :, None]
    changes = [slopes @ (now.ori[:, :, None] * SCALE / _DELTA)]
    if scanner.lead_field.model.kind == POINTS:
        changes[0] *= 0  # such sources cannot move
    if n_axes == 1:
        changes.append(now.gain.mT[..., None])
    change = np.stack(changes, axis=1)  # (starts, kinds, dipoles, 3, rank, axes)
    flat = np.moveaxis(change, 4, 1).reshape(*now.rest.shape[:2], -1)
    flat = flat - now.fields @ (now.inverse @ flat)
    change = np.moveaxis(flat.reshape(n_starts, -1, *change.shape[1:4], n_axes), 1, 4)
    weights = now.weights.reshape(n_starts, 1, n_dipoles, 1, n_axes, -1)
    return (change @ weights).reshape(n_starts, -1, now.rest[0].size)


def _step(scanner: Scanner, now: Estimate, damping: Array) -> tuple[Array, Array]:
    """Return the next positions and orientations."""
    jacobian, (n_starts, n_dipoles, _) = _jacobian(scanner, now), now.pos.shape
    normal = jacobian @ jacobian.mT
    slope = jacobian @ now.rest.reshape(n_starts, -1, 1)
    # Each dipole is damped by its own size, or a weak one would never move.
    sizes = np.einsum("sii->si", normal).reshape(n_starts, -1, 3).mean(2) + 1e-20
    diagonal = np.einsum("sii->si", normal)
    diagonal += damping[:, None] * sizes.repeat(3, axis=1)

    def solve() -> tuple[Array, Array, Array]:
        step = np.linalg.solve(normal, slope).reshape(n_starts, -1, 3)
        longest = SCALE * np.abs(step).max((1, 2), keepdims=True)
        step *= _MAX_STEP / np.maximum(longest, _MAX_STEP)
        wanted = now.pos + SCALE * step[:, :n_dipoles]
        inside = scanner.lead_field.confine(wanted).reshape(wanted.shape)
        return inside, wanted - inside, step[:, n_dipoles:]

    pos, outside, turn = solve()
    if outside.any():  # take the best step along the boundary
        wall = unit(outside)
        room = np.einsum("sdk,sdk->sd", wall, pos - now.pos) / SCALE
        for d in range(n_dipoles):
            own, push = slice(3 * d, 3 * d + 3), _WALL * sizes[:, d, None] * wall[:, d]
            normal[:, own, own] += push[:, :, None] * wall[:, d, None]
            slope[:, own, 0] += push * room[:, d, None]
        pos, _, turn = solve()
    return pos, unit(now.ori[..., 0] + turn)[..., None] if turn.size else now.ori


def descend(scanner: Scanner, data: Array, starts: Array, fixed: bool) -> Estimate:
    """Return the lowest minimum that (n_starts, n_dipoles, 3) positions lead to, as one row."""
    now = _estimate(
        scanner, data, starts, np.tile(np.eye(3), (*starts.shape[:2], 1, 1))
    )
    if fixed:
        moments = now.weights.reshape(*starts.shape, -1)
        main_axes = np.linalg.eigh(moments @ moments.mT)[1][..., -1:]
        now = _estimate(scanner, data, starts, main_axes)
    best, damping = now.lowest(), np.full(len(starts), 1e-3)
    for count in range(_MAX_STEPS):
        trial = _estimate(scanner, data, *_step(scanner, now, damping))
        gained = now.cost - trial.cost
        better = gained > 0
        for column, values in zip(now, trial, strict=True):
            column[better] = values[better]
        if now.cost.min() < best.cost[0]:
            best = now.lowest()
        damping = np.where(better, np.maximum(damping / 5, 1e-9), 8 * damping)
        going = (np.abs(gained) > _TOLERANCE * now.cost) & (damping < _MAX_DAMPING)
        if count >= _TRIAL_STEPS:
            behind = now.cost - best.cost[0]
            going &= ~better | (gained * (_MAX_STEPS - count) >= behind)
        if not going.any():
            break
        if not going.all():
            now, damping = now.rows(going), damping[going]
    return best
