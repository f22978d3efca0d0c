"""The row that stands for a run."""

import numpy as np

from ...head import SIDES
from ...localize import REGIONS
from .._core import (
    EVENT_COLUMNS,
    GENERALISED,
    ONSET_COLUMNS,
    RHYTHM_COLUMNS,
    CapModel,
    Table,
)
from ._patterns import Pattern

RUN_COLUMNS = EVENT_COLUMNS | RHYTHM_COLUMNS | ONSET_COLUMNS

_BAND = 0.25  # Hz to each side of a run's rate, which is marked in its figure


def _name_source(run: Pattern, cap: CapModel) -> Table:
    """Return the likeliest lobe on the side that the bipolar channels show."""
    if not run.side:
        return {
            "region": np.array([GENERALISED]),
            "gyrus": np.array([""]),
            "lobes": np.zeros((1, len(REGIONS))),
        }
    (chances,), (region,), (gyrus,) = cap.cortex.name(run.maps[:1], run.reference.basis)
    on_side = np.char.startswith(REGIONS, SIDES[run.side > 0])
    chances = on_side * (chances + np.finfo(float).tiny)
    likeliest = REGIONS[chances.argmax()]
    return {
        "region": np.array([likeliest]),
        "gyrus": np.array([gyrus if likeliest == region else ""]),
        "lobes": chances[None] / chances.sum(),
    }


def describe_pattern(run: Pattern, cap: CapModel) -> Table:
    """Return one row of `RUN_COLUMNS`. Its score is the likeness of its complexes."""
    row = {
        "onsets": run.onset,
        "durations": run.duration,
        "times": (run.onset + run.end) / 2,
        "score": run.likeness,
        "frequency": run.frequency,
        "dominance": run.dominance,
        "focal": bool(run.side),
        "rhythm_start": run.onset,
        "rhythm_end": run.end,
        "rhythm_low": run.frequency - _BAND,
        "rhythm_high": run.frequency + _BAND,
        "second_map": run.maps[1].astype(np.float32),
    }
    table = {name: np.array([value]) for name, value in row.items()}
    source = cap.source_columns(run.maps[:1], run.reference)
    return table | source | _name_source(run, cap)
