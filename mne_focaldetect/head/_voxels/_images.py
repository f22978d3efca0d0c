"""Images, whatever their axis order, as arrays that run right, forward and up."""

from typing import Any

import nibabel as nib
import numpy as np
from nibabel import orientations

from ..._utils import Array, check_readable

_MAX_VALUES = 2**30  # in an image, beyond which it would exhaust the memory
_OBLIQUE = 1e-3  # rad


def open_image(img: Any) -> Any:
    """Return a nibabel image, given one or a path."""
    if isinstance(img, nib.spatialimages.SpatialImage):
        return img
    check_readable(img)
    try:
        return nib.load(img)
    except Exception as error:
        raise ValueError(f"Cannot read {img} as an image: {error}") from error


def _to_surface_ras(t1: Any) -> Array:
    """Return the affine from a T1's RAS space to FreeSurfer's, which assumes its voxel order."""
    conformed = orientations.axcodes2ornt("LIA")
    change = orientations.ornt_transform(
        orientations.io_orientation(t1.affine), conformed
    )
    affine = t1.affine @ orientations.inv_ornt_aff(change, t1.shape[:3])
    if np.abs(nib.affines.obliquity(affine)).max() > _OBLIQUE and not isinstance(
        t1, nib.MGHImage
    ):
        raise ValueError(
            "t1 is oblique, so it is not the image that FreeSurfer made. Give the subject's "
            "mri/T1.mgz."
        )
    shape = np.array(t1.shape[:3])[np.argsort(change[:, 0])]
    header = nib.MGHImage(np.broadcast_to(np.uint8(0), shape), affine).header
    return header.get_vox2ras_tkr() @ np.linalg.inv(affine)


def read_volume(img: Any, t1: Any = None) -> tuple[Array, Array]:
    """Return an image's values, and the affine from their indices to metres.

    With ``t1``, the affine leads to that FreeSurfer image's surface RAS.
    """
    image = open_image(img)
    name = image.get_filename() or "The image"
    if np.prod(image.shape, dtype=float) > _MAX_VALUES or len(image.shape) < 3:
        raise ValueError(
            f"{name} has the shape {image.shape}. Give a head at about 1 mm."
        )
    nifti = isinstance(image, nib.Nifti1Pair)
    unoriented = nifti and not (
        image.header["sform_code"] or image.header["qform_code"]
    )
    if image.affine is None or unoriented or type(image) is nib.Spm2AnalyzeImage:
        raise ValueError(
            f"{name} does not record which side is left. Save it as NIfTI with an affine."
        )
    try:
        data = np.asanyarray(image.dataobj)
    except (OSError, EOFError, ValueError) as error:
        raise ValueError(f"{name} is damaged or truncated. Copy it again.") from error
    order = orientations.io_orientation(image.affine)
    affine = image.affine @ orientations.inv_ornt_aff(order, image.shape)
    if t1 is not None:
        affine = _to_surface_ras(open_image(t1)) @ affine
    sides = np.linalg.norm(affine[:3, :3], axis=0)
    if not 60 < (sides * data.shape[0:3]).max() < 2000:
        raise ValueError(
            f"{name} has voxels of {sides.max():.2g} mm, and so holds no head. Give its "
            "affine in millimetres."
        )
    axes = affine[:3, :3] / sides
    if not np.allclose(axes.T @ axes, np.eye(3), atol=0.01):
        raise ValueError(f"{name} has slanted voxels. Resample it to right angles.")
    data = orientations.apply_orientation(data, order)
    data = data.reshape(*data.shape[:3], -1)
    return data[..., 0] if data.shape[3] == 1 else data, np.diag(
        [1e-3] * 3 + [1]
    ) @ affine
