"""What the sidecars of a BIDS data set say of one of its recordings."""

from bisect import bisect
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array, list_names
from ._formats import clock_offsets, close_gaps, open_gaps, read_events, read_records
from ._standardize import set_montage

_TYPES = {
    **{name: name for name in ("eeg", "ecg", "emg", "eog", "ecog", "seeg", "dbs")},
    **{"heog": "eog", "veog": "eog", "trig": "stim"},
}
_OTHER_TYPES = (  # which BIDS knows, and we do not use
    "misc", "audio", "eyegaze", "gsr", "ppg", "pupil", "resp", "sysclock", "temp", "adc", "dac",
    "pd", "other",
)  # fmt: skip
_SILENT_TYPES = ("", "n/a", "ref")  # which leave the file's own
_SAME_TIME = 0.01  # s


def find_sidecar(path: Path, root: Path, ending: str) -> Path | None:
    """Return the nearest file with an ending, such as ``events.tsv``, that applies to one.

    By BIDS's rule of inheritance it lies in the same folder or above, and has no entity that
    the recording lacks. ``space`` is the positions' own, and ``desc`` a derivative's.
    """
    own = set(path.name.split("_")[:-1])
    for folder in path.parents[: len(path.relative_to(root).parts)]:
        ranked = []
        for file in [*folder.glob(ending), *sorted(folder.glob(f"[!.]*_{ending}"))]:
            entities = {
                e for e in file.name.split("_")[:-1] if not e.startswith("space-")
            }
            if entities <= own:
                ranked.append((-len(entities), len(file.name), file))
        if ranked:
            return min(ranked)[-1]
    return None


def find_data_set(path: Path) -> Path | None:
    """Return the root of the BIDS data set in whose ``eeg`` folder a recording lies."""
    if path.name.startswith("sub-") and path.parent.name == "eeg":
        for root in path.parents[2:4]:  # without a session's folder, and with one
            if (root / "dataset_description.json").is_file():
                return root
    return None


def list_sidecars(path: Path, root: Path) -> list[Path]:
    """Return the files that `apply_sidecars` reads for a recording."""
    endings = "channels.tsv", "electrodes.tsv", "coordsystem.json", "events.tsv"
    return [file for ending in endings if (file := find_sidecar(path, root, ending))]


def _apply_channels(raw: mne.io.BaseRaw, table: Path) -> None:
    rows = {row.get("name", ""): row for row in read_records(table, key="name")}
    if strangers := [name for name in rows if name not in raw.ch_names]:
        warn(
            f"{table.name} lists {list_names(strangers)}, which the recording lacks, so "
            "their types and their status are not used. Give them the recording's names."
        )
    rows = {name: row for name, row in rows.items() if name in raw.ch_names}
    types = {
        name: _TYPES.get(kind, "misc")
        for name, row in rows.items()
        if (kind := row.get("type", "").lower()) not in _SILENT_TYPES
    }
    kinds = {row.get("type", "").lower() for row in rows.values()}
    if unknown := sorted(kinds - {*_TYPES, *_OTHER_TYPES, *_SILENT_TYPES}):
        warn(
            f"{table.name} has the type {list_names(unknown)}, whose channels are left out. "
            "If they are scalp EEG, write EEG."
        )
    raw.set_channel_types(types, on_unit_change="ignore")
    bad = [name for name, row in rows.items() if row.get("status", "").lower() == "bad"]
    raw.info["bads"] = list(dict.fromkeys(raw.info["bads"] + bad))


def _repeats(events: mne.Annotations, raw: mne.io.BaseRaw, times: Array) -> Array:
    """Mark the events that are the recording's own notes, if those lie at ``times``."""
    own: dict[str, list[float]] = {}
    for time, text in sorted(zip(times, raw.annotations.description, strict=True)):
        own.setdefault(text, []).append(time)

    def repeats(onset: float, text: str) -> bool:
        alike = own.get(text, [])
        return bisect(alike, onset + _SAME_TIME) > bisect(alike, onset - _SAME_TIME)

    return np.array(list(map(repeats, events.onset, events.description)), bool)


def place_events(events: mne.Annotations, raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return a data set's events on ``raw.times``, in which a file's gaps are closed.

    BIDS counts from the start of the acquisition, and so on the clock. But if the events
    repeat the file's own notes, those show how they count.
    """
    gaps, own = clock_offsets(raw), raw.annotations.onset - raw.first_time
    if not len(gaps):
        return events
    closed, on_clock = (
        _repeats(events, raw, t).sum() for t in (own, open_gaps(own, gaps))
    )
    if closed > on_clock:
        return events
    onsets, ends = (
        close_gaps(t, gaps) for t in (events.onset, events.onset + events.duration)
    )
    return mne.Annotations(onsets, ends - onsets, list(events.description))


def apply_sidecars(
    raw: mne.io.BaseRaw, path: Path, root: Path, keep_positions: bool
) -> None:
    """Give a recording the types, bad channels, positions and events of its data set."""
    if table := find_sidecar(path, root, "channels.tsv"):
        _apply_channels(raw, table)
    table = None if keep_positions else find_sidecar(path, root, "electrodes.tsv")
    if table and any(
        row.get("x", "").lower() not in ("", "n/a", "nan")
        for row in read_records(table)
    ):
        set_montage(raw, table)
    if table := find_sidecar(path, root, "events.tsv"):
        events = place_events(read_events(table), raw)
        new = ~_repeats(events, raw, raw.annotations.onset - raw.first_time)
        texts = [
            text for text, is_new in zip(events.description, new, strict=True) if is_new
        ]
        raw.annotations.append(
            events.onset[new] + raw.first_time, events.duration[new], texts
        )
