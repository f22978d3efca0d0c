"""A study's EEG, from the excerpts that it kept or else from its recordings."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._drawing import plain
from .._utils import Array
from ..detect import Detections, place_seizures, plot_seizure
from ._kept_eeg import REACH
from ._pooled_foci import PooledEEG
from ._pooling import Pool
from ._record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENOUGH = 15.0  # s of a seizure, which show its onset's rhythm


def open_record(record: Record) -> mne.io.BaseRaw:
    """Return a record's Raw, or say that it cannot be had."""
    if (raw := record.open()) is None:
        raise FileNotFoundError(
            f"The recording {record.name} has been moved or changed since it was analysed, or "
            "was never a file. Put it back, or analyse it again."
        )
    return raw


def read_eeg(
    pool: Pool, times: Array, reach: float, sfreq: float
) -> tuple[Array, Array]:
    """Do the work of `Study.get_eeg`."""
    n_samples, n_electrodes = (
        round(reach * sfreq),
        len(pool.common.cap.layout.electrodes),
    )
    data = np.full((len(times), n_electrodes, 2 * n_samples + 1), np.nan, np.float32)
    if reach <= REACH:
        for row, snippet in PooledEEG(pool).read(times, n_samples, sfreq).items():
            data[row] = snippet.data
    for record, place in zip(pool.records, pool.placements, strict=True):
        own, layout = place.from_axis(times), record.analysis.cap.layout
        rows = np.isnan(data[:, 0, 0]) & (own >= 0) & (own <= record.analysis.duration)
        if rows.any() and (raw := record.open()) is not None:
            _, read = record.events["discharge"].get_eeg(
                raw, times=own[rows], reach=reach, sfreq=sfreq
            )
            data[rows] = pool.common.transfer(layout, layout.reference().good)[0] @ read
    return np.arange(-n_samples, n_samples + 1) / sfreq, data


def draw_seizure(pool: Pool, seizure: Detections, **options: Any) -> "Figure":
    """Plot a pooled seizure's part in the first recording that shows enough of it."""
    ends = np.array([place.from_axis(seizure.spans[0]) for place in pool.placements])
    ends = ends.clip(0, [[record.analysis.duration] for record in pool.records])
    lengths = np.diff(ends)[:, 0]
    number = int(np.argmax(lengths >= min(_ENOUGH, lengths.max())))
    record, (start, end) = pool.records[number], ends[number]
    raw, own = open_record(record), record.events["seizure"]
    overlap = np.minimum(own.spans[:, 1], end) - np.maximum(own.spans[:, 0], start)
    placed: Detections | None
    if overlap.max(initial=0) > 0:
        placed = own[int(overlap.argmax())]
    else:  # only the joined EEG showed it
        (placed,) = place_seizures(own, raw, ends[[number]])
    if placed is None:
        raise FileNotFoundError(f"This seizure has no usable EEG in {record.name}.")
    figure = plot_seizure(raw, placed, **options)
    if len(pool.records) > 1:
        is_whole = lengths[number] > seizure.durations[0] - 1
        ax = figure.axes[0]
        where = f"{'in' if is_whole else 'its part in'} {plain(record.name)}"
        ax.set_title(f"{ax.get_title()} ({where})", size=11)
    return figure
