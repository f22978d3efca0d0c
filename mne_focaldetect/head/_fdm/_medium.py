"""From a head's tissues to conductivities in voxels."""

import numpy as np
from scipy import ndimage

from .._voxels import BRAIN, VoxelHead
from ._grid import Medium

_BARRIER = 0.25  # of the brain's conductivity, below which a tissue is like the skull


def make_medium(head: VoxelHead) -> Medium:
    """Return what the grid needs to know of a head."""
    across, along = np.zeros((2, max(head.tissues) + 1), np.float32)
    for label, name in head.tissues.items():
        across[label], along[label] = np.broadcast_to(head.conductivities[name], 2)
    brain = np.isin([head.tissues.get(i) for i in range(len(across))], BRAIN)
    limit = _BARRIER * np.min(head.conductivities[head._source_tissue])
    layered = (along != across) & ~brain
    sigma = np.where(~brain & (across < limit) | layered, -across, across)[head.labels]
    if layered.any():
        # A thin layer conducts along itself as well if its neighbours do it instead.
        excess = ((along - across) * layered)[head.labels]
        nearest = ndimage.distance_transform_edt(
            sigma <= 0, head.voxel_size, return_distances=False, return_indices=True
        )
        np.add.at(sigma, tuple(nearest[:, excess > 0]), excess[excess > 0])
    if head._fibers is None:
        return Medium(sigma, head.voxel_size)
    extra = ((along - across) * brain)[head.labels]
    unknown = (extra > 0) & ~head._fibers.any(-1)
    sigma[unknown] += extra[unknown] / 3
    return Medium(sigma, head.voxel_size, head._fibers * np.sqrt(extra)[..., None])
