"""The gyri and lobes of the Desikan-Killiany atlas, and where the cortex lies."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from ..._utils import Array, Arrays, cached_arrays
from ._packaged import Volume, code_digest, desikan_killiany, icbm152


class Gyrus(NamedTuple):
    """A part of the atlas."""

    name: str
    lobe: str | None


SIDES: tuple[str, ...] = ("left", "right")
LOBES: tuple[str, ...] = ("frontal", "temporal", "parietal", "occipital")
# By FreeSurfer's number, less its thousands. The cingulate is shared out as FreeSurfer
# does. The insula has no lobe of its own: each part goes to the one that covers it.
GYRI = {
    1: Gyrus("banks of the superior temporal sulcus", "temporal"),
    2: Gyrus("caudal anterior cingulate", "frontal"),
    3: Gyrus("caudal middle frontal gyrus", "frontal"),
    5: Gyrus("cuneus", "occipital"),
    6: Gyrus("entorhinal cortex", "temporal"),
    7: Gyrus("fusiform gyrus", "temporal"),
    8: Gyrus("inferior parietal lobule", "parietal"),
    9: Gyrus("inferior temporal gyrus", "temporal"),
    10: Gyrus("isthmus of the cingulate", "parietal"),
    11: Gyrus("lateral occipital cortex", "occipital"),
    12: Gyrus("lateral orbitofrontal cortex", "frontal"),
    13: Gyrus("lingual gyrus", "occipital"),
    14: Gyrus("medial orbitofrontal cortex", "frontal"),
    15: Gyrus("middle temporal gyrus", "temporal"),
    16: Gyrus("parahippocampal gyrus", "temporal"),
    17: Gyrus("paracentral lobule", "frontal"),
    18: Gyrus("pars opercularis", "frontal"),
    19: Gyrus("pars orbitalis", "frontal"),
    20: Gyrus("pars triangularis", "frontal"),
    21: Gyrus("pericalcarine cortex", "occipital"),
    22: Gyrus("postcentral gyrus", "parietal"),
    23: Gyrus("posterior cingulate", "parietal"),
    24: Gyrus("precentral gyrus", "frontal"),
    25: Gyrus("precuneus", "parietal"),
    26: Gyrus("rostral anterior cingulate", "frontal"),
    27: Gyrus("rostral middle frontal gyrus", "frontal"),
    28: Gyrus("superior frontal gyrus", "frontal"),
    29: Gyrus("superior parietal lobule", "parietal"),
    30: Gyrus("superior temporal gyrus", "temporal"),
    31: Gyrus("supramarginal gyrus", "parietal"),
    32: Gyrus("frontal pole", "frontal"),
    33: Gyrus("temporal pole", "temporal"),
    34: Gyrus("transverse temporal gyrus", "temporal"),
    35: Gyrus("insula", None),
    36: Gyrus("hippocampus", "temporal"),  # these two are numbered here
    37: Gyrus("amygdala", "temporal"),
}
_MESIAL = {17: 36, 53: 36, 18: 37, 54: 37}
_CEREBELLUM = (7, 8, 46, 47)  # FreeSurfer's numbers
_NUCLEI = (10, 11, 12, 13, 16, 26, 28, 49, 50, 51, 52, 58, 60)  # with the brain stem
CEREBRAL = 0  # the part of the brain that has gyri
CEREBELLAR = 1  # the cerebellum
DEEP = 2  # the deep nuclei and the brain stem

_STEP = 2  # mm: the side of the atlas's voxels
_SPACING = 2  # of those, between the points of the cortex
_GRAY = 0.4  # the probability of gray matter, from which a point is cortex
_BRAIN = 0.2  # that of gray or white matter, from which it may be brain


@dataclass(frozen=True, eq=False)
class Atlas:
    """Volumes that give the nearest of each kind at any place, in MNI space (m).

    Attributes
    ----------
    gyri, lobes, parts : Volume
        A gyrus's number, an index into `LOBES`, and `CEREBRAL`, `CEREBELLAR` or `DEEP`.
    cortex, cerebrum : Volume
        Whether each node of a 4 mm lattice is cortical gray matter, and whether it is
        gray or white matter of the hemispheres.
    """

    gyri: Volume
    lobes: Volume
    parts: Volume
    cortex: Volume
    cerebrum: Volume

    @cached_property
    def points(self) -> Array:
        """The nodes of ``cortex``, shape (n, 3)."""
        return apply_trans(self.cortex.affine, np.argwhere(self.cortex.data))


def _spread(values: Array, known: Array) -> Array:
    """Give every voxel the value of the nearest known one."""
    nearest = ndimage.distance_transform_edt(
        ~known, return_distances=False, return_indices=True
    )
    return values[tuple(nearest)].astype(np.uint8)


def _build() -> Arrays:
    gray, affine = icbm152("gm")
    affine = affine @ np.diag([_STEP] * 3 + [1])
    gray, white = (x[::_STEP, ::_STEP, ::_STEP] for x in (gray, icbm152("wm").data))
    numbers = desikan_killiany().nearest(Volume(gray, affine).places())

    gyri = np.where(numbers > 1000, numbers % 1000, 0)
    for number, gyrus in _MESIAL.items():
        gyri[numbers == number] = gyrus
    lobes, has_lobe = np.zeros(gyri.shape, int), np.zeros(gyri.shape, bool)
    for gyrus, (_, lobe) in GYRI.items():
        if lobe:
            lobes[gyri == gyrus] = LOBES.index(lobe)
            has_lobe |= gyri == gyrus
    named = np.isin(gyri, list(GYRI))
    kinds = [named, np.isin(numbers, _CEREBELLUM), np.isin(numbers, _NUCLEI)]
    parts = _spread(np.select(kinds, [CEREBRAL, CEREBELLAR, DEEP]), np.any(kinds, 0))

    # Its nodes lie at x = ±2, ±6, ... mm: symmetric, and none on the midline.
    lattice = np.s_[::_SPACING, ::_SPACING, ::_SPACING]
    return {
        "affine": affine,
        "gyri": _spread(gyri, named),
        "lobes": _spread(lobes, has_lobe),
        "parts": parts,
        "cortex": ((gray > _GRAY) & (parts == CEREBRAL))[lattice],
        "cerebrum": ((gray + white > _BRAIN) & (parts == CEREBRAL))[lattice],
    }


@cache
def read_atlas() -> Atlas:
    """Return the atlas, which is worked out once and kept on disk."""
    arrays = cached_arrays("atlas", code_digest(), _build)
    affine = arrays["affine"]
    lattice = affine @ np.diag([_SPACING] * 3 + [1])
    return Atlas(
        *(Volume(arrays[name], affine) for name in ("gyri", "lobes", "parts")),
        *(Volume(arrays[name], lattice) for name in ("cortex", "cerebrum")),
    )
