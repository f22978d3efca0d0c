"""A study as tables: its recordings, events, seizure types, rates and summary."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._utils import Array
from ..background import NREM
from ..detect import EXPORTED_COLUMNS, Detections
from ..detect._core import take
from ..recording import join_spans
from ._catalogue import EVENT_KINDS
from ._identifiers import name_event
from ._pooling import Pool
from ._record import ACCEPTED
from ._runs import RUN_KINDS, count_discharges, name_runs
from ._states import event_states
from ._timeline import time_covered

if TYPE_CHECKING:
    from ._study import Study

HOUR = 3600.0  # s
DAY = 24 * HOUR
_PART = 2000  # events at a time; a day's whole table would take over 100 MB
_LEADING = (
    *("event_id", "recording", "onset", "duration", "datetime", "trial_type", "region"),
    *("frequency", "focus", "state", "decision", "seizure_type", "run", "study_time"),
)
EVENT_COLUMNS = list(dict.fromkeys([*_LEADING, *EXPORTED_COLUMNS]))
OWN_TIMES = ("onset", "peak_time", "rhythm_start", "rhythm_end")  # s within a recording
_SHORTEST_GAP = 0.5  # s that are worth listing as left out


def clock_times(pool: Pool, elapsed: Array, numbers: Array) -> pd.DatetimeIndex:
    """Return the clock's time at some of the timeline's, in numbered records; NaT if undated."""
    is_dated = np.array([place.is_dated for place in pool.timeline.placements])[numbers]
    since = pd.to_timedelta(np.where(is_dated, elapsed, np.nan), unit="s").round("us")
    return pd.Timestamp(pool.timeline.start or "1970-01-01T00:00Z") + since


def _names(pool: Pool, numbers: Array) -> Array:
    return np.array([record.name for record in pool.records], object)[numbers]


def list_recordings(pool: Pool) -> pd.DataFrame:
    """Return a row for each record. ``usable`` leaves out what an earlier one has too."""
    records, places = pool.records, pool.timeline.placements
    counted, fresh = np.empty((0, 2)), []
    for record, place in zip(records, places, strict=True):
        own = place.spans(record.analysis.usable)
        fresh.append(np.diff(own).sum() - np.diff(time_covered(counted, own)).sum())
        counted = join_spans(np.vstack([counted, own]))
    numbers, offsets = np.arange(len(records)), np.array([p.offset for p in places])
    return pd.DataFrame(
        {
            "recording": _names(pool, numbers),
            "start": clock_times(pool, offsets, numbers),
            "duration": [record.analysis.duration for record in records],
            "usable": fresh,
            "sfreq": [record.sfreq for record in records],
            "electrodes": [
                len(record.analysis.cap.layout.electrodes) for record in records
            ],
            "study_time": offsets,
        }
    )


def list_left_out(pool: Pool) -> pd.DataFrame:
    """Return a row for each record's channels that share a cause, and for each stretch."""
    rows = []
    for record in pool.records:
        by_cause: dict[str, list[str]] = {}
        for name, cause in record.events["discharge"].left_out.items():
            by_cause.setdefault(cause, []).append(name)
        rows += [
            (record.name, names, np.nan, np.nan, cause)
            for cause, names in by_cause.items()
        ]
        rows += [
            (record.name, [], start, end - start, cause)
            for start, end, cause, _ in record.analysis.left_out_stretches
            if end - start > _SHORTEST_GAP
        ]
    return pd.DataFrame(
        rows, columns=["recording", "channels", "onset", "duration", "cause"]
    )


def list_periods(pool: Pool) -> pd.DataFrame:
    """Return a row for each train of flashes and each hyperventilation."""
    rows = [
        (record.name, start, end - start, kind, rate)
        for record in pool.records
        for start, end, kind, rate in record.analysis.signal_check.periods
    ]
    return pd.DataFrame(
        rows, columns=["recording", "onset", "duration", "kind", "rate"]
    )


def seizure_type_members(study: "Study") -> dict[str, Array]:
    """Return each type's region with its rows among the seizures. Those with no side come last."""
    summary, seizures = study.seizure_summary, study.seizures
    groups = {region: list(members) for region, members in summary.groups.items()}
    for seizure in summary.unplaced:
        groups.setdefault(seizure.regions[0], []).append(seizure)
    return {
        region: np.flatnonzero(
            np.isin(seizures.onsets, [one.onsets[0] for one in members])
        )
        for region, members in groups.items()
    }


