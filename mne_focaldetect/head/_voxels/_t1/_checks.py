"""Refuse an image from which no head can be made, and say why."""

import numpy as np
from mne.transforms import apply_trans

from ...._utils import Array
from ..._mni import Volume, fsaverage_surface, icbm152

_LEAST_VOLUME = 0.4e-3  # m³, less than a newborn's head
_BOX_LIKE = 0.92  # the share of its bounding box that no head fills
_FLAT = 50e-4  # m²: a larger face at a head's end is a cut
_ENDS = {"top": (2, -1), "left": (0, 0), "right": (0, -1), "back": (1, 0)}
_SCALES = (0.55, 1.25)  # of a brain against MNI's
_ALIKE = 0.3  # the correlation with the average T1 within the brain
_MISSING = 0.03  # the share of the brain that may lie outside the head
_COVERED = 0.5  # the share of the upper skull's outside that must have scalp
_UNDER_SKIN = 0.96  # the size of a surface within the scalp, against the skin's

_WHOLE_HEAD = "Give a T1 of the whole head, from the vertex to below the cerebellum."


def no_head(name: str, why: str) -> ValueError:
    """Return the error for an image that shows no head."""
    return ValueError(f"{name} shows no head: {why}. {_WHOLE_HEAD}")


def check_outline(name: str, head: Array, voxel: float) -> None:
    """Check the mask of what is not background, in its own bounding box."""
    if head.sum() * voxel**3 < _LEAST_VOLUME:
        raise no_head(name, "what it shows is too small, or is cut short")
    if head.mean() > _BOX_LIKE:
        raise no_head(name, "nothing stands out from a dark background")
    for end, (axis, index) in _ENDS.items():
        # The outermost slices are rounded off by the smoothing.
        if head.take(2 if index == 0 else -3, axis).sum() * voxel**2 > _FLAT:
            raise ValueError(f"{name} is cut short at the {end}. {_WHOLE_HEAD}")


def check_fit(name: str, t1: Volume, head: Array, from_mni: Array) -> None:
    """Check that the average brain, once registered, lies in a whole head like it."""
    average = icbm152("t1")
    average = Volume(
        average.data[::3, ::3, ::3], average.affine @ np.diag([3, 3, 3, 1])
    )
    brain = average.data > 0.2
    places = apply_trans(from_mni, average.places()[brain])
    mask = Volume(head.view(np.uint8), t1.affine)
    inside = mask.linear(places) > 0.5
    scales = np.linalg.svd(from_mni[:3, :3], compute_uv=False)
    values = t1.linear(places[inside])
    if not (inside.mean() > 0.3 and values.std() > 0):
        raise no_head(name, "no brain was found in it")
    skin = fsaverage_surface("head").points
    scalp = apply_trans(from_mni, _UNDER_SKIN * skin[skin[:, 2] > 0])
    alike = np.corrcoef(values, average.data[brain][inside])[0, 1] > _ALIKE
    if alike and np.mean(mask.linear(scalp) > 0.5) < _COVERED:
        raise ValueError(
            f"{name} is skull-stripped. Give the T1 as it was before that step, since "
            "the skull and the scalp shape the EEG."
        )
    if alike and inside.mean() < 1 - _MISSING:
        raise ValueError(
            f"{name} is cut short: it lacks {1 - inside.mean():.0%} of the brain. "
            f"{_WHOLE_HEAD}"
        )
    if not (alike and _SCALES[0] < scales.min() and scales.max() < _SCALES[1]):
        raise no_head(
            name,
            "it does not match the average T1. It may be cut short, or have another "
            "contrast or a header with the wrong axes",
        )
