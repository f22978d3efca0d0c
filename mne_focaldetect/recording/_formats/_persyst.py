"""Persyst's ``.lay``, which describes the samples in a ``.dat``.

MNE's reader ignores the gaps and the channels' numbers, and needs a birth date.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

import mne
import numpy as np
from mne.utils import warn

from ..._utils import Array
from ._gaps import annotate_gaps
from ._generic import decode_note, find_beside
from ._interleaved import RawInterleaved, Storage
from ._tables import to_number

_DTYPES = {0: "<i2", 7: "<i4"}
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y-%m-%d", "%Y.%m.%d", "%d.%m.%Y")
_PERSON = {
    "first": "first_name",
    "middle": "middle_name",
    "last": "last_name",
    "id": "his_id",
}
_DAY = 86400  # s, at which times of day start again
_JITTER = 0.02  # s by which two clocks may differ without a gap
_DRIFT = 1e-4  # s more, for each second that has passed

Sections = dict[str, list[str]]


def _read_sections(path: Path) -> Sections:
    sections: Sections = {}
    lines: list[str] = []
    for line in map(decode_note, path.read_bytes().splitlines()):
        if title := re.fullmatch(r"\[(\w+)\]", line := line.lstrip("\ufeff").strip()):
            lines = sections.setdefault(title[1].lower(), [])
        elif line:
            lines.append(line)
    return sections


def _fields(sections: Sections, name: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in sections.get(name, []))
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _number(fields: dict[str, str], name: str) -> float:
    if (number := to_number(fields.get(name.lower(), ""))) is None:
        raise ValueError(f"it gives no {name}, and so is no whole Persyst layout")
    return number


def _named_file(sections: Sections) -> str:
    """Return the samples' file without its folder, which is often another computer's."""
    return PureWindowsPath(
        _fields(sections, "fileinfo").get("file", "").strip('"')
    ).name


def _is_own_format(sections: Sections) -> bool:
    kind = _fields(sections, "fileinfo").get("filetype", "interleaved")
    return kind.lower().endswith("interleaved") and not kind.lower().startswith("non")


def describes_own_samples(path: Path) -> bool:
    """Tell a recording from the layout that Persyst leaves beside another format's file."""
    sections = _read_sections(path)
    return "fileinfo" in sections and _is_own_format(sections)


def find_samples(path: Path) -> Path | None:
    """Return the file that a layout names, or else the ``.dat`` of its own name."""
    return find_beside(path, _named_file(_read_sections(path))) or find_beside(
        path, f"{path.stem}.dat"
    )


def _channel_names(sections: Sections, count: int) -> list[str]:
    """Return the names in the order of the samples, which is that of their numbers."""
    pairs = (line.rpartition("=") for line in sections.get("channelmap", []))
    numbered = sorted((int(number), name.strip()) for name, _, number in pairs)
    if [number for number, _ in numbered] not in (
        list(range(1, count + 1)),
        list(range(count)),
    ):
        raise ValueError(
            f"its [ChannelMap] does not number {count} channels once each. Export it again"
        )
    return [
        name.upper().partition("-REF")[0] for _, name in numbered
    ]  # as MNE names them


def _read_start(patient: dict[str, str]) -> datetime | None:
    text = (
        f"{patient.get('testdate')} {patient.get('testtime', '').replace('.', ':')[:8]}"
    )
    for layout in _DATES:
        with suppress(ValueError):
            return datetime.strptime(text, f"{layout} %H:%M:%S").replace(tzinfo=UTC)
    return None


def _read_comments(lines: list[str]) -> mne.Annotations:
    """Return the notes, whose times count what was recorded and not the gaps."""
    notes = mne.Annotations([], [], [])
    rows = [
        cells
        for line in lines
        if len(cells := line.split(",", 4)) == 5 and to_number(cells[0]) is not None
    ]
    if rows:
        onsets, durations, _, _, texts = zip(*rows, strict=True)
        notes.append(
            np.array(onsets, float),
            [to_number(cell) or 0 for cell in durations],
            list(texts),
        )
    return notes


def _find_gaps(
    stamps: dict[str, str], sfreq: float, duration: float
) -> tuple[Array, Array]:
    """Return the joins, and how far the clock is ahead after each (s)."""
    rows = sorted((int(sample) / sfreq, _number(stamps, sample)) for sample in stamps)
    closed, clock = np.reshape([row for row in rows if row[0] < duration], (-1, 2)).T
    elapsed = np.diff(closed)
    lost = np.diff(clock) - elapsed
    tolerance = _JITTER + _DRIFT * elapsed
    lost = np.where(
        (lost + tolerance) % _DAY < 2 * tolerance,
        0,
        np.where(lost < -1, lost % _DAY, lost),
    )
    return closed[1:][lost != 0], np.cumsum(lost)[lost != 0]


def open_persyst(path: Path, allow_truncated: bool) -> mne.io.BaseRaw:
    """Open a recording, with its gaps marked. The layout does not say how long it is."""
    sections = _read_sections(path)
    fields, patient, named = (
        _fields(sections, "fileinfo"),
        _fields(sections, "patient"),
        _named_file(sections),
    )
    if not _is_own_format(sections):
        raise ValueError(
            f"it is Persyst's layout for {named}, which has another format. Give that file"
        )
    sfreq, width = (
        _number(fields, "SamplingRate"),
        int(_number(fields, "WaveformCount")),
    )
    if not (dtype := _DTYPES.get(int(_number(fields, "DataType")))):
        raise ValueError(
            f"its DataType is not one of {list(_DTYPES)}. Export it as EDF+"
        )
    if not (samples := find_samples(path)):
        raise ValueError(
            f"its samples are missing. Put {named or 'the .dat'} beside it"
        )
    if (own := find_beside(path, f"{path.stem}.dat")) and not own.samefile(samples):
        raise ValueError(
            f"it names {samples.name}, but {own.name} lies beside it too, and one of them "
            "may be another patient's. Mend its line File=, or move the other away"
        )
    if named and samples.name.lower() != named.lower():
        warn(
            f"{path.name} names a file that is not beside it, so {samples.name} is read."
        )
    first = int(to_number(fields.get("headerlength", "")) or 0)
    n_times = max(samples.stat().st_size - first, 0) // (
        width * np.dtype(dtype).itemsize
    )
    gain = np.full(width, 1e-6 * _number(fields, "Calibration"))
    storage = Storage(np.array([(first, n_times)]), dtype, width, gain, np.zeros(width))
    raw = RawInterleaved(
        samples,
        _channel_names(sections, width),
        "eeg",
        sfreq,
        _read_start(patient),
        storage,
    )
    raw.info["subject_info"] = {
        name: patient[key] for key, name in _PERSON.items() if key in patient
    }
    raw.set_annotations(_read_comments(sections.get("comments", [])))
    annotate_gaps(
        raw, *_find_gaps(_fields(sections, "sampletimes"), sfreq, raw.duration)
    )
    return raw
