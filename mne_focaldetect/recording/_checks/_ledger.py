"""Add up the verdicts on a recording's blocks."""

from typing import NamedTuple

import numpy as np

from ..._utils import Array
from .._layout import Layout
from ._notes import CALIBRATION, DISCONNECTED, IMPEDANCE
from ._results import FLAT, Fault
from ._wiring import WiringFault, find_wiring_faults

TESTS = (CALIBRATION, IMPEDANCE, DISCONNECTED)  # the causes that lie in the machine
_TOUCHING = 0.02  # s; blocks are cut at another rate than the recording's


class Entry(NamedTuple):
    """The verdict on one block's core, in s on ``raw.times``.

    Attributes
    ----------
    runs : array, shape (n_runs, 2)
        The usable stretches.
    stretches : list of Fault
        The others.
    good, causes : array, shape (n_channels,)
        The channels in use, and why each of the others is not.
    background : tuple | None
        The good channels' `background_covariance`, in some blocks.
    """

    runs: Array
    stretches: list[Fault]
    good: Array
    causes: Array
    background: tuple[Array, int] | None


def _extend(faults: list[Fault], fault: Fault) -> None:
    """Add a fault, or lengthen the last if it goes on."""
    if faults and fault.start - faults[-1].end < _TOUCHING:
        # Only the start of a long test has a note, or shows what it is.
        goes_on = faults[-1].cause in TESTS and fault.cause in (FLAT, DISCONNECTED)
        if goes_on or fault.cause == faults[-1].cause:
            faults[-1] = faults[-1]._replace(end=fault.end)
            return
    faults.append(fault)


class Ledger:
    """Takes the blocks' entries in order. What an earlier one covered is not counted again.

    Attributes
    ----------
    stretches : list of Fault
        What was left out on all the channels.
    lost : dict of float
        For how many usable seconds each channel was left out.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self._until = layout, 0.0
        self._usable: list[list[float]] = []
        self._channels: dict[str, list[Fault]] = {}
        self._backgrounds: dict[bytes, tuple[Array, int]] = {}
        self._wiring: list[WiringFault] | None = None
        self.stretches: list[Fault] = []
        self.lost: dict[str, float] = {}

    def add(self, entry: Entry) -> None:
        """Take the next block's entry."""
        since = self._until
        for fault in sorted(entry.stretches):
            if fault.end > since:
                _extend(self.stretches, fault._replace(start=max(fault.start, since)))
                self._until = max(self._until, fault.end)
        for start, end in np.maximum(entry.runs, since).tolist():
            if end <= start:
                continue
            for row in np.flatnonzero(~entry.good):
                name = self._layout.channels[row]
                fault = Fault(start, end, entry.causes[row], name)
                _extend(self._channels.setdefault(name, []), fault)
                self.lost[name] = self.lost.get(name, 0.0) + end - start
            if self._usable and self._usable[-1][1] == start:
                start = self._usable.pop()[0]
            self._usable.append([start, end])
            self._until = max(self._until, end)
        if entry.background is not None:
            key, (covariance, n_pieces) = entry.good.tobytes(), entry.background
            total, n_total = self._backgrounds.get(key, (np.zeros_like(covariance), 0))
            self._backgrounds[key] = total + covariance, n_total + n_pieces
            self._wiring = None

    @property
    def usable(self) -> Array:
        """The (start, stop) of the usable stretches (s)."""
        return np.array(self._usable, float).reshape(-1, 2)

    @property
    def channel_faults(self) -> list[Fault]:
        """What was left out of single channels."""
        return [fault for faults in self._channels.values() for fault in faults]

    @property
    def wiring(self) -> list[WiringFault]:
        """The faults that show on the channels that worked in all the backgrounds."""
        if self._wiring is None:
            self._wiring = self._check_wiring()
        return self._wiring

    def _check_wiring(self) -> list[WiringFault]:
        if not self._backgrounds:
            return []
        masks = np.array([np.frombuffer(key, bool) for key in self._backgrounds])
        counts = np.array([n_pieces for _, n_pieces in self._backgrounds.values()])
        # The channels to judge are those that, with their blocks, hold the most EEG.
        within = np.all(masks[:, None] <= masks, axis=2)
        best = np.argmax(within @ counts * masks.sum(1))
        good, total = masks[best], 0.0
        for mask, (covariance, _), has_all in zip(
            masks, self._backgrounds.values(), within[best], strict=True
        ):
            if has_all:
                total = total + covariance[np.ix_(good[mask], good[mask])]
        n_pieces = int(within[best] @ counts)
        return find_wiring_faults(np.asarray(total), n_pieces, self._layout, good)
