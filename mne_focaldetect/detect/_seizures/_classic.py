"""The classic rule in long windows."""

from dataclasses import dataclass

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from ...recording import Block
from .._classic import ClassicMethod
from .._core import RHYTHM_COLUMNS, Table, project_windows, take

_RESOLUTION = 0.25  # Hz, of a window's frequency


@dataclass(frozen=True)
class ClassicSeizureMethod(ClassicMethod):
    """The classic rule in long windows; the first of a run gives its source."""

    columns = ClassicMethod.columns | RHYTHM_COLUMNS
    lists_peaks = False

    def _measure(self, block: Block, starts: Array, length: int, maps: Array) -> Table:
        reach = (length - 1) // 2
        courses = project_windows(block.data, unit(maps), starts + reach, reach)
        n_fft = max(round(block.sfreq / _RESOLUTION), length)
        spectrum = np.abs(np.fft.rfft(courses * np.hanning(2 * reach + 1), n_fft))
        return {"frequency": spectrum.argmax(1) * block.sfreq / n_fft}

    def _shorten(self, windows: Table) -> Table:
        return windows  # a run's frequency is the median of them all

    def _summarize(self, windows: Table, begins: Array) -> Table:
        parts = np.split(windows["frequency"], np.flatnonzero(begins))[1:]
        return take(windows, begins) | {
            "times": super()._summarize(windows, begins)["times"],
            "frequency": np.array([np.median(part) for part in parts]),
        }
