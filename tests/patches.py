"""Cortical patches in two real heads, with the lobe that each lies in."""

from functools import cache
from typing import NamedTuple

import mne
import numpy as np
from mne.transforms import apply_trans, invert_transform
from scipy import ndimage
from scipy.spatial import KDTree

import mne_focaldetect as fd
from mne_focaldetect.head._mni import LOBES, Volume, read_atlas
from mne_focaldetect.head._voxels._t1 import _registration
from tests import ernie

_COLIN = {1: "scalp", 2: "skull", 3: "csf", 4: "gray", 5: "white", 6: "air"}
# With these, our solver gives ernie's file's fields to a median cosine of 0.985.
_RADIUS, _SMOOTHING = 0.015, 3  # m, voxels
_DEEPEST = 0.036  # m under the scalp, as for nineteen in twenty of ernie's


class Patches(NamedTuple):
    info: mne.Info
    fields: np.ndarray  # (n, 19)
    centres: np.ndarray  # in the head frame
    mni: np.ndarray
    regions: list


def _to_mni(head):
    """Return each voxel's place in MNI space, from the true gray and white matter."""
    brain = Volume(0.6 * head._mask("gray") + head._mask("white"), head.affine)
    smooth = brain._replace(data=ndimage.gaussian_filter(brain.data, 1))
    affine = _registration.register_affine(smooth, brain.data > 0)
    return Volume(_registration.register_warp(smooth, affine), head.affine)


def _located(info, fields, in_mri, to_head, to_mni):
    index = np.rint(apply_trans(np.linalg.inv(to_mni.affine), in_mri)).astype(int)
    mni = to_mni.data[tuple(index.T)]
    regions = [
        f"{'left' if pos[0] < 0 else 'right'} {LOBES[read_atlas().lobes.nearest(pos)]}"
        for pos in mni
    ]
    return Patches(info, fields, apply_trans(to_head, in_mri), mni, regions)


@cache
def in_ernie(data):
    file, info, trans = ernie.patches(data)
    in_mri = apply_trans(invert_transform(trans), file["centre_head"])
    to_mni = _to_mni(ernie.head(data))
    return _located(info, file["topographies"], in_mri, trans, to_mni)


@cache
def in_colin(data, n=200):
    """Make patches as ernie's were made, with our own solver."""
    head = fd.VoxelHead.from_image(data / "heads" / "colin27_mcx.nii.gz", _COLIN)
    montage = mne.channels.make_standard_montage("colin27_1020")
    info = mne.create_info(ernie.patches(data)[1].ch_names, 200.0, "eeg")
    trans = mne.channels.compute_native_head_t(montage)
    src = head.make_source_space(0.002)
    forward = fd.make_fdm_forward(info.set_montage(montage), trans, src, head)
    points = apply_trans(invert_transform(trans), forward["source_rr"])
    index = tuple(
        np.rint(apply_trans(np.linalg.inv(head.affine), points)).astype(int).T
    )
    white = ndimage.gaussian_filter(head._mask("white").astype("f4"), _SMOOTHING)
    normals = np.column_stack([slope[index] for slope in np.gradient(white)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-20
    gain = forward["sol"]["data"].reshape(19, -1, 3)
    fields = np.einsum("epk,pk->pe", gain, normals @ trans["trans"][:3, :3].T)

    to_mni = _to_mni(head)
    cerebral = read_atlas().parts.nearest(to_mni.data[index]) == 0
    outline = head._skin.points[head._skin.points[:, 2] > -0.06]
    depth = KDTree(outline).query(points[::20])[0]
    eligible = points[::20][cerebral[::20] & (depth < _DEEPEST)]
    centres = np.random.default_rng(0).choice(eligible, n, replace=False)
    members = KDTree(points).query_ball_point(centres, _RADIUS)
    fields = np.array([fields[rows][cerebral[rows]].sum(0) for rows in members])
    return _located(info, fields, centres, trans, to_mni)
