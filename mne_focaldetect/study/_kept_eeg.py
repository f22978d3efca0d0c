"""The EEG around the strongest discharges, so that pooling needs no file again."""

import heapq
import zlib
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from .._utils import Array
from ..detect import Detections
from ..detect._core import (
    DISCHARGE_SPAN,
    SFREQ,
    BlockScan,
    Column,
    Table,
    adaptive_band,
    cut_snippets,
    empty_table,
    in_time_order,
    stack,
    suppress_non_maxima,
    take,
)
from ..detect._foci import MAX_AVERAGED, group_by_field, spread_controls
from ..recording import Block, Layout, Recording, resample

REACH = 1.5  # s on each side of a peak, as the report shows them
_HALF = round((REACH + DISCHARGE_SPAN) * SFREQ)  # samples, so that any phase will do
_RECORDING_BUDGET = 16e6  # bytes, or about 900 excerpts of 19 electrodes
_STUDY_BUDGET = 16e6  # bytes, which leaves a week's study under 600 MB
_SPARE = 1.5  # times as many in the pass, since the scores are not yet final
_GOLDEN = 0.618  # whose multiples spread any first few evenly
_SMALLEST_GROUP = 3
_MAX_UNPACKED = 2**30  # bytes, beyond the excerpts of the densest net

_COLUMNS = {
    "times": Column("Time of the middle sample.", "s"),
    "shapes": Column(
        "Potentials, over the size.", None, ("electrodes", 2 * _HALF + 1), np.float16
    ),
    "sizes": Column("The largest potential.", "V"),
    "good": Column("The channels that worked then.", None, ("channels",), bool),
}


def _cut(block: Block, times: Array) -> Table | None:
    """Return `_COLUMNS` for those of ``times`` (s) that lie in the block's core."""
    if not (pairs := cut_snippets(block, times, _HALF)):
        return None
    rows, snippets = zip(*pairs, strict=True)
    data = np.array([snippet.data for snippet in snippets])
    sizes = np.abs(data).max((1, 2)) + 1e-30
    return {
        "times": block.times(np.round(times[list(rows)] * SFREQ) - block.start),
        "shapes": (data / sizes[:, None, None]).astype(np.float16),
        "sizes": sizes,
        "good": np.tile(block.reference.good, (len(rows), 1)),
    }


def _capacity(layout: Layout) -> int:
    each = len(layout.electrodes) * (2 * _HALF + 1) * np.dtype(np.float16).itemsize
    return max(int(_RECORDING_BUDGET / each), 2 * MAX_AVERAGED)


def _nearest(middles: Array, times: Array) -> tuple[Array, Array]:
    """Return the row of sorted ``middles`` nearest each time, and whether it will do."""
    if not len(middles):
        return np.zeros(len(times), int), np.zeros(len(times), bool)
    rows = np.searchsorted((middles[1:] + middles[:-1]) / 2, times)
    return rows, np.abs(middles[rows] - times) < DISCHARGE_SPAN


class KeepingScan:
    """The scan for discharges, which also keeps the EEG around its best candidates."""

    def __init__(self, scan: BlockScan, layout: Layout) -> None:
        self._scan, self._layout, self.band = scan, layout, scan.band
        self._best: list[tuple[float, int, Table]] = []
        self._size, self._order = int(_SPARE * _capacity(layout)), count()

    def measure(self, block: Block) -> tuple[Any, list[tuple[float, Table | None]]]:
        """Return what the scan measures, and each transient's score and excerpt."""
        measured = self._scan.measure(block)
        phases = in_time_order({name: measured[0][name] for name in ("times", "score")})
        times, scores = phases["times"], phases["score"]
        rows = np.unique(suppress_non_maxima(times, scores, DISCHARGE_SPAN / 2))
        return measured, [
            (float(scores[row]), _cut(block, times[[row]])) for row in rows
        ]

    def collect(self, measured: tuple[Any, list[tuple[float, Table | None]]]) -> None:
        """Give the scan its own, and keep the best excerpts."""
        self._scan.collect(measured[0])
        for score, excerpt in measured[1]:
            if excerpt is not None:
                heapq.heappush(self._best, (score, next(self._order), excerpt))
            if len(self._best) > self._size:
                heapq.heappop(self._best)

    def excerpts(self) -> Table:
        """Return what was kept, in order of time."""
        kept, self._best = self._best, []
        empty = empty_table(_COLUMNS, self._layout)
        return in_time_order(stack((excerpt for *_, excerpt in kept), empty))


