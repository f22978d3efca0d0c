"""Electrodes that show as bright markers in an MRI."""

from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans
from mne.utils import use_log_level, warn
from scipy import ndimage, signal
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from ..._utils import Array, Verbose, fill_doc, list_names
from ...recording import standard_fiducials
from .._sphere import fit_sphere
from ._caps import cap_positions, fit_affine
from ._images import read_volume

_MATCHED = 0.015  # m between a marker and its place in the fitted cap


def _outside_scalp(data: Array, sides: Array, radius: float) -> Array:
    """Return the image with the head blanked, and what is far from it."""
    soft = ndimage.gaussian_filter(data, 0.001 / sides)
    mask = soft > 0.35 * soft[soft > soft.mean()].mean()
    for axis in range(3):  # the skull is dark, and the head is open at the neck
        for plane in np.moveaxis(mask, axis, 0):
            plane |= ndimage.binary_fill_holes(plane)
    # Blurring takes off what is as small as a marker.
    inside = ndimage.gaussian_filter(mask.astype(np.float32), 1.5 * radius / sides)
    return data * ((inside < 0.5) & (inside > 0.003))


def _find_markers(data: Array, sides: Array, radius: float, count: int) -> Array:
    """Return the fractional voxels of the bright balls just outside the scalp."""
    outer = _outside_scalp(data.astype(np.float32), sides, radius)
    reach = np.ceil(2 * radius / sides).astype(int)
    offsets = np.moveaxis(np.indices(2 * reach + 1), 0, -1) - reach
    distance = np.linalg.norm(offsets * sides, axis=-1) / radius
    ball, shell = distance <= 1, (distance > 1.3) & (distance <= 2)
    pattern = (ball / ball.sum() - shell / shell.sum()).astype(np.float32)
    match = signal.oaconvolve(outer, pattern, "same")
    crest = match == ndimage.maximum_filter(match, 2 * reach + 1)
    peaks = np.argwhere(crest & (match > 0.2 * match.max()))
    heights = match[tuple(peaks.T)]
    typical = np.median(np.sort(heights)[-max(count // 2, 1) :]) if len(peaks) else 0
    centres = []
    for peak in peaks[heights > 0.6 * typical]:
        near = np.clip(peak + offsets[distance <= 1.3], 0, np.array(data.shape) - 1)
        values = outer[tuple(near.T)]
        centres.append(
            np.average(near, 0, np.maximum(values - values.max() / 2, 0) + 1e-9)
        )
    return np.reshape(centres, (-1, 3))


def _pair(cap: Array, markers: Array, limit: float) -> tuple[Array, Array, float]:
    """Return the rows of both that belong together, and a cost for each electrode."""
    distance = cdist(cap, markers)
    rows, columns = linear_sum_assignment(np.minimum(distance, limit) ** 2)
    gaps = distance[rows, columns]
    cost = (np.minimum(gaps, limit) ** 2).sum() + limit**2 * (len(cap) - len(rows))
    return rows[gaps < limit], columns[gaps < limit], cost / len(cap)


def _register(cap: Array, markers: Array) -> Array:
    """Return the affine that lays the cap on the markers.

    A cap fits its own mirror image, so the search starts near the image's own axes.
    """
    shift = markers.mean(0) - cap.mean(0)
    (own, size), (center, radius) = fit_sphere(cap), fit_sphere(markers - shift)
    best, least = np.eye(4), np.inf
    for pitch in range(-40, 41, 10):
        for yaw in (-10, 0, 10):
            affine = np.eye(4)
            turn = Rotation.from_euler("xz", [pitch, yaw], degrees=True).as_matrix()
            affine[:3, :3] = turn * radius / size
            affine[:3, 3] = center + shift - affine[:3, :3] @ own
            for limit in _MATCHED * np.geomspace(2, 1, 8):
                rows, columns, cost = _pair(apply_trans(affine, cap), markers, limit)
                if len(rows) >= 8:
                    affine = fit_affine(cap[rows], markers[columns])
            if cost < least and np.linalg.det(affine) > 0:
                best, least = affine, cost
    return best


@fill_doc
def find_electrodes(
    img: Any,
    cap: Any,
    *,
    diameter: float = 0.005,
    t1: Any = None,
    verbose: Verbose = None,
) -> mne.channels.DigMontage:
    """Find electrodes that carry bright markers in an MRI, and name them.

    Left and right come from the image's affine. This has been tested only with markers
    that were drawn into a real T1 image, so look at the result with `VoxelHead.plot`.

    Parameters
    ----------
    img : path-like | nibabel image
        The MRI.
    cap : list of str | mne.Info | mne.channels.DigMontage | str
        The electrodes that were worn: 10–20 names, a recording's channels, or a montage
        or its name.
    diameter : float
        The markers' size (m).
    t1 : path-like | nibabel image | None
        As for `VoxelHead.from_image`.
    %(verbose)s

    Returns
    -------
    mne.channels.DigMontage
        The markers' centres in the MRI frame, with fiducials estimated from the cap.
        Its ``trans`` is ``mne.channels.compute_native_head_t(montage)``.
    """
    if not 0.002 <= diameter <= 0.02:
        raise ValueError(f"diameter is {diameter}. Give 0.002 to 0.02, in metres.")
    electrodes = cap_positions(cap)
    names, points = list(electrodes), np.array(list(electrodes.values()))
    data, affine = read_volume(img, t1)
    sides = np.linalg.norm(affine[:3, :3], axis=0)
    markers = apply_trans(affine, _find_markers(data, sides, diameter / 2, len(names)))
    fitted = _register(points, markers) if len(markers) >= 8 else np.eye(4)
    rows, columns, _ = _pair(apply_trans(fitted, points), markers, _MATCHED)
    if len(rows) < 0.75 * len(names) or len(markers) > 2 * len(rows):
        raise ValueError(
            f"Of {len(markers)} bright spots, {len(rows)} fit the montage's "
            f"{len(names)} electrodes. Check that the image has markers, and that "
            "diameter and cap are right."
        )
    if missing := [name for i, name in enumerate(names) if i not in rows]:
        with use_log_level(verbose):
            warn(
                f"No marker was found for {list_names(missing)}, so they are left out."
            )
    ch_pos = {names[i]: markers[j] for i, j in zip(rows, columns, strict=True)}
    fiducials = apply_trans(fitted, standard_fiducials())
    return mne.channels.make_dig_montage(ch_pos, *fiducials, coord_frame="mri")
