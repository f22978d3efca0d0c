"""Register the average brain to a T1, with SimpleITK.

Images pass to SimpleITK with RAS millimetres as their physical space. It assumes LPS only
in files, of which there are none here.
"""

from typing import Any

import numpy as np
from mne.transforms import apply_trans
from scipy.spatial.transform import Rotation

from ...._utils import Array
from ..._mni import Volume, icbm152

try:
    import SimpleITK as sitk
except ImportError as error:
    raise ImportError(
        "A head from a T1 needs SimpleITK. In mne-focaldetect's folder, run "
        "'python -m pip install \".[mri]\"'."
    ) from error

_MM = 1e3  # in a metre, since SimpleITK works in millimetres
_COARSE = 2.0  # mm: the voxels in which images are compared
_RIM = 3  # of those around the brain, where skull and CSF are dark in both images
_TOP_OF_HEAD = 0.12  # m: the part whose middle starts the search ...
_ITS_MIDDLE = np.array([0, -0.018, 0.018])  # ... and where that lies in MNI space
_PITCHES = (0, -20, 20)  # degrees, from which the search starts
_SEED = 1  # of the voxels that are sampled, so that a fit can be repeated
_WARP_SMOOTHING = 1.5  # voxels


def _image(volume: Volume) -> Any:
    image = sitk.GetImageFromArray(np.ascontiguousarray(volume.data.T, np.float32))
    sides = np.linalg.norm(volume.affine[:3, :3], axis=0)
    image.SetSpacing((_MM * sides).tolist())
    image.SetDirection((volume.affine[:3, :3] / sides).ravel().tolist())
    image.SetOrigin((_MM * volume.affine[:3, 3]).tolist())
    return image


def _array(image: Any) -> Array:
    return sitk.GetArrayFromImage(image).T


def _coarse(image: Any) -> Any:
    return sitk.BinShrink(
        image, [max(round(_COARSE / s), 1) for s in image.GetSpacing()]
    )


def _search(fixed: Any, mask: Any, moving: Any, start: Any, shrink: list[int]) -> float:
    """Move the transform ``start`` to the most mutual information; return minus that."""
    method = sitk.ImageRegistrationMethod()
    method.SetMetricAsMattesMutualInformation(32)
    method.SetMetricFixedMask(mask)
    method.SetMetricSamplingStrategy(method.RANDOM)
    method.SetMetricSamplingPercentagePerLevel(
        [min(0.04 * s**3, 1) for s in shrink], _SEED
    )
    method.SetInterpolator(sitk.sitkLinear)
    method.SetOptimizerAsRegularStepGradientDescent(2.0, 0.02, 120, 0.6, 1e-8)
    method.SetOptimizerScalesFromPhysicalShift()
    method.SetShrinkFactorsPerLevel(shrink)
    method.SetSmoothingSigmasPerLevel([float(s) for s in shrink])
    method.SetInitialTransform(start, inPlace=True)
    try:
        method.Execute(fixed, moving)
    except RuntimeError:  # the images no longer overlap
        return np.inf
    return float(method.GetMetricValue())


def register_affine(t1: Volume, head: Array) -> Array:
    """Return the (4, 4) affine from MNI space to a T1's (m), given its head's mask."""
    fixed, moving = _coarse(_image(icbm152("t1"))), _coarse(_image(t1))
    mask = sitk.BinaryDilate(fixed > 0.05, [_RIM] * 3)
    places = apply_trans(t1.affine, 3 * np.argwhere(head[::3, ::3, ::3]))
    middle = places[places[:, 2] > places[:, 2].max() - _TOP_OF_HEAD].mean(0)
    tried = []
    for pitch in _PITCHES:
        rigid = sitk.Similarity3DTransform()
        rigid.SetCenter((_MM * _ITS_MIDDLE).tolist())
        rigid.SetRotation(Rotation.from_euler("x", pitch, True).as_quat().tolist())
        rigid.SetTranslation((_MM * (middle - _ITS_MIDDLE)).tolist())
        rigid.SetScale(0.93)  # MNI's brain is larger than most
        tried.append((_search(fixed, mask, moving, rigid, [3, 2]), rigid))
    rigid = min(tried, key=lambda pair: pair[0])[1]
    full = sitk.AffineTransform(
        rigid.GetMatrix(), rigid.GetTranslation(), rigid.GetCenter()
    )
    _search(fixed, mask, moving, full, [2, 1])
    affine = np.eye(4)
    affine[:3, :3] = np.reshape(full.GetMatrix(), (3, 3))
    affine[:3, 3] = np.array(full.TransformPoint((0.0, 0.0, 0.0))) / _MM
    return affine


def remove_bias(t1: Volume, brain: Array) -> Array:
    """Return the values without the coil's slow shading, by N4 within a mask."""
    image, mask = _image(t1), _image(Volume(brain, t1.affine)) > 0
    shrink = [max(round(2 * _COARSE / side), 1) for side in image.GetSpacing()]
    n4 = sitk.N4BiasFieldCorrectionImageFilter()
    n4.SetMaximumNumberOfIterations([30] * 3)
    n4.Execute(sitk.Shrink(image + 1e-3, shrink), sitk.Shrink(mask, shrink))
    return t1.data / np.exp(_array(n4.GetLogBiasFieldAsImage(image)))


def register_warp(brain: Volume, from_mni: Array) -> Array:
    """Return the place in MNI space (m) of each voxel of a stripped brain, by demons.

    The result is shaped (*brain.data.shape, 3).
    """
    whole = _image(brain)
    fixed = _coarse(whole)
    to_mni = np.linalg.inv(from_mni)
    affine = sitk.AffineTransform(
        to_mni[:3, :3].ravel().tolist(), (_MM * to_mni[:3, 3]).tolist()
    )
    moving = sitk.Resample(_coarse(_image(icbm152("t1"))), fixed, affine)
    fixed = sitk.HistogramMatching(fixed, moving, 128, 7, True)
    field = sitk.Image(fixed.GetSize(), sitk.sitkVectorFloat64)
    field.CopyInformation(fixed)
    for shrink, n_steps in ((2, 30), (1, 15)):
        pair = [sitk.BinShrink(image, [shrink] * 3) for image in (fixed, moving)]
        demons = sitk.FastSymmetricForcesDemonsRegistrationFilter()
        demons.SetNumberOfIterations(n_steps)
        demons.SetStandardDeviations(_WARP_SMOOTHING)
        field = demons.Execute(*pair, sitk.Resample(field, pair[0]))
    field = sitk.Resample(sitk.Cast(field, sitk.sitkVectorFloat32), whole)
    shifts = np.moveaxis(_array(field), 0, -1) / _MM
    moved = Volume(brain.data, to_mni @ brain.affine).places()
    return moved + shifts @ to_mni[:3, :3].T.astype(np.float32)