def list_seizure_types(study: "Study") -> pd.DataFrame:
    """Return a row for each type of seizure."""
    seizures, pool, rows = study.seizures, study._pool, []
    for region, members in seizure_type_members(study).items():
        own = seizures[members]
        numbers = own.table["recording"]
        onsets = zip(
            _names(pool, numbers),
            pool.own_times(own.onsets, numbers).round(1).tolist(),
            strict=True,
        )
        rows.append(
            (
                region,
                len(own),
                np.median(own.durations),
                np.median(own.frequency),
                list(onsets),
            )
        )
    columns = ["region", "seizures", "duration", "frequency", "onsets"]
    return pd.DataFrame(
        rows, pd.RangeIndex(1, len(rows) + 1, name="seizure_type"), columns
    )


def _labels(study: "Study", kind: str) -> dict[str, Array]:
    """Return the columns that say which group each of a kind's events belongs to."""
    found = study._pool.events[kind]
    focus, seizure_type = np.full((2, len(found)), np.nan)
    looks_like, run = np.full((2, len(found)), None)
    if kind == "discharge":
        for number, one in enumerate(study.foci, 1):
            focus[np.isin(found.times, one.detections.times)] = number
        for mimic in study.foci.mimics:
            looks_like[np.isin(found.times, mimic.detections.times)] = mimic.name
        run = name_runs(study, found.times)
    elif kind == "seizure":
        for number, rows in enumerate(seizure_type_members(study).values(), 1):
            seizure_type[np.isin(found.onsets, study.seizures.onsets[rows])] = number
    return {
        "event_id": study._identifiers[kind],
        "decision": study._decided[kind],
        "focus": focus,
        "looks_like": looks_like,
        "seizure_type": seizure_type,
        "run": run,
    }


def _as_grouped(study: "Study", kind: str) -> Detections:
    """Return a kind's events. A discharge is not focal if its focus is not."""
    found = study._pool.events[kind]
    if kind != "discharge":
        return found
    diffuse = [one.detections.times for one in study.foci if not one.focal]
    focal = found.focal & ~np.isin(found.times, np.concatenate([[], *diffuse]))
    return Detections(found.table | {"focal": focal}, found.analysis)


def _event_rows(found: Detections, pool: Pool) -> pd.DataFrame:
    table, numbers = found.to_data_frame(), found.table["recording"]
    own = {
        n: pool.own_times(table[n].to_numpy(), numbers) for n in OWN_TIMES if n in table
    }
    # As in a recording's own table: the peak since its acquisition began.
    lead = [
        r.analysis.first_time - p.offset
        for r, p in zip(pool.records, pool.timeline.placements, strict=True)
    ]
    return table.assign(
        **own,
        recording=_names(pool, numbers),
        datetime=clock_times(pool, pool.elapsed(found.onsets), numbers),
        study_time=found.onsets,
        clock_time=pool.elapsed(found.times) + np.array(lead)[numbers],
        state=event_states(pool, found.kind, found.onsets),
        marked=found.marked,
    )


def list_unplaced(pool: Pool) -> Iterator[pd.DataFrame]:
    """Yield `EVENT_COLUMNS` for each record's accepted events that have no usable EEG."""
    for number, (record, place) in enumerate(
        zip(pool.records, pool.placements, strict=True)
    ):
        if not record.unplaced:
            continue
        kinds, onsets, durations, peaks, _ = map(
            np.array, zip(*record.unplaced, strict=True)
        )
        times, numbers = place.to_axis(onsets), np.full(len(onsets), number)
        named = zip(kinds, np.where(kinds == "discharge", peaks, onsets), strict=True)
        yield pd.DataFrame(
            {
                "event_id": [name_event(record.key, *event) for event in named],
                "recording": record.name,
                "onset": onsets,
                "duration": durations,
                "datetime": clock_times(pool, pool.elapsed(times), numbers),
                "trial_type": kinds,
                "peak_time": peaks,
                "study_time": times,
                "state": event_states(pool, kinds, times),
                "decision": ACCEPTED,
                "marked": True,
            }
        ).reindex(columns=EVENT_COLUMNS)


