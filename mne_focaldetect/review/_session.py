"""A review of one recording, or of all a patient's."""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import count
from ..detect import find_similar
from ..recording import within
from ..study import ACCEPTED, ANCHOR, DECISIONS, NO_GROUP, REJECTED, UNREVIEWED, Study
from ._adjustments import Adjustments
from ._following import Follower
from ._recording import Edit, RecordingReview

_ANCHORS = 5  # discharges by which a reader's group knows its focus
_UNDO_DEPTH = 500  # changes


class Saved(NamedTuple):
    """What came of a change.

    Attributes
    ----------
    undo : str
        What `Session.undo` takes to reverse it.
    ids : list of str
        The events that were changed.
    conflicts : list of str
        Those that were not, because someone else had changed them first.
    """

    undo: str
    ids: list[str]
    conflicts: list[str]


class Session:
    """Recordings, their results, and the decisions on them. Threads may share it.

    ``stem`` is the results' folder and the start of the final report's name. ``revision``
    changes whenever the events do. An event's identifier is that of `name_events`, followed by
    ``@`` and its recording's number if there are several.
    """

    def __init__(
        self,
        recordings: list[RecordingReview],
        stem: Path,
        *,
        label: str | None = None,
        study: Study | None = None,
        mri: Path | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.name, self._n_jobs = label or stem.name, n_jobs
        self._deciding = threading.RLock()
        self.results = Follower(
            recordings, stem, self.name, study, mri, n_jobs, self._deciding
        )
        self.recordings = self.results.recordings
        self._edits: dict[str, dict[int, Edit]] = {}
        self._withdrawn: dict[
            str, pd.DataFrame
        ] = {}  # added events, which may come back
        self._revision = 0
        self._gather()

    def _identify(self, names: pd.Index, number: int) -> pd.Index:
        return names + f"@{number}" if len(self.recordings) > 1 else names

    def _by_recording(self, ids: Any) -> dict[int, pd.Index]:
        """Undo `_identify`."""
        names: dict[int, list[str]] = {}
        for one in ids:
            name, _, number = str(one).partition("@")
            if not (number or "0").isdecimal() or int(number or 0) >= len(
                self.recordings
            ):
                raise ValueError("That event is no longer there. Reload the page.")
            names.setdefault(int(number or 0), []).append(name)
        return {number: pd.Index(names[number], object) for number in sorted(names)}

    def _gather(self) -> None:
        parts = []
        for number, (one, place) in enumerate(
            zip(self.recordings, self.results.places, strict=True)
        ):
            events = one.events.assign(
                recording=number, at=place.to_axis(one.events.peak_time.to_numpy(float))
            )
            parts.append(events.set_axis(self._identify(events.index, number)))
        self._events = pd.concat([part for part in parts if len(part)] or parts[:1])
        self._revision += 1

    def recording(self, number: int) -> RecordingReview:
        """Return one of the recordings."""
        if not 0 <= number < len(self.recordings):
            raise ValueError("There is no such recording.")
        return self.recordings[number]

    def current(self) -> tuple[pd.DataFrame, int]:
        """Return the events, with what other servers have decided, and their revision."""
        with self._deciding:
            if sum(one.refresh() for one in self.recordings):
                self._gather()
            return self._events, self._revision

    @contextmanager
    def _changing(self, numbers: Any) -> Iterator[None]:
        """Hold some recordings' files, as they now are, against other threads and servers."""
        with self._deciding, ExitStack() as stack:
            for number in sorted(numbers):
                stack.enter_context(self.recording(number).file.locked())
            self.current()
            yield

    def _write(self, rows: dict[int, pd.DataFrame], conflicts: list[str]) -> Saved:
        try:
            edits = {
                n: self.recordings[n].write(own) for n, own in rows.items() if len(own)
            }
        finally:
            self._gather()
        self._edits[token := secrets.token_hex(8)] = edits
        if len(self._edits) > _UNDO_DEPTH:
            del self._edits[next(iter(self._edits))]
        ids = [
            i for n, edit in edits.items() for i in self._identify(edit.after.index, n)
        ]
        return Saved(token, ids, conflicts)

    def decide(
        self,
        changes: dict[str, str],
        seen: int,
        expected: dict[str, str] | None = None,
        group: str = "",
    ) -> tuple[int | None, Saved]:
        """Give events, by identifier, one of `DECISIONS`. An added one that is unreviewed goes.

        An event keeps its status if that is not the one ``expected``. A rejected one remembers
        its ``group``. The new revision is returned if nothing else has changed since ``seen``.
        """
        if not all(status in DECISIONS for status in changes.values()):
            raise ValueError(f"A status must be one of {DECISIONS}.")
        names = self._by_recording(changes)
        with self._changing(names):
            events, revision, rows, conflicts = self._events, self._revision, {}, []
            for number, own in names.items():
                now = self._rows_to_decide(number, own, must_exist=expected is None)
                ids = self._identify(now.index, number)
                wanted = ids.map(changes).to_numpy()
                is_free = np.ones(len(now), bool)
                if expected is not None:  # a change that is sent twice is no conflict
                    is_free = (now.status == ids.map(expected)) | (now.status == wanted)
                conflicts += list(self._identify(own, number).difference(ids[is_free]))
                source = np.where(wanted == REJECTED, group, "")
                rows[number] = now.assign(status=wanted, rejected_from=source)[is_free]
            saved = self._write(rows, conflicts)
            for number, own in rows.items():
                for name in own.index.difference(self.recordings[number].events.index):
                    self._withdrawn[self._identify(pd.Index([name]), number)[0]] = (
                        own.loc[[name]]
                    )
            statuses = self._events.status.reindex(list(changes))
            as_asked = self._events.index.equals(events.index) and list(
                statuses
            ) == list(changes.values())
            return self._revision if as_asked and revision == seen else None, saved

    def _rows_to_decide(
        self, number: int, names: pd.Index, must_exist: bool
    ) -> pd.DataFrame:
        rows = self.recordings[number].rows(names)
        gone = self._identify(names.difference(rows.index), number)
        if not must_exist or not len(gone):
            return rows
        if not set(gone) <= self._withdrawn.keys():
            raise ValueError("That event is no longer there. Reload the page.")
        return pd.concat(
            [
                part
                for part in (rows, *map(self._withdrawn.__getitem__, gone))
                if len(part)
            ]
        )

    def undo(self, token: str) -> Saved:
        """Reverse a change, for those of its events that nobody has changed since."""
        if token not in self._edits:
            raise ValueError("That change is too old to be undone.")
        with self._changing(edits := self._edits[token]):
            rows, conflicts = {}, []
            for number, (before, after) in edits.items():
                still = self.recordings[number].is_still(after)
                rows[number] = before.loc[after.index[still]]
                conflicts += list(self._identify(after.index[~still], number))
            return self._write(rows, conflicts)

    def add(
        self, kind: str, start: float, end: float, number: int = 0
    ) -> tuple[str, Saved]:
        """Accept a discharge near ``start``, or a seizure up to ``end`` (s).

        Also returns the status that it had before.
        """
        if kind not in ("discharge", "seizure"):
            raise ValueError("Add a discharge or a seizure.")
        with self._changing([number]):
            one = self.recordings[number]
            row = (
                one.new_discharge(start)
                if kind == "discharge"
                else one.new_seizure(start, end)
            )
            before = one.events.status.get(row.index[0], UNREVIEWED)
            return before, self._write({number: row.assign(rejected_from="")}, [])

    def move_ends(
        self, event: str, start: float, end: float, expected: dict[str, Any]
    ) -> Saved:
        """Give a seizure other ends (s), unless its ``expected`` status or duration has changed."""
        ((number, (name,)),) = self._by_recording([event]).items()
        with self._changing([number]):
            now = self._events.reindex([event]).iloc[0]
            if any(now.get(column) != value for column, value in expected.items()):
                return self._write({}, [event])
            return self._write(
                {number: self.recordings[number].moved_seizure(name, start, end)}, []
            )

    def regroup(
        self, ids: list[str], into: list[str], expected: dict[str, str] | None = None
    ) -> Saved:
        """Move discharges into the focus that has the members ``into``; with none, out of any.

        One whose ``group`` is not the one ``expected`` stays where it is.
        """
        with self._changing(self._by_recording([*ids, *into])):
            events = self._events[self._events.trial_type == "discharge"]
            members = events.loc[events.index.intersection(into).difference(ids)]
            members = members[
                (members.group == "") | members.group.str.endswith(ANCHOR)
            ]
            if into and not len(members):
                raise ValueError("That focus has changed. Choose it again.")
            known = members.group[members.group != ""].str.removesuffix(ANCHOR)
            label = (
                next(iter(known), f"group {secrets.token_hex(3)}") if into else NO_GROUP
            )
            anchors = (
                members[members.group == ""]
                .score.astype(float)
                .nlargest(_ANCHORS)
                .index
            )
            moved = events.index.intersection(ids)
            if expected is not None:
                now = events.group[moved]
                moved = moved[(now == moved.map(expected)) | (now == label)]
            if not len(moved):
                return self._write({}, ids)
            labels = dict.fromkeys(anchors, label + ANCHOR) | dict.fromkeys(
                moved, label
            )
            rows = {}
            for number, names in self._by_recording(labels).items():
                own = self.recordings[number].rows(names)
                rows[number] = own.assign(
                    group=self._identify(own.index, number).map(labels)
                )
            return self._write(
                rows, [one for one in ids if one not in labels]
            )._replace(ids=list(moved))

    def adjust(
        self, numbers: list[int], change: Callable[[Adjustments], Adjustments]
    ) -> None:
        """Change what is marked bad, or the threshold, and search again where that needs it.

        A change with which the search fails is taken back, or no later review would start.
        """
        before = {}
        try:
            for number in numbers:
                with self._changing([number]):
                    path = self.recordings[number].adjustments_path
                    before[path] = Adjustments.read(path)
                    change(before[path]).write(path)
            self.results.follow_adjustments()
        except Exception:
            for path, adjustments in before.items():
                adjustments.write(path)
            self.results.follow_adjustments()
            raise
        finally:
            with self._deciding:
                self._gather()

    def set_threshold(self, threshold: float, expected: float | None = None) -> None:
        """Do as `adjust` for all the recordings, unless the threshold is not as ``expected``."""
        if (now := self.results.threshold) is None or not np.isfinite(threshold):
            raise ValueError("These discharges have no threshold that can be moved.")
        if expected is not None and now not in (expected, threshold):
            raise ValueError(
                f"Another tab has moved the threshold to {now:g}, and it stays there."
            )
        self.adjust(
            list(range(len(self.recordings))), lambda a: replace(a, threshold=threshold)
        )

    def find_more(self, number: int = 0) -> str:
        """Adapt to one recording's decisions, offer what is then found in it, and say what came."""
        self.current()
        one = self.recording(number)
        events = one.events
        discharges = events[events.trial_type == "discharge"]
        accepted, rejected = (
            discharges.peak_time[discharges.status == status].to_numpy()
            for status in (ACCEPTED, REJECTED)
        )
        if not len(accepted) + len(rejected):
            raise ValueError(
                "Accept, add or reject some discharges first; ten or more work best."
            )
        with self.results.heavy_work():
            found, raw = one.record.events["discharge"], one.adjustments.marked(one.raw)
            similar, ignored = find_similar(
                found, raw, accepted, rejected, self._n_jobs
            )
        seizures = events[
            (events.trial_type == "seizure") & (events.status != REJECTED)
        ]
        spans = np.column_stack([seizures.onset, seizures.onset + seizures.duration])
        with self._deciding:
            one.suggest(similar[~within(similar.times, spans)], ignored)
            self._gather()
        sizes = {group["name"]: len(group["ids"]) for group in self.groups()}
        return (
            f"Learning from {len(accepted)} accepted and {len(rejected)} rejected gave "
            f"{count(sizes.get('Suggested', 0), 'new discharge')} suggested, and "
            f"{sizes.get('Like the rejected', 0)} listed as like the rejected."
        )

    def groups(self) -> list[dict[str, Any]]:
        """Return the foci as the decisions leave them, and the groups of all other events."""
        return self.results.groups(self.current()[0])

    def write_report(self) -> None:
        """Bring the final report, its table and the files for the clinic's viewer up to date."""
        self.current()
        self.results.write()
