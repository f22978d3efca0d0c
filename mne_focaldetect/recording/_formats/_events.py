"""Files of marked events."""

import re
from collections.abc import Collection
from pathlib import Path

import mne
from mne.utils import warn

from ..._utils import PathLike, check_readable
from .._marks import REJECTED, automatic_kind
from ._catalogue import format_of, is_recording
from ._cells import Row, to_number
from ._edf import read_edf_events
from ._encodings import check_encoding
from ._gaps import GAP, is_clock_note
from ._options import ReadOptions
from ._tables import column_name, is_missing, read_text, split_rows
from ._truncation import is_truncation_note

_COLUMNS = {
    "onset": ("onset", "start", "start_time", "time", "peak_time"),
    "duration": ("duration",),
    "end": ("end", "end_time", "stop", "stop_time", "offset"),
    "status": ("status",),
}
# A row is described by the first of these that it fills.
_TEXTS = (
    "trial_type",
    "description",
    "label",
    "type",
    "event",
    "eventtype",
    "event_type",
    "stage",
    "sleep_stage",
    "value",
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def read_events(
    fname: PathLike,
    kinds: str | Collection[str] | None = None,
    *,
    reviewed: bool = False,
    automatic: bool = False,
    encoding: str | None = None,
) -> mne.Annotations:
    """Read marked events from a table, such as the decisions of a review.

    Parameters
    ----------
    fname : path-like
        A CSV or TSV table with the column ``onset``, in s from the first sample; and
        perhaps ``duration`` or ``end``, and ``trial_type`` or ``description``. Rows whose
        ``status`` is ``rejected`` are left out. MNE's own annotation files are read too,
        and a recording's notes, on the same samples as `read_recording` puts them.
    kinds : str | list of str | None
        The descriptions to keep, in any letter case, such as ``"discharge"``.
    reviewed : bool
        Read a reader's decisions, for ``FocalDetector(adapt=True)``: rejected rows are kept,
        described as ``rejected/<description>``, and ``unreviewed`` ones are left out.
    automatic : bool
        Take another program's detections for marks: Persyst's ``@SeizureDetected`` is then
        described as ``seizure``, and its ``@Spike`` and Natus's ``XLSpike`` as ``discharge``.
    encoding : str | None
        That of a recording's notes, or of a table that is not Unicode, such as ``"gbk"``.

    Returns
    -------
    mne.Annotations
        The events, ready for ``raw.set_annotations`` or to be a detector's ``y``.
    """
    path = Path(fname).expanduser()
    check_encoding(encoding)
    try:
        events = _read_file(path, reviewed, encoding)
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {str(error).rstrip('.')}.") from error
    if automatic:
        names = {text: automatic_kind(text) for text in events.description}
        events.rename({text: kind for text, kind in names.items() if kind})
    if kinds is None:
        return events
    wanted = {kind.lower() for kind in ([kinds] if isinstance(kinds, str) else kinds)}
    texts = (text.lower().removeprefix(f"{REJECTED}/") for text in events.description)
    return events[[i for i, text in enumerate(texts) if text in wanted]]


def _read_file(path: Path, reviewed: bool, encoding: str | None) -> mne.Annotations:
    options = ReadOptions(allow_truncated=True, encoding=encoding, notes_only=True)
    name = check_readable(path).name.lower()
    if name.endswith((".edf", ".bdf")) or (
        name.endswith(".rec") and is_recording(path)
    ):
        return read_edf_events(path, encoding)
    if name.endswith((".fif", ".fif.gz")) and is_recording(path):
        return _read_fif_notes(path, options)
    if name.endswith((".fif", ".fif.gz", ".vmrk", ".set")):
        return mne.read_annotations(path)
    if is_recording(path):
        notes = format_of(path).open(path, options).annotations
        own = [
            i
            for i, text in enumerate(notes.description)
            if not (text == GAP or is_clock_note(text) or is_truncation_note(text))
        ]
        return mne.Annotations(
            notes.onset[own], notes.duration[own], list(notes.description[own])
        )
    text = read_text(path, encoding)
    if text.startswith("# MNE-Annotations"):
        return mne.read_annotations(path)
    return _read_table(split_rows(text), reviewed)


def _read_fif_notes(path: Path, options: ReadOptions) -> mne.Annotations:
    raw = format_of(path).open(path, options)
    notes = raw.annotations.copy()
    if notes.orig_time is None:  # they count from the start that was cropped away
        notes.onset -= raw.first_time
    return notes


def _find_header(rows: list[Row]) -> tuple[int, dict[str, int]]:
    for i, (_, cells) in enumerate(rows):
        header = [column_name(cell).replace(" ", "_") for cell in cells]
        found = {
            role: header.index(known[0])
            for role, names in _COLUMNS.items()
            if (known := [name for name in names if name in header])
        }
        if "onset" in found:
            for role in {"onset", "duration", "end"} & set(found):
                unit = (
                    cells[found[role]]
                    .lower()[len(header[found[role]]) :]
                    .strip(" _()[]")
                )
                if unit not in ("", "s", "sec", "seconds"):
                    raise ValueError(
                        f"its column {cells[found[role]]!r} is not in seconds. Convert it"
                    )
            return i, found | {x: header.index(x) for x in _TEXTS if x in header}
    raise ValueError(
        "it has no column named onset. Add a header, with onsets in seconds"
    )


def _refuse_thousands(rows: list[Row], columns: dict[str, int]) -> None:
    """Refuse a time such as 1,050 where the other rows show that it is not 1.05."""

    def numbers(role: str) -> list[tuple[int, str]]:
        k = columns.get(role)
        own = [(n, row[k]) for n, row in rows if k is not None and k < len(row)]
        return [(line, cell) for line, cell in own if to_number(cell) is not None]

    def is_sorted(cells: list[str]) -> bool:
        values = [float(cell.replace("−", "-").replace(",", ".")) for cell in cells]
        return values == sorted(values)

    onsets = numbers("onset")
    times = onsets + numbers("duration") + numbers("end")
    decimal = {
        sign
        for _, cell in times
        for sign in ".,"
        if sign in cell and not _THOUSANDS.fullmatch(cell)
    }
    cells = [cell for _, cell in onsets]
    only_so_in_order = (
        not decimal
        and not is_sorted(cells)
        and is_sorted([re.sub("[.,]", "", cell) for cell in cells])
    )
    for line, cell in times:
        match = _THOUSANDS.fullmatch(cell)
        if match and match[1] not in decimal and (decimal or only_so_in_order):
            raise ValueError(
                f"line {line} has {cell!r} for a time, which seems to have a separator of "
                "thousands. Give the times without one"
            )


def _read_table(rows: list[Row], reviewed: bool) -> mne.Annotations:
    first, columns = _find_header(rows)
    _refuse_thousands(rows[first + 1 :], columns)
    header, onsets, durations, texts = rows[first][1], [], [], []
    skipped = {"unreviewed" if reviewed else REJECTED}
    if {"origin", "recording"} <= set(
        header
    ):  # a review's decisions, which a remark is not
        skipped.add("unreviewed")
    untimed = []
    for line, cells in rows[first + 1 :]:
        if any(cells[len(header) :]):
            raise ValueError(
                f"line {line} has more cells than the header. Quote its commas"
            )
        row = {role: (cells + [""] * len(header))[k] for role, k in columns.items()}
        status = row.get("status", "").lower()
        if cells == header or status in skipped:
            continue
        if row["onset"].lower() == "n/a":  # which BIDS allows
            untimed.append(line)
            continue
        onset = _seconds(row["onset"], line)
        length, end = row.get("duration", ""), row.get("end", "")
        duration = 0.0 if is_missing(end) else _seconds(end, line) - onset
        duration = duration if is_missing(length) else _seconds(length, line)
        if duration < 0:
            raise ValueError(f"the event in line {line} ends before it starts")
        onsets.append(onset)
        durations.append(duration)
        text = next((row[x] for x in _TEXTS if not is_missing(row.get(x, ""))), "event")
        texts.append(f"{REJECTED}/{text}" if status == REJECTED else text)
    if untimed:
        more = f", as are {len(untimed) - 1} more" if untimed[1:] else ""
        warn(f"The event in line {untimed[0]} has no onset, and is left out{more}.")
    return mne.Annotations(onsets, durations, texts)


def _seconds(cell: str, line: int) -> float:
    if (number := to_number(cell)) is not None and abs(number) < 1e9:
        return number
    # MNE writes the onsets of a recording without a date as times on 1 January 1970.
    if match := re.fullmatch(r"1970-01-(\d\d)[ T](\d\d):(\d\d):([\d.]+)", cell):
        day, hour, minute, second = map(float, match.groups())
        return ((24 * (day - 1) + hour) * 60 + minute) * 60 + second
    raise ValueError(
        f"line {line} has {cell!r} for a time. Give a plain number of seconds from the "
        "first sample. If MNE wrote the file with dates, use mne.read_annotations"
    )
