"""Where the EEG around a group's discharges comes from."""

from functools import partial
from typing import Protocol

import mne
import numpy as np

from ..._utils import Array
from ...recording import Recording, read_polygraphy
from .._core import SNIPPET_REACH, Events, Snippet, cut_snippets

MAX_AVERAGED = 100  # the noise left is then far below the head model's error
MAX_SFREQ = 512.0  # Hz; an average needs no more
_N_CONTROLS = 24  # times all over the recording, with which a group is compared


class GroupEEG(Protocol):
    """The EEG of one recording or of several, on the times of their discharges (s).

    Attributes
    ----------
    sfreq, polygraphy_sfreq : float
        The rates of the snippets, and of the channels beside the EEG (Hz).
    control_times : array
        Times all over the usable EEG.
    """

    sfreq: float
    polygraphy_sfreq: float
    control_times: Array

    def holds(self, times: Array) -> Array:
        """Mark the times that `cut` can serve."""

    def cut(self, times: Array) -> dict[int, Snippet]:
        """Return the snippets around some times, by their index."""

    def polygraphy(self, kind: str, times: Array, reach: float) -> Array:
        """Return what `read_polygraphy` does, perhaps for only some of the times."""


def spread_controls(usable: Array) -> Array:
    """Return times that are spread evenly over some (start, end) stretches."""
    if not len(usable):
        return np.empty(0)
    covered = np.repeat(np.cumsum(np.append(0, np.diff(usable))), 2)[1:-1]
    shares = (np.arange(_N_CONTROLS) + 0.5) / _N_CONTROLS
    return np.interp(shares * covered[-1], covered, usable.ravel())


class RawEEG:
    """A `GroupEEG` that reads the recording in which some discharges were found."""

    def __init__(self, found: Events, raw: mne.io.BaseRaw) -> None:
        self._recording = Recording(raw, found.analysis.cap.layout)
        self.polygraphy_sfreq = self._recording.sfreq
        self._band = found.analysis.band.at_most(MAX_SFREQ, self._recording.sfreq)
        self.sfreq = self._band.sfreq or self._recording.sfreq
        self.control_times = spread_controls(found.usable_spans)

    def holds(self, times: Array) -> Array:
        """Mark all the times."""
        return np.ones(len(times), bool)

    def cut(self, times: Array) -> dict[int, Snippet]:
        """Read the snippets around some times."""
        cut = partial(cut_snippets, times=times)
        blocks = self._recording.excerpts(cut, self._band, times, 2 * SNIPPET_REACH)
        return dict(pair for pairs in blocks for pair in pairs)

    def polygraphy(self, kind: str, times: Array, reach: float) -> Array:
        """Read the channels beside the EEG."""
        return read_polygraphy(self._recording.raw, kind, times, reach)