def list_events(
    study: "Study", kinds: list[str] | None = None
) -> Iterator[pd.DataFrame]:
    """Yield `EVENT_COLUMNS` in parts, in order of onset. Events in unusable EEG come last."""
    pool = study._pool
    events = {kind: _as_grouped(study, kind) for kind in kinds or pool.events}
    labels = {kind: _labels(study, kind) for kind in events}
    onsets = np.sort(np.concatenate([found.onsets for found in events.values()]))
    for start, stop in pairwise([-np.inf, *onsets[_PART::_PART], np.inf]):
        parts = []
        for kind, found in events.items():
            rows = (start <= found.onsets) & (found.onsets < stop)
            parts.append(
                _event_rows(found[rows], pool).assign(**take(labels[kind], rows))
            )
        table = pd.concat([part for part in parts if len(part)] or parts[:1])
        yield table.reindex(columns=EVENT_COLUMNS).sort_values(
            "study_time", kind="stable"
        )
    yield from list_unplaced(pool)


def count_in_bins(study: "Study", edges: Array) -> tuple[Array, Array]:
    """Return the usable time (s) between some of the timeline's times, and the counts there.

    Those are (n_foci + 1, n_bins): each focus's discharges, and then the seizures.
    """
    pool = study._pool
    times = [*(focus.detections.times for focus in study.foci), study.seizures.onsets]
    counts = [np.histogram(pool.elapsed(some), edges)[0] for some in times]
    return np.diff(time_covered(pool.timeline.usable, edges)), np.array(counts)


def list_rates(study: "Study", by: str) -> pd.DataFrame:
    """Do the work of `Study.rates`."""
    if by not in ("hour", "day", "hour of day"):
        raise ValueError(f"by is {by!r}. Give 'hour', 'day' or 'hour of day'.")
    timeline, width = study._pool.timeline, DAY if by == "day" else HOUR
    if by == "hour of day" and timeline.start is None:
        raise ValueError(
            "No recording has a date, so there is no hour of day. Use by='hour'."
        )
    end = timeline.dated_duration or timeline.duration
    edges = np.arange(-(timeline.time_of_day % width), end + width, width)
    usable, counts = count_in_bins(study, edges.clip(max=end))
    names = [f"focus {number}" for number in range(1, len(counts))]
    table = pd.DataFrame(counts.T, columns=[*names, "seizures"])
    table.insert(0, "minutes", usable / 60)
    starts: Any = pd.to_timedelta(edges[:-1], unit="s").round("ms")
    table.index = (
        starts if timeline.start is None else (timeline.start + starts).round("s")
    )
    if by == "hour of day":
        table = table.groupby(table.index.hour).sum()
    table = table[table.minutes > 0].rename_axis(by)
    return table.assign(**{name: table[name] / table.minutes for name in names})


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def summarize(study: "Study") -> dict[str, Any]:
    """Do the work of `Study.summary`."""
    foci, types, pool = study.foci, study.seizure_types, study._pool
    left, right = foci.sides["left"], foci.sides["right"]
    counts = {
        f"{about.noun.replace(' ', '_')}s": len(study._standing.get(kind, ()))
        for kind, about in EVENT_KINDS.items()
    }
    burdens = study.run_types.groupby("trial_type").burden.sum()
    counts["discharges"] = count_discharges(study)
    return {
        "patient": study.label,
        "headline": study.headline,
        "recordings": len(pool.records),
        "failed": len(study.failures),
        "hours": float(np.diff(pool.timeline.recorded).sum() / HOUR),
        "usable_hours": study._coverage.seconds / HOUR,
        **counts,
        **{f"{kind}_burden": float(burdens.get(kind, 0)) for kind in RUN_KINDS},
        "foci": len(foci),
        "region": foci[0].region if foci else None,
        "share": float(foci.shares[0]) if foci else None,
        "rate": foci[0].rate if foci else None,
        "evidence": foci[0].strength if foci else None,
        "left_discharges": left,
        "right_discharges": right,
        "left_to_right": left / right if right else None,
        "seizure_types": len(types),
        "seizure_region": types.region.iloc[0] if len(types) else None,
        "seizures_agree_with_foci": study.seizure_summary.agree_with_foci,
        "posterior_frequency": _known(study.background.posterior_frequency),
        "slowing": study.background.slowing,
        "attenuation": study.background.attenuation,
        "suppression": _known(study.background.suppression),
        "nrem_minutes": float(study.states.minutes[NREM]),
        "nrem_spike_wave_index": _known(study.states.spike_wave_index[NREM]),
        "automatic_states": bool(study.hypnogram.automatic.any()),
    }