@dataclass(frozen=True, eq=False)
class KeptEEG:
    """Excerpts at 128 Hz in order of time, each with its ``rank`` among its like.

    Rank 0 is the strongest of each group. ``control`` marks those at no discharge.
    """

    excerpts: Table

    def __add__(self, other: "KeptEEG") -> "KeptEEG":
        both = stack([self.excerpts, other.excerpts], take(self.excerpts, slice(0)))
        return KeptEEG(in_time_order(both))

    def state(self) -> dict[str, Any]:
        """Return plain values. HDF5's own compression misses that the excerpts overlap."""
        shapes = np.ascontiguousarray(self.excerpts["shapes"], "<f2")
        planes = shapes.reshape(-1, 1).view(np.uint8).T  # the low bytes, then the high
        packed = np.frombuffer(zlib.compress(planes.tobytes(), 4), np.uint8)
        return self.excerpts | {"shapes": {"packed": packed, "shape": shapes.shape}}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "KeptEEG":
        """Rebuild them from their `state`."""
        if isinstance(shapes := state["shapes"], dict):
            content = zlib.decompressobj().decompress(shapes["packed"], _MAX_UNPACKED)
            planes = np.frombuffer(content, np.uint8).reshape(2, -1)
            shapes = planes.T.copy().view("<f2").reshape(shapes["shape"])
        return cls(state | {"shapes": shapes})

    @property
    def control_times(self) -> Array:
        """Times all over the usable EEG (s)."""
        return self.excerpts["times"][self.excerpts["control"]]

    def holds(self, times: Array) -> Array:
        """Mark the times (s) whose EEG is here."""
        return _nearest(self.excerpts["times"], times)[1]

    def read(self, time: float, n_samples: int, sfreq: float) -> tuple[Array, Array]:
        """Return the potentials (V) so many samples around a time, and the good channels."""
        (row,), _ = _nearest(self.excerpts["times"], np.array([time]))
        excerpt = take(self.excerpts, row)
        lags = np.arange(-n_samples, n_samples + 1) / sfreq
        at = _HALF + (time + lags - excerpt["times"]) * SFREQ
        data = resample(excerpt["shapes"].astype(float), SFREQ, sfreq, at)
        return (excerpt["sizes"] * data).astype(np.float32), excerpt["good"]


def _rank_in_groups(found: Detections) -> Array:
    """Return each discharge's place by score among those with its field, or with none."""
    groups = group_by_field(found, _SMALLEST_GROUP)[0] if len(found) else []
    others = np.setdiff1d(np.arange(len(found)), np.concatenate([[], *groups]))
    ranks = np.zeros(len(found), int)
    for rows in [*groups, others]:
        ranks[rows[np.argsort(-found.score[rows], kind="stable")]] = np.arange(
            len(rows)
        )
    return ranks


def keep_eeg(found: Detections, recording: Recording, at_hand: Table | None) -> KeptEEG:
    """Keep what averages and pages need, and read only that which is not ``at_hand``."""
    empty = empty_table(_COLUMNS, recording.layout)
    ranks = _rank_in_groups(found)
    best = np.argsort(ranks, kind="stable")[: _capacity(recording.layout)]
    controls = spread_controls(found.usable_spans if len(found) else np.empty((0, 2)))
    times = np.append(found.times[best], controls)
    spread = np.argsort(np.argsort(np.arange(len(controls)) * _GOLDEN % 1))
    ranks, is_control = (
        np.append(ranks[best], spread),
        np.arange(len(times)) >= len(best),
    )

    at_hand = empty if at_hand is None else at_hand
    missing = times[~_nearest(at_hand["times"], times)[1]]
    band = adaptive_band(found.analysis.band.l_freq, found.analysis.band.h_freq)
    read = recording.excerpts(
        partial(_cut, times=missing), band, missing, _HALF / SFREQ
    )
    excerpts = in_time_order(stack([at_hand, *filter(None, read)], empty))
    rows, is_there = _nearest(excerpts["times"], times)
    chosen = take(excerpts, rows[is_there])
    labels = {"rank": ranks[is_there], "control": is_control[is_there]}
    return KeptEEG(in_time_order(chosen | labels))


def within_budget(parts: list[KeptEEG]) -> list[KeptEEG]:
    """Drop the weakest of every group alike, until a study's excerpts fit in memory."""
    ranks = np.concatenate([[], *(part.excerpts["rank"] for part in parts)])
    shapes = (part.excerpts["shapes"] for part in parts)
    sizes = np.array([excerpt.nbytes for some in shapes for excerpt in some])
    order = np.argsort(ranks, kind="stable")
    beyond = ranks[order][np.cumsum(sizes[order]) > _STUDY_BUDGET]
    if not len(beyond):
        return parts
    limit = max(beyond[0], _SMALLEST_GROUP)
    return [KeptEEG(take(p.excerpts, p.excerpts["rank"] < limit)) for p in parts]
