"""The states of sleep on a study's time, and the discharges in each."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._utils import Array
from ..background import STAGE, STATES, UNKNOWN
from ..detect._core import DISCHARGE_SPAN
from ..recording import within
from ._pooling import Pool
from ._record import REJECTED
from ._timeline import time_covered

if TYPE_CHECKING:
    from ._study import Study

_BEFORE_SEIZURE = STAGE / 2  # s; an epoch that is mostly seizure is scored as waking
_SAME = DISCHARGE_SPAN / 2  # s between a detection and the complex that it is
_UNKNOWN = STATES.index(UNKNOWN)


def _placed_stages(pool: Pool) -> Iterator[tuple[int, int, Array]]:
    """Yield each record's number, each of its states, and the stretches on the study's time."""
    for number, record in enumerate(pool.records):
        stages = record.background.hypnogram
        for state in np.unique(stages.states):
            own = stages.spans[stages.states == state]
            yield number, state, pool.placements[number].spans(own)


def _state_numbers(pool: Pool, times: Array) -> Array:
    """Return indices in `STATES`. Of two recordings that overlap, the earlier decides."""
    states = np.full(len(times), _UNKNOWN)
    for _, state, spans in _placed_stages(pool):
        begun, ended = (np.searchsorted(edge, times, "right") for edge in spans.T)
        states[(begun > ended) & (states == _UNKNOWN)] = state
    return states


def states_at(pool: Pool, times: Array) -> Array:
    """Return the name of the state at some of the study's times."""
    return np.array(STATES, object)[_state_numbers(pool, times)]


def event_states(pool: Pool, kinds: Array | str, times: Array) -> Array:
    """Return each event's state; for a seizure's onset, the one that it arose from."""
    own, before = states_at(pool, times), states_at(pool, times - _BEFORE_SEIZURE)
    return np.where((kinds == "seizure") & (before != UNKNOWN), before, own)


def list_stretches(pool: Pool) -> pd.DataFrame:
    """Do the work of `Study.hypnogram`."""
    rows = []
    for number, state, spans in _placed_stages(pool):
        record = pool.records[number]
        onsets = pool.placements[number].from_axis(spans[:, 0])
        about = (STATES[state], record.background.hypnogram.automatic)
        rows += [
            (record.name, onset, end - start, start, *about)
            for onset, (start, end) in zip(onsets, spans, strict=True)
        ]
    columns = ["recording", "onset", "duration", "study_time", "state", "automatic"]
    return pd.DataFrame(rows, columns=columns).sort_values(
        "study_time", ignore_index=True
    )


def _is_near(times: Array, others: Array) -> Array:
    return within(times, np.column_stack([others, others]), _SAME, _SAME)


def counted_discharges(study: "Study") -> Array:
    """Return the times of the discharges, less those that look like artefacts."""
    mimics = [mimic.detections.times for mimic in study.foci.mimics]
    return np.setdiff1d(study.discharges.times, np.concatenate([[], *mimics]))


def matched_complexes(study: "Study") -> Iterator[tuple[int | None, Array]]:
    """Yield the times of each template's complexes, with the number of their focus if any.

    A template is dropped if it mostly matches what a reader rejected, or a mimic.
    """
    pool, counted = study._pool, counted_discharges(study)
    refused = np.setdiff1d(pool.events["discharge"].times, counted)
    rejected = pool.events["discharge"].times[study._decided["discharge"] == REJECTED]
    no_seizures = pool.events["seizure"].spans[study._decided["seizure"] == REJECTED]
    for record, place in zip(pool.records, pool.placements, strict=True):
        table = record.background.complexes
        for template in np.unique(table["template"]):
            times = place.to_axis(table["times"][table["template"] == template])
            if _is_near(refused, times).sum() > _is_near(counted, times).sum():
                continue
            shared = [_is_near(f.detections.times, times).sum() for f in study.foci]
            kept = ~_is_near(times, rejected) & ~within(times, no_seizures)
            yield (int(np.argmax(shared)) if any(shared) else None), times[kept]


def _tabulate(study: "Study", groups: list[tuple[Array, Array]]) -> list[pd.DataFrame]:
    """Return a table for each group's discharges and further complexes, given as times."""
    pool, usable, size = study._pool, study.discharges.usable_spans, len(STATES)
    edges = [spans.ravel() for *_, spans in _placed_stages(pool)]
    cuts = np.unique(np.concatenate([[0, study.discharges.recording_duration], *edges]))
    states = _state_numbers(pool, (cuts[:-1] + cuts[1:]) / 2)
    minutes = np.bincount(states, np.diff(time_covered(usable, cuts)), size) / 60
    # A bin of 1 s lies where its middle does, so rounded times count the bins before them.
    in_bins = np.diff(time_covered(np.ceil(usable - 0.5), np.ceil(cuts - 0.5)))
    n_bins, tables = np.bincount(states, in_bins, size), []
    for discharges, complexes in groups:
        middles = np.unique(np.floor(np.append(discharges, complexes))) + 0.5
        holding = _state_numbers(pool, middles[within(middles, usable)])
        table = pd.DataFrame(
            {
                "minutes": minutes,
                "discharges": np.bincount(
                    _state_numbers(pool, discharges), minlength=size
                ),
            },
            pd.Index(STATES, name="state"),
        )
        tables.append(
            table.assign(
                rate=table.discharges / table.minutes.where(table.minutes > 0),
                spike_wave_index=np.bincount(holding, minlength=size)
                / np.where(n_bins > 0, n_bins, np.nan),
            )
        )
    return tables


def list_states(study: "Study") -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `Study.states` and `Study.focus_states`."""
    matched = list(matched_complexes(study))
    groups = [
        (counted_discharges(study), np.concatenate([[], *(t for _, t in matched)]))
    ]
    for number, focus in enumerate(study.foci):
        own = [times for owner, times in matched if owner == number]
        groups.append((focus.detections.times, np.concatenate([[], *own])))
    tables = _tabulate(study, groups)
    stacked = pd.concat(tables, keys=range(len(tables)), names=["focus", "state"])
    return tables[0], stacked.iloc[len(STATES) :]
