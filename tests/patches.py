"""Cortical patches in real heads and the template, with the lobe that each lies in."""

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

NAMES = [
    *("Fp1", "F3", "C3", "P3", "F7", "T7", "P7", "O1", "Fz", "Cz", "Pz"),
    *("Fp2", "F4", "C4", "P4", "F8", "T8", "P8", "O2"),
]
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


def _voxels(head, points):
    return tuple(np.rint(apply_trans(np.linalg.inv(head.affine), points)).astype(int).T)


def solve_patches(head, info, trans, to_mni=None, n=200, spacing=0.002):
    """Make patches with our own solver, and return the arrays of a file of patches.

    ``to_mni`` is None for a head that lies in MNI space.
    """
    src = head.make_source_space(spacing)
    forward = fd.make_fdm_forward(info, trans, src, head, resolution=spacing)
    points = apply_trans(invert_transform(trans), forward["source_rr"])
    index, turn = _voxels(head, points), trans["trans"][:3, :3]
    white = ndimage.gaussian_filter(head._mask("white").astype("f4"), _SMOOTHING)
    normals = np.column_stack([slope[index] for slope in np.gradient(white)])
    axes = head.affine[:3, :3]  # the voxels' axes need not be the MRI's
    normals = normals @ np.linalg.inv(axes / np.linalg.norm(axes, axis=0))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-20
    gain = forward["sol"]["data"].reshape(len(info.ch_names), -1, 3)
    fields = np.einsum("epk,pk->pe", gain, normals @ turn.T)

    in_mni = points if to_mni is None else to_mni.data[index]
    cerebral = read_atlas().parts.nearest(in_mni) == 0
    outline = head._skin.points[head._skin.points[:, 2] > -0.06]
    some = np.arange(0, len(points), 20)
    depth = KDTree(outline).query(points[some])[0]
    eligible = some[cerebral[some] & (depth < _DEEPEST)]
    middles = np.random.default_rng(0).choice(eligible, n, replace=False)
    members = KDTree(points).query_ball_point(points[middles], _RADIUS)
    fields = np.array([fields[rows][cerebral[rows]].sum(0) for rows in members])
    point_gain = gain[:, middles].transpose(1, 0, 2) @ turn
    return {
        "ch_names": np.array(info.ch_names),
        "electrodes_head": np.array([channel["loc"][:3] for channel in info["chs"]]),
        "mri_to_head": trans["trans"],
        "topographies": fields - fields.mean(1, keepdims=True),
        "centre_head": forward["source_rr"][middles],
        "point_mri": points[middles],
        "point_gain": point_gain - point_gain.mean(1, keepdims=True),
        "own_solver": np.array(True),
    }


def _cap(montage):
    return mne.create_info(NAMES, 200.0, "eeg").set_montage(montage)


@cache
def in_colin(data):
    """Make patches as ernie's were made, with our own solver."""
    head = fd.VoxelHead.from_image(data / "heads" / "colin27_mcx.nii.gz", _COLIN)
    montage = mne.channels.make_standard_montage("colin27_1020")
    info, trans = _cap(montage), mne.channels.compute_native_head_t(montage)
    to_mni = _to_mni(head)
    made = solve_patches(head, info, trans, to_mni)
    return _located(info, made["topographies"], made["point_mri"], trans, to_mni)


def solve_ernie(data):
    """Return the arrays of ``ernie_patches.npz``, for those who lack that file."""
    (info, trans), head = ernie.full_cap(data), ernie.head(data)
    return solve_patches(head, _cap(info.get_montage()), trans, _to_mni(head))


@cache
def solve_template():
    """Return the same arrays for the package's template, coarsely and quickly."""
    head = fd.VoxelHead.template()
    montage, _ = head.place_cap("colin27_1020")
    trans = mne.channels.compute_native_head_t(montage)
    return solve_patches(head, _cap(montage), trans, spacing=0.003)
