"""From a head's tissues to conductivities in voxels."""

import numpy as np
from scipy import ndimage

from ..._numeric import unit
from .._voxels import BRAIN, VoxelHead
from ._grid import Medium

_SMOOTH = 0.004  # m
_BARRIER = 0.25  # of the brain's conductivity, below which a tissue is like the skull


def make_medium(head: VoxelHead) -> Medium:
    """Return what the grid needs to know of a head."""
    across, along = np.zeros((2, max(head.tissues) + 1), np.float32)
    for label, name in head.tissues.items():
        across[label], along[label] = np.broadcast_to(head.conductivities[name], 2)
    brain = np.isin([head.tissues.get(i, "") for i in range(len(across))], BRAIN)
    limit = _BARRIER * np.min(head.conductivities[head._source_tissue])
    layered = (along != across) & ~brain
    sigma = np.where(~brain & (across < limit) | layered, -across, across)[head.labels]
    fibers = normals = None
    if layered.any():  # the bone lies across the way out of the brain
        inside = ndimage.gaussian_filter(
            brain[head.labels].astype("f4"), _SMOOTH / head.voxel_size
        )
        outward = unit(np.stack(np.gradient(inside, *head.voxel_size), -1, dtype="f4"))
        normals = outward * np.sqrt((along - across) * layered)[head.labels, None]
    if head._fibers is not None:
        extra = ((along - across) * brain)[head.labels]
        unknown = (extra > 0) & ~head._fibers.any(-1)
        sigma[unknown] += extra[unknown] / 3
        fibers = head._fibers * np.sqrt(extra)[..., None]
    return Medium(sigma, head.voxel_size, fibers, normals)
