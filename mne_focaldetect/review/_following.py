"""The study, the groups and the files that follow from a review."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils import atomic_write, release_memory, replace_table
from ..detect._foci._plots import plot_source
from ..report import ReportOptions, as_png, write_report
from ..study import Record, Study, recording_events, split_study, study_events, study_of
from ._exports import export_events
from ._groups import list_groups
from ._recording import RecordingReview

_TRENDS_SIZE = (9.7, 1.9)  # hundreds of pixels, as app.css shows them on a laptop


class Follower:
    """Pools the recordings again whenever their decisions have changed.

    Slow work has a lock of its own, so that no decision waits for it. ``deciding`` guards the
    recordings' events. A patient's ``study`` brings its seams and its detectors.

    Attributes
    ----------
    recordings : list of RecordingReview
        In order of time.
    places : list of Placement
        Where each lies on the study's time.
    states : dict of list
        Each recording's (start, end, state) of sleep and waking, in s.
    n_adjusted : int
        How often the events have followed new bad marks or a new threshold.
    """

    def __init__(
        self,
        recordings: list[RecordingReview],
        stem: Path,
        label: str,
        study: Study | None,
        mri: Path | None,
        n_jobs: int | None,
        deciding: threading.RLock,
    ) -> None:
        self.recordings, self.is_patient = recordings, study is not None
        self.report_path = Path(f"{stem}_reviewed_report.html")
        self._events_path = Path(f"{stem}_reviewed_events.tsv")
        self._label, self._mri, self._n_jobs = label, mri, n_jobs
        self._deciding, self._computing = deciding, threading.RLock()
        self._study, self._failures = study, dict(study.failures) if study else {}
        self._pooled: list[Record] = []
        self._reported: list[Record] = []
        self._pictures: dict[str, bytes] = {}  # of that study
        self.n_adjusted = 0
        for one in recordings:
            one.adjust(n_jobs)
        self._offer_pooled()

    @property
    def threshold(self) -> float | None:
        """That of the discharges, if they were searched for by a method that has one."""
        record = self.recordings[0].record
        parameters = record.events["discharge"].parameters
        if "discharge" not in record.searched or parameters.get("method") == "classic":
            return None
        return float(parameters["threshold"])

    def _pool(self, records: list[Record]) -> Study:
        if self._study is None or not _are_same(records, self._pooled):
            if not self.is_patient:
                self._study = None  # so that two are not held at once
            release_memory()
            self._study = study_of(records, label=self._label, earlier=self._study)
            self._study.failures, self._pooled = self._failures, records
            self._pictures = {}
            release_memory()
        return self._study

    def _offer_pooled(self) -> None:
        """List each event once, as the study has it before any decision."""
        study = self._pool([one.record for one in self.recordings])
        shares, by_name = (
            split_study(study),
            {one.record.name: one for one in self.recordings},
        )
        with self._deciding:
            self.recordings[:] = [by_name[name] for name in shares]
            self.places = [share.place for share in shares.values()]
            self.states = {
                name: [
                    [row.onset, row.onset + row.duration, row.state]
                    for row in rows.itertuples()
                ]
                for name, rows in study.hypnogram.query("state != 'unknown'").groupby(
                    "recording"
                )
            }
            for one, share in zip(self.recordings, shares.values(), strict=True):
                one.offer(share.events)
            self.length, self.usable = (
                study.discharges.recording_duration,
                study.discharges.usable_spans,
            )

    def follow_adjustments(self) -> None:
        """Search again in the recordings whose adjustments have changed."""
        with self._computing:
            if sum(one.adjust(self._n_jobs) for one in self.recordings):
                self._offer_pooled()
                self.n_adjusted += 1

    @contextmanager
    def heavy_work(self) -> Iterator[None]:
        """Let one piece of slow work run at a time."""
        with self._computing:
            release_memory()
            yield

    @contextmanager
    def study(self) -> Iterator[Study]:
        """Hold the study as the decisions leave it."""
        with self._computing:
            yield self._pool([one.followed() for one in self.recordings])
            release_memory()

    def groups(self, events: pd.DataFrame) -> list[dict[str, Any]]:
        """Return `list_groups` for the events that are listed."""
        pairs = zip(self.recordings, self.places, strict=True)
        like_rejected = np.concatenate(
            [place.to_axis(one.like_rejected) for one, place in pairs]
        )
        with self.study() as study:
            return list_groups(events, study, like_rejected)

    def _picture(self, name: str, plot: Callable[[Study], Figure]) -> bytes:
        """Draw the study as it was last pooled, and only once: that slows the pages."""
        if picture := self._pictures.get(name):  # without waiting for slow work
            return picture
        with self._computing:
            if name not in self._pictures:
                study = self._study or self._pool(self._pooled)
                self._pictures[name] = as_png(plot(study))
                release_memory()
            return self._pictures[name]

    def draw_focus(self, number: int) -> bytes:
        """Return a PNG of one of the foci that `groups` last gave."""

        def plot(study: Study) -> Figure:
            if number >= len(study.foci):
                raise ValueError("There is no such focus.")
            return plot_source(study.foci[number], self._mri)

        return self._picture(f"focus {number}", plot)

    def draw_trends(self) -> bytes:
        """Return a PNG of the trends, whose width is the study's time."""

        def plot(study: Study) -> Figure:
            if not study.has_trends:
                raise ValueError(
                    "These results have no trends. Make them again with --update."
                )
            figure = Figure(_TRENDS_SIZE)
            return study.plot_trends(figure=figure, margins=False, show=None)

        return self._picture("trends", plot)

    def write(self) -> None:
        """Write the final report, its table of events, and each recording's exports."""
        with self.study() as study:
            if _are_same(self._pooled, self._reported) and self.report_path.exists():
                return
            with atomic_write(self.report_path, overwrite=True) as draft:
                write_report(
                    draft, study, ReportOptions(self._mri, conference=self.is_patient)
                )
            table = (
                study_events(study)
                if self.is_patient
                else recording_events(study, with_status=True)
            )
            replace_table(table, self._events_path)
            export_events(study, self.recordings)
            self._reported = self._pooled


def _are_same(records: list[Record], others: list[Record]) -> bool:
    return set(map(id, records)) == set(map(id, others))
