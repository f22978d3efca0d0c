"""A recording's record, as a reader's decisions leave it."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from .._utils import Array
from ..detect import Detections, place_discharges, place_seizures, with_more
from ..recording import Recording, within
from ..study import ACCEPTED, REJECTED, Record, Unplaced, keep_eeg
from ._decisions import KINDS
from ._events import UNMATCHED, is_suggestion


def _place_missed(
    missed: pd.DataFrame, found: Detections, raw: mne.io.BaseRaw
) -> tuple[list[Detections], Array]:
    """Return those events that have usable EEG, and a mask of their rows."""
    if found.kind == "discharge":
        times = missed.peak_time.to_numpy()
        usable = within(times, found.usable_spans)
        some = [place_discharges(found, raw, times[usable], 0)] if usable.any() else []
        return some, usable
    spans = np.column_stack([missed.onset, missed.onset + missed.duration]).clip(
        0, raw.duration
    )
    each = place_seizures(found, raw, spans) if len(spans) else []
    usable = np.array([one is not None for one in each], bool)
    return [one for one in each if one is not None], usable


def _with_decisions(found: Detections, events: pd.DataFrame) -> Detections:
    """Flag each of some events as the row of ``events`` in its place says."""
    flags = {
        "marked": events.status == ACCEPTED,
        "rejected": events.status == REJECTED,
        "added": events.origin != "detected",
    }
    columns = {name: flag.to_numpy(bool) for name, flag in flags.items()}
    if found.kind == "discharge":
        columns["group"] = (
            events.group.to_numpy(str)
            if (events.group != "").any()
            else np.full(len(events), "")
        )
    return Detections(found.table | columns, found.analysis)


def _decide(
    events: pd.DataFrame, found: Detections, raw: mne.io.BaseRaw
) -> tuple[Detections, list[Unplaced]]:
    """Return one kind's events with what the detector missed, and those that have no EEG."""
    events = events[(events.trial_type == found.kind) & ~is_suggestion(events)]
    detected, missed = events[events.row != UNMATCHED], events[events.row == UNMATCHED]
    kept = _with_decisions(found[detected.row.to_numpy(int)], detected)
    # A rejected seizure may be one that only the joined recordings showed, so it must stay.
    if found.kind != "seizure":
        missed = missed[missed.status == ACCEPTED]
    placed, usable = _place_missed(missed, found, raw)
    if placed:
        added = with_more(placed[0], placed[1:])
        added = _with_decisions(added, missed[usable][: len(added)])
        if found.kind == "seizure":  # which may run on into the next recording
            added.table["durations"] = missed.duration[usable].to_numpy(float)
        kept = with_more(kept, [added])
    return kept, [
        Unplaced(
            found.kind, row.onset, row.duration, row.peak_time, row.origin != "detected"
        )
        for row in missed[~usable].itertuples()
        if row.status == ACCEPTED
    ]


def follow_decisions(
    record: Record, events: pd.DataFrame, raw: mne.io.BaseRaw
) -> Record:
    """Return a record with the statuses of `merge_events`, and with the added events placed."""
    decided, unplaced = dict(record.events), []
    for kind in KINDS:
        decided[kind], lost = _decide(events, record.events[kind], raw)
        unplaced += lost
    eeg, found = record.eeg, decided["discharge"]
    if eeg and len(unheld := found[found.table["added"] & ~eeg.holds(found.times)]):
        eeg += keep_eeg(unheld, Recording(raw, found.analysis.cap.layout), None)
    return replace(
        record, events=decided, eeg=eeg, unplaced=tuple(unplaced), reviewed=True
    )
