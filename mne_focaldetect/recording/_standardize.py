"""Clean names, types and positions, for MNE's own plots."""

from typing import Any

import mne
import numpy as np
from mne.utils import use_log_level

from .._utils import Verbose, fill_doc, list_names
from ._formats import as_montage
from ._names import other_signal, parse_label
from ._placing import given_positions, label_channels, make_layout


def set_montage(raw: mne.io.BaseRaw, montage: Any) -> None:
    """Set a montage in place, however the recording spells its electrodes."""
    montage = as_montage(montage)
    eeg = [raw.ch_names[i] for i in mne.pick_types(raw.info, eeg=True, exclude=())]
    positions = montage.get_positions()
    known = positions["ch_pos"]
    spelled = {name.upper(): name for name in known}
    for name, label in label_channels(list(known)).items():
        spelled.setdefault(label.electrode.upper(), name)
    placed = {}
    for name, label in label_channels(eeg).items():
        bare = name.upper().removeprefix("EEG ").partition("-")[0]
        keys = (name.upper(), label.electrode.upper(), bare)
        if match := next((spelled[key] for key in keys if key in spelled), None):
            placed[name] = known[match]
    if not placed:
        raise ValueError(
            f"The montage ({list_names(known, 4)}) has none of the recording's channels "
            f"({list_names(eeg, 4)}). Choose another, or rename the channels."
        )
    renamed = mne.channels.make_dig_montage(**positions | {"ch_pos": placed})
    raw.set_montage(renamed, on_missing="ignore")


@fill_doc
def standardize_recording(
    raw: mne.io.BaseRaw, *, verbose: Verbose = None
) -> mne.io.BaseRaw:
    """Return a copy with 10–05 names, true channel types and a montage.

    ``EEG T3-Ref`` becomes ``T7``, and ``FP1-F7`` becomes ``Fp1-F7``, placed midway
    between the two. ECG, EOG, EMG and other channels lose the type EEG. The samples
    are untouched. The detectors do not need this; MNE's plots do.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, preloaded or not.
    %(verbose)s

    Returns
    -------
    mne.io.Raw
        The copy.
    """
    raw = raw.copy()
    bads, raw.info["bads"] = raw.info["bads"], []  # they are named and placed too
    with use_log_level(verbose):
        layout = make_layout(raw.info)
    raw.info["bads"] = bads
    given = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    types = dict.fromkeys(layout.channels, "eeg") | {
        name: other_signal(name) or "misc"
        for name, reason in layout.left_out.items()
        if given[name] == "eeg" and reason != "no position"
    }
    raw.set_channel_types(types, on_unit_change="ignore")

    if not set(layout.channels) <= set(given_positions(raw.info)):
        weights = np.abs(layout.incidence)
        middles = weights @ layout.pos / weights.sum(1, keepdims=True)
        ch_pos = dict(zip(layout.channels, middles, strict=True))
        montage = mne.channels.make_dig_montage(ch_pos, coord_frame="head")
        raw.set_montage(montage, on_missing="ignore")

    labels = label_channels(layout.channels)
    one_reference = len({label.reference for label in labels.values()}) == 1
    names: dict[str, str] = {}
    for old, (electrode, reference) in labels.items():
        new = (
            electrode if one_reference or not reference else f"{electrode}-{reference}"
        )
        if parse_label(old) and new not in (*raw.ch_names, *names.values()):
            names[old] = new
    return raw.rename_channels(names)
