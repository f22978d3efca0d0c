"""Labelled voxels from spheres and BEM surfaces."""

from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._utils import Array
from ._surfaces import empty_box, enclosed, nest


class Shells(NamedTuple):
    """Layers labelled from 1 inmost, with their names and conductivities."""

    labels: Array
    affine: Array
    names: list[str]
    sigmas: list[float]


def sphere_shells(sphere: Any, voxel_size: float) -> Shells:
    """Return the layers of one of MNE's spheres."""
    if not (isinstance(sphere, mne.bem.ConductorModel) and sphere.get("layers")):
        raise ValueError(
            "Give a sphere from mne.make_sphere_model, with a head_radius."
        )
    radii, sigmas = (
        [float(x[key]) for x in sphere["layers"]] for key in ("rad", "sigma")
    )
    shape, affine = empty_box(
        sphere["r0"] + np.outer([-1, 1], [radii[-1]] * 3), voxel_size
    )
    offsets = affine[:3, 3] - sphere["r0"]
    x, y, z = np.ix_(
        *(voxel_size * np.arange(n) + o for n, o in zip(shape, offsets, strict=True))
    )
    square = x**2 + y**2 + z**2
    usual = {3: ["skull"], 4: ["csf", "skull"]}
    between = usual.get(len(radii), [f"layer {i}" for i in range(2, len(radii))])
    labels = nest([square < radius**2 for radius in radii])
    return Shells(labels, affine, ["gray", *between, "scalp"], sigmas)


def bem_shells(bem: Any, voxel_size: float) -> Shells:
    """Return the layers of a BEM: a solution, its surfaces or their file."""
    if isinstance(bem, str | Path):
        bem = mne.read_bem_surfaces(bem, verbose="error")
    surfaces = bem.get("surfs", []) if isinstance(bem, dict) else bem
    if len(surfaces) != 3:
        raise ValueError(
            f"The BEM has {len(surfaces)} surfaces. EEG needs three: give mne.make_bem_model "
            "three conductivities."
        )
    surfaces = sorted(surfaces, key=lambda surface: surface["id"])  # the brain is first
    shape, affine = empty_box(surfaces[-1]["rr"], voxel_size)
    labels = nest([enclosed(s["rr"], s["tris"], shape, affine) for s in surfaces])
    sigmas = [float(surface["sigma"]) for surface in surfaces]
    return Shells(labels, affine, ["brain", "skull", "scalp"], sigmas)
