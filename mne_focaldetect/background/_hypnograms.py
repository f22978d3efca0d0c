"""A user's sleep stages, in any of their usual forms, as stretches of three states."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from mne.utils import warn

from .._utils import Array, describe_duration, list_names
from ..recording import (
    clock_offsets,
    close_gaps,
    marked_spans,
    read_events,
    read_records,
    to_number,
)
from ..recording._formats._tables import column_name, read_text

WAKE = "wake"
NREM = "NREM"
REM = "REM"
UNKNOWN = "unknown"
STATES: tuple[str, ...] = (WAKE, NREM, REM, UNKNOWN)
STAGE = 30.0  # s in an epoch of sleep scoring
_OLD_STAGE = 20.0  # s, in some older scoring
_INSTANT = 1.5  # s, under which a stage's duration only marks its start
_ROUNDING = 1.0  # s by which stages may overlap, or miss their grid
_PREFIX = r"(?:comment ?/ ?)?(?:sleep ?)?(?:stage ?)?"
_NUMBERED = r"(?:comment ?/ ?)?(?:sleep ?)?stage ?"  # a bare number is no stage
_SPELLINGS = {
    WAKE: re.compile(rf"{_PREFIX}(?:w|wk|a?wake|wakefulness)|{_NUMBERED}0"),
    NREM: re.compile(
        rf"{_PREFIX}(?:(?:n|s|nrem ?|non ?rem ?)[1-4]|n|nrem|non ?rem|sws|light|deep)(?: sleep)?"
        rf"|{_NUMBERED}(?:[1-4]|i{{1,3}}|iv)"
    ),
    REM: re.compile(rf"{_PREFIX}(?:r|rem)(?: sleep)?"),
    UNKNOWN: re.compile(
        rf"{_PREFIX}(?:\?|uns|unscored|unknown|art|art[ei]fact|mt|movement(?: time)?|n/a)"
    ),
}
_STAGE_COLUMNS = (
    "stage",
    "sleep_stage",
    "sleep stage",
    "state",
    "description",
    "trial_type",
)
_BINARY = (".edf", ".bdf", ".rec", ".fif", ".gz", ".set", ".vmrk")
_HOW = "Write the stages as W, N1, N2, N3 and R."


class Hypnogram(NamedTuple):
    """Stretches that do not overlap, in order.

    Attributes
    ----------
    spans : array, shape (n, 2)
        Their starts and ends, in s on ``raw.times``.
    states : array of int, shape (n,)
        Their indices in `STATES`. Time outside them is unknown.
    automatic : bool
        Whether a model, and no reader, staged them.
    declined : str
        Why automatic staging was asked for and not done, if so.
    """

    spans: Array = np.empty((0, 2))
    states: Array = np.empty(0, int)
    automatic: bool = False
    declined: str = ""


def state_of(label: Any) -> str:
    """Return the state that a stage's label names; empty text if it is no stage."""
    text = " ".join(re.sub("[_-]", " ", str(label).lower()).split())
    return next((s for s, form in _SPELLINGS.items() if form.fullmatch(text)), "")


def is_stage_list(given: Any) -> bool:
    """Tell one recording's stages from a list of several recordings' hypnograms."""
    return len(given) > 0 and all(
        isinstance(one, int | np.integer) or (isinstance(one, str) and state_of(one))
        for one in given
    )


def joined(spans: Array, states: Array) -> Hypnogram:
    """Join the stages of one state that touch, and drop the unknown ones."""
    rows: list[list[float]] = []
    for row in np.argsort(spans[:, 0], kind="stable"):
        (start, end), state = spans[row], states[row]
        if state == STATES.index(UNKNOWN) or end <= start:
            continue
        if rows and state == rows[-1][2] and start <= rows[-1][1] + _ROUNDING:
            rows[-1][1] = max(end, rows[-1][1])
            continue
        if rows and start < rows[-1][1] - _ROUNDING:
            raise ValueError(
                f"The hypnogram has both {STATES[int(rows[-1][2])]} and {STATES[state]} at "
                f"{start:.0f} s. Give each moment one stage, from one scorer."
            )
        if rows:
            rows[-1][1] = min(rows[-1][1], start)
        rows.append([start, end, state])
    table = np.reshape(rows, (-1, 3))
    return Hypnogram(table[:, :2], table[:, 2].astype(int))


def _scoring_epoch(onsets: Array) -> float | None:
    """Return the length of the epochs on whose grid some onsets lie, if they do."""
    steps = np.diff(np.unique(onsets))
    for length in (STAGE, _OLD_STAGE):
        if (
            len(steps)
            and np.abs(steps - length * np.round(steps / length).clip(1)).max()
            < _ROUNDING
        ):
            return length
    return None


