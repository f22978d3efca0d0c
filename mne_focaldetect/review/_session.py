"""One recording under review."""

import threading
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils import atomic_write, count, release_memory, replace_table
from ..detect import Detections, find_similar, place_discharges, place_seizures
from ..detect._foci._plots import plot_source
from ..recording import within
from ..report import ReportOptions, as_png, write_report
from ..study import (
    ACCEPTED,
    DECISIONS,
    REJECTED,
    UNREVIEWED,
    Record,
    Study,
    recording_events,
    study_of,
)
from ._applying import follow_decisions
from ._decisions import COLUMNS, DecisionFile
from ._events import (
    SAME_PEAK,
    list_detections,
    list_record,
    merge_events,
    name_events,
    with_suggestions,
)
from ._groups import list_groups
from ._viewer import Viewer

_SNAP = 0.06  # s from the cursor, within which an added discharge finds its peak
_SHORTEST_SEIZURE = 1.0  # s


class Session:
    """A recording, its results, and the decisions on them. Threads may share it.

    ``stem`` is the results' folder and the start of their names. ``revision`` changes
    whenever the events do.
    """

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        discharges: Detections,
        seizures: Detections,
        stem: Path,
        mri: Path | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.name, self.viewer = stem.name, Viewer(raw, discharges)
        self.file = DecisionFile(Path(f"{stem}_review.tsv"), raw)
        self.report_path = Path(f"{stem}_reviewed_report.html")
        self._events_path = Path(f"{stem}_reviewed_events.tsv")
        self._raw, self._discharges, self._seizures = raw, discharges, seizures
        self._mri, self._n_jobs = mri, n_jobs
        # Slow work has a lock of its own, so that no decision waits for it.
        self._deciding, self._computing = threading.RLock(), threading.RLock()
        self._found = Record.of(
            stem.name, raw, {"discharge": discharges, "seizure": seizures}
        )
        self._reviewed: tuple[pd.DataFrame, Study] | None = (
            None  # the events, and what follows
        )
        self._reported: Study | None = None
        self._like_rejected = np.empty(0)
        self._withdrawn: dict[
            str, dict[str, Any]
        ] = {}  # so that an undo can bring them back
        self._detected = self._offered = list_record(self._found)
        self._revision = 0
        self._merge()
        release_memory()

    def _merge(self) -> None:
        self._events = merge_events(self.file.rows, self._offered)
        self._revision += 1

    def current(self) -> tuple[pd.DataFrame, int]:
        """Return the events, with what other servers have decided, and their revision."""
        with self._deciding:
            if self.file.refresh():
                self._merge()
            return self._events, self._revision

    def _record(self, rows: pd.DataFrame) -> None:
        """Write the new state of some events, which `name_events` has indexed."""
        before = self.file.rows.set_axis(name_events(self.file.rows))
        own_columns = before.loc[~before.index.duplicated()].drop(columns=COLUMNS)
        decided = rows.loc[rows.status != UNREVIEWED, COLUMNS].join(own_columns)
        parts = [before[~before.index.isin(rows.index)], decided]
        self.file.write(pd.concat([part for part in parts if len(part)] or parts[:1]))
        self._merge()

    def decide(self, changes: dict[str, str], seen: int) -> int | None:
        """Give events, by identifier, one of `DECISIONS`. An added one that is unreviewed goes.

        Returns the new revision if nothing else has changed since revision ``seen``.
        """
        if not all(status in DECISIONS for status in changes.values()):
            raise ValueError(f"A status must be one of {DECISIONS}.")
        with self._deciding, self.file.locked():
            events, revision = self.current()
            rows = events.loc[events.index.intersection(list(changes)), COLUMNS]
            for name in changes.keys() - set(rows.index):
                if name not in self._withdrawn:
                    raise ValueError("That event is no longer there. Reload the page.")
                rows.loc[name] = self._withdrawn[name]
            rows["status"] = rows.index.map(changes)
            self._record(rows)
            self._withdrawn |= rows[~rows.index.isin(self._events.index)].to_dict(
                "index"
            )
            as_asked = self._events.index.equals(events.index) and bool(
                (self._events.status[rows.index] == rows.status).all()
            )
            return self._revision if as_asked and revision == seen else None

    def add(self, kind: str, start: float, end: float) -> tuple[str, str]:
        """Accept a discharge near ``start``, or a seizure up to ``end`` (s).

        Returns its identifier, and the status that would undo this.
        """
        if not 0 <= start <= end <= self._raw.duration:
            raise ValueError("That lies outside the recording.")
        if kind == "discharge":
            placed = place_discharges(
                self._discharges, self._raw, np.array([start]), _SNAP
            )
            row = list_detections(placed, "added")
        elif kind == "seizure" and end - start >= _SHORTEST_SEIZURE:
            row = self._added_seizure(start, end)
        else:
            raise ValueError(
                f"Add a discharge, or a seizure of {_SHORTEST_SEIZURE:g} s or more."
            )
        with self._deciding, self.file.locked():
            events, _ = self.current()
            own = events[events.trial_type == kind]
            if kind == "discharge":
                distance = (own.peak_time - row.peak_time.iloc[0]).abs()
                if distance.min() <= SAME_PEAK:  # it is listed already
                    row = own.loc[[distance.idxmin()]]
            elif len(
                own[
                    (own.status == ACCEPTED)
                    & (own.onset < end)
                    & (own.onset + own.duration > start)
                ]
            ):
                raise ValueError(
                    "An accepted seizure lies there. Make it undecided first."
                )
            self._record(row.assign(status=ACCEPTED))
            return row.index[0], events.status.get(row.index[0], UNREVIEWED)

    def _added_seizure(self, start: float, end: float) -> pd.DataFrame:
        (placed,) = place_seizures(self._seizures, self._raw, np.array([[start, end]]))
        if placed is not None:
            return list_detections(placed, "added")
        # A reader may well see a seizure under muscle that was annotated as bad.
        values = start, end - start, "seizure", (start + end) / 2, ACCEPTED, "added"
        row = pd.DataFrame([values], columns=COLUMNS).round(4)
        return row.set_axis(name_events(row))

    def find_more(self) -> str:
        """Adapt to the decisions, offer what is then found, and say what came of it."""
        events, _ = self.current()
        discharges = events[events.trial_type == "discharge"]
        accepted, rejected = (
            discharges.peak_time[discharges.status == status].to_numpy()
            for status in (ACCEPTED, REJECTED)
        )
        if not len(accepted) + len(rejected):
            raise ValueError(
                "Accept, add or reject some discharges first; ten or more work best."
            )
        with self._computing:
            self._reviewed = self._reported = None  # which the result will outdate
            release_memory()
            similar, ignored = find_similar(
                self._discharges, self._raw, accepted, rejected, self._n_jobs
            )
            seizures = events[
                (events.trial_type == "seizure") & (events.status != REJECTED)
            ]
            spans = np.column_stack(
                [seizures.onset, seizures.onset + seizures.duration]
            )
            similar = similar[~within(similar.times, spans)]
        with self._deciding:
            self._offered, self._like_rejected = (
                with_suggestions(self._detected, similar),
                ignored,
            )
            self._merge()
        sizes = {group["name"]: len(group["ids"]) for group in self.groups()}
        return (
            f"From {len(accepted)} accepted and {len(rejected)} rejected: "
            f"{count(sizes.get('Suggested', 0), 'new discharge')} suggested, and "
            f"{sizes.get('Like the rejected', 0)} like the rejected."
        )

    def _follow(self) -> tuple[pd.DataFrame, Study]:
        with self._computing:
            events, _ = self.current()
            if self._reviewed is None or self._reviewed[0] is not events:
                self._reviewed = self._reported = None
                release_memory()
                record = follow_decisions(self._found, events, self._raw)
                self._reviewed = events, study_of([record], label=self.name)
                release_memory()
            return self._reviewed

    def groups(self) -> list[dict[str, Any]]:
        """Return the foci as the decisions leave them, and the groups of all other events."""
        return list_groups(*self._follow(), self._like_rejected)

    def draw_focus(self, number: int) -> bytes:
        """Return a PNG of one of the foci that `groups` last gave."""
        with self._computing:
            foci = (self._reviewed or self._follow())[1].foci
            if number >= len(foci):
                raise ValueError("There is no such focus.")
            image = as_png(plot_source(foci[number], self._mri))
            release_memory()
            return image

    def write_report(self) -> None:
        """Bring the final report and its table of events up to date."""
        with self._computing:
            _, study = self._follow()
            if study is self._reported and self.report_path.exists():
                return
            with atomic_write(self.report_path, overwrite=True) as draft:
                write_report(draft, study, ReportOptions(self._mri))
            replace_table(recording_events(study, with_status=True), self._events_path)
            self._reported = study
            release_memory()
