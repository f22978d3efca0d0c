"""A table is a dict of arrays with one row for each event, and declared columns."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._utils import Array
from ...recording import Layout

Table: TypeAlias = dict[str, Array]

_GATHERED = 64  # tables


class Column(NamedTuple):
    """What a column holds. In ``shape``, that of one row, a name stands for a count."""

    description: str
    unit: str | None = None
    shape: tuple[int | str, ...] = ()
    dtype: type = float


Columns: TypeAlias = dict[str, Column]


def empty_table(columns: Columns, layout: Layout) -> Table:
    """Return a table with no rows: the one way to say that nothing was found."""
    counts = {"channels": len(layout.channels), "electrodes": len(layout.electrodes)}

    def empty(column: Column) -> Array:
        shape = [counts[n] if isinstance(n, str) else n for n in column.shape]
        return np.empty((0, *shape), column.dtype)

    return {name: empty(column) for name, column in columns.items()}


def take(table: Table, rows: Any) -> Table:
    """Return some rows."""
    return {name: column[rows] for name, column in table.items()}


def without(table: Table, columns: Iterable[str]) -> Table:
    """Return the other columns."""
    return {name: column for name, column in table.items() if name not in columns}


def in_time_order(table: Table) -> Table:
    """Return the rows sorted by ``times``."""
    return take(table, np.argsort(table["times"], kind="stable"))


class TableStack:
    """Gathers tables one by one, each of which has at least the columns of ``empty``."""

    def __init__(self, empty: Table) -> None:
        self._columns = {name: [column] for name, column in empty.items()}
        self._count = 0

    def append(self, table: Table) -> None:
        """Add a table's rows."""
        self._count += 1
        for name, parts in self._columns.items():
            parts.append(table[name])
            if (
                self._count % _GATHERED == 0
            ):  # a day's small arrays would riddle the heap
                parts[-_GATHERED:] = [np.concatenate(parts[-_GATHERED:])]

    def join(self) -> Table:
        """Return all the rows, and forget them."""
        names = list(self._columns)
        return {name: np.concatenate(self._columns.pop(name)) for name in names}


def stack(tables: Iterable[Table], empty: Table) -> Table:
    """Join tables, each of which has at least the columns of ``empty``."""
    gathered = TableStack(empty)
    for table in tables:
        gathered.append(table)
    return gathered.join()


def encode_table(table: Table) -> Table:
    """Return a table that HDF5 can hold: its text is bytes."""
    return {n: c.astype("S") if c.dtype.kind == "U" else c for n, c in table.items()}


def decode_table(table: Table) -> Table:
    """Undo `encode_table`."""
    return {n: c.astype(str) if c.dtype.kind == "S" else c for n, c in table.items()}
