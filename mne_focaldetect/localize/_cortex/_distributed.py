"""A distributed image of an average, by MNE's linear inverse solvers."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy.spatial import KDTree

from ..._utils import Array, blank_forward, keep_sources, set_gain
from ...head import Volume, read_atlas
from ._location import spread_over_lattice
from ._scan import CortexScan

_SPACING = 8  # mm between the sources, which is far finer than any such image
_LAMBDA2 = 1 / 9  # MNE's usual regularisation for an average
_NEAR_CORTEX = 0.0036  # m, just over half the diagonal of a cell of the atlas's lattice
_BALL = (
    0.0,
    -0.018,
    0.01,
    0.11,
)  # m in MNI space, a centre and a radius that hold the brain
_VOXEL = 4  # mm, of the image that MNE interpolates to with mri_resolution
_FIELD_OF_VIEW = 256  # mm, as FreeSurfer's


def _is_cortex(places: Array) -> Array:
    tree = KDTree(read_atlas().points, balanced_tree=False)
    return np.isfinite(tree.query(places, distance_upper_bound=_NEAR_CORTEX)[0])


@cache
def _sources() -> mne.SourceSpaces:
    """Return the cortex's part of a volume source space, whose MRI frame is MNI space."""
    half = _FIELD_OF_VIEW / 2
    # In FreeSurfer's own voxel order and centre, its surface RAS is the image's.
    affine = [
        [-_VOXEL, 0, 0, half],
        [0, 0, _VOXEL, -half],
        [0, -_VOXEL, 0, half],
        [0, 0, 0, 1],
    ]
    blank = np.zeros(3 * [_FIELD_OF_VIEW // _VOXEL], np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        nib.save(nib.MGHImage(blank, np.array(affine)), mri := Path(folder) / "mni.mgz")
        src = mne.setup_volume_source_space(
            pos=_SPACING, mri=mri, sphere=_BALL, mindist=0, verbose="error"
        )
    src[0]["subject_his_id"] = "fsaverage"  # MNE's name for the average brain
    return keep_sources(src, _is_cortex(src[0]["rr"][src[0]["vertno"]]))


@cache
def _places() -> Array:
    """Return where those sources lie (m), without the time that it takes to make them."""
    reach = _FIELD_OF_VIEW // 2 // _SPACING
    steps = 1e-3 * _SPACING * np.arange(-reach, reach + 1)
    z, y, x = np.meshgrid(steps, steps, steps, indexing="ij")  # MNE's order
    nodes = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    nodes = nodes[np.linalg.norm(nodes - _BALL[:3], axis=1) < _BALL[3]]
    return nodes[_is_cortex(nodes)]


def _gain(scan: CortexScan, rows: Array) -> Array:
    """Return the head's gain at those places, (n_rows, 3 * n_places)."""
    gain = scan.gain(apply_trans(np.linalg.inv(scan.to_mni), _places()))
    return gain[:, rows].transpose(1, 0, 2).reshape(len(rows), -1)


def _forward(scan: CortexScan, info: mne.Info, rows: Array) -> mne.Forward:
    """Return the head's gain at those points, as a Forward whose sources lie in MNI space.

    Its positions serve only as the sources' names: no solver used here reads them.
    """
    forward = blank_forward(info, None, _sources())
    set_gain(forward, _gain(scan, rows))
    return forward


def estimate_sources(
    scan: CortexScan,
    evoked: mne.Evoked,
    rows: Array,
    noise: float,
    method: str,
    forward: mne.Forward | None = None,
) -> tuple[Any, mne.SourceSpaces]:
    """Return MNE's source estimate of an average, and its source space.

    ``rows`` are the scan's electrodes that ``evoked`` has. ``noise`` is the variance of
    the background that is left in it (V²). It is taken to be white: a covariance from
    between discharges holds the focus's own field, and whitening would remove it.
    """
    with mne.use_log_level("error"):
        deviation = np.sqrt(evoked.nave * noise)
        covariance = mne.make_ad_hoc_cov(evoked.info, {"eeg": deviation})
        forward = _forward(scan, evoked.info, rows) if forward is None else forward
        inverse = mne.minimum_norm.make_inverse_operator(
            evoked.info, forward, covariance, depth=None
        )
        stc = mne.minimum_norm.apply_inverse(evoked, inverse, _LAMBDA2, method)
        return stc, inverse["src"]


def sloreta(scan: CortexScan, potentials: Array, rows: Array, noise: float) -> Array:
    """Return what `estimate_sources` gives for sLORETA and one map, in a tenth of the time.

    Every report draws this image, and MNE would spend longer on it than on the whole figure.
    """
    gain = _gain(scan, rows)
    gain = gain - gain.mean(0)
    gain *= np.sqrt(len(rows) - 1) / np.linalg.norm(gain)
    kernel = np.linalg.inv(gain @ gain.T + _LAMBDA2 * np.eye(len(rows))) @ gain
    power = (potentials @ kernel) ** 2 / noise
    expected = np.sum(kernel * gain, 0) / _LAMBDA2
    return np.sqrt(power.reshape(-1, 3).sum(1) / expected.reshape(-1, 3).sum(1))


def distributed_image(values: Array) -> Volume:
    """Return a value for each default source of `estimate_sources` on the atlas's lattice."""
    inside, affine = read_atlas().cerebrum
    total, weight = (
        spread_over_lattice(_places(), x, 0.5e-3 * _SPACING)
        for x in (values, np.ones(len(values)))
    )
    return Volume((inside * total / (weight + 1e-30)).astype(np.float32), affine)
