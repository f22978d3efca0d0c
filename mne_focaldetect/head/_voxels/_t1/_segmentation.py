"""From a T1 to scalp, skull, CSF, gray and white matter."""

from typing import Any, NamedTuple

import numpy as np
from mne.transforms import apply_trans
from mne.utils import logger
from scipy import ndimage

from ...._utils import Array
from ..._mni import Volume, icbm152, read_atlas
from .._images import open_image, read_volume
from .._surfaces import nest
from .._template import (
    LABELS,
    LEAST_SCALP,
    VOXEL,
    grow,
    name_brain,
    open_foramen,
    skull_cavity,
)
from ._checks import check_fit, check_outline, no_head
from ._registration import register_affine, register_warp, remove_bias

_COARSEST = 0.004  # m: a voxel's side, beyond which the skull cannot be seen
_AIR = 0.1  # of the bright tissues' value, under which a voxel is background
_BELOW_VERTEX = 0.24  # m of head and neck that are kept
_GAPS = 0.004  # m: half the width of the ears' and the nose's openings
_ROUGH_FIT = 0.004  # m by which the template's brain may miss the real one at first
_FINE_FIT = 0.002  # m by which it may miss it after the warp
_PRIOR_BLUR = 2.0  # voxels over which the template's tissues are smoothed
_PRIOR_FLOOR = 0.1  # added to each tissue's prior, so that the image can overrule it
_ROUNDS = 8  # of the fit of the tissues' intensities
_CSF = 0.0015  # m over the gyri. It is as dark as bone, so a T1 does not show it.
_SKULL = (0.002, 0.012)  # m: its least and its greatest thickness
_BONE = 0.35  # of gray matter's value: half of muscle's, under which a voxel is bone
_MARROW = 0.003  # m: half the thickness of the bright layer within the bone


class Segmentation(NamedTuple):
    """The template's labels on a grid of 1 mm, the T1 on it, and its affine to MNI space."""

    labels: Array
    t1: Volume
    to_mni: Array


def _largest(mask: Array) -> Array:
    parts, _ = ndimage.label(mask)
    return parts == np.bincount(parts[mask], minlength=2)[1:].argmax() + 1


def _closed(mask: Array, distance: float) -> Array:
    return ~grow(~grow(mask, distance), distance) | mask


def _cropped(volume: Volume, mask: Array) -> tuple[Volume, tuple[slice, ...]]:
    (box,) = ndimage.find_objects(mask.view(np.uint8))
    affine = volume.affine.copy()
    affine[:3, 3] = apply_trans(affine, [part.start for part in box])
    return Volume(volume.data[box], affine), box


def _read(img: Any, name: str) -> Volume:
    """Return the image on cubes of 1 mm along its own axes, with bright tissue at 1."""
    data, affine = read_volume(img)
    sides = np.linalg.norm(affine[:3, :3], axis=0)
    if data.ndim != 3:
        raise ValueError(f"{name} holds several volumes. Give one T1.")
    if sides.max() > _COARSEST:
        raise ValueError(
            f"{name} has voxels of {1e3 * sides.max():.1f} mm, too coarse to show the "
            "skull. Give a T1 of 1–3 mm, or use the template."
        )
    data = np.nan_to_num(data.astype(np.float32), posinf=0, neginf=0)
    steps = VOXEL / sides
    shape = tuple(np.floor((np.array(data.shape) - 1) / steps + 1.01).astype(int))
    data = ndimage.affine_transform(data, steps, 0, shape, order=1, mode="nearest")
    sample = data[::3, ::3, ::3]
    dark = np.percentile(sample, 2)
    if not sample.max() > sample.mean() > dark:
        raise no_head(name, "it is blank")
    bright = np.percentile(sample[sample > sample.mean()], 90)
    data = np.maximum(data - dark, 0) / (bright - dark)
    return Volume(data.astype(np.float32), affine @ np.diag([*steps, 1]))


def _find_head(t1: Volume, name: str) -> tuple[Volume, Array]:
    """Return the image within the head's box, and the head's mask."""
    smooth = ndimage.gaussian_filter(t1.data, 1)
    corners = smooth[np.ix_(*[np.r_[:8, -8:0] % n for n in smooth.shape])]
    level = _AIR + np.median(corners)  # which is the noise
    head = _largest(ndimage.binary_opening(smooth > level, iterations=2))
    if not head.any():
        raise no_head(name, "nothing stands out from a dark background")
    top = np.flatnonzero(head.any((0, 1)))[-1]
    head[..., : max(top - round(_BELOW_VERTEX / VOXEL), 0)] = False
    t1, box = _cropped(t1, head)
    margin = round(_GAPS / VOXEL) + 2
    head = _closed(np.pad(head[box], margin), _GAPS)[(slice(margin, -margin),) * 3]
    for across in (2, 1, 0):  # slice by slice, since the airways open downward
        flat = np.expand_dims(ndimage.generate_binary_structure(2, 1), across)
        head = ndimage.binary_fill_holes(head, flat)
    return t1, head


