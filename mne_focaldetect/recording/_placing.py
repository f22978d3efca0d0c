"""From an Info to a Layout: choose the EEG channels and place their electrodes."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger, warn

from .._utils import Array, list_names, pick_indices
from ._layout import MIN_ELECTRODES, Layout
from ._names import (
    EARS,
    TEN_TWENTY,
    Label,
    is_numbered,
    other_signal,
    parse_label,
    standard_positions,
)

_GIVE_MONTAGE = (
    "Give the electrodes' positions with raw.set_montage(...), "
    "read_recording(..., montage=...) or --montage."
)
_MAX_CHANNELS = 1024
_NOT_EEG = "not a scalp electrode"
_UNPLACED = "no position"
_NOT_MODELLED = "not in the Forward"
_NOT_TRAINED = "not in the fitted cap"
_MARKED_BAD = "marked bad"
_MISTYPED = "an electrode of type misc"
# Why a channel is left out that would have shown some of the scalp
SCALP_LOST = (_UNPLACED, _NOT_MODELLED, _NOT_TRAINED, _MARKED_BAD, _MISTYPED)


def given_positions(info: mne.Info, by_electrode: bool = False) -> dict[str, Array]:
    """Return the position of each EEG channel that has one, or of its electrode."""
    given = {
        channel["ch_name"]: np.array(pos, float)
        for channel in info["chs"]
        if channel["kind"] == mne.io.constants.FIFF.FIFFV_EEG_CH
        and np.isfinite(pos := channel["loc"][:3]).all()
        and pos.any()
    }
    if not by_electrode:
        return given
    labels = label_channels(list(given))
    return {labels[name].electrode: pos for name, pos in given.items()}


def label_channels(names: list[str]) -> dict[str, Label]:
    """Label the channels; one without a 10–05 name is an electrode of that name."""
    numbered = is_numbered(names)
    return {
        name: (None if numbered else parse_label(name)) or Label(name, None)
        for name in names
    }


def make_layout(info: mne.Info, picks: Any = None, head_model: Any = None) -> Layout:
    """Find the scalp electrodes behind the channels of ``info``.

    A Forward as ``head_model`` limits the electrodes to its own, and places them.
    """
    labels, left_out = _choose_channels(info, picks)
    if isinstance(head_model, mne.Forward):
        modelled = given_positions(head_model["info"], by_electrode=True)
        return _place(info, labels, left_out, modelled, _NOT_MODELLED)
    return _place(info, labels, left_out, *_find_positions(info, labels))


def layout_on(cap: Layout, info: mne.Info, picks: Any) -> Layout:
    """Return the channels of ``info`` among the electrodes of a fitted estimator's cap."""
    positions = dict(zip(cap.electrodes, cap.pos, strict=True))
    layout = _place(info, *_choose_channels(info, picks), positions, _NOT_TRAINED)
    return layout.widened(cap.electrodes, cap.pos)


def _is_ten_twenty(name: str) -> bool:
    label = parse_label(name)
    return label is not None and label.electrode in TEN_TWENTY


