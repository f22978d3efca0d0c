"""The average brain as pictures: its T1, and its cortex as seen from outside."""

from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._numeric import unit
from ..._utils import Array, Arrays, cached_arrays, is_cached
from ._packaged import Surface, Volume, code_digest, icbm152, pial_surface


class Viewpoint(NamedTuple):
    """What is seen, and which MNI directions run rightward and upward in the picture."""

    title: str
    hemispheres: tuple[str, ...]
    rightward: tuple[int, int, int]
    upward: tuple[int, int, int]
    edges: tuple[str, str]  # what lies to the picture's left and right


_FORWARD = (0, 1, 0)  # in MNI space, toward the nose
_BACKWARD = (0, -1, 0)  # toward the occiput
_UP = (0, 0, 1)  # toward the vertex
_BOTH = ("left", "right")  # hemispheres
_FACING_LEFT = ("Front", "Back")  # a picture's edges, if the nose is on its left
_FACING_RIGHT = ("Back", "Front")  # and if it is on its right
VIEWPOINTS = {
    "left outer": Viewpoint("LEFT hemisphere", ("left",), _BACKWARD, _UP, _FACING_LEFT),
    "right outer": Viewpoint(
        "RIGHT hemisphere", ("right",), _FORWARD, _UP, _FACING_RIGHT
    ),
    "left inner": Viewpoint(
        "LEFT, inner face", ("left",), _FORWARD, _UP, _FACING_RIGHT
    ),
    "right inner": Viewpoint(
        "RIGHT, inner face", ("right",), _BACKWARD, _UP, _FACING_LEFT
    ),
    "above": Viewpoint("From above", _BOTH, (1, 0, 0), _FORWARD, ("L", "R")),
    # With the front down, so that left stays on the left
    "below": Viewpoint("Below, front down", _BOTH, (1, 0, 0), _BACKWARD, ("L", "R")),
}
_MIDDLE = np.array([0, -0.017, 0.015])  # m
_PIXEL = 0.0008  # m, a pixel's side
_N_PIXELS = 240  # along a picture's side, which so spans 192 mm
_STEPS = 12  # along a triangle's side, so that its points leave no pixel empty
_AT_ONCE = 1000  # triangles; all of them would take 250 MB
_LIGHT = unit(np.array([-0.25, 0.35, 1]))  # rightward, upward and toward the eye


def _cover(surface: Surface, toward: Array) -> Iterator[tuple[Array, Array]]:
    """Yield points all over the triangles that face a direction, and their normals."""
    a, b, c = surface.points[surface.triangles.T]
    faces = np.cross(b - a, c - a)
    normals = np.zeros(surface.points.shape)
    np.add.at(normals, surface.triangles, faces[:, None])
    i, j = np.triu_indices(_STEPS + 1)
    weights = np.column_stack([i, j - i, _STEPS - j]) / _STEPS
    facing = surface.triangles[faces @ toward > 0]
    for some in np.array_split(facing, len(facing) // _AT_ONCE + 1):
        places, directions = (
            (weights @ values[some]).reshape(-1, 3)
            for values in (surface.points, unit(normals))
        )
        yield places, directions


def _render(view: Viewpoint) -> Arrays:
    axes = np.array(
        [view.rightward, view.upward, np.cross(view.rightward, view.upward)]
    )
    nearest = np.full(_N_PIXELS**2, -np.inf)
    places = np.zeros((_N_PIXELS**2, 3), np.float32)
    shade = np.full(_N_PIXELS**2, np.nan, np.float32)
    covers = (_cover(pial_surface(side), axes[2]) for side in view.hemispheres)
    for points, normals in chain.from_iterable(covers):
        x, y, height = axes @ (points - _MIDDLE).T
        column, row = (np.rint(v / _PIXEL + _N_PIXELS / 2).astype(int) for v in (x, y))
        pixels = row * _N_PIXELS + column
        np.maximum.at(nearest, pixels, height)
        seen = height == nearest[pixels]
        places[pixels[seen]] = points[seen]
        shade[pixels[seen]] = np.maximum(unit(normals[seen]) @ axes.T @ _LIGHT, 0)
    square = (_N_PIXELS, _N_PIXELS)
    return {"places": places.reshape(*square, 3), "shade": shade.reshape(square)}


def _view_file(name: str) -> str:
    return f"cortex_{name.replace(' ', '_')}"


def is_template_drawn() -> bool:
    """Tell whether `cortex_view` and `template_t1` will only have to read files."""
    files = ["t1", *map(_view_file, VIEWPOINTS)]
    return all(is_cached(file, code_digest()) for file in files)


@cache
def cortex_view(name: str) -> tuple[Array, Array]:
    """Return each pixel's place in MNI space (m), and its light: 0 to 1, or NaN if empty.

    ``name`` is one of `VIEWPOINTS`. The first row of pixels is the lowest.
    """
    arrays = cached_arrays(
        _view_file(name), code_digest(), lambda: _render(VIEWPOINTS[name])
    )
    return arrays["places"], arrays["shade"]


@cache
def template_t1() -> Volume:
    """Return ICBM152's T1, from 0 to 255."""

    def make() -> Arrays:
        data, affine = icbm152("t1")
        return {"data": np.rint(255 * data).astype(np.uint8), "affine": affine}

    return Volume(**cached_arrays("t1", code_digest(), make))
