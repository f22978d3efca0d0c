"""One recording under review: its events, and the reader's changes to them."""

from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..detect import Detections, place_discharges, place_seizures
from ..study import ACCEPTED, UNREVIEWED, Record
from ._adjustments import Adjustments
from ._applying import follow_decisions
from ._decisions import COLUMNS, NOTES, DecisionFile
from ._events import (
    SAME_PEAK,
    list_detections,
    list_events,
    merge_events,
    name_events,
    with_suggestions,
)

_SNAP = 0.06  # s from the cursor, within which an added discharge finds its peak
_SHORTEST_SEIZURE = 1.0  # s


class Edit(NamedTuple):
    """Some events' rows, by identifier, before and after a change."""

    before: pd.DataFrame
    after: pd.DataFrame


class RecordingReview:
    """A record, with the decisions in the files whose names begin with ``stem``.

    Attributes
    ----------
    original, record : Record
        As it was analysed, and as the reader's `Adjustments` leave it.
    events : pandas.DataFrame
        What the reader sees, from `merge_events`.
    """

    def __init__(self, record: Record, raw: mne.io.BaseRaw, stem: Path) -> None:
        self.original = self.record = record
        self.raw, self.stem = raw, stem
        self.file = DecisionFile(Path(f"{stem}_review.tsv"), raw)
        self.adjustments_path = Path(f"{stem}_review.json")
        self.adjustments = Adjustments()
        self.like_rejected = np.empty(0)
        self._followed: tuple[pd.DataFrame, Record, Record] | None = None
        self.offer(record.events)

    def adjust(self, n_jobs: int | None) -> bool:
        """Follow the file of adjustments, and say whether it has changed."""
        wanted = Adjustments.read(self.adjustments_path)
        if wanted == self.adjustments:
            return False
        self.record = wanted.apply(self.original, self.raw, n_jobs)
        self.adjustments = wanted
        return True

    def offer(self, events: dict[str, Detections]) -> None:
        """Set the detections that are listed. In a study, those are the pooled ones."""
        self._detected = self._offered = list_events(events)
        self._merge()

    def suggest(self, similar: Detections, like_rejected: np.ndarray) -> None:
        """List what "find more" gave, until the next time."""
        self._offered = with_suggestions(self._detected, similar)
        self.like_rejected = like_rejected
        self._merge()

    def _merge(self) -> None:
        self.events = merge_events(self.file.rows, self._offered)

    def refresh(self) -> bool:
        """Take up what another program has written, and say whether there was anything."""
        if changed := self.file.refresh():
            self._merge()
        return changed

    def followed(self) -> Record:
        """Return the record with the decisions."""
        rows, record = self.file.rows, self.record
        if not len(rows) and not self.file.path.exists():
            return record
        if not (
            self._followed and self._followed[0] is rows and self._followed[1] is record
        ):
            events = merge_events(rows, list_events(record.events))
            self._followed = rows, record, follow_decisions(record, events, self.raw)
        return self._followed[2]

    def rows(self, names: pd.Index) -> pd.DataFrame:
        """Return the rows of those events that are listed."""
        return self.events.loc[
            self.events.index.intersection(names), [*COLUMNS, *NOTES]
        ].copy()

    def write(self, after: pd.DataFrame) -> Edit:
        """Give some events new rows. One that was not listed counts as undecided before."""
        listed = self.rows(after.index)
        new = after.drop(listed.index).assign(
            status=UNREVIEWED, **dict.fromkeys(NOTES, "")
        )
        before = pd.concat([part for part in (listed, new) if len(part)] or [listed])
        self.file.update(after)
        self._merge()
        return Edit(before, after)

    def is_still(self, rows: pd.DataFrame) -> pd.Series:
        """Mark those of some rows that still say what is listed."""
        now = self.rows(rows.index).reindex(rows.index)
        gone = now.status.isna() & (rows.status == UNREVIEWED)
        same_extent = (now.duration - rows.duration).abs() < 1e-3
        return gone | (
            same_extent & (now.status == rows.status) & (now.group == rows.group)
        )

    def new_discharge(self, time: float) -> pd.DataFrame:
        """Return the accepted row of the discharge at a time (s), listed already or not."""
        self._check_inside(time, time)
        found = self.record.events["discharge"]
        row = list_detections(
            place_discharges(found, self.raw, np.array([time]), _SNAP), "added"
        )
        own = self.events[self.events.trial_type == "discharge"]
        distance = (own.peak_time - row.peak_time.iloc[0]).abs()
        if distance.min() <= SAME_PEAK:
            return self.rows(pd.Index([distance.idxmin()])).assign(status=ACCEPTED)
        return row[COLUMNS].assign(status=ACCEPTED, **dict.fromkeys(NOTES, ""))

    def new_seizure(
        self, start: float, end: float, moving: str | None = None
    ) -> pd.DataFrame:
        """Return the accepted row of a seizure (s), which may be the one that is ``moving``."""
        self._check_inside(start, min(end, self.raw.duration) if moving else end)
        if end - start < _SHORTEST_SEIZURE:
            raise ValueError(f"A seizure lasts {_SHORTEST_SEIZURE:g} s or more.")
        own = self.events[
            (self.events.trial_type == "seizure") & (self.events.index != moving)
        ]
        if (
            (own.status == ACCEPTED)
            & (own.onset < end)
            & (own.onset + own.duration > start)
        ).any():
            raise ValueError("An accepted seizure lies there. Make it undecided first.")
        last = min(end, self.raw.duration)
        (placed,) = place_seizures(
            self.record.events["seizure"], self.raw, np.array([[start, last]])
        )
        # A reader may well see a seizure under muscle that was annotated as bad.
        peak = (start + last) / 2 if placed is None else placed.times[0]
        values = start, end - start, "seizure", peak, ACCEPTED, "added"
        row = (
            pd.DataFrame([values], columns=COLUMNS)
            .round(4)
            .assign(**dict.fromkeys(NOTES, ""))
        )
        return row.set_axis(name_events(row))

    def moved_seizure(self, name: str, start: float, end: float) -> pd.DataFrame:
        """Return the rows that give a listed seizure other ends (s), and so accept it."""
        old = self.rows(pd.Index([name]))
        if not len(old) or old.trial_type.iloc[0] != "seizure":
            raise ValueError("That seizure is no longer there. Reload the page.")
        origin = old.origin.iloc[0]
        detection = old.replaces.iloc[0] or (name if origin == "detected" else "")
        new = self.new_seizure(start, end, name).assign(
            origin=origin, replaces=detection
        )
        if name in new.index:
            return new
        return pd.concat([new, old.assign(status=UNREVIEWED, replaces="")])

    def _check_inside(self, start: float, end: float) -> None:
        if not 0 <= start <= end <= self.raw.duration:
            raise ValueError("That lies outside the recording.")


def apply_review(record: Record, stem: Path, n_jobs: int | None) -> Record:
    """Return a record as the review whose files begin with ``stem`` leaves it, if there is one."""
    if not any(path.exists() for path in review_files(stem)):
        return record
    if (raw := record.open()) is None:
        raise FileNotFoundError(
            f"{record.name} has been moved or changed since its review."
        )
    review = RecordingReview(record, raw, stem)
    review.adjust(n_jobs)
    return review.followed()


def review_files(stem: Path) -> list[Path]:
    """Return the files in which a recording's review is kept."""
    return [Path(f"{stem}_review.tsv"), Path(f"{stem}_review.json")]
