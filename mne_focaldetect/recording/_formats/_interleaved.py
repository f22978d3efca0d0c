"""A Raw for files that store every channel's sample, and then the next."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._utils import Array, fill_samples

_CHUNK = 2**19  # values that are decoded at a time, within the processor's cache


class Storage(NamedTuple):
    """Where the samples are. A channel's value (V) is ``gain * (stored - zero)``.

    ``pieces`` are rows of (first byte, samples). A sample has ``width`` values of ``dtype``,
    of which the first are the channels'.
    """

    pieces: Array
    dtype: str
    width: int
    gain: Array
    zero: Array


class RawInterleaved(mne.io.BaseRaw):
    """A recording whose samples stay in its file until they are asked for."""

    def __init__(
        self,
        path: Path,
        names: list[str],
        types: Any,
        sfreq: float,
        start: datetime | None,
        storage: Storage,
    ) -> None:
        if not 0 < sfreq < np.inf or not np.isfinite(storage.gain).all():
            raise ValueError("its rate or its scale is impossible. Export it again")
        if not (n_times := int(storage.pieces[:, 1].sum())):
            raise ValueError("it holds a header but no data. Copy or export it again")
        info = mne.create_info(
            [name or "-" for name in names], sfreq, types
        ).set_meas_date(start)
        extras = [{"storage": storage}]
        super().__init__(
            info,
            last_samps=[n_times - 1],
            filenames=[path.absolute()],
            raw_extras=extras,
            verbose="warning",
        )

    def _read_segment_file(
        self,
        data: Array,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Any,
        mult: Any,
    ) -> None:
        pieces, dtype, width, gain, zero = self._raw_extras[fi]["storage"]
        ends, step = np.cumsum(pieces[:, 1]), _CHUNK // width + 1
        with Path(self.filenames[fi]).open("rb") as file:
            at = start
            while at < stop:
                piece = np.searchsorted(ends, at, "right")
                (address, length), n = (
                    pieces[piece],
                    min(stop - at, ends[piece] - at, step),
                )
                file.seek(
                    address
                    + (at - ends[piece] + length) * width * np.dtype(dtype).itemsize
                )
                stored = np.fromfile(file, dtype, n * width).reshape(n, width)
                volts = ((stored[:, : len(gain)] - zero) * gain).T
                fill_samples(
                    data[:, at - start : at - start + n], volts, idx, cals, mult
                )
                at += n
