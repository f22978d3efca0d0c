"""The adaptive method: from each window's leading rhythm to seizures with a source."""

from dataclasses import dataclass

import numpy as np

from ..._numeric import mean_map, unit
from ..._utils import Array
from ...recording import Band, Recording
from .._core import (
    EVENT_COLUMNS,
    RHYTHM_COLUMNS,
    CapModel,
    Table,
    empty_table,
    gated_margin,
    stack,
    take,
)
from ._rhythms import (
    STEP,
    WINDOW,
    WINDOW_COLUMNS,
    leading_rhythms,
    short_spectra,
    with_baseline,
)
from ._runs import find_rhythmic_runs
from ._stream import SeizureStream

_ONSET = 4.0  # s at a seizure's start that give its source


@dataclass(frozen=True)
class AdaptiveSeizureMethod:
    """A threshold on each run's score, and optional ones on the classic figures."""

    band: Band
    threshold: float
    min_dominance: float
    max_residual: float

    def scan(
        self, recording: Recording, cap: CapModel, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each run that could pass; with ``keep_all``, at least one."""
        blocks = recording.map(short_spectra, self.band, context=WINDOW, n_jobs=n_jobs)
        tables = (leading_rhythms(*pair, cap) for pair in with_baseline(blocks))
        return self.runs(
            stack(tables, empty_table(WINDOW_COLUMNS, cap.layout)), cap, keep_all
        )

    def runs(self, windows: Table, cap: CapModel, keep_all: bool) -> Table:
        """Return a row for each run among the windows."""
        runs = find_rhythmic_runs(windows, self.threshold, at_least_one=keep_all)
        rows = (_describe(take(windows, run.rows), run.score, cap) for run in runs)
        return stack(rows, empty_table(EVENT_COLUMNS | RHYTHM_COLUMNS, cap.layout))

    def margin(self, table: Table) -> Array:
        """Return each run's score less the threshold; below 0 if it fails another limit."""
        return gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )

    def events(self, table: Table) -> Table:
        """Return the runs that pass."""
        return take(table, self.margin(table) > 0)

    def start_stream(self, cap: CapModel) -> SeizureStream:
        """Return the state of a new stream."""
        return SeizureStream(self, cap)


def _describe(run: Table, score: float, cap: CapModel) -> Table:
    """Return the one row that stands for a run's windows."""
    middles = run["onsets"] + WINDOW / 2
    same_channels = (run["good"] == run["good"][0]).all(1)
    early = (middles < middles[0] + _ONSET) & same_channels
    sizes = np.linalg.norm(run["maps"], axis=1)
    field = mean_map(unit(run["maps"][early]), sizes[early] ** 2) * sizes[early].mean()
    figures = {
        "onsets": middles[0] - STEP / 2,
        "durations": middles[-1] - middles[0] + STEP,
        "times": middles[sizes.argmax()],
        "frequency": np.median(run["frequency"]),
        "dominance": np.median(run["dominance"]),
        "score": score,
    }
    source = cap.source_columns(field[None], cap.layout.reference(run["good"][0]))
    return source | {name: np.array([value]) for name, value in figures.items()}
