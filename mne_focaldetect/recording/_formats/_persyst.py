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

from ..._utils import Array, count
from ._cells import to_number
from ._encodings import Decoder
from ._gaps import annotate_gaps
from ._generic import find_beside, warn_of_lost_start
from ._interleaved import RawInterleaved, Storage
from ._options import ReadOptions, check_channel_count

_DTYPES = {0: "<i2", 7: "<i4"}
_DATES = (
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d-%m-%Y",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
)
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


def _read_sections(path: Path, decode: Decoder) -> Sections:
    sections: Sections = {}
    lines: list[str] = []
    for line in map(decode, path.read_bytes().splitlines()):
        if title := re.fullmatch(
            r"\[([^][]+)\]", line := line.lstrip("\ufeff").strip()
        ):
            lines = sections.setdefault(title[1].lower(), [])
        elif line:
            lines.append(line)
    return sections


def _fields(sections: Sections, name: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in sections.get(name, []))
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _number(fields: dict[str, str], name: str) -> float:
    number = to_number(fields.get(name.lower(), ""))
    if number is None or not np.isfinite(number):
        raise ValueError(
            f"it gives no {name}, and so is no whole Persyst layout. Export it again"
        )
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
    sections = _read_sections(path, Decoder())
    is_export = path.name.endswith(
        "_reviewed_comments.lay"
    )  # a review's copy of a layout
    return "fileinfo" in sections and _is_own_format(sections) and not is_export


def _find_samples(path: Path, named: str) -> Path | None:
    return find_beside(path, named) or find_beside(path, f"{path.stem}.dat")


def find_samples(path: Path) -> Path | None:
    """Return the file that a layout names, or else the ``.dat`` of its own name."""
    return _find_samples(path, _named_file(_read_sections(path, Decoder())))


def _channel_names(sections: Sections, width: int, options: ReadOptions) -> list[str]:
    """Return the names in the order of the samples, which is that of their numbers."""
    named = _fields(sections, "fileinfo").get("channelmap", "")
    if not (lines := sections.get(named.lower()) or sections.get("channelmap")):
        lacking = f"the channel map {named!r}" if named else "a [ChannelMap]"
        return options.supply_names(
            width,
            f"it lacks {lacking}, and so the electrodes' names. Export it with its map",
        )
    pairs = (line.rpartition("=") for line in lines)
    names = {to_number(number.strip()): name.strip() for name, _, number in pairs}
    numbers = range(width) if 0 in names else range(1, width + 1)
    if len(lines) != width or names.keys() != set(numbers):
        raise ValueError(
            f"its [ChannelMap] does not number {width} channels once each. Export it again"
        )
    # As MNE names them
    return [names[number].upper().partition("-REF")[0] for number in numbers]


def _read_start(path: Path, patient: dict[str, str]) -> datetime | None:
    date, time = patient.get("testdate", ""), patient.get("testtime", "")
    text = f"{date} {time.replace('.', ':')[:8]}"
    for layout in _DATES:
        with suppress(ValueError):
            return datetime.strptime(text, f"{layout} %H:%M:%S").replace(tzinfo=UTC)
    if re.search("[1-9]", date):  # an anonymiser leaves none
        warn_of_lost_start(path, text)
    return None


def _read_comments(path: Path, lines: list[str]) -> mne.Annotations:
    """Return the notes, whose times count what was recorded and not the gaps."""
    notes = mne.Annotations([], [], [])
    rows = [
        cells
        for line in lines
        if len(cells := line.split(",", 4)) == 5 and to_number(cells[0]) is not None
    ]
    if n_others := len(lines) - len(rows):
        warn(
            f"The [Comments] of {path.name} have {count(n_others, 'line')} without a time "
            "and a text, which cannot be read."
        )
    if rows:
        onsets, durations, _, _, texts = zip(*rows, strict=True)
        notes.append(
            [to_number(cell) for cell in onsets],
            [max(to_number(cell) or 0, 0) for cell in durations],
            list(texts),
        )
    return notes


def _find_gaps(
    stamps: dict[str, str], sfreq: float, duration: float
) -> tuple[Array, Array]:
    """Return the joins, and how far the clock is ahead after each (s)."""
    times = np.array([list(map(to_number, pair)) for pair in stamps.items()], float)
    if not np.isfinite(times).all():
        raise ValueError("its [SampleTimes] are damaged. Export it again")
    rows = sorted((times.reshape(-1, 2) / [sfreq, 1]).tolist())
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


def open_persyst(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open a recording, with its gaps marked. The layout does not say how long it is."""
    decode = Decoder(options.encoding)
    sections = _read_sections(path, decode)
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
    check_channel_count(width)
    if not (dtype := _DTYPES.get(int(_number(fields, "DataType")))):
        raise ValueError(
            f"its DataType is not one of {list(_DTYPES)}. Export it as EDF+"
        )
    if not (samples := _find_samples(path, named)):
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
    first = _number(fields, "HeaderLength") if fields.get("headerlength") else 0
    first = int(np.clip(first, 0, samples.stat().st_size))
    n_times = max(samples.stat().st_size - first, 0) // (
        width * np.dtype(dtype).itemsize
    )
    gain = np.full(width, 1e-6 * _number(fields, "Calibration"))
    storage = Storage(np.array([(first, n_times)]), dtype, width, gain, np.zeros(width))
    raw = RawInterleaved(
        samples,
        _channel_names(sections, width, options),
        "eeg",
        sfreq,
        _read_start(path, patient),
        storage,
    )
    raw.info["subject_info"] = {
        name: patient[key] for key, name in _PERSON.items() if key in patient
    }
    raw.set_annotations(_read_comments(path, sections.get("comments", [])))
    decode.warn_of_guess(path)
    annotate_gaps(
        raw, *_find_gaps(_fields(sections, "sampletimes"), sfreq, raw.duration)
    )
    return raw
