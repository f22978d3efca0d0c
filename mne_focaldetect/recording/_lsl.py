"""Live EEG from Lab Streaming Layer, with each sample once and at its true time."""

import time
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array

_LOOK = 1.0  # s of time stamps before and after a jump, which show whether it lasts
_SHORTEST_DROPOUT = 0.02  # s
_POLL = 0.05  # s that one pull may wait
_BUFFERED = 360  # s that LSL holds while the detector is busy


def _spread(lags: Array) -> float:
    return float(np.ptp(np.percentile(lags, [10, 90])))


def _first(mask: Array) -> int:
    """Return the index of the first that is true, or the length if none is."""
    return int(np.append(mask, True).argmax())


class DropoutFiller:
    """Passes samples on, with NaN for those that were lost.

    A sample's lag is its stamp less its number's time. Jitter and a stalled network raise
    the lag for a moment, and a drifting clock slowly. Only a dropout raises it for good.
    """

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._sfreq, self._n_passed = sfreq, 0
        self._samples, self._stamps = np.empty((n_channels, 0)), np.empty(0)
        self._lags = np.empty(0)  # of the last samples that were passed on

    def _held_lags(self) -> Array:
        return (
            self._stamps - (self._n_passed + np.arange(len(self._stamps))) / self._sfreq
        )

    def _release(self, n: int) -> Iterator[Array]:
        if not n:
            return
        self._lags = np.append(self._lags, self._held_lags()[:n])
        self._lags = self._lags[-round(_LOOK * self._sfreq) :]
        passed, self._samples = np.split(self._samples, [n], axis=1)
        self._stamps, self._n_passed = self._stamps[n:], self._n_passed + n
        yield passed

    def _fill(self, seconds: float) -> Iterator[Array]:
        warn(
            f"The stream lost {seconds:.2f} s after {self._n_passed / self._sfreq:.1f} s. "
            "That stretch is not analysed, and later times stay true."
        )
        n, step = round(seconds * self._sfreq), round(self._sfreq)
        self._n_passed += n
        for start in range(0, n, step):
            yield np.full((len(self._samples), min(step, n - start)), np.nan)

    def _judge(self, last: bool) -> Iterator[Array]:
        """Pass on what is held, up to a jump of which too little is known yet."""
        if not len(self._lags):
            yield from self._release(min(len(self._stamps), 1))
        while len(self._stamps):
            rise = self._held_lags() - np.median(self._lags)
            limit = max(_SHORTEST_DROPOUT, _spread(self._lags))
            if rise[0] <= limit:
                n_plain = _first(rise > limit)
                yield from self._release(min(n_plain, len(self._lags)))
                continue
            since = self._stamps - self._stamps[0]
            if since.max() < _LOOK and not last:
                return
            # The end of that look, with no later dropout in it, is where the lag settles.
            n_seen = _first(since >= _LOOK)
            settled = rise[:n_seen][since[:n_seen] >= since[:n_seen].max() / 2]
            lost = float(np.median(settled))
            if lost <= max(limit, _spread(settled)):
                yield from self._release(max(n_seen - len(settled), 1))
            elif n_before := _first(rise > lost / 2):
                yield from self._release(n_before)
            else:
                yield from self._fill(lost)

    def push(self, samples: Array, stamps: Array) -> Iterator[Array]:
        """Take (n_channels, n) samples, and yield what is now certain."""
        self._samples = np.hstack([self._samples, samples])
        self._stamps = np.append(self._stamps, stamps)
        return self._judge(last=False)

    def flush(self) -> Iterator[Array]:
        """Yield all that is still held."""
        return self._judge(last=True)


def _pull(inlet: Any, info: mne.Info, volts: Array, timeout: float) -> Iterator[Array]:
    filler, heard = DropoutFiller(info["nchan"], info["sfreq"]), time.monotonic()
    while True:
        samples, stamps = inlet.pull_chunk(_POLL, max_samples=round(info["sfreq"]))
        if len(stamps):
            yield from filler.push(samples.T * volts, stamps)
            heard = time.monotonic()
        elif time.monotonic() - heard > timeout:
            break
    yield from filler.flush()
    warn(
        f"The stream {inlet.name!r} has sent nothing for {timeout:g} s, so reading ends."
    )


def read_lsl(name: str, *, timeout: float = 10.0) -> tuple[mne.Info, Iterator[Array]]:
    """Connect to an amplifier on Lab Streaming Layer, to feed a detector's `Stream`.

    Each sample comes once, however its time stamp jitters. A dropout is filled with NaN, with
    a warning, so that later times stay true; one under 20 ms, or within the jitter, cannot
    be told. After a jump in the stamps, samples wait for up to a second. It needs mne-lsl.

    Parameters
    ----------
    name : str
        The stream's name.
    timeout : float
        How long to wait for the stream, and later for its next sample (s).

    Returns
    -------
    info : mne.Info
        The channels and the rate, for a detector's ``fit`` and ``stream``.
    chunks : iterator of array, shape (n_channels, n_times)
        The samples (V, by the units that the stream declares), for `Stream.push`. It ends,
        with a warning, once the source has been silent for ``timeout``.

    Raises
    ------
    ConnectionError
        If there is no stream of that name, or more than one.
    """
    try:
        from mne_lsl.lsl import StreamInlet, resolve_streams
    except ImportError:
        raise ImportError(
            "read_lsl needs mne-lsl: install mne-focaldetect[lsl]."
        ) from None
    if not timeout > 0:
        raise ValueError(f"timeout is {timeout}. Give more than 0 s.")
    # The first look ends at one answer. Another bed's amplifier must get the time for its own.
    found = resolve_streams(timeout, name=name)
    if found:
        found = resolve_streams(min(timeout, _LOOK), name=name, minimum=2) or found
    if len(found) != 1:
        raise ConnectionError(
            f"There are {len(found)} LSL streams called {name!r}. Start the amplifier's "
            "program, and give its stream a name of its own."
        )
    if not found[0].sfreq or found[0].dtype == "string":
        raise ValueError(f"The stream {name!r} holds markers. Name the one of the EEG.")
    inlet = StreamInlet(found[0], max_buffered=_BUFFERED)
    inlet.open_stream(timeout)
    info = inlet.get_sinfo(timeout).get_channel_info()
    volts = np.array([[10.0 ** channel["unit_mul"]] for channel in info["chs"]])
    for channel in info["chs"]:
        channel["unit_mul"] = mne.io.constants.FIFF.FIFF_UNITM_NONE
    return info, _pull(inlet, info, volts, timeout)
