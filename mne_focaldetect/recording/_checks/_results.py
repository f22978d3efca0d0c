"""What the checks of a recording found, and the forms in which users take it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Self

import mne
import numpy as np

from ..._utils import count
from .._marks import make_annotations
from ._activation import Period
from ._wiring import WiringFault

# Causes, beside the tests that notes can name
MARKED = "marked bad"
FLAT = "flat or NaN"
TOO_FEW = "too few working electrodes"
NOISY = "very noisy"
OUT_OF_SCALE = "out of scale"
UNUSED = "unused input"

_MOSTLY = 0.5  # of the analysed time, for a channel to be bad


class Fault(NamedTuple):
    """A stretch that was left out, of the whole recording or of one channel.

    Attributes
    ----------
    start, end : float
        In s on ``raw.times``.
    cause : str
        For the whole recording: ``"calibration"``, ``"impedance check"``,
        ``"disconnected"``, ``"flat or NaN"``, ``"marked bad"`` or ``"too few working
        electrodes"``. For a channel: ``"unused input"``, ``"flat or NaN"``, ``"very
        noisy"``, ``"out of scale"`` or ``"marked bad"``.
    channel : str
        The channel, or empty text for all.
    """

    start: float
    end: float
    cause: str
    channel: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class SignalCheck:
    """What in a recording is not the brain's signal, or is its response to a procedure.

    `check_signal` returns one, and so does ``Detections.signal_check``.

    Attributes
    ----------
    stretches : list of Fault
        The times that were left out, in order.
    channel_faults : list of Fault
        The times for which single channels were left out.
    periods : list of Period
        Photic stimulation and hyperventilation, which are analysed.
    wiring : list of WiringFault
        Suspected faults of the wiring, which are not mended.
    duration, first_time : float
        The Raw's length, and its ``first_time`` (s).
    meas_date : datetime | None
        Its date.
    """

    stretches: list[Fault] = field(default_factory=list)
    channel_faults: list[Fault] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    wiring: list[WiringFault] = field(default_factory=list)
    duration: float = 0.0
    first_time: float = 0.0
    meas_date: datetime | None = None

    def __repr__(self) -> str:
        parts = [f"{cause} {s:.0f} s" for cause, s in self.seconds_by_cause.items()]
        parts.append(count(len(self.bads), "bad channel"))
        parts.append(count(len(self.periods), "period"))
        parts.append(count(len(self.wiring), "wiring fault"))
        return f"<SignalCheck | {', '.join(parts)}>"

    @property
    def seconds_by_cause(self) -> dict[str, float]:
        """For how long the whole recording was left out (s), by cause."""
        seconds: dict[str, float] = {}
        for start, end, cause, _ in self.stretches:
            seconds[cause] = seconds.get(cause, 0.0) + end - start
        return seconds

    @property
    def channel_causes(self) -> dict[str, str]:
        """The cause for which each channel was left out the longest."""
        seconds: Counter[tuple[str, str]] = Counter()
        for start, end, cause, channel in self.channel_faults:
            seconds[channel, cause] += end - start  # type: ignore[assignment]
        return dict(reversed([key for key, _ in seconds.most_common()]))

    @property
    def bads(self) -> list[str]:
        """The channels that were left out for most of the time, for ``info["bads"]``."""
        seconds: dict[str, float] = {}
        for start, end, _, channel in self.channel_faults:
            seconds[channel] = seconds.get(channel, 0.0) + end - start
        analysed = self.duration - sum(self.seconds_by_cause.values())
        return [name for name, lost in seconds.items() if lost > _MOSTLY * analysed]

    def to_annotations(self) -> mne.Annotations:
        """Return the faults and the periods, to be added to the Raw's own annotations.

        Returns
        -------
        mne.Annotations
            A fault is ``BAD_`` and its cause, as in ``BAD_impedance check``, with its
            channel in ``ch_names`` if it has one. The Raw's own marks are not repeated,
            and the channels of `bads` have none. A period has its description.
        """
        bads = self.bads
        faults = [
            (start, end, f"BAD_{cause}", (channel,) if channel else ())
            for start, end, cause, channel in (*self.stretches, *self.channel_faults)
            if cause != MARKED and channel not in bads
        ]
        periods = [(p.start, p.end, p.description, ()) for p in self.periods]
        rows = faults + periods
        spans = np.reshape([row[:2] for row in rows], (-1, 2))
        return make_annotations(
            spans[:, 0],
            spans[:, 1] - spans[:, 0],
            [row[2] for row in rows],
            self.meas_date,
            self.first_time,
            ch_names=[row[3] for row in rows],
        )

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`.

        Returns
        -------
        dict
            The four lists, as lists of lists.
        """
        return {
            "stretches": [list(fault) for fault in self.stretches],
            "channel_faults": [list(fault) for fault in self.channel_faults],
            "periods": [list(period) for period in self.periods],
            "wiring": [[fault.kind, *fault.channels] for fault in self.wiring],
        }

    @classmethod
    def restore(
        cls,
        state: dict[str, Any],
        duration: float,
        first_time: float,
        meas_date: datetime | None,
    ) -> Self:
        """Rebuild it from its `state`.

        Parameters
        ----------
        state : dict
            What `state` returned. An empty one gives a check that found nothing.
        duration, first_time : float
            The Raw's (s).
        meas_date : datetime | None
            The Raw's.

        Returns
        -------
        SignalCheck
            The check.
        """
        return cls(
            [Fault(*row) for row in state.get("stretches", [])],
            [Fault(*row) for row in state.get("channel_faults", [])],
            [Period(*row) for row in state.get("periods", [])],
            [WiringFault(row[0], tuple(row[1:])) for row in state.get("wiring", [])],
            duration,
            first_time,
            meas_date,
        )
