"""A row for each epoch of a recording, from the blocks that the detectors read."""

import numpy as np

from ..detect._core import CapModel, Column, Table, TableStack, empty_table, take
from ..recording import Band, Block
from ._catalogue import EPOCH_MEASURES

EPOCH = 10.0  # s, which divides both a block and a sleep stage
EPOCH_COLUMNS = {
    "onset": Column("Start of the epoch, from the recording's first sample.", "s"),
    "duration": Column("Its length.", "s"),
    **{name: c for measure in EPOCH_MEASURES for name, c in measure.columns.items()},
}


class EpochScan:
    """Gathers `EPOCH_COLUMNS` for each epoch that has usable EEG."""

    def __init__(self, cap: CapModel, band: Band) -> None:
        self._cap, self.band = cap, band
        self._rows = TableStack(empty_table(EPOCH_COLUMNS, cap.layout))

    def measure(self, block: Block) -> Table:
        """Return the rows of the epochs in a block's core."""
        first, last = block.core
        length = round(EPOCH * block.sfreq)
        aligned = first - (first + block.start + block.skipped) % length
        edges = np.arange(aligned, last + length, length).clip(first, last)
        epochs = np.column_stack([edges[:-1], edges[1:]])
        rows = {
            "onset": block.times(edges[:-1]),
            "duration": np.diff(edges) / block.sfreq,
        }
        for one in EPOCH_MEASURES:
            rows |= one.measure(block, epochs, self._cap)
        return take(rows, rows["usable"] > 0)

    def collect(self, measured: Table) -> None:
        """Keep a block's rows."""
        self._rows.append(measured)

    def finish(self) -> Table:
        """Return all the rows."""
        return self._rows.join()
