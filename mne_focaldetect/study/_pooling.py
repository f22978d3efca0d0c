"""The events of all a study's recordings, each once, on one cap and one axis of time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._utils import Array
from ..detect import Detections, match_events
from ..detect._core import (
    DISCHARGE_SPAN,
    AnalysisInfo,
    Table,
    in_time_order,
    stack,
    take,
)
from ..recording import Period, SignalCheck, join_spans
from ._analyser import interictal
from ._catalogue import EVENT_KINDS
from ._common_cap import CommonCap
from ._record import Record
from ._seams import TOUCHING, Seam
from ._timeline import Placement, Timeline

SAME_PEAK = DISCHARGE_SPAN  # s between two recordings' times of one discharge
_TIMES = (
    "onsets",
    "times",
    "rhythm_start",
    "rhythm_end",
)  # the columns that the axis moves
_FLAGS = ("marked", "rejected", "added")
_ENOUGH = 15.0  # s of a seizure in one recording, from which its source is taken


@dataclass(frozen=True, eq=False)
class Pool:
    """A study's events by kind, rejected ones included.

    Their column ``recording`` has the number of the record in which each begins. The events of
    a single recording stay on its own ``raw.times``, as in the files that are written for it.
    """

    records: list[Record]
    timeline: Timeline
    common: CommonCap
    events: dict[str, Detections]

    @cached_property
    def placements(self) -> list[Placement]:
        """What leads from each record's times to those of ``events``."""
        return _placements(self.timeline)

    def own_times(self, times: Array, numbers: Array) -> Array:
        """Turn times of ``events`` into those of the numbered records."""
        own = np.zeros(len(times))
        for number in np.unique(numbers):
            rows = numbers == number
            own[rows] = self.placements[number].from_axis(times[rows])
        return own

    def elapsed(self, times: Array) -> Array:
        """Turn times of ``events`` into the timeline's, in which no gap is closed."""
        if len(self.records) > 1:
            return times
        return self.timeline.placements[0].to_axis(times)


def _placements(timeline: Timeline) -> list[Placement]:
    if len(timeline.placements) > 1:
        return timeline.placements
    return [replace(timeline.placements[0], gaps=np.empty((0, 2)))]


def flag(found: Detections, name: str) -> Array:
    """Return the column ``marked``, ``rejected`` or ``added``, which a table may lack."""
    return found.table.get(name, np.zeros(len(found), bool))


def _moved(
    found: Detections, common: CommonCap, move: Callable[[Array], Array]
) -> Table:
    table = common.convert(found.table, found.analysis.cap.layout)
    times = {name: move(table[name]) for name in _TIMES if name in table}
    lengths = {"durations": move(found.spans[:, 1]) - times["onsets"]}
    return table | times | lengths | {name: flag(found, name) for name in _FLAGS}


def _stack_all(tables: list[Table]) -> Table:
    """Join tables, with blanks where one lacks a column, as marked events do."""
    empty = {name: column[:0] for table in tables for name, column in table.items()}

    def filled(table: Table) -> Table:
        shapes = {n: (len(table["times"]), *c.shape[1:]) for n, c in empty.items()}
        return {
            n: np.zeros(shapes[n], empty[n].dtype) for n in empty.keys() - table
        } | table

    return stack(map(filled, tables), empty)


def _once_by_peak(table: Table) -> Table:
    """Drop the events that an earlier recording has too. A decision outweighs none."""
    decided = table["marked"] | table["rejected"]
    table = take(table, np.lexsort((table["times"], table["recording"], ~decided)))
    times, numbers = table["times"], table["recording"]
    keep = np.ones(len(times), bool)
    for rows in np.split(np.arange(len(times)), np.flatnonzero(np.diff(numbers)) + 1)[
        1:
    ]:
        near = np.abs(times[: rows[0]] - times[rows].mean()) <= np.ptp(times[rows]) + 1
        before = np.flatnonzero(
            near & keep[: rows[0]] & (numbers[: rows[0]] != numbers[rows[0]])
        )
        keep[
            rows[match_events(times[rows], times[before], tolerance=SAME_PEAK)[:, 0]]
        ] = False
    return take(table, keep)


def _as_one(parts: Table) -> Table:
    """Return one row for the parts of an event, in order of onset, with the first's source."""
    for name in ("marked", "rejected"):
        if parts[name].any():
            parts = take(parts, parts[name])
    row = take(
        parts, [np.argmax(parts["durations"] >= min(_ENOUGH, parts["durations"].max()))]
    )
    onset, end = parts["onsets"][:1], np.max(parts["onsets"] + parts["durations"])
    return row | {
        "onsets": onset,
        "durations": end - onset,
        "recording": parts["recording"][:1],
    }


