"""A user's recordings and marks, in whatever form, as a list that holds no samples."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array, count, list_names
from ..evaluation._marks import covered_kinds, find_marks, marked_kinds, name_patient
from ..recording import place_events, read_events
from ..study import Study, find_sources, name_sources, read_study
from ._marks import choose_descriptions, decisions_as_marks, sort_spans

_PARTS = 3  # of a lone recording, each of which is left out in turn


@dataclass(frozen=True, eq=False)
class MarkedRecording:
    """A recording that can be opened again, with the (start, end) of its marks (s).

    ``unread`` stretches teach nothing and are not scored, unless a mark lies in them.
    """

    name: str
    patient: str
    open: Callable[[], mne.io.BaseRaw]
    events: Array
    rejected: Array
    unread: Array


class _Entry(NamedTuple):
    name: str
    patient: str
    open: Callable[[], mne.io.BaseRaw]
    marks: Any  # as the user gave them; None to look for them
    find_marks: Callable[[mne.io.BaseRaw], mne.Annotations | None]


def _own_notes(
    kind: str, descriptions: Any, raw: mne.io.BaseRaw
) -> mne.Annotations | None:
    """Return a recording's notes if they mark events. They are seldom a full reading."""
    notes = raw.annotations
    if descriptions is None:
        return notes if kind in marked_kinds(notes) else None
    return (
        notes if {text.lower() for text in notes.description} & descriptions else None
    )


def _marks_on_disk(
    source: Any, kind: str, descriptions: Any, raw: mne.io.BaseRaw
) -> mne.Annotations | None:
    if (file := find_marks(source)) is None:
        return _own_notes(kind, descriptions, raw)
    marks = read_events(file, reviewed=True)
    if descriptions is None and kind not in covered_kinds(marks):
        return None
    return place_events(marks, raw) if source.bids_root else marks


def _decisions(
    study: Study, name: str, kind: str, raw: mne.io.BaseRaw
) -> mne.Annotations | None:
    return decisions_as_marks(study.events[study.events.recording == name], kind)


def _study_entries(study: Study, patient: str, kind: str) -> list[_Entry]:
    return [
        _Entry(
            f"{patient}, {name}",
            patient,
            partial(study.get_raw, name),
            None,
            partial(_decisions, study, name, kind),
        )
        for name in study.recordings.recording
    ]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _list_entries(
    recordings: Any,
    kind: str,
    descriptions: Any,
    read: dict[str, Any],
    pattern: str | None,
) -> list[_Entry]:
    items = list(recordings) if isinstance(recordings, list | tuple) else [recordings]
    paths = [Path(item).expanduser() for item in items if _is_path(item)]
    entries = []
    for number, item in enumerate(items, 1):
        if isinstance(item, mne.io.BaseRaw):
            name, notes = f"recording {number}", partial(_own_notes, kind, descriptions)
            entries.append(
                _Entry(name, name, partial(lambda raw: raw, item), None, notes)
            )
        elif isinstance(item, Study):
            entries += _study_entries(item, item.label or f"study {number}", kind)
        elif _is_path(item) and Path(item).suffix == ".h5":
            entries += _study_entries(read_study(item), Path(item).stem, kind)
        elif _is_path(item):
            for source in name_sources(find_sources(Path(item).expanduser())):
                patient = name_patient(source, paths, pattern)
                look = partial(_marks_on_disk, source, kind, descriptions)
                entries.append(
                    _Entry(
                        source.path.name,
                        patient,
                        partial(source.read, **read),
                        None,
                        look,
                    )
                )
        else:
            raise TypeError(
                "recordings must be Raw objects, paths or studies, or a list of them, not "
                f"{type(item).__name__}."
            )
    if not entries:
        raise ValueError("recordings is empty. Give at least one, with its marks.")
    return entries


def _one_for_each(values: Any, n_recordings: int, name: str) -> list[Any]:
    values = list(values)
    if len(values) != n_recordings:
        raise ValueError(
            f"There are {count(n_recordings, 'recording')}, and {name} for {len(values)}. "
            "Give one entry for each recording, in the same order."
        )
    return values


