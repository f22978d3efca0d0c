"""Segmentations, as labels with their affine (m) and the name of each label."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from ._images import read_volume
from ._tissues import read_tissues

Labelled = tuple[Array, Array, dict[int, str]]


def read_labels(img: Any, tissues: Mapping[int, str] | str, t1: Any) -> Labelled:
    """Read an image of labels, all of which ``tissues`` must name."""
    data, affine = read_volume(img, t1)
    if data.ndim != 3:
        raise ValueError("The image holds several volumes. Use from_probabilities.")
    labels = np.nan_to_num(data if data.dtype.kind in "iu" else np.round(data))
    if data.dtype.kind == "f" and np.nanmax(np.abs(data - labels)) > 0.01:
        raise ValueError(
            "The image's values are not whole numbers. Resample labels by nearest "
            "neighbour, or use from_probabilities."
        )
    names = read_tissues(tissues)
    present = set(np.unique(labels[labels != 0]).astype(int).tolist())
    if unnamed := sorted(x for x in present if x < 0 or x not in names):
        raise ValueError(
            f"The image has labels that tissues does not name: {unnamed[:20]}. Add "
            "them to tissues, as 'air' if they do not conduct."
        )
    names = {label: names[label] for label in sorted(present)}
    labels = np.ascontiguousarray(labels, np.min_scalar_type(max(names, default=0)))
    return labels, affine, names


def read_probabilities(img: Any, tissues: Sequence[str], t1: Any) -> Labelled:
    """Read a probability for each tissue, and give each voxel its likeliest."""
    volumes = [
        read_volume(x, t1) for x in (img if isinstance(img, list | tuple) else [img])
    ]
    first, affine = volumes[0]
    if any(
        x.shape[:3] != first.shape[:3] or not np.allclose(a, affine) for x, a in volumes
    ):
        raise ValueError("The images have different grids. Resample them to one.")
    stack = [x.reshape(*first.shape[:3], -1) for x, _ in volumes]
    shares = np.nan_to_num(np.concatenate(stack, axis=3, dtype=np.float32), copy=False)
    names = read_tissues(dict(enumerate(tissues, 1)))
    if shares.shape[3] != len(names) - (names.get(shares.shape[3] + 1) == "air"):
        raise ValueError(
            f"There are {shares.shape[3]} volumes and {len(names)} tissues. Give one "
            "tissue name for each volume."
        )
    total = shares.sum(3)
    labels = (1 + shares.argmax(3)) * (shares.max(3) > np.percentile(total, 99) - total)
    names = {label: names[label] for label in range(1, shares.shape[3] + 1)}
    return labels.astype(np.uint8), affine, names


def read_fibers(fibers: Any, img: Any) -> Array:
    """Return unit directions along the voxels' axes."""
    (data, affine), (labels, own) = read_volume(fibers), read_volume(img)
    if data.shape != (*labels.shape, 3) or not np.allclose(affine, own, atol=1e-5):
        raise ValueError(
            "fibers must have three values in each voxel of the label image."
        )
    axes = (affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)).astype(np.float32)
    return unit(np.nan_to_num(data).astype(np.float32) @ axes)
