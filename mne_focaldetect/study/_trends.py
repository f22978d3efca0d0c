"""All a study's epochs on its one axis of time, and the background that they show."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._utils import Array
from ..background import (
    UNKNOWN,
    WAKE,
    Background,
    seizure_time,
    summarize_background,
    unmeasured,
)
from ..detect._core import Table, empty_table
from ..recording import within
from ._epochs import EPOCH_COLUMNS
from ._states import counted_discharges, matched_complexes, states_at
from ._tables import clock_times

if TYPE_CHECKING:
    from ._study import Study

_CALM = 3  # discharges in an epoch, which hardly add to its power


def pool_epochs(study: "Study") -> Table:
    """Return each epoch once, with its record's number, its time, state and seizure time."""
    pool, parts, is_new, counted = study._pool, [], [], np.empty((0, 2))
    empty = empty_table(EPOCH_COLUMNS, pool.common.cap.layout)
    for number, record in enumerate(pool.records):
        place, epochs = pool.placements[number], record.epochs or empty
        starts = place.to_axis(epochs["onset"])
        placed = {"recording": np.full(len(starts), number), "study_time": starts}
        is_new.append(~within(starts + epochs["duration"] / 2, counted))
        parts.append(unmeasured(len(starts)) | epochs | placed)
        counted = np.vstack([counted, place.spans(record.analysis.usable)])
    order = np.argsort(np.concatenate([p["study_time"] for p in parts]), kind="stable")
    rows = order[np.concatenate(is_new)[order]]
    # Column by column, or a week's epochs would be in memory three times.
    epochs = {name: np.concatenate([p[name] for p in parts])[rows] for name in parts[0]}
    return epochs | {
        "state": states_at(pool, epochs["study_time"] + epochs["duration"] / 2),
        "seizure": seizure_time(epochs, study.seizures.spans, "study_time"),
    }


def _count(epochs: Table, times: Array) -> Array:
    starts = epochs["study_time"]
    edges = np.searchsorted(np.sort(times), [starts, starts + epochs["duration"]])
    return edges[1] - edges[0]


def list_trends(study: "Study") -> pd.DataFrame:
    """Do the work of `Study.trends`."""
    pool, epochs = study._pool, study._epochs
    starts, numbers = epochs["study_time"], epochs["recording"]

    leading = {
        "recording": np.array([record.name for record in pool.records], object)[
            numbers
        ],
        "onset": epochs["onset"],
        "duration": epochs["duration"],
        "datetime": clock_times(pool, pool.elapsed(starts), numbers),
        "study_time": starts,
        "state": epochs["state"],
        "discharges": _count(epochs, counted_discharges(study)),
    }
    for number, focus in enumerate(study.foci, 1):
        leading[f"focus {number}"] = _count(epochs, focus.detections.times)
    others = {
        name: list(column.astype(np.float32)) if column.ndim > 1 else column
        for name, column in epochs.items()
        if name not in leading
    }
    return pd.DataFrame(leading | others)


def background_masks(epochs: Table) -> tuple[Array, Array]:
    """Mark the epochs between the seizures, and those in which to seek the posterior rhythm."""
    between = epochs["seizure"] == 0
    awake = between & (epochs["state"] == WAKE)
    return between, awake if awake.any() else between & (epochs["state"] == UNKNOWN)


def pool_background(study: "Study") -> Background:
    """Do the work of `Study.background`."""
    chances = [record.background.slow_chances for record in study._pool.records]
    epochs = study._epochs
    complexes = np.concatenate([[], *(times for _, times in matched_complexes(study))])
    counts = [_count(epochs, times) for times in (counted_discharges(study), complexes)]
    calm = np.max(counts, axis=0) <= _CALM
    return summarize_background(
        epochs, *background_masks(epochs), calm, np.sum(chances, axis=0)
    )