def _with_lengths(spans: Array, labels: Array) -> Array:
    """Let instants, in order, last for an epoch; or to the next, if they mark only changes."""
    onsets, length = spans[:, 0], _scoring_epoch(spans[:, 0])
    ends = np.append(onsets[1:], onsets[-1] + (length or STAGE))
    repeats = (labels[1:] == labels[:-1]) & (np.diff(onsets) < STAGE + _ROUNDING)
    if length and repeats.any():
        ends = np.minimum(ends, onsets + length)
    return np.column_stack([onsets, ends])


def _stages_in(notes: mne.Annotations, raw: mne.io.BaseRaw, own: bool) -> Hypnogram:
    """Return the stages among some annotations, even those outside the recording."""
    named = {text: state_of(text) for text in set(notes.description)}
    notes = notes[[i for i, text in enumerate(notes.description) if named[text]]]
    states = np.array([STATES.index(named[text]) for text in notes.description], int)
    spans = marked_spans(notes, raw, keep_outside=True)
    scored = states != STATES.index(UNKNOWN)
    if scored.any() and (np.diff(spans)[scored] < _INSTANT).all():
        if own and not _scoring_epoch(spans[scored, 0]):
            return Hypnogram()  # a note such as "awake" says nothing of how long
        spans = _with_lengths(spans, np.array(list(notes.description)))
    lasting = np.diff(spans)[:, 0] >= _INSTANT
    return joined(spans[lasting], states[lasting])


def _refuse_strangers(labels: Iterable[Any]) -> None:
    strangers = [text for text in dict.fromkeys(map(str, labels)) if not state_of(text)]
    if strangers and all(to_number(text) is not None for text in strangers):
        raise ValueError(
            "The hypnogram's stages are numbers, and programs differ in what those mean: 4 is "
            f"REM in some and deep sleep in others. {_HOW}"
        )
    if strangers:
        raise ValueError(
            f"The hypnogram has the stages {list_names(strangers, 4)}. {_HOW}"
        )


