"""The average anatomy that we and other packages ship, in MNI152 space (m).

nilearn's files are read where they lie, because importing it would take seconds.
"""

import gzip
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from ..._utils import Array, digest
from .._frames import FSAVERAGE

# fsaverage is in MNI305. This is FreeSurfer's linear map from there to MNI152.
_FROM_FSAVERAGE = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0000429],
        [0.0146, 1.0009, -0.0024, 0.0015496],
        [-0.0130, -0.0093, 0.9971, 0.0011840],
        [0, 0, 0, 1],
    ]
)
_ATLAS = Path(__file__).with_name("desikan_killiany.nii.gz")  # see LICENSE-FreeSurfer
_TO_METRES = np.diag([1e-3, 1e-3, 1e-3, 1])


class Volume(NamedTuple):
    """An image, with the affine from its indices to metres."""

    data: Array
    affine: Array

    def places(self) -> Array:
        """Return the middle of each voxel, shape (*data.shape, 3)."""
        index = np.moveaxis(np.indices(self.data.shape, np.float32), 0, -1)
        affine = self.affine.astype(np.float32)
        return index @ affine[:3, :3].T + affine[:3, 3]

    def linear(self, points: Array) -> Array:
        """Return the values interpolated at (..., 3) points; 0 beyond the box."""
        index = np.moveaxis(apply_trans(np.linalg.inv(self.affine), points), -1, 0)
        return ndimage.map_coordinates(self.data, index, np.float32, order=1)

    def to_image(self) -> nib.Nifti1Image:
        """Return it as NIfTI, marked as lying in MNI152 space."""
        affine = np.linalg.inv(_TO_METRES) @ self.affine
        image = nib.Nifti1Image(self.data, affine)
        image.set_sform(affine, "mni")
        image.set_qform(affine, "mni")
        image.header.set_xyzt_units("mm")
        return image

    def nearest(self, points: Array) -> Array:
        """Return the values at (..., 3) points; beyond the box, those at its edge."""
        inverse = np.linalg.inv(self.affine).astype(np.float32)
        index = np.rint(np.nan_to_num(points) @ inverse[:3, :3].T + inverse[:3, 3])
        index = np.clip(index, 0, np.array(self.data.shape) - 1).astype(int)
        return self.data[tuple(np.moveaxis(index, -1, 0))]

    def on_voxels_of(self, other: "Volume") -> Array:
        """Do as `nearest` at all the voxels of an image with the same axes."""
        change = np.linalg.inv(self.affine) @ other.affine
        index = [
            np.rint(change[k, k] * np.arange(n) + change[k, 3] + 1e-6).astype(int)
            for k, n in enumerate(other.data.shape)
        ]
        data = self.data
        for axis, chosen in enumerate(index):
            data = data.take(chosen, axis, mode="clip")
        return data


class Surface(NamedTuple):
    """A mesh: (n, 3) points in metres, and the three rows of each triangle."""

    points: Array
    triangles: Array


def _shipped(package: str, name: str) -> Path:
    spec = find_spec(package)
    if spec and spec.origin and (path := Path(spec.origin).parent / name).is_file():
        return path
    raise ModuleNotFoundError(
        f"The template's anatomy needs {name} of the package {package}. Install it with "
        f"'python -m pip install --force-reinstall {package}'."
    )


def _volume(path: Path) -> Volume:
    image = nib.as_closest_canonical(nib.load(path))
    return Volume(image.get_fdata(dtype=np.float32), _TO_METRES @ image.affine)


def icbm152(kind: str) -> Volume:
    """Return ICBM152 2009a's skull-stripped ``"t1"``, ``"gm"`` or ``"wm"``, from 0 to 1."""
    name = f"datasets/data/mni_icbm152_{kind}_tal_nlin_sym_09a_converted.nii.gz"
    data, affine = _volume(_shipped("nilearn", name))
    return Volume(data / data.max(), affine)


def desikan_killiany() -> Volume:
    """Return FreeSurfer's numbers for the parts of an average brain."""
    data, affine = _volume(_ATLAS)
    return Volume(np.rint(data).astype(np.int16), affine)


def pial_surface(side: str) -> Surface:
    """Return the ``"left"`` or the ``"right"`` cortex of fsaverage5."""
    path = _shipped("nilearn", f"datasets/data/fsaverage5/pial_{side}.gii.gz")
    mesh = nib.GiftiImage.from_bytes(gzip.decompress(path.read_bytes()))
    points, triangles = (array.data for array in mesh.darrays)
    return Surface(apply_trans(_FROM_FSAVERAGE, 1e-3 * points), triangles)


@cache
def fsaverage_surface(name: str) -> Surface:
    """Return fsaverage's ``"head"`` or ``"inner_skull-bem"``."""
    path = FSAVERAGE / f"fsaverage-{name}.fif"
    surface = mne.read_bem_surfaces(path, verbose="error")[0]
    return Surface(apply_trans(_FROM_FSAVERAGE, surface["rr"]), surface["tris"])


def fiducials() -> Array:
    """Return fsaverage's nasion, left and right preauricular points, shape (3, 3)."""
    path = FSAVERAGE / "fsaverage-fiducials.fif"
    points = mne.io.read_fiducials(path, verbose="error")[0]
    by_kind = {int(point["ident"]): point["r"] for point in points}
    return apply_trans(_FROM_FSAVERAGE, [by_kind[kind] for kind in (2, 1, 3)])


def landmarks() -> Array:
    """Return the fiducials that go with `electrodes`, in the order of `fiducials`."""
    positions = mne.channels.make_standard_montage("colin27_1005").get_positions()
    return np.array([positions[name] for name in ("nasion", "lpa", "rpa")])


def electrodes() -> dict[str, Array]:
    """Return the 10–05 positions on Colin27's scalp, which is in MNI space.

    Those of MNE's fsaverage montage are pitched by 6° against them, and against a cap on
    a second real head.
    """
    return mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]


@cache
def code_digest() -> bytes:
    """Return what changes with any code that shapes a cached head."""
    heads = Path(__file__).parents[1]
    return digest(heads, heads / "template_gain.npz")