def _with_given(entries: list[_Entry], marks: Any, groups: Any) -> list[_Entry]:
    """Put the marks and the patients that the user gave in the entries."""
    if marks is not None:
        alone = isinstance(marks, mne.Annotations) or _is_path(marks)
        alone = alone or (len(entries) == 1 and all(isinstance(x, Real) for x in marks))
        given = _one_for_each([marks] if alone else marks, len(entries), "marks")
        opened = [read_events(x, reviewed=True) if _is_path(x) else x for x in given]
        entries = [e._replace(marks=x) for e, x in zip(entries, opened, strict=True)]
    if groups is not None and not isinstance(groups, str):
        given = _one_for_each(groups, len(entries), "groups")
        entries = [
            e._replace(patient=str(x)) for e, x in zip(entries, given, strict=True)
        ]
    return entries


def list_archive(
    recordings: Any,
    marks: Any,
    groups: Any,
    kind: str,
    descriptions: str | Collection[str] | None,
    clean: bool | None,
    read: dict[str, Any],
) -> list[MarkedRecording]:
    """Check all the marks against their recordings, before any EEG is analysed."""
    if isinstance(descriptions, str):
        descriptions = [descriptions]
    wanted = None if descriptions is None else {text.lower() for text in descriptions}
    pattern = groups if isinstance(groups, str) else None
    entries = _with_given(
        _list_entries(recordings, kind, wanted, read, pattern), marks, groups
    )
    if wanted is None:
        wanted = choose_descriptions([e.marks for e in entries], kind)

    archive, unmarked = [], []
    for entry in entries:
        try:
            raw = entry.open()
        except (ValueError, OSError) as error:
            if len(entries) == 1:
                raise
            warn(f"Left out {entry.name}: {error}")
            continue
        try:
            own = entry.find_marks(raw) if entry.marks is None else entry.marks
            if own is None and not clean:
                unmarked.append(entry.name)
                continue
            spans = sort_spans(
                raw.annotations if own is None else own, raw, kind, wanted
            )
        except ValueError as error:
            raise ValueError(f"{entry.name}: {error}") from error
        archive.append(MarkedRecording(entry.name, entry.patient, entry.open, *spans))

    if not any(len(one.events) for one in archive):
        raise ValueError(
            f"There are no marks of {kind}s to learn from. Pass each recording's marks "
            "as marks=, or put them beside it as <name>_events.tsv. Describe them as "
            f"{kind!r}, or name their descriptions with descriptions=. In a study, "
            "accept some events. Rejected marks alone are one class, and training "
            "needs two."
        )
    if unmarked:
        warn(
            f"Left out {count(len(unmarked), 'recording')} without marks: "
            f"{list_names(unmarked, 3)}. Give clean=True if they are free of {kind}s."
        )
    return archive


def _cropped(one: MarkedRecording, start: float, stop: float) -> mne.io.BaseRaw:
    raw = one.open()
    return raw.copy().crop(start, min(stop, raw.times[-1]))


def split_in_time(one: MarkedRecording) -> list[MarkedRecording]:
    """Cut a lone recording into parts, and none of its marked events."""
    raw = one.open()
    cuts, sfreq = np.linspace(0, raw.duration, _PARTS + 1), raw.info["sfreq"]
    for start, end in one.events:
        cuts[1:-1][(cuts[1:-1] > start) & (cuts[1:-1] < end)] = end
    cuts = np.unique(np.round(cuts.clip(0, raw.duration) * sfreq) / sfreq)
    parts = []
    for number, (start, stop) in enumerate(pairwise(cuts), 1):
        own = (one.events[:, 0].clip(0) >= start) & (one.events[:, 0] < stop)
        parts.append(
            replace(
                one,
                name=f"{one.name}, part {number}",
                open=partial(_cropped, one, start, stop),
                events=one.events[own] - start,
                rejected=one.rejected - start,
                unread=one.unread - start,
            )
        )
    return parts
