"""The Ghent rule: a window is focal if one component dominates and is a dipole."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..._utils import Array
from ...recording import Band, Block, Recording
from .._core import (
    EVENT_COLUMNS,
    CapModel,
    Column,
    Columns,
    Table,
    Trace,
    empty_table,
    stack,
    take,
    without,
)
from ._peaks import is_new_peak
from ._stream import ClassicStream
from ._svd import sliding_svd

WINDOW_NUMBERS = {
    "number": Column("Number of the first window that the row stands for.", dtype=int),
    "last": Column("Number of the last.", dtype=int),
}
RIM_COLUMNS = {
    "eccentricity": Column(
        "The dipole's distance from the centre, in radii of the brain."
    )
}
_ROUGH = 0.04  # more than an exact fit takes off the residual of a dipole on the grid
_NEAR = 0.012  # the same, after one step of the fit


@dataclass(frozen=True)
class ClassicMethod:
    """Windows of ``window`` s, every ``step`` s, and the thresholds on them."""

    band: Band
    window: float
    step: float
    min_dominance: float
    max_residual: float
    max_eccentricity: float | None = None

    name: ClassVar[str] = "classic"
    columns: ClassVar[Columns] = EVENT_COLUMNS | WINDOW_NUMBERS | RIM_COLUMNS
    lists_peaks: ClassVar[bool] = True  # an event stands for its peak, not its span

    def scan(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each window or, to save time and memory, each focal run."""
        sfreq = recording.sfreq
        length, hop = round(self.window * sfreq), max(round(self.step * sfreq), 1)
        if length < 2:
            raise ValueError(
                f"window={self.window} s holds under two samples at {sfreq:g} Hz. "
                "Use a longer one."
            )

        floor = 0.0 if keep_all else self.min_dominance

        def scan_block(block: Block) -> Table:
            first, stop = block.core
            starts = np.arange(first + -(block.start + first) % hop, stop, hop)
            starts = starts[block.inside(after=length - 1)[starts]]
            dominance, peaks, maps = sliding_svd(block.data.T, starts, length, floor)
            starts = starts + block.start
            rows = np.arange(len(starts))
            if not keep_all:
                rows = rows[dominance > self.min_dominance]
            table = {
                "onsets": starts[rows] / sfreq,
                "durations": np.full(len(rows), length / sfreq),
                "times": (peaks[rows] + block.start) / sfreq,
                "dominance": dominance[rows],
                "score": dominance[rows],
                "number": starts[rows] // hop,
                "last": starts[rows] // hop,
                "maps": maps[rows],
                **self._measure(block, starts[rows] - block.start, length, maps[rows]),
            }
            if not keep_all:
                table = take(table, self._dipolar(table["maps"], block, cap))
                # A window at the rim breaks a run, so then each needs its own dipole.
                if self.max_eccentricity is None:
                    table = self._shorten(table)
            table |= cap.source_columns(table["maps"], block.reference)
            table["eccentricity"] = np.zeros(len(table["pos"]))
            if keep_all or self.max_eccentricity is not None:
                table["eccentricity"] = cap.eccentricity(table, block.reference)
            if not keep_all and self.max_eccentricity is not None:
                table = self._shorten(take(table, self.margin(table) > 0))
            return table

        blocks = recording.map(
            scan_block, self.band, context=self.window, n_jobs=n_jobs
        )
        return stack(blocks, empty_table(self.columns, cap.layout))

    def _dipolar(self, maps: Array, block: Block, cap: CapModel) -> Array:
        """Mark the maps that pass, fitting exactly only those that the grid leaves open."""
        limit, scanner = self.max_residual, cap.scanners[block.reference]
        if cap.localizer is not None:
            return cap.locate(maps, block.reference).residual < limit
        pos, _, residual = scanner.fit(maps, n_steps=0)
        unsure = (limit <= residual) & (residual < limit + _ROUGH)
        residual[unsure] = scanner.fit(maps[unsure], pos[unsure], n_steps=1).residual
        unsure &= (limit <= residual) & (residual < limit + _NEAR)
        residual[unsure] = scanner.fit(maps[unsure]).residual
        return residual < limit

    def _measure(self, block: Block, starts: Array, length: int, maps: Array) -> Table:
        """Return the windows' further columns, if a subclass has any."""
        return {}

    def margin(self, table: Table) -> Array:
        """Return by how much each row meets the nearest threshold; -1 if it is flat."""
        margins = [
            table["dominance"] - self.min_dominance,
            self.max_residual - table["residual"],
        ]
        if self.max_eccentricity is not None:
            margins.append(self.max_eccentricity - table["eccentricity"])
        return np.nan_to_num(np.min(margins, axis=0), nan=-1)

    def begins(self, windows: Table) -> Array:
        """Mark the focal rows that start a run."""
        return windows["number"] - np.append(-2, windows["last"][:-1]) > 1

    def _join(self, windows: Table) -> Table:
        begins = self.begins(windows)
        first, last = take(windows, begins), take(windows, np.roll(begins, -1))
        return self._summarize(windows, begins) | {
            "onsets": first["onsets"],
            "durations": last["onsets"] + last["durations"] - first["onsets"],
            "number": first["number"],
            "last": last["last"],
        }

    def _shorten(self, windows: Table) -> Table:
        """Return fewer rows that give the same events: days of windows fill the memory."""
        return self._join(windows)

    def events(self, table: Table) -> Table:
        """Join each run of consecutive focal windows into one event.

        Windows overlap, so two runs can hold the same peak. The first stands for it.
        """
        runs = self._join(take(table, self.margin(table) > 0))
        if self.lists_peaks:
            runs = take(runs, is_new_peak(runs["times"]))
        return without(runs, WINDOW_NUMBERS | RIM_COLUMNS)

    def _summarize(self, windows: Table, begins: Array) -> Table:
        """Return the window that speaks for each run: that with the clearest peak."""
        height = np.linalg.norm(windows["maps"], axis=1) * windows["dominance"]
        return take(windows, np.lexsort((-height, np.cumsum(begins)))[begins])

    def window_times(self, table: Table) -> Array:
        """Return the windows' middles (s)."""
        return table["onsets"] + table["durations"] / 2

    def traces(self) -> tuple[Trace, Trace]:
        """Return the dominance and the residual, with their thresholds."""
        return Trace("dominance", self.min_dominance), Trace(
            "residual", self.max_residual
        )

    def threshold_grid(self) -> dict[str, Array]:
        """Return thresholds that span the published ones."""
        return {
            "min_dominance": np.linspace(0.5, 0.95, 10),
            "max_residual": np.linspace(0.0125, 0.2, 16),
        }

    def with_thresholds(self, **thresholds: Any) -> Self:
        """Return the same windows under other thresholds."""
        if "threshold" in thresholds:
            raise ValueError(
                "The classic method has no threshold. Use min_dominance and max_residual."
            )
        return replace(self, **thresholds)

    def start_stream(self, cap: CapModel) -> ClassicStream:
        """Return the state of a new stream."""
        return ClassicStream(self, cap)
