"""Places in a box of labelled voxels, whose affine leads from indices to metres."""

from collections.abc import Collection, Mapping

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage
from scipy.spatial import KDTree

from ..._utils import Array
from ._surfaces import faces
from ._tissues import BRAIN

_MARGIN = 2  # voxels of air around the head
_OFF_SKULL = 0.002  # m that a source keeps from all that is not brain


def voxel_sides(affine: Array) -> Array:
    """Return a voxel's three sides (m)."""
    return np.linalg.norm(affine[:3, :3], axis=0)


def corner_frame(affine: Array) -> Array:
    """Return the rigid map from the MRI frame to metres along the voxels' axes."""
    to_metres = np.diag([*voxel_sides(affine), 1])
    to_metres[:3, 3] = voxel_sides(affine) / 2
    return to_metres @ np.linalg.inv(affine)


def tissue_mask(
    labels: Array, tissues: Mapping[int, str], names: Collection[str]
) -> Array:
    """Mark the labels whose tissue is among ``names``."""
    table = [tissues.get(i) in names for i in range(max(tissues) + 1)]
    return np.array(table)[labels]


def labels_at(labels: Array, affine: Array, points: Array) -> Array:
    """Return the label at each of (n, 3) points (m); beyond the box, that of its rim."""
    index = np.floor(apply_trans(np.linalg.inv(affine), points) + 0.5 + 1e-4)
    return labels[tuple(np.clip(index, 0, np.array(labels.shape) - 1).astype(int).T)]


def crop_to_head(
    labels: Array, affine: Array, conducting: Array, fibers: Array | None
) -> tuple[Array, Array, Array | None]:
    """Return the labels, affine and fibres of the largest conducting part, with a margin."""
    parts, _ = ndimage.label(conducting)
    main = parts == np.bincount(parts[parts > 0]).argmax()
    (box,) = ndimage.find_objects(main.view(np.uint8))
    cropped = np.pad(np.where(main | (parts == 0), labels, 0)[box], _MARGIN)
    shifted = affine.copy()
    shifted[:3, 3] = apply_trans(affine, [part.start - _MARGIN for part in box])
    if fibers is not None:
        fibers = np.pad(fibers[box], [(_MARGIN, _MARGIN)] * 3 + [(0, 0)])
    return cropped, shifted, fibers


def distance_to_brain(
    labels: Array, affine: Array, tissues: Mapping[int, str], points: Array
) -> Array:
    """Return how far (n, 3) points lie outside the brain (m); 0 within it."""
    outside = ~tissue_mask(labels_at(labels, affine, points), tissues, BRAIN)
    distance = np.zeros(len(points))
    if outside.any():
        surface = faces(tissue_mask(labels, tissues, BRAIN))[0]
        distance[outside] = KDTree(apply_trans(affine, surface)).query(points[outside])[
            0
        ]
    return distance


def source_points(
    labels: Array, affine: Array, tissues: Mapping[int, str], name: str, spacing: float
) -> Array:
    """Return a grid (n, 3) in the tissue of that ``name``, clear of the brain's edge (m)."""
    lines = [
        np.arange(side / 2, side * count, spacing)
        for side, count in zip(voxel_sides(affine), labels.shape, strict=True)
    ]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), -1).reshape(-1, 3)
    points = apply_trans(np.linalg.inv(corner_frame(affine)), points)
    points = points[tissue_mask(labels_at(labels, affine, points), tissues, [name])]
    for step in _OFF_SKULL * np.vstack([np.eye(3), -np.eye(3)]):
        beside = labels_at(labels, affine, points + step)
        points = points[tissue_mask(beside, tissues, BRAIN)]
    return points
