"""The events that a reader sees: the decisions, and what is detected and not yet decided."""

import numpy as np
import pandas as pd

from .._utils import Array
from ..detect import Detections, match_events
from ..study import ACCEPTED, UNREVIEWED
from ._decisions import COLUMNS, KINDS, NOTES, TIMES, name_events

SAME_PEAK = 0.1  # s, within which a decision on a discharge holds for a new detection
UNMATCHED = -1
_SAME_EXTENT = 0.01  # s


def list_detections(found: Detections, origin: str) -> pd.DataFrame:
    """Return `COLUMNS` by identifier, with each event's ``score`` and ``row`` in ``found``."""
    status = np.where(found.marked, ACCEPTED, UNREVIEWED)
    values = found.onsets, found.durations, found.kind, found.times, status, origin
    rows = pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))
    rows[TIMES] = (
        rows[TIMES].astype(float).round(4)
    )  # as in the file, so that they keep names
    rows = rows.assign(score=found.score, row=np.arange(len(found))).set_axis(
        name_events(rows)
    )
    return rows[~rows.index.duplicated()]


def list_events(events: dict[str, Detections]) -> pd.DataFrame:
    """Do as `list_detections` for all that can be decided on in a recording."""
    parts = [list_detections(events[kind], "detected") for kind in KINDS]
    return pd.concat([part for part in parts if len(part)] or parts[:1])


def _match_discharges(
    decided: pd.DataFrame, detected: pd.DataFrame
) -> tuple[Array, Array]:
    pairs = match_events(
        decided.peak_time.to_numpy(), detected.peak_time.to_numpy(), tolerance=SAME_PEAK
    )
    return pairs, pairs[:, 1]


def _match_seizures(
    decided: pd.DataFrame, detected: pd.DataFrame
) -> tuple[Array, Array]:
    """Return the pairs that are the same, and the detections that the decisions speak for."""
    (start, length), (onset, duration) = (
        rows[["onset", "duration"]].to_numpy(float).T for rows in (decided, detected)
    )
    start, length = start[:, None], length[:, None]
    same = np.maximum(np.abs(start - onset), np.abs(length - duration)) < _SAME_EXTENT
    overlap = np.minimum(start + length, onset + duration) - np.maximum(start, onset)
    # A decision on a few seconds says nothing of a long seizure around them, and one on a
    # detection nothing of its neighbours.
    covers = (overlap > duration / 2) & ~same.any(1, keepdims=True)
    return np.argwhere(same), np.flatnonzero((same | covers).any(0))


def merge_events(decisions: pd.DataFrame, detected: pd.DataFrame) -> pd.DataFrame:
    """Return every event in order of time. A decision without its detection is `UNMATCHED`."""
    grouped = decisions[(decisions.status == UNREVIEWED) & (decisions.group != "")]
    decisions = decisions.loc[decisions.status != UNREVIEWED, [*COLUMNS, *NOTES]]
    decisions = decisions.set_axis(name_events(decisions))
    detected = detected[~detected.index.isin(decisions.replaces)].assign(
        **dict.fromkeys(NOTES, "")
    )
    if len(grouped):
        discharges = detected[detected.trial_type == "discharge"]
        pairs, rows = _match_discharges(grouped, discharges)
        detected.loc[discharges.index[rows], "group"] = grouped.group.to_numpy()[
            pairs[:, 0]
        ]
    parts = []
    for kind, match in (("discharge", _match_discharges), ("seizure", _match_seizures)):
        decided, own = (rows[rows.trial_type == kind] for rows in (decisions, detected))
        pairs, covered = match(decided, own)
        score, row = np.full(len(decided), np.nan), np.full(len(decided), UNMATCHED)
        score[pairs[:, 0]] = own.score.to_numpy()[pairs[:, 1]]
        row[pairs[:, 0]] = own.row.to_numpy()[pairs[:, 1]]
        parts += [decided.assign(score=score, row=row), own.drop(own.index[covered])]
    events = pd.concat([part for part in parts if len(part)] or [detected])
    return events[~events.index.duplicated()].sort_values("onset", kind="stable")


def with_suggestions(detected: pd.DataFrame, similar: Detections) -> pd.DataFrame:
    """Add those of some discharges that were not detected before."""
    discharges = detected[detected.trial_type == "discharge"]
    suggested = list_detections(similar, "similar").assign(row=UNMATCHED)
    known = _match_discharges(discharges, suggested)[1]
    new = suggested.drop(suggested.index[known])
    return pd.concat([part for part in (detected, new) if len(part)] or [detected])


def is_suggestion(events: pd.DataFrame) -> pd.Series:
    """Mark what "find more" has offered, which counts only once it is accepted."""
    return (events.origin == "similar") & (events.status == UNREVIEWED)
