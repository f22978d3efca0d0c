"""Pieces of several recordings as one Raw, with the channels of one of them."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Array, read_samples
from ..recording import Layout, resample
from ._common_cap import match_electrodes

_MARGIN = 0.1  # s on each side, for the resampling


class Piece(NamedTuple):
    """Samples ``first`` to ``last`` of a joined Raw, which ``raw`` has from ``start`` (s)."""

    first: int
    last: int
    raw: mne.io.BaseRaw
    layout: Layout
    start: float

    def read(self, first: int, last: int, sfreq: float, host: Layout) -> Array:
        """Return the host's channels at some of its samples; zeros for those that it lacks."""
        own_rate, picks = self.raw.info["sfreq"], self.layout.channels
        at = (self.start + (np.arange(first, last) - self.first) / sfreq) * own_rate
        low = int(max(at[0] - _MARGIN * own_rate, 0))
        high = int(min(at[-1] + _MARGIN * own_rate, self.raw.n_times))
        data = read_samples(
            self.raw, [self.raw.ch_names.index(n) for n in picks], low, high
        )
        if own_rate == sfreq:
            data = data.take(
                round(at[0]) - low + np.arange(len(at)), axis=1, mode="clip"
            )
        else:
            data = resample(data, own_rate, sfreq, at - low)
        if self.layout.equals(host):
            return data
        same = match_electrodes(host, self.layout)
        is_known = ~host.incidence[:, ~same.any(1)].any(1)
        mixing = host.incidence @ same @ self.layout.reference().unmix
        return (mixing * np.reshape(is_known, (-1, 1))) @ np.nan_to_num(
            data, posinf=0, neginf=0
        )


class JoinedRaw(mne.io.BaseRaw):
    """Reads its pieces when they are asked for. Between them it is zero, and marked bad."""

    def __init__(self, info: mne.Info, layout: Layout, pieces: list[Piece]) -> None:
        extras = {
            "pieces": pieces,
            "layout": layout,
            "sfreq": info["sfreq"],
            "rows": [info.ch_names.index(name) for name in layout.channels],
            "n_channels": info["nchan"],
        }
        super().__init__(
            info.copy().set_meas_date(None),
            last_samps=[pieces[-1].last - 1],
            raw_extras=[extras],
            verbose="error",
        )
        done = 0
        for piece in pieces:
            self.annotations.append(
                done / info["sfreq"], (piece.first - done) / info["sfreq"], "BAD_gap"
            )
            self._copy_notes(piece)
            done = piece.last

    def _copy_notes(self, piece: Piece) -> None:
        notes, sfreq = piece.raw.annotations, self.info["sfreq"]
        onsets = notes.onset - piece.raw.first_time - piece.start + piece.first / sfreq
        for onset, duration, text in zip(
            onsets, notes.duration, notes.description, strict=True
        ):
            if (
                piece.first <= onset * sfreq < piece.last
                and not text.lower().startswith(("bad", "clock "))
            ):
                self.annotations.append(onset, duration, text)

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
        extras = self._raw_extras[fi]
        samples = np.zeros((extras["n_channels"], stop - start))
        for piece in extras["pieces"]:
            first, last = max(piece.first, start), min(piece.last, stop)
            if first < last:
                read = piece.read(first, last, extras["sfreq"], extras["layout"])
                samples[extras["rows"], first - start : last - start] = read
        data[:] = samples[idx]  # they are in volts already
