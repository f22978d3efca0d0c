"""The tissues of an average head: ICBM152's brain, in fsaverage's skull and scalp."""

from functools import cache

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from ..._utils import Array, Arrays, cached_arrays
from .._mni import (
    CEREBELLAR,
    DEEP,
    Volume,
    code_digest,
    fsaverage_surface,
    icbm152,
    read_atlas,
)
from ._surfaces import empty_box, enclosed, nest

# "brain" is the deep nuclei and the brain stem, which get no sources.
TISSUES = dict(
    enumerate(("gray", "csf", "skull", "scalp", "white", "cerebellum", "brain"), 1)
)
LABELS = {name: label for label, name in TISSUES.items()}
VOXEL = 0.001  # m
_CSF = 0.0025  # m, its usual thickness in an adult
_SKULL = 0.006  # m, its usual thickness in an adult
LEAST_SCALP = 0.004  # m of scalp that the skull always leaves over it
_FORAMEN = np.array([0, -0.044, -0.05])  # m in MNI space, above the foramen magnum
_FORAMEN_RADIUS = 0.012  # m, of the hole that runs down from there
_BRIDGED = 0.01  # m: half the width of the clefts that the skull spans


def grow(mask: Array, distance: float) -> Array:
    """Return the voxels within a distance (m) of a mask."""
    # A distance transform that stops there, by one axis after another, is ten times as fast.
    reach = distance / VOXEL + 0.3
    beyond = int(np.ceil(reach**2))
    squares = ~mask * np.array(beyond, np.min_scalar_type(2 * beyond))
    for _ in range(3):
        nearest = squares.copy()
        for shift in range(1, int(reach) + 1):
            np.minimum(
                nearest[shift:], squares[:-shift] + shift**2, out=nearest[shift:]
            )
            np.minimum(
                nearest[:-shift], squares[shift:] + shift**2, out=nearest[:-shift]
            )
        squares = np.ascontiguousarray(np.moveaxis(nearest, 0, -1))
    return squares < beyond


def skull_cavity(brain: Array, csf: float) -> Array:
    """Return the brain with its ventricles, its sulci and a layer of CSF (m)."""
    outside = grow(~grow(brain, _BRIDGED), _BRIDGED - csf)
    parts = ndimage.label(np.pad(outside, 1, constant_values=True))[0]
    return (parts != parts[0, 0, 0])[1:-1, 1:-1, 1:-1] | brain


def open_foramen(labels: Array, places: Array) -> None:
    """Let current out along the spinal cord; ``places`` are the skull's voxels in MNI space."""
    bone = labels == LABELS["skull"]
    offsets = places - _FORAMEN
    hole = (np.hypot(*offsets[:, :2].T) < _FORAMEN_RADIUS) & (offsets[:, 2] < 0)
    labels[bone] = np.where(hole, LABELS["csf"], LABELS["skull"])


def name_brain(labels: Array, gray: Array, white: Array, parts: Array) -> None:
    """Label the masks of gray and white matter, by the atlas's ``parts`` of the brain."""
    labels[gray] = LABELS["gray"]
    labels[gray & (parts == CEREBELLAR)] = LABELS["cerebellum"]
    labels[gray & (parts == DEEP)] = LABELS["brain"]
    labels[white] = LABELS["white"]


def _build() -> Arrays:
    surfaces = [fsaverage_surface(name) for name in ("head", "inner_skull-bem")]
    shape, affine = empty_box(1.1 * surfaces[0].points, VOXEL)
    affine[:3, 3] += VOXEL / 2  # on ICBM152's voxels
    head, cavity = (enclosed(*surface, shape, affine) for surface in surfaces)
    box = Volume(head, affine)
    gray, white = (icbm152(kind).on_voxels_of(box) for kind in ("gm", "wm"))
    brain = gray + white > 0.5
    # fsaverage's inner skull is drawn with room to spare, which is bone in a real head.
    inner = skull_cavity(brain, _CSF)
    skull = (grow(inner, _SKULL) | cavity) & ~grow(~head, LEAST_SCALP)
    labels = nest([brain, inner, skull, head])
    brain = labels == LABELS["gray"]
    parts = read_atlas().parts.on_voxels_of(box)
    name_brain(labels, brain & (gray >= white), brain & (gray < white), parts)
    open_foramen(labels, apply_trans(affine, np.argwhere(labels == LABELS["skull"])))
    (used,) = ndimage.find_objects(np.minimum(labels, 1))
    affine[:3, 3] += VOXEL * np.array([part.start for part in used])
    return {"labels": labels[used], "affine": affine}


@cache
def template_labels() -> Volume:
    """Return the `TISSUES` in MNI space, which are worked out once and kept on disk."""
    arrays = cached_arrays("template", code_digest(), _build)
    return Volume(arrays["labels"], arrays["affine"])
