"""The runs of a whole recording, from the blocks that other analyses read too."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from ..._utils import Array
from ...recording import (
    AFTER_HYPERVENTILATION,
    HYPERVENTILATION,
    Band,
    Block,
    Period,
    join_spans,
    within,
)
from .._core import CapModel, Table, empty_table, stack
from ._describing import RUN_COLUMNS, describe_pattern
from ._joining import join_patterns, without_overlaps
from ._patterns import BURST, PERIODIC, RHYTHMIC, Pattern, find_patterns

_BETWEEN_TRAINS = 20.0  # s; nearer trains of flashes are one stimulation
_BESIDE_SEIZURE = 1.0  # s by which a seizure's ends may miss those of its own pattern

# A study asks for a block's patterns twice: for its runs, and for its absences.
_FOUND: WeakKeyDictionary[Block, list[Pattern]] = WeakKeyDictionary()


def _activated_spans(periods: Iterable[Period]) -> Array:
    """Return the (start, end) in which a rhythm of both sides is a normal response (s)."""
    spans = [
        (p.start, p.end + AFTER_HYPERVENTILATION * (p.kind == HYPERVENTILATION))
        for p in periods
    ]
    return join_spans(np.reshape(spans, (-1, 2)), _BETWEEN_TRAINS)


def _outside(run: Pattern, spans: Array) -> list[Pattern]:
    """Return the parts of a run that some spans leave, if they are still runs."""
    near = spans[(spans[:, 0] < run.end) & (spans[:, 1] > run.onset)]
    if not len(near):
        return [run]
    edges = np.reshape([run.onset, *near.ravel(), run.end], (-1, 2))
    parts = (run._replace(onset=onset, end=end) for onset, end in edges)
    return [part for part in parts if part.has_six_cycles]


class RunScan:
    """Finds the patterns in each block that it is given, and joins them into runs."""

    def __init__(self, cap: CapModel, band: Band) -> None:
        self._cap, self.band = cap, band
        self._runs: list[Pattern] = []

    def measure(self, block: Block) -> list[Pattern]:
        """Return one block's patterns."""
        if block not in _FOUND:
            topographies = self._cap.topographies(block.reference)
            _FOUND[block] = find_patterns(block, topographies)
        return _FOUND[block]

    def collect(self, measured: list[Pattern]) -> None:
        """Join them to those of the blocks before."""
        join_patterns(self._runs, measured)

    def runs(self) -> list[Pattern]:
        """Return the runs so far, those that are seizures among them."""
        return without_overlaps(self._runs)

    def finish(self, seizures: Array, periods: Iterable[Period]) -> dict[str, Table]:
        """Return the runs outside some seizures' (start, end), as a table for each kind."""
        ictal = join_spans(seizures + [-_BESIDE_SEIZURE, _BESIDE_SEIZURE])
        activated = _activated_spans(periods)
        rows: dict[str, list[Table]] = {BURST: [], PERIODIC: [], RHYTHMIC: []}
        for run in self.runs():
            middle = np.array([(run.onset + run.end) / 2])
            if run.kind == RHYTHMIC and not run.side and within(middle, activated)[0]:
                continue
            parts = _outside(run, ictal)
            rows[run.kind] += [describe_pattern(part, self._cap) for part in parts]
        empty = empty_table(RUN_COLUMNS, self._cap.layout)
        return {kind: stack(some, empty) for kind, some in rows.items()}