def _classify(values: Array, priors: Array) -> tuple[Array, Array]:
    """Return each value's class and the classes' means, by a Gaussian mixture.

    ``priors`` (3, n) are the atlas's, for CSF, gray and white matter.
    """
    shares = priors
    for _ in range(_ROUNDS):
        means = shares @ values / shares.sum(1)
        squares = (values - means[:, None]) ** 2
        variance = np.sum(shares * squares) / len(values)
        shares = priors * np.exp(-0.5 * (squares - squares.min(0)) / variance)
        shares /= shares.sum(0)
    return shares.argmax(0), means


def _find_brain(t1: Volume, from_mni: Array) -> tuple[Array, Array, Array, Array]:
    """Return gray and white matter's masks, the atlas's parts, and the T1 over gray's."""
    gray, white = icbm152("gm"), icbm152("wm")
    both = Volume(gray.data + white.data, gray.affine)
    places = Volume(t1.data, np.linalg.inv(from_mni) @ t1.affine).places()
    rough = ndimage.binary_fill_holes(both.nearest(places) > 0.5)
    data = remove_bias(t1, rough)
    stripped = Volume(data * grow(rough, _ROUGH_FIT), t1.affine)
    places = register_warp(stripped, from_mni)

    near = ndimage.binary_fill_holes(grow(both.nearest(places) > 0.5, _FINE_FIT))
    priors = np.array(
        [
            ndimage.gaussian_filter(tissue.nearest(places), _PRIOR_BLUR)[near]
            for tissue in (gray, white)
        ]
    )
    priors = np.vstack([np.maximum(1 - priors.sum(0), 0), priors]) + _PRIOR_FLOOR
    kinds = np.zeros(near.shape, np.uint8)
    kinds[near], means = _classify(data[near], priors / priors.sum(0))
    # Dura and marrow hang on the brain by thin bridges.
    core = _largest(ndimage.binary_opening(kinds > 0, iterations=2))
    kinds *= ndimage.binary_dilation(core)
    return kinds == 1, kinds == 2, read_atlas().parts.nearest(places), data / means[1]


def _find_skull(data: Array, cavity: Array, head: Array, low: Array) -> Array:
    """Return the skull with all that is in it: the dark band around the cavity.

    The vault has bright marrow within it. The ``low`` bone is thin, with muscle on it.
    """
    height = ndimage.distance_transform_edt(~cavity, VOXEL)
    thinnest, possible = (height <= limit for limit in _SKULL)
    possible &= ~grow(~head, LEAST_SCALP)
    dark = thinnest | possible & (ndimage.gaussian_filter(data, 0.5) < _BONE)
    dark = np.where(low, dark, _closed(dark, _MARROW))
    smooth = ndimage.gaussian_filter(dark.astype(np.float32), 2) > 0.5
    return (smooth | thinnest) & possible


def segment_t1(img: Any) -> Segmentation:
    """Do the work of `VoxelHead.from_t1`."""
    name = open_image(img).get_filename() or "The image"
    t1, head = _find_head(_read(img, name), name)
    check_outline(name, head, VOXEL)
    logger.info("Registering the average brain to the T1.")
    from_mni = register_affine(t1, head)
    check_fit(name, t1, head, from_mni)
    logger.info("Labelling the tissues.")
    gray, white, parts, data = _find_brain(t1, from_mni)
    head = ndimage.binary_erosion(head)  # a low threshold takes in the skin's blur
    brain = (gray | white) & head
    cavity = skull_cavity(brain, _CSF)
    to_mni = np.linalg.inv(from_mni)
    places = Volume(head, to_mni @ t1.affine).places()
    skull = _find_skull(data, cavity, head, low=places[..., 2] < 0)
    labels = nest([brain, cavity, skull, head])
    brain = labels == LABELS["gray"]
    name_brain(labels, brain & gray, brain & white, parts)
    open_foramen(labels, places[labels == LABELS["skull"]])
    return Segmentation(labels, t1, to_mni)
