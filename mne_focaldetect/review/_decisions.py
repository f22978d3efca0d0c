"""A reader's decisions, in a table that survives kills, other servers and new analyses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from .._utils import replace_table, with_exact_times
from ..recording import read_records, to_number
from ..study import DECISIONS, UNREVIEWED, recording_digest

KINDS = ("discharge", "seizure")
TIMES = ["onset", "duration", "peak_time"]
COLUMNS = ["onset", "duration", "trial_type", "peak_time", "status", "origin"]
NOTES = [  # which most rows leave empty, and a file has only if one does not
    "group",  # the reader's group that a discharge was moved to
    "rejected_from",  # the group that it was in, so that a group's rejection can be reversed
    "replaces",  # the detection whose ends the reader moved
]
_PATIENCE = 20  # s that another server may hold the file


class UnusableDecisions(ValueError):
    """The file of decisions is damaged, or is of another recording."""


def name_events(rows: pd.DataFrame) -> pd.Index:
    """Return identifiers such as ``d2800``: the kind, and the peak or the onset in ms."""
    is_seizure = (rows.trial_type == "seizure").to_numpy()
    times = np.where(is_seizure, rows.onset, rows.peak_time).astype(float)
    pairs = zip(
        is_seizure.tolist(), np.round(1e3 * times).astype(int).tolist(), strict=True
    )
    return pd.Index([f"{'s' if seizure else 'd'}{ms}" for seizure, ms in pairs], object)


def _is_blank(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.isna() | cells.isin(["", "n/a"])


class DecisionFile:
    """``<stem>_review.tsv``. Its ``rows`` have `COLUMNS`, `NOTES`, and any of a user's own."""

    def __init__(self, path: Path, raw: mne.io.BaseRaw) -> None:
        self.path = path
        self.rows = self._parse([])
        self._recording, self._duration = recording_digest(raw), raw.duration
        self._lock = FileLock(path.with_name(f".{path.name}.lock"), _PATIENCE)
        self._seen: tuple[int, ...] = ()
        self.refresh()

    def _stamp(self) -> tuple[int, ...]:
        status = self.path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size

    def refresh(self) -> bool:
        """Read the file if another program has changed it, and say whether one has."""
        if not self.path.exists() or (stamp := self._stamp()) == self._seen:
            return False
        try:
            self.rows = self._parse(read_records(self.path, key="onset"))
        except ValueError as error:
            raise UnusableDecisions(
                f"Cannot use the decisions in {self.path}: {str(error).rstrip('.')}. The "
                "file is untouched. Mend it, move it away, or use another --out."
            ) from error
        self._seen = stamp
        return True

    def _parse(self, records: list[dict[str, str]]) -> pd.DataFrame:
        rows = pd.DataFrame([self._parse_row(record) for record in records])
        rows = rows.reindex(columns=list(dict.fromkeys([*COLUMNS, *NOTES, *rows])))
        rows[NOTES] = rows[NOTES].astype(object).mask(_is_blank(rows[NOTES]), "")
        return rows.astype({name: float if name in TIMES else object for name in rows})

    def _parse_row(self, record: dict[str, str]) -> dict[str, object]:
        if record.get("recording", "").lower() not in ("", "n/a", self._recording):
            raise ValueError(
                "they are of another recording. If it is this one after all, delete the "
                "column 'recording'"
            )
        onset, duration, peak = (to_number(record.get(name, "")) for name in TIMES)
        kind, status = (
            record.get(name, "").lower() for name in ("trial_type", "status")
        )
        where = f"the row with the onset {record['onset']!r}"
        if onset is None or duration is None or duration < 0:
            raise ValueError(f"{where} needs an onset and a duration, in seconds")
        peak = onset + duration / 2 if peak is None else peak
        if not (
            0 <= peak <= self._duration
            and onset - 1e-3 <= peak <= onset + duration + 1e-3
        ):
            raise ValueError(f"{where} peaks outside itself, or outside the recording")
        if kind not in KINDS or status not in DECISIONS:
            raise ValueError(
                f"{where} needs a trial_type that is {' or '.join(KINDS)}, and a status "
                f"that is one of {', '.join(DECISIONS)}"
            )
        origin = record.get("origin", "").lower()
        origin = origin if origin in ("detected", "similar") else "added"
        return record | dict(
            zip(COLUMNS, (onset, duration, kind, peak, status, origin), strict=True)
        )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other servers from writing, from a `refresh` to the `update` that follows."""
        try:
            with self._lock:
                yield
        except Timeout:
            raise OSError(
                f"Another review holds {self.path}. Stop it, and try again."
            ) from None

    def update(self, changed: pd.DataFrame) -> None:
        """Put in some rows that `name_events` has indexed. They are on disk when this returns.

        An undecided event needs no row, unless it is in a group or has a user's own cells.
        """
        before = self.rows.set_axis(name_events(self.rows))
        own = before[~before.index.duplicated()].drop(columns=[*COLUMNS, *NOTES])
        changed = changed[[*COLUMNS, *NOTES]].join(
            own.drop(columns="recording", errors="ignore")
        )
        remarks = changed.drop(columns=[*COLUMNS, "rejected_from", "replaces"])
        needed = (changed.status != UNREVIEWED) | ~_is_blank(remarks).all(axis=1)
        parts = [before[~before.index.isin(changed.index)], changed[needed]]
        rows = pd.concat([part for part in parts if len(part)] or parts[:1])
        rows = rows.sort_values("onset", kind="stable", ignore_index=True)
        unused = [name for name in NOTES if (rows[name] == "").all()]
        table = with_exact_times(rows.drop(columns=unused), TIMES).replace("", None)
        replace_table(table.assign(recording=self._recording), self.path)
        self.rows, self._seen = rows, self._stamp()
