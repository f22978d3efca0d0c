"""Put a standard cap on a head."""

from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans, get_ras_to_neuromag_trans

from ..._utils import Array
from ...recording import (
    MIN_ELECTRODES,
    as_montage,
    given_positions,
    label_channels,
    standard_positions,
)
from ._surfaces import Skin


def cap_positions(cap: Any) -> dict[str, Array]:
    """Return a cap's electrodes in the head frame (m), whatever stands for the cap."""
    info = getattr(cap, "info", cap)
    if isinstance(info, mne.Info):
        if len(given := given_positions(info)) >= MIN_ELECTRODES:
            return given
        cap = [info.ch_names[i] for i in mne.pick_types(info, eeg=True, exclude=())]
    if not isinstance(cap, list | tuple):
        montage = as_montage(cap)
        to_head = mne.channels.compute_native_head_t(montage, verbose="error")
        own = montage.get_positions()["ch_pos"]
        return {name: apply_trans(to_head, pos) for name, pos in own.items()}
    placed = _standard(list(cap))
    if len(placed) < MIN_ELECTRODES:
        raise ValueError(
            "The channels have no 10–20 names. Give a montage with their positions "
            "instead."
        )
    return placed


def _standard(names: list[str]) -> dict[str, Array]:
    standard, labels = standard_positions(), label_channels(names)
    return {
        n: standard[x.electrode] for n, x in labels.items() if x.electrode in standard
    }


def fit_affine(source: Array, target: Array) -> Array:
    """Return the (4, 4) affine that takes (n, 3) points nearest to others."""
    rows = np.linalg.lstsq(np.column_stack([source, np.ones(len(source))]), target)[0]
    return np.vstack([rows.T, [0, 0, 0, 1]])


def place(cap: Any, skin: Skin, fiducials: Array) -> mne.channels.DigMontage:
    """Return the cap stretched over a scalp, in the frame of the (3, 3) fiducials."""
    electrodes = cap_positions(cap)
    points, known = np.array(list(electrodes.values())), _standard(list(electrodes))
    if len(known) >= 2 * MIN_ELECTRODES:  # an idealised cap's own fiducials are rough
        own = np.array([electrodes[name] for name in known])
        points = apply_trans(fit_affine(own, np.array(list(known.values()))), points)
    to_head = get_ras_to_neuromag_trans(*fiducials)
    to_mri = np.linalg.inv(to_head)
    for _ in range(30):
        wanted = apply_trans(to_head, skin.project(apply_trans(to_mri, points)))
        points = points * (points * wanted).sum(0) / (points**2).sum(0)
    ch_pos = dict(
        zip(electrodes, skin.project(apply_trans(to_mri, points)), strict=True)
    )
    return mne.channels.make_dig_montage(ch_pos, *fiducials, coord_frame="mri")
