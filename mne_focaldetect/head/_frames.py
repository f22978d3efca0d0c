"""Between the head frame and an MRI's."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.transforms import Transform, invert_transform

FSAVERAGE = Path(mne.__file__).parent / "data" / "fsaverage"


def read_head_to_mri(trans: Any) -> Transform:
    """Return a user's ``trans`` as a rigid transform from head to MRI."""
    if trans is None:
        return Transform("head", "mri")
    if isinstance(trans, str) and trans == "fsaverage":
        trans = FSAVERAGE / "fsaverage-trans.fif"
    if isinstance(trans, str | Path):
        trans = mne.read_trans(trans)
    frames = {getattr(trans, "from_str", None), getattr(trans, "to_str", None)}
    if frames != {"head", "MRI (surface RAS)"}:
        raise ValueError(
            "trans must be an mne.transforms.Transform between 'head' and 'mri', so "
            f"that its direction is known, not {trans!r}."
        )
    turn = trans["trans"][:3, :3]
    if not np.allclose(turn @ turn.T, np.eye(3), atol=0.01) or np.linalg.det(turn) < 0:
        raise ValueError(
            "trans scales or mirrors. Give a rotation and a shift alone, in metres."
        )
    return trans if trans.from_str == "head" else invert_transform(trans)
