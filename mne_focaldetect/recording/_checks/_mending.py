"""Undo a wiring fault that the user has confirmed."""

from collections.abc import Sequence

import mne
import numpy as np

from ..._utils import Verbose, fill_doc, list_names
from .._layout import Layout
from .._names import parse_label
from .._placing import make_layout

_MIDLINE = 0.01  # m to each side


def _channel(name: str, layout: Layout) -> str:
    """Return the channel of that name, or the one that measures that electrode."""
    if name in layout.channels:
        return name
    label = parse_label(name)
    matches = [
        channel
        for channel in layout.channels
        if label
        and (other := parse_label(channel))
        and other.electrode == label.electrode
        and (other == label or not (label.reference or layout.bipolar))
    ]
    if len(matches) != 1:
        raise ValueError(
            f"{name!r} is not one of the EEG channels in use. Choose from "
            f"{list_names(layout.channels, 40)}."
        )
    return matches[0]


def _swap_in_chains(raw: mne.io.BaseRaw, layout: Layout, pair: Sequence[str]) -> None:
    """Name each bipolar channel for the electrodes that it truly measures."""
    first, second = (label and label.electrode for label in map(parse_label, pair))
    if first not in layout.electrodes or second not in layout.electrodes:
        raise ValueError(
            f"{list_names(pair)} are not both electrodes of this bipolar montage. Choose "
            f"from {list_names(layout.electrodes, 40)}."
        )
    if raw.get_montage() is not None:
        raw.set_montage(None)  # a channel's position would be the other electrode's
    other: dict[str | None, str | None] = {first: second, second: first}
    names: dict[str, str] = {}
    for channel in raw.ch_names:
        if (label := parse_label(channel)) and other.keys() & set(label):
            name = "-".join(filter(None, (other.get(end, end) for end in label)))
            repeats = sum(new.startswith(name) for new in names.values())
            names[channel] = f"{name}-{repeats}" if repeats else name
    raw.rename_channels(names)


def _name_ears(raw: mne.io.BaseRaw, layout: Layout) -> None:
    """Rename both sides. The midline may have either ear, so it keeps its own reference."""
    names = {}
    for channel, x in zip(
        layout.channels, layout.incidence.clip(0) @ layout.pos[:, 0], strict=True
    ):
        label = parse_label(channel)
        if layout.bipolar or label is None:
            raise ValueError(
                f"own_ears needs channels that are named for one 10–05 electrode each, "
                f"and {channel!r} is not. Leave it out, or rename the channels."
            )
        if abs(x) > _MIDLINE:
            ear = "A1" if x < 0 else "A2"
            if label.electrode == ear:
                raw.info["bads"] = [*raw.info["bads"], channel]
            else:
                names[channel] = f"{label.electrode}-{ear}"
    raw.rename_channels(names)


@fill_doc
def mend_wiring(
    raw: mne.io.BaseRaw,
    *,
    swapped: Sequence[tuple[str, str]] = (),
    inverted: Sequence[str] = (),
    own_ears: bool = False,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Return a copy in which faults of the wiring are undone.

    The detectors warn of such faults, and give the call that mends each.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. The copy is loaded if its samples must change.
    swapped : list of (str, str)
        Pairs of electrodes that were plugged into each other's inputs. Their samples
        change places. In a bipolar montage the channels are renamed instead.
    inverted : list of str
        Channels whose sign is wrong.
    own_ears : bool
        Whether the left side is referenced to the left ear and the right side to the
        right. The channels are then renamed, as to ``F7-A1`` and ``F8-A2``.
    %(verbose)s

    Returns
    -------
    mne.io.Raw
        The copy.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, _ = fd.simulate_recording(duration=10, random_state=0)
    >>> mended = fd.mend_wiring(raw, swapped=[("T3", "T4")], verbose=False)
    >>> bool((mended.get_data("T7") == raw.get_data("T8")).all())
    True
    """
    if any(isinstance(pair, str) or len(pair) != 2 for pair in swapped):
        raise ValueError("Give swapped as a list of pairs, such as [('F7', 'F8')].")
    raw = raw.copy()
    with mne.use_log_level(verbose):
        layout = make_layout(raw.info)
        for name in [inverted] if isinstance(inverted, str) else inverted:
            row = raw.ch_names.index(_channel(name, layout))
            raw.load_data().apply_function(np.negative, [row])
        for pair in swapped:
            if layout.bipolar:
                _swap_in_chains(raw, layout, pair)
                continue
            rows = [raw.ch_names.index(_channel(name, layout)) for name in pair]
            raw.load_data()[rows] = raw.get_data(rows[::-1])
        if own_ears:
            _name_ears(raw, layout)
    return raw
