"""Which contacts lie beside each other."""

import re
from collections.abc import Sequence

import mne
import numpy as np
from scipy.spatial.distance import cdist

from ..._utils import Array, list_names, pick_indices
from ...recording import (
    is_numbered,
    label_channels,
    other_signal,
    parse_label,
    standard_positions,
)

NO_CONTACT = -1  # as an index, the row of zeros after the contacts; saved files hold it
_KINDS = ("eeg", "ecog", "seeg", "dbs")
_CONTACT = re.compile(
    r"(?:(?:EEG|POL|SEEG|ECOG)[\s_:-]+)?(.*?)[\s_-]*(\d+)", re.IGNORECASE
)


def _electrode_and_number(name: str) -> tuple[str, int]:
    match = _CONTACT.match(name.strip())
    return (match[1].upper(), int(match[2])) if match else (name, 0)


def pick_contacts(info: mne.Info, picks: object) -> list[str]:
    """Return the good EEG, ECoG and depth channels."""
    kinds = info.get_channel_types()
    names = [
        name
        for i in sorted(pick_indices(info, picks))
        if (name := info.ch_names[i]) not in info["bads"]
        and kinds[i] in _KINDS
        and not (kinds[i] == "eeg" and other_signal(name))
    ]
    if not names:
        raise ValueError(
            f"There is no good EEG, ECoG or sEEG among {list_names(info.ch_names)}. Check "
            "picks and the channels' types."
        )
    return names


def contacts_of_pair(names: list[str], pair: Sequence[str]) -> list[str]:
    """Return the contacts on two named electrodes."""
    electrodes = [_electrode_and_number(name)[0] for name in names]
    wanted = {str(electrode).strip().upper() for electrode in pair}
    if len(pair) != 2 or len(wanted & set(electrodes)) != 2:
        raise ValueError(
            f"pair is {pair!r}. Give two of the electrodes "
            f"{list_names(sorted(set(electrodes)))}."
        )
    return [
        n for n, electrode in zip(names, electrodes, strict=True) if electrode in wanted
    ]


def on_scalp(info: mne.Info, names: list[str]) -> bool:
    """Tell by their names that all are scalp electrodes: EDF types any contact as EEG."""
    typed = set(info.get_channel_types(names)) == {"eeg"}
    return typed and not is_numbered(names) and all(map(parse_label, names))


def _positions(
    info: mne.Info, names: list[str], scalp: list[str] | None
) -> Array | None:
    given = np.array(
        [info["chs"][info.ch_names.index(name)]["loc"][:3] for name in names]
    )
    if np.isfinite(given).all() and given.any(1).all():
        return given
    return None if scalp is None else np.array([standard_positions()[e] for e in scalp])


def find_neighbours(info: mne.Info, names: list[str]) -> tuple[Array, Array]:
    """Return each contact's (previous, own, next) contacts, and its second layer's.

    A missing neighbour or partner is `NO_CONTACT`. With positions, the neighbours are the
    two nearest contacts and the partner the nearest on another electrode. With names alone,
    they are the next numbers, and the same place on the next electrode in name order.
    """
    scalp = None
    if on_scalp(info, names):  # T5 and P7 must sort alike
        scalp = [label.electrode for label in label_channels(names).values()]
    parsed = [_electrode_and_number(name) for name in scalp or names]
    electrodes = np.array([electrode for electrode, _ in parsed])
    own, pos = np.arange(len(names)), _positions(info, names, scalp)
    if pos is None or len(names) < 4:
        index = {key: i for i, key in enumerate(parsed)}
        cells = np.array(
            [
                [
                    index.get((e, n - 1), NO_CONTACT),
                    i,
                    index.get((e, n + 1), NO_CONTACT),
                ]
                for i, (e, n) in enumerate(parsed)
            ]
        )
        order = sorted(set(electrodes))
        partners = np.full(len(names), NO_CONTACT)
        for i, (electrode, number) in enumerate(parsed if len(order) > 1 else []):
            at = order.index(electrode)
            other = order[at ^ 1 if at ^ 1 < len(order) else at - 1]
            partners[i] = min(
                own[electrodes == other], key=lambda j: abs(parsed[j][1] - number)
            )
        return cells, partners
    distance = cdist(pos, pos)
    np.fill_diagonal(distance, np.inf)
    rank = np.argsort(sorted(own, key=lambda i: (parsed[i], names[i])))
    nearest = np.lexsort((np.broadcast_to(rank, distance.shape), distance.round(6)))[
        :, :2
    ]
    sides = np.take_along_axis(nearest, np.argsort(rank[nearest]), 1)
    distance[own[:, None], nearest] = np.inf
    distance += electrodes[:, None] == electrodes  # a metre: only if there is no other
    return np.column_stack([sides[:, 0], own, sides[:, 1]]), distance.argmin(1)