def _true_types(info: mne.Info) -> dict[str, str]:
    """Return the channels' types. MNE takes Nihon Kohden's names with a Z for misc."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    midline = [name for name in types if "Z" in name and parse_label(name)]
    if len(midline) > 1 and all(types[name] == "misc" for name in midline):
        types |= dict.fromkeys(midline, "eeg")
    return types


def _choose_channels(
    info: mne.Info, picks: Any
) -> tuple[dict[str, Label], dict[str, str]]:
    """Return the labels of the EEG channels, and why each of the others is none."""
    types = _true_types(info)
    picked = [info.ch_names[i] for i in pick_indices(info, picks)]
    eeg = [name for name in picked if types[name] == "eeg"]
    left_out = {name: _NOT_EEG for name in eeg if other_signal(name)}
    for name, kind in types.items():
        if kind != "eeg":
            left_out[name] = (
                _MISTYPED
                if kind == "misc" and _is_ten_twenty(name)
                else f"of type {kind}"
            )
        elif name not in picked:
            left_out[name] = "not picked"
    if len(eeg) > _MAX_CHANNELS:
        raise ValueError(
            f"There are {len(eeg)} EEG channels, and the limit is {_MAX_CHANNELS}. Choose "
            "some with picks."
        )
    labels = label_channels([name for name in eeg if name not in left_out])
    if not labels:
        raise ValueError(
            f"There is no EEG among the channels {list_names(info.ch_names)}. Check "
            "picks, and mark EEG channels with raw.set_channel_types(...)."
        )
    return labels, left_out


def _place(
    info: mne.Info,
    labels: dict[str, Label],
    left_out: dict[str, str],
    positions: dict[str, Array],
    reason: str,
) -> Layout:
    """Return the layout of the good channels; ``reason`` is why one has no position."""
    for name, label in labels.items():
        if name in info["bads"]:
            left_out[name] = _MARKED_BAD
        elif label.electrode not in positions:
            left_out[name] = reason
    used = {name: label for name, label in labels.items() if name not in left_out}
    layout = _connect(used, positions, info["projs"], left_out)
    _check_count(layout)
    _check_positions(layout, named=not is_numbered(labels))
    _report(left_out)
    return layout


def _find_positions(
    info: mne.Info, labels: dict[str, Label]
) -> tuple[dict[str, Array], str]:
    """Return positions by electrode, and what it means to have none."""
    given = {
        labels[name].electrode: pos
        for name, pos in given_positions(info).items()
        if name in labels
    }
    if len(given) >= min(MIN_ELECTRODES, len(labels)):
        return _with_references(given, labels), _UNPLACED
    if is_numbered(labels):
        raise ValueError(
            f"The channels ({list_names(labels, 4)}) are numbered, so their names do "
            f"not say where they are. {_GIVE_MONTAGE}"
        )
    if given:
        warn(
            f"Only {list_names(given)} have positions, so every electrode is put at "
            "its standard position. Set a full montage to use your own."
        )
    return standard_positions(), _NOT_EEG


def _with_references(
    given: dict[str, Array], labels: dict[str, Label]
) -> dict[str, Array]:
    """Place the ends of bipolar chains, for which an Info keeps no position."""
    standard = standard_positions()
    shared = [name for name in given if name in standard]
    ends = {label.reference or "" for label in labels.values()} - set(given)
    if not ends & set(standard) or len(shared) < MIN_ELECTRODES:
        return given
    source = np.array([[*standard[name], 1] for name in shared])
    affine = np.linalg.lstsq(source, np.array([given[name] for name in shared]))[0]
    return given | {n: np.append(standard[n], 1) @ affine for n in ends & set(standard)}


def _connect(
    labels: dict[str, Label],
    positions: dict[str, Array],
    projs: list[mne.Projection],
    left_out: dict[str, str],
) -> Layout:
    channels = sorted(labels, key=lambda name: (labels[name].electrode, name))
    references = {label.reference for label in labels.values()}
    # An ear used as a reference is often linked to the other, whatever its label says.
    placed = {r for r in references if r and r in positions and r not in EARS}
    electrodes = sorted({label.electrode for label in labels.values()} | placed)
    unplaced = sorted(references - placed, key=str)
    incidence = np.zeros((len(channels), len(electrodes)))
    unknown = np.zeros((len(channels), len(unplaced)))
    for row, name in enumerate(channels):
        electrode, reference = labels[name]
        incidence[row, electrodes.index(electrode)] = 1
        if reference is not None and reference in placed:
            incidence[row, electrodes.index(reference)] = -1
        else:
            unknown[row, unplaced.index(reference)] = 1
    for proj in projs:
        if proj["active"]:
            for vector in proj["data"]["data"]:
                weights = dict(zip(proj["data"]["col_names"], vector, strict=True))
                column = [weights.get(name, 0.0) for name in channels]
                unknown = np.column_stack([unknown, column])
    pos = np.array([positions[name] for name in electrodes]).reshape(-1, 3)
    return Layout(channels, electrodes, pos, incidence, unknown, left_out)


def _check_count(layout: Layout) -> None:
    if layout.channels and layout.reference().sufficient:
        return
    if len(layout.electrodes) >= MIN_ELECTRODES:
        groups = layout.connected_groups()
        chains = [
            list_names(
                [
                    n
                    for n, g in zip(layout.electrodes, groups, strict=True)
                    if g == group
                ]
            )
            for group in np.unique(groups)
        ]
        if len(chains) > 1:
            raise ValueError(
                f"The channels form {len(chains)} chains that do not join "
                f"({'; '.join(chains)}), and so give only {len(layout.reference().basis)} of "
                f"the {MIN_ELECTRODES - 1} independent differences that are needed. Add a "
                "channel that connects them, or export the recording with one reference."
            )
    message = (
        f"At least {MIN_ELECTRODES} connected scalp electrodes are needed, and the "
        f"channels give {len(layout.electrodes)}"
    )
    if layout.electrodes:
        message += f" ({list_names(layout.electrodes)})"
    for reason, names in _by_reason(layout.left_out).items():
        message += f"; {reason}: {list_names(names, 6)}"
    raise ValueError(f"{message}. Are their names not 10–20 names? {_GIVE_MONTAGE}")


def _check_positions(layout: Layout, named: bool) -> None:
    pos = layout.pos
    size = np.linalg.norm(pos - pos.mean(0), axis=1).max()
    if not 0.03 < size < 0.2:
        raise ValueError(
            f"The electrodes lie up to {size:.3g} m from their centre, which is no "
            "human head. Set a montage whose positions are in metres."
        )
    standard = standard_positions() if named else {}
    expected = np.array([standard.get(n, np.zeros(3))[0] for n in layout.electrodes])
    lateral = np.abs(expected) > 0.04
    crossed = lateral & (np.sign(expected) * pos[:, 0] < -0.01)
    if crossed.any():
        names = [layout.electrodes[i] for i in np.flatnonzero(crossed)]
        warn(
            f"The positions put {list_names(names)} on the wrong side for their names, "
            "so left and right may be swapped in the results. Check the montage: x "
            "must point to the right ear."
        )
    if min((pos[:, 0] < -0.02).sum(), (pos[:, 0] > 0.02).sum()) < 2:
        warn(
            "The electrodes cover one side of the head poorly or not at all, so sides "
            "and positions are unreliable. Include electrodes from both sides."
        )
    elif len(pos) < 16:
        warn(
            f"{len(pos)} electrodes cover the head poorly, so expect more false "
            "detections and coarse positions. Use the full 10–20 set if you have it."
        )


def _by_reason(left_out: dict[str, str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        groups.setdefault(reason, []).append(name)
    return groups


def _report(left_out: dict[str, str]) -> None:
    fixes = {
        _MISTYPED: "Give them the type eeg to use them.",
        _UNPLACED: "Add them to the montage to use them.",
        _NOT_MODELLED: "Compute the Forward for them to use them.",
        _NOT_TRAINED: "Fit the estimator with them to use them.",
    }
    for reason, names in _by_reason(left_out).items():
        message = f"Left out ({reason}): {list_names(names, 40)}."
        if reason in fixes:
            warn(f"{message} {fixes[reason]}")
        else:
            logger.info(message)