def _in_epochs(labels: list[Any], raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return stages without times as epochs of 30 s from the first sample."""
    _refuse_strangers(labels)
    if 0 < STAGE * len(labels) < raw.duration - 2 * STAGE:
        warn(
            f"The hypnogram's {len(labels)} epochs of {STAGE:g} s end before the recording's "
            f"{describe_duration(raw.duration)}. If they do not begin with it, or have another "
            "length, give their onsets."
        )
    return mne.Annotations(
        STAGE * np.arange(len(labels)), STAGE, list(map(str, labels))
    )


def _check_epochs(table: pd.DataFrame) -> None:
    """Refuse a table without onsets whose rows are not all the epochs of 30 s, in order."""
    if "epoch" in table and len(table):
        cells = list(map(str, table["epoch"]))
        first = 0 if to_number(cells[0]) == 0 else 1
        for number, cell in enumerate(cells, first):
            if to_number(cell) != number:
                raise ValueError(
                    f"The hypnogram has the epoch {cell!r} where {number} should be. Give a "
                    "row for every epoch from the recording's start, or add a column onset."
                )
    if "duration" in table:
        lengths = table["duration"][:-1]  # the last epoch may be cut short
        if lengths.dtype.kind == "m":
            lengths = lengths.dt.total_seconds()
        if any(to_number(str(length)) != STAGE for length in lengths):
            raise ValueError(
                f"The hypnogram's stages do not all last {STAGE:g} s. Add a column onset, in "
                "s from the first sample."
            )


def _from_table(table: pd.DataFrame, raw: mne.io.BaseRaw) -> mne.Annotations:
    table = table.rename(columns=lambda name: str(name).lower())
    name = next((name for name in _STAGE_COLUMNS if name in table), None)
    if name is None:
        raise ValueError("The hypnogram has no column named stage. Add one.")
    labels = table[name].astype(object).fillna("?").replace("", "?").tolist()
    onset = next(
        (name for name in table if column_name(name) in ("onset", "start")), None
    )
    if onset is None:
        if others := set(table) - {name, "epoch", "", "duration"}:
            raise ValueError(
                f"The hypnogram has {list_names(sorted(others), 4)} but no onset. Add that "
                "column, in s from the first sample, or give the stages alone."
            )
        _check_epochs(table)
        return _in_epochs(labels, raw)
    if "end" in table and "duration" not in table:
        table["duration"] = _seconds(table["end"]) - _seconds(table[onset])
    durations = _seconds(table["duration"]) if "duration" in table else 0
    return mne.Annotations(_seconds(table[onset]), durations, list(map(str, labels)))


def _seconds(column: pd.Series) -> Array:
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy()
    if column.dtype.kind not in "iuf" or column.name not in (
        "onset",
        "start",
        "end",
        "duration",
    ):
        raise ValueError(
            f"The hypnogram's {column.name!r} is not in seconds. Convert it."
        )
    return column.to_numpy(float)


def _from_file(path: Path, raw: mne.io.BaseRaw) -> mne.Annotations:
    if path.suffix.lower() in _BINARY:
        return read_events(path)
    lines = [line.strip() for line in read_text(path).splitlines() if line.strip()]
    if lines and all(state_of(x) or to_number(x) is not None for x in lines[1:]):
        has_header = lines[0].lower() in _STAGE_COLUMNS
        if has_header or state_of(lines[0]) or to_number(lines[0]) is not None:
            return _in_epochs(lines[has_header:], raw)
    if not re.search("onset|start|time", " ".join(lines[:5]).lower()):
        words = set(re.split(r"\s*[\t,;|\n]\s*", "\n".join(lines[:10]).lower()))
        key = next((name for name in _STAGE_COLUMNS if name in words), None)
        return _from_table(pd.DataFrame(read_records(path, key)), raw)
    return read_events(path)


def _from_yasa(given: Any, raw: mne.io.BaseRaw) -> mne.Annotations:
    labels, length = list(given.hypno), 1 / given.sampling_frequency
    _refuse_strangers(labels)
    start = None
    if given.start is not None and raw.info["meas_date"] is not None:
        # Headers hold the local time, which MNE calls UTC.
        start = given.start.tz_localize(None).tz_localize("UTC").to_pydatetime()
    return mne.Annotations(length * np.arange(len(labels)), length, labels, start)


def _as_annotations(given: Any, raw: mne.io.BaseRaw) -> mne.Annotations:
    if isinstance(given, mne.Annotations):
        return given
    if isinstance(given, str | os.PathLike):
        return _from_file(Path(given).expanduser(), raw)
    if isinstance(given, pd.DataFrame):
        return _from_table(given, raw)
    if hasattr(given, "hypno"):
        return _from_yasa(given, raw)
    if isinstance(given, list | tuple | np.ndarray | pd.Series):
        return _in_epochs(list(given), raw)
    raise TypeError(
        f"sleep is a {type(given).__name__}. Give 'auto', a file, mne.Annotations, a table, a "
        "list of stages or a yasa.Hypnogram."
    )


def _within_recording(stages: Hypnogram, raw: mne.io.BaseRaw) -> Hypnogram:
    return joined(stages.spans.clip(0, raw.duration), stages.states)


def own_hypnogram(raw: mne.io.BaseRaw) -> Hypnogram:
    """Return the stages among a recording's annotations, which may be none."""
    try:
        return _within_recording(_stages_in(raw.annotations, raw, own=True), raw)
    except ValueError as error:
        warn(f"The recording's sleep stages are not used. {error}")
        return Hypnogram()


def _warn_of_strangers(notes: mne.Annotations) -> None:
    """Name what is scored as a stage is, but is none that we know, as the 2 in W, 2, R."""
    is_stage = np.array([bool(state_of(text)) for text in notes.description])
    lengths = set(notes.duration[is_stage]) & {STAGE, _OLD_STAGE}
    others = zip(notes.description[~is_stage], notes.duration[~is_stage], strict=True)
    if strangers := dict.fromkeys(
        text
        for text, length in others
        if to_number(text) is not None or (length in lengths and text != "event")
    ):
        warn(
            f"The hypnogram has {list_names(strangers, 4)} among its stages, and that time "
            f"counts as unknown. {_HOW}"
        )


def read_hypnogram(given: Any, raw: mne.io.BaseRaw) -> Hypnogram:
    """Return the stages that a user gave, or say why they cannot be this recording's."""
    notes = _as_annotations(given, raw)
    stages = _stages_in(notes, raw, own=False)
    if not len(stages.states):
        if not any(map(state_of, notes.description)):
            _refuse_strangers(notes.description)
        raise ValueError(f"The hypnogram holds no stage of sleep or waking. {_HOW}")
    _warn_of_strangers(notes)
    spans, gaps = stages.spans, clock_offsets(raw)
    if spans.max() > raw.duration + STAGE:  # then it counts a file's gaps too
        spans = close_gaps(spans, gaps)
    inside = _within_recording(stages._replace(spans=spans), raw)
    # One with a date has its place, even if the recording is only a part of the night.
    overhangs = spans.min() < -STAGE or spans.max() > raw.duration + STAGE
    if not len(inside.states) or (overhangs and notes.orig_time is None):
        raise ValueError(
            f"The hypnogram does not fit the recording: its stages run from {spans.min():.0f} "
            f"to {spans.max():.0f} s, and the recording from 0 to {raw.duration:.0f} s. Check "
            "that it is this recording's, and its start and the length of its epochs."
        )
    return inside
