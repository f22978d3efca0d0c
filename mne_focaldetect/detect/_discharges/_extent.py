"""Tell the discharges that much of both hemispheres takes part in.

One dipole fits many a generalised complex at its peak. What gives it away is local
activity, as a bipolar montage shows it, under many electrodes on both sides.
"""

from functools import lru_cache

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ..._utils import Array
from .._core import Topographies, windows
from ._candidates import Candidates

_CENTRE = 0.2  # head radii over which a dense cap's electrodes are averaged
_SURROUND = 0.5  # and over which their surroundings are, about as in the 10–20 system
_BEFORE = 10  # samples of a complex before its peak
_AFTER = 26  # and after it, which holds the rise of its slow wave
_AGAINST_MUSCLE = np.array([1, 4, 6, 4, 1]) / 16  # keeps 0.6 at 20 Hz and 0.2 at 35 Hz
_SAMPLED = 8  # one sample in so many gives an electrode's usual level
_USUAL = 2 / 0.455  # twice the variance of a Gaussian, over its median square
_MIDLINE = 0.1  # head radii within which an electrode belongs to neither side
_BALANCE = 0.25  # the least power of the weaker side, over the stronger's
_EXTENT = 0.35  # the least share of the electrodes; a patch of cortex reaches about 0.1


@lru_cache(maxsize=16)
def _local_filter(topographies: Topographies) -> Array:
    """Return the matrix that takes its surroundings from each working electrode."""
    present, directions = topographies.reference.present, topographies.scalp.directions
    distance = cdist(directions[present], directions)
    centre, surround = (
        np.exp(-0.5 * (distance / width) ** 2) * present
        for width in (_CENTRE, _SURROUND)
    )
    local = centre / centre.sum(1)[:, None] - surround / surround.sum(1)[:, None]
    return local.astype(np.float32)


def is_widespread(found: Candidates) -> Array:
    """Mark the candidates whose local activity lies all over both sides."""
    topographies, local = found.topographies, _local_filter(found.topographies)
    sampled = local @ found.data[:, np.flatnonzero(found.usable)[::_SAMPLED]]
    usual = _USUAL * np.median(sampled**2, axis=1)
    cuts = windows(found.data, found.peaks, _AFTER)[..., _AFTER - _BEFORE :]
    smooth = ndimage.convolve1d(local @ cuts, _AGAINST_MUSCLE)
    power = np.maximum(smooth.var(2) - usual, 0).astype(float)
    x = topographies.scalp.directions[topographies.reference.present, 0]
    left, right = power @ (x < -_MIDLINE), power @ (x > _MIDLINE)
    balanced = np.minimum(left, right) > _BALANCE * np.maximum(left, right)
    n_active = power.sum(1) ** 2 / ((power**2).sum(1) + 1e-30)
    return balanced & (n_active > _EXTENT * len(x))