def _once_by_extent(table: Table, searches: Array) -> Table:
    """Join the events that touch, unless they all come from one of the numbered searches."""
    order = np.argsort(table["onsets"], kind="stable")
    table, searches = take(table, order), searches[order]
    spans = np.column_stack([table["onsets"], table["onsets"] + table["durations"]])
    parts = []
    for start, end in join_spans(spans, TOUCHING):
        rows = (spans[:, 0] >= start) & (spans[:, 0] <= end)
        some = take(table, rows)
        parts.append(some if len(set(searches[rows])) == 1 else _as_one(some))
    return stack(parts, take(table, slice(0)))


def _with_seams(
    tables: list[Table],
    seams: Iterable[Seam],
    common: CommonCap,
    timeline: Timeline,
    lengths: Array,
) -> list[Table]:
    """Put what the joined EEG showed in the place of each recording's own unreviewed seizures."""
    extents = np.array(
        [
            p.to_axis(np.array([0, n]))
            for p, n in zip(timeline.placements, lengths, strict=True)
        ]
    )
    found = []
    for seizures, start, (first, last) in seams:
        tables = [
            take(
                t,
                t["marked"]
                | t["rejected"]
                | (t["onsets"] < first)
                | (t["onsets"] + t["durations"] > last),
            )
            for t in tables
        ]
        table = _moved(seizures, common, partial(np.add, start))
        table = take(
            table,
            (table["onsets"] + table["durations"] > first) & (table["onsets"] < last),
        )
        onsets = table["onsets"][:, None]
        outside = np.maximum(extents[:, 0] - onsets, onsets - extents[:, 1]).clip(0)
        found.append(table | {"recording": outside.argmin(1)})
    return tables + found


def _pooled_analysis(
    own: AnalysisInfo, common: CommonCap, timeline: Timeline, periods: list[Period]
) -> AnalysisInfo:
    return AnalysisInfo(
        own.kind,
        own.parameters,
        common.cap,
        own.band,
        timeline.usable,
        lost={},
        duration=timeline.duration,
        first_time=0.0,
        meas_date=timeline.start,
        clock=np.empty((0, 2)),
        classifier=own.classifier,
        signal_check=SignalCheck(
            periods=periods, duration=timeline.duration, meas_date=timeline.start
        ),
    )


def pool_events(
    records: list[Record], timeline: Timeline, seams: Iterable[Seam]
) -> Pool:
    """Put every record's events together."""
    common = CommonCap([one.analysis.cap for r in records for one in r.events.values()])
    if len(records) == 1:
        own = {
            kind: Detections(
                found.table | {"recording": np.zeros(len(found), int)}, found.analysis
            )
            for kind, found in records[0].events.items()
        }
        return Pool(records, timeline, common, own)
    periods = sorted(
        period._replace(start=start, end=end)
        for record, place in zip(records, timeline.placements, strict=True)
        for period in record.analysis.signal_check.periods
        for start, end in place.spans(np.array([period[:2]])).tolist()
    )
    events = {}
    for kind, about in EVENT_KINDS.items():
        # A record from an earlier version lacks the kinds that came later.
        parts = {i: r.events[kind] for i, r in enumerate(records) if kind in r.events}
        if not parts:
            continue
        tables = [
            _moved(found, common, timeline.placements[i].to_axis)
            | {"recording": np.full(len(found), i)}
            for i, found in parts.items()
        ]
        if kind == "seizure":
            lengths = np.array([record.analysis.duration for record in records])
            tables = _with_seams(tables, seams, common, timeline, lengths)
        table = _stack_all(tables)
        if about.is_brief:
            table = _once_by_peak(table)
        else:
            searches = np.repeat(
                np.arange(len(tables)), [len(t["times"]) for t in tables]
            )
            table = _once_by_extent(table, searches)
        analysis = _pooled_analysis(
            next(iter(parts.values())).analysis, common, timeline, periods
        )
        events[kind] = Detections(in_time_order(table), analysis)
    seizures = events["seizure"][~flag(events["seizure"], "rejected")]
    for kind in events.keys() - {"seizure"}:
        events[kind] = interictal(events[kind], seizures)
    return Pool(records, timeline, common, events)
