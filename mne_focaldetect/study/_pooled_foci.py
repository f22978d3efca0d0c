"""Foci over all a study's recordings, from the EEG that each has kept."""

from functools import cache

import numpy as np
from scipy import signal

from .._utils import Array
from ..detect import Detections, Foci
from ..detect._core import Snippet, snippet_reach
from ..detect._foci import MAX_SFREQ, GroupEEG, RawEEG, find_foci
from ..recording import read_polygraphy
from ._pooling import Pool
from ._regrouping import regroup

_FEWEST = 3  # discharges in a focus
_MOST = 0.5  # of all the detections that are no mimics
_MOST_CONTROLS = 48


class PooledEEG:
    """A `GroupEEG` on the common cap. Only the channels beside the EEG need the files."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.sfreq = min(max(record.sfreq for record in pool.records), MAX_SFREQ)
        self.polygraphy_sfreq = self.sfreq
        self._open = cache(lambda number: pool.records[number].open())
        controls = np.concatenate(
            [
                place.to_axis(record.eeg.control_times if record.eeg else np.empty(0))
                for record, place in zip(pool.records, pool.placements, strict=True)
            ]
        )
        self.control_times = np.sort(controls)[:: len(controls) // _MOST_CONTROLS + 1]

    def _holders(self, times: Array) -> list[tuple[int, Array, Array]]:
        """Return each record's number, the rows of ``times`` that it serves, and its own times."""
        free, holders = np.ones(len(times), bool), []
        for number, record in enumerate(self._pool.records):
            own = self._pool.placements[number].from_axis(times)
            if record.eeg and len(rows := np.flatnonzero(free & record.eeg.holds(own))):
                free[rows] = False
                holders.append((number, rows, own[rows]))
        return holders

    def holds(self, times: Array) -> Array:
        """Mark the times whose EEG was kept."""
        held = np.zeros(len(times), bool)
        for _, rows, _ in self._holders(times):
            held[rows] = True
        return held

    def read(self, times: Array, n_samples: int, sfreq: float) -> dict[int, Snippet]:
        """Return so many samples on each side of the times that are held, by their index."""
        snippets = {}
        for number, rows, own in self._holders(times):
            record = self._pool.records[number]
            assert record.eeg is not None
            for row, time in zip(rows.tolist(), own, strict=True):
                data, good = record.eeg.read(
                    round(time * sfreq) / sfreq, n_samples, sfreq
                )
                matrix, reference = self._pool.common.transfer(
                    record.analysis.cap.layout, good
                )
                snippets[row] = Snippet(matrix.astype(np.float32) @ data, reference)
        return dict(sorted(snippets.items()))

    def cut(self, times: Array) -> dict[int, Snippet]:
        """Return the snippets that an average needs."""
        return self.read(times, snippet_reach(self.sfreq), self.sfreq)

    def polygraphy(self, kind: str, times: Array, reach: float) -> Array:
        """Read the channels beside the EEG, from those recordings that have any."""
        length, parts = 2 * round(reach * self.sfreq) + 1, []
        free = np.ones(len(times), bool)
        for number, record in enumerate(self._pool.records):
            own = self._pool.placements[number].from_axis(times)
            inside = free & (own >= 0) & (own < record.analysis.duration)
            if inside.any() and (raw := self._open(number)) is not None:
                cuts = read_polygraphy(raw, kind, own[inside], reach)
                free &= ~inside
                if len(cuts):
                    parts.append(
                        cuts
                        if cuts.shape[2] == length
                        else signal.resample(cuts, length, axis=2)
                    )
        if not parts:
            return np.empty((0, len(times), length))
        return np.hstack([cuts[: min(map(len, parts))] for cuts in parts])


def pool_foci(found: Detections, pool: Pool) -> Foci:
    """Group a study's discharges."""
    eeg: GroupEEG = PooledEEG(pool)
    if pool.records[0].eeg is None:  # a result that was made elsewhere
        eeg = RawEEG(found, pool.records[0].open())
    foci = find_foci(found, eeg, _FEWEST)
    # Chance is reckoned from the usual false rate, which grows with the EEG's length. A
    # patient with hardly any other detection does not have that rate.
    unexplained = len(found) - sum(len(mimic.detections) for mimic in foci.mimics)
    if (
        not foci
        and foci.possible
        and len(foci.possible[0].detections) > _MOST * unexplained
    ):
        foci.append(foci.possible.pop(0))
    return regroup(foci, found)
