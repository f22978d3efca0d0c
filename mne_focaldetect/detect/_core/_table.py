"""Events as a dict of arrays, each with one row for each event."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from ..._utils._typing import Array

Table: TypeAlias = dict[str, Array]

_GATHERED = 64  # tables


def take(table: Table, rows: Any) -> Table:
    """Return some rows."""
    return {name: column[rows] for name, column in table.items()}


def stack(tables: Iterable[Table], empty: Table) -> Table:
    """Join tables. ``empty`` has the columns that are wanted, and no rows."""
    columns = {name: [column] for name, column in empty.items()}
    for i, table in enumerate(filter(None, tables), 1):
        for name, parts in columns.items():
            parts.append(table[name])
            if not i % _GATHERED:  # a day's small arrays would riddle the heap
                parts[-_GATHERED:] = [np.concatenate(parts[-_GATHERED:])]
    return {name: np.concatenate(columns.pop(name)) for name in empty}


def empty_table(n_channels: int, n_electrodes: int, *extras: str) -> Table:
    """Return the columns that every detector fills, and ``extras`` of floats."""
    scalars = ("onsets", "durations", "times", "dominance", "residual", "score")
    return {name: np.empty(0) for name in (*scalars, *extras)} | {
        "pos": np.empty((0, 3)),
        "moment": np.empty((0, 3)),
        "maps": np.empty((0, n_electrodes), np.float32),
        "good": np.empty((0, n_channels), bool),
    }


def gated_margin(
    table: Table, threshold: float, min_dominance: float, max_residual: float
) -> Array:
    """Return each row's score less the threshold; below 0 if it fails another limit."""
    margin = table["score"] - threshold
    passes = (table["dominance"] > min_dominance) & (table["residual"] < max_residual)
    return np.where(passes, margin, np.minimum(margin, 0) - 1)
