"""Checks that a user's segmentation is a head."""

from collections.abc import Mapping

import numpy as np
from mne.utils import warn

from ..._utils import Array
from ._geometry import tissue_mask
from ._tissues import BRAIN

_OPEN = 0.005  # the share of the upper brain that may lack a skull without a warning


def _is_bone(tissue: str) -> bool:
    return "skull" in tissue or "bone" in tissue


def _open_share(brain: Array, bone: Array) -> float:
    """Return the share of the rays out of the upper brain that meet no bone."""
    upper = slice(int(np.average(range(brain.shape[2]), 0, brain.sum((0, 1)))), None)
    bare = []
    for axis, way in ((0, 1), (0, -1), (1, 1), (1, -1), (2, -1)):
        inner, shell = (
            np.moveaxis(x[..., upper], axis, 0)[::way] for x in (brain, bone)
        )
        covered = shell.any(0) & (shell.argmax(0) < inner.argmax(0))
        bare.append(~covered[inner.any(0)])
    return float(np.concatenate(bare).mean())


def check_anatomy(labels: Array, tissues: Mapping[int, str], conducting: Array) -> None:
    """Catch labels that are mixed up, by what lies on top, and warn of an open skull."""
    x, y = np.nonzero(conducting.any(2))
    top = labels[x, y, -1 - conducting[x, y, ::-1].argmax(1)]
    outermost = tissues[int(np.bincount(top).argmax())]
    if outermost in BRAIN or _is_bone(outermost):
        raise ValueError(
            f"The outside of the head is labelled {outermost!r}, not 'scalp'. Check "
            "the numbers in tissues."
        )
    bone = tissue_mask(labels, tissues, list(filter(_is_bone, tissues.values())))
    bare = _open_share(tissue_mask(labels, tissues, BRAIN), bone)
    if bone.any() and bare > _OPEN:
        warn(
            f"{bare:.1%} of the upper brain has no skull over it, so current leaks "
            "there. Correct the segmentation, unless the skull really has an opening."
        )
