"""Between the head frame and an MRI's."""

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.transforms import Transform, invert_transform

from .._utils import Array, set_trans_note

FSAVERAGE = Path(mne.__file__).parent / "data" / "fsaverage"
_MNI_NOTE = "mne-focaldetect, MRI to MNI152 (m): "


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
            "trans scales or mirrors the head. Give a transform with only a rotation "
            "and a translation, in metres."
        )
    return trans if trans.from_str == "head" else invert_transform(trans)


def attach_to_mni(forward: mne.Forward, mri_to_mni: Array) -> None:
    """Keep a head's map to MNI space in its Forward, where a FIF file keeps it too.

    The format has no field for it, so it goes into the note on where ``trans`` came from.
    """
    set_trans_note(forward, _MNI_NOTE + json.dumps(mri_to_mni.tolist()))


def attached_to_mni(forward: mne.Forward) -> Array | None:
    """Return the (4, 4) affine that `attach_to_mni` was given, or None."""
    note = str(forward["info"].get("mri_file"))
    if not note.startswith(_MNI_NOTE):
        return None
    return np.array(json.loads(note.removeprefix(_MNI_NOTE)), float)


def point_sources(points: Array) -> mne.SourceSpaces:
    """Return a discrete source space at (n, 3) places in the MRI frame (m)."""
    upward = np.tile([0.0, 0, 1], (len(points), 1))
    return mne.setup_volume_source_space(
        pos={"rr": points, "nn": upward}, verbose="error"
    )
