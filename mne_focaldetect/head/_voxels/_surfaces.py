"""Between surfaces and voxels."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..._numeric import exact_kernel
from ..._utils import Array


@exact_kernel
def _crossings(corners: Array, out: Array) -> None:
    """Flip the first voxel above where each column meets each (3, 3) triangle."""
    for a, b, c in corners:
        area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        if area == 0:
            continue
        for x in range(int(min(a[0], b[0], c[0])) + 1, int(max(a[0], b[0], c[0])) + 1):
            for y in range(
                int(min(a[1], b[1], c[1])) + 1, int(max(a[1], b[1], c[1])) + 1
            ):
                u = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area
                v = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area
                if u >= 0 and v >= 0 and u + v <= 1:
                    out[
                        x, y, int(a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])) + 1
                    ] ^= True


def empty_box(points: Array, voxel_size: float) -> tuple[tuple[int, ...], Array]:
    """Return the shape and the affine of cubic voxels around some points (m)."""
    if not 2e-4 <= voxel_size <= 0.005:
        raise ValueError(
            f"voxel_size is {voxel_size}. Give 0.0002 to 0.005, in metres."
        )
    first = np.floor(points.min(0) / voxel_size) - 2.5
    affine = np.diag([*[voxel_size] * 3, 1])
    affine[:3, 3] = first * voxel_size
    return tuple(np.ceil(points.max(0) / voxel_size - first + 3).astype(int)), affine


def enclosed(
    points: Array, triangles: Array, shape: tuple[int, ...], affine: Array
) -> Array:
    """Mark the voxels of an `empty_box` whose centres lie within a closed surface."""
    # The odd shift keeps the columns off the triangles' edges.
    index = (points - affine[:3, 3]) / affine[0, 0] + [1.3e-5, 2.9e-5, 0]
    flips = np.zeros(shape, bool)
    _crossings(index[triangles], flips)
    return np.logical_xor.accumulate(flips, axis=2)


def nest(masks: list[Array]) -> Array:
    """Label the layers within nested masks, from 1 inmost, with no gap in any layer."""
    labels, inner = np.zeros(masks[0].shape, np.uint8), None
    for mask in masks:
        inner = mask if inner is None else mask | ndimage.binary_dilation(inner)
        labels += inner
    return np.where(labels, len(masks) + 1 - labels, 0).astype(np.uint8)


def faces(mask: Array) -> tuple[Array, Array]:
    """Return the middle of each face of a mask's surface, and the voxel behind it."""
    middles, voxels = [], []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        index = np.argwhere(np.diff(mask, axis=axis))
        middles.append(index + step / 2)
        voxels.append(index + step * ~mask[tuple(index.T)][:, None])
    return np.vstack(middles), np.vstack(voxels)


class Skin:
    """A surface that is known by its voxels' faces, without their staircase."""

    def __init__(self, points: Array) -> None:
        self.points = points
        self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)

    def project(self, points: Array) -> Array:
        """Return the nearest places on it to (n, 3) points."""
        closest = self.points[self._tree.query(points)[1]]
        patch = self.points[self._tree.query(closest, k=80)[1]]
        middle = patch.mean(1)
        normal = np.linalg.svd(patch - middle[:, None], full_matrices=False)[2][:, 2]
        foot = points - normal * ((points - middle) * normal).sum(1, keepdims=True)
        # From far away, or at a fold, the plane says less than the nearest face.
        near = np.linalg.norm(foot - closest, axis=1) < np.ptp(patch, axis=1).max(1) / 2
        return np.where(near[:, None], foot, closest)
