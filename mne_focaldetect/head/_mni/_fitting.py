"""From a cap's head frame to MNI space, by fitting the average scalp to the electrodes."""

import re
from functools import cache

import numpy as np
from mne.transforms import apply_trans, get_ras_to_neuromag_trans
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..._numeric import unit
from ..._utils import Array
from ._packaged import electrodes, fiducials, fsaverage_surface

_MIRROR = np.array([-1, 1, 1])
# How far each kind of evidence is trusted, as standard deviations
_OFF_SCALP = 0.004  # m between an electrode and the average scalp
_OFF_NAME = 0.008  # m between an electrode and the 10–05 place of its name
_TURN = 0.15  # radians from where the fiducials put the head
_SHIFT = 0.04  # m from there
_STRETCH = 0.05  # of one axis against the others
_PASSES = 4  # of the fit, each with the nearest scalp points found anew


@cache
def _scalp() -> tuple[KDTree, Array]:
    """Return the average scalp's points, made symmetric, and their normals."""
    points, triangles = fsaverage_surface("head")
    a, b, c = points[triangles.T]
    normals = np.zeros(points.shape)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    both = np.vstack([points, points * _MIRROR])
    return KDTree(both), unit(np.vstack([normals, normals * _MIRROR]))


@cache
def _named_places() -> dict[str, Array]:
    """Return the 10–05 positions, each averaged with the mirror image of its partner."""
    places = electrodes()

    def across(number: re.Match[str]) -> str:
        return str(int(number[0]) + (1 if int(number[0]) % 2 else -1))

    return {
        name: (pos + places[re.sub(r"\d+", across, name)] * _MIRROR) / 2
        for name, pos in places.items()
        if re.sub(r"\d+", across, name) in places
    }


@cache
def _by_fiducials() -> Array:
    points = fiducials()
    points = (points + points[[0, 2, 1]] * _MIRROR) / 2
    return np.linalg.inv(get_ras_to_neuromag_trans(*points))


def _affine(parameters: Array) -> Array:
    """Return a rigid move from the head frame, and then a scale along each MNI axis."""
    turn, shift, log_scale = parameters.reshape(3, 3)
    move = np.eye(4)
    move[:3, :3], move[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), shift
    return np.diag([*np.exp(log_scale), 1]) @ move @ _by_fiducials()


def fit_cap(names: list[str], pos: Array) -> Array:
    """Return the (4, 4) affine from the head frame to MNI space (m).

    It brings the (n, 3) electrodes on the average scalp, and those with 10–05 names near
    their places there. It turns, shifts and scales, and never mirrors.
    """
    tree, normals = _scalp()
    places = _named_places()
    named = [i for i, name in enumerate(names) if name in places]
    wanted = np.reshape([places[names[i]] for i in named], (-1, 3))

    def misfit(parameters: Array, near: Array) -> Array:
        turn, shift, log_scale = parameters.reshape(3, 3)
        moved = apply_trans(_affine(parameters), pos)
        height = ((moved[:, None] - tree.data[near]) * normals[near]).sum(2).mean(1)
        return np.concatenate(
            [
                height / _OFF_SCALP,
                (moved[named] - wanted).ravel() / _OFF_NAME,
                turn / _TURN,
                shift / _SHIFT,
                (log_scale - log_scale.mean()) / _STRETCH,
            ]
        )

    parameters = np.zeros(9)
    for _ in range(_PASSES):
        near = tree.query(apply_trans(_affine(parameters), pos), k=4)[1]
        parameters = least_squares(misfit, parameters, args=(near,), method="lm").x
    return _affine(parameters)
