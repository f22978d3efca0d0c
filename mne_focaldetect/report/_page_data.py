"""What the page's script needs, as JSON."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps

from .._drawing import focus_color, focus_name
from .._utils import Array
from ..detect import Detections
from ._excerpts import Excerpts

if TYPE_CHECKING:
    from ..study import Study

_BUDGET = 3_000_000  # bytes of EEG, or 400 excerpts; MNE holds the page several times
_MAX_SEIZURES = 25
_BEST = 3  # events of each focus that are shown
_ALWAYS = 20  # events of each focus whose EEG is included, whatever their score


def _columns(found: Detections, times: Array, has_place: Array) -> dict[str, Array]:
    place = found.scalp.relative(found.pos)
    return {
        "time": times.round(3),
        "onset": found.onsets.round(3),
        "duration": found.durations.round(3),
        "score": np.nan_to_num(found.score).round(3),  # a marked seizure has none
        "marked": found.marked.astype(int),
        "placed": (has_place & found.focal & np.isfinite(place).all(1)).astype(int),
        "place": np.round(100 * np.nan_to_num(place)).astype(int),
        "recording": found.table["recording"],
    }


def _members(found: Detections, group: Any) -> Array:
    return np.isin(found.times, group.detections.times)


def page_data(study: "Study") -> Iterator[str]:
    """Yield the events, and the EEG of as many as fit, as JSON that is safe in a script."""
    found, seizures, foci = study.discharges, study.seizures, study.foci
    if foci.mimics:
        found = found[
            ~np.any([_members(found, mimic) for mimic in foci.mimics], axis=0)
        ]
    excerpts, onsets = Excerpts(found, study.get_eeg), Excerpts(seizures, study.get_eeg)
    at_hand = study.has_eeg(found.times)
    priority = np.where(at_hand | ~at_hand.any(), found.score, -np.inf)
    numbers, has_place, best = np.zeros(len(found), int), np.ones(len(found), bool), []
    for number, focus in enumerate(foci, 1):
        rows = np.flatnonzero(_members(found, focus))
        numbers[rows], has_place[rows] = number, focus.focal
        rows = rows[np.argsort(-priority[rows], kind="stable")]
        priority[rows[:_ALWAYS]] = np.inf
        best.append(rows[:_BEST].tolist())
    shown = np.argsort(-priority, kind="stable")[: _BUDGET // excerpts.bytes_each]
    shown = np.sort(shown[priority[shown] > -np.inf])
    eeg = dict(zip(shown.tolist(), excerpts.cut(found.times[shown]), strict=True))
    if onsets.montages == excerpts.montages:
        eeg |= dict(enumerate(onsets.cut(seizures.onsets[:_MAX_SEIZURES]), len(found)))
    first = _columns(found, found.times, has_place)
    second = _columns(seizures, seizures.onsets, seizures.focal)
    recordings = study.recordings
    values = {name: np.concatenate([first[name], second[name]]) for name in first} | {
        "focus": np.append(numbers, np.zeros(len(seizures), int)),  # from 1; 0 for none
        "discharges": len(found),
        "threshold": found.parameters.get("threshold")
        if found.parameters.get("method") != "classic"
        else None,
        "foci": [
            {
                "name": focus_name(i, focus.focal),
                "region": focus.region,
                "color": focus_color(i),
                "best": best[i],
            }
            for i, focus in enumerate(foci)
        ],
        "recordings": []
        if len(recordings) == 1
        else recordings[["recording", "study_time"]].to_numpy().tolist(),
        "length": found.recording_duration,
        "usable": found.usable_spans.round(1).tolist(),
        "minutes": found.usable_duration / 60,
        "montages": excerpts.montages,
        "eeg": eeg,
    }
    yield from _as_json(values)


def _as_json(values: dict[Any, Any]) -> Iterator[str]:
    """Yield one value at a time: a day's, all at once, would take 50 MB."""
    yield "{"
    for number, (name, value) in enumerate(values.items()):
        yield f"{',' if number else ''}{htmlsafe_json_dumps(str(name))}:"
        if isinstance(value, dict):
            yield from _as_json(value)
        else:
            yield str(
                htmlsafe_json_dumps(
                    value, separators=(",", ":"), default=np.ndarray.tolist
                )
            )
    yield "}"
