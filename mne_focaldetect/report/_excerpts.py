"""Short pieces of EEG for a page without a server, in any of its montages."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from .._drawing import AVERAGE, Derivation, reading_montages, round_size
from .._utils import Array
from ..detect import Detections

# The rate (Hz), and the seconds before and after a discharge's peak or a seizure's onset
_EXTENTS = {"discharge": (128.0, 1.5, 1.5), "seizure": (100.0, 5.0, 15.0)}
_BATCH = 50  # events that are read at a time
_STEPS = 24  # of a byte, between two rows
_LARGEST = np.iinfo(np.int8).max


class Excerpts:
    """Cuts EEG, from ``get_eeg(times=, reach=, sfreq=)``, into what ``traces.js`` draws."""

    def __init__(
        self, found: Detections, get_eeg: Callable[..., tuple[Array, Array]]
    ) -> None:
        self._found, self._get_eeg = found, get_eeg
        self._sfreq, self._before, self._after = _EXTENTS[found.kind]
        layout = found.analysis.cap.layout
        montages = reading_montages(layout, found.scalp.directions, False)
        self._stored = [row.plus for row in montages["Average"]]
        self._first = next(iter(montages.values()))
        self.montages = {
            name: list(map(self._as_stored, rows)) for name, rows in montages.items()
        }

    def _as_stored(self, row: Derivation) -> dict[str, Any]:
        minus = None if row.minus == AVERAGE else self._stored.index(row.minus)
        return row._asdict() | {"plus": self._stored.index(row.plus), "minus": minus}

    @property
    def bytes_each(self) -> int:
        """The size of one excerpt."""
        return round(len(self._stored) * (self._before + self._after) * self._sfreq)

    def cut(self, times: Array) -> list[dict[str, Any] | None]:
        """Return the EEG around each of ``times`` (s); None where it is not to be had."""
        reach, last = (
            (self._before + self._after) / 2,
            self._found.recording_duration - 0.1,
        )
        middles, excerpts = np.minimum(times - self._before + reach, last), []
        for first in range(0, len(times), _BATCH):
            some = middles[first : first + _BATCH]
            _, data = self._get_eeg(times=some, reach=reach, sfreq=self._sfreq)
            excerpts += [
                self._encode(1e6 * x, t - reach) if np.isfinite(x).all() else None
                for x, t in zip(data, some, strict=True)
            ]
        return excerpts

    def _encode(self, microvolts: Array, start: float) -> dict[str, Any]:
        rows = np.array(
            [
                microvolts[r.plus] - (r.minus != AVERAGE) * microvolts[r.minus]
                for r in self._first
            ]
        )
        gap = round_size(max(8 * rows.std(), np.abs(rows).max() / 1.5, 1e-6))
        stored = microvolts[self._stored]
        step = max(gap / _STEPS, float(np.abs(stored).max()) / _LARGEST)
        return {
            "start": round(float(start), 3),
            "sfreq": self._sfreq,
            "electrodes": len(stored),
            "gap": gap,  # µV between two rows
            "step": float(f"{step:.4g}"),  # µV
            "samples": base64.b64encode(
                np.round(stored / step).astype(np.int8).tobytes()
            ).decode(),
        }
