"""What the user's marks and the technician's notes decide before the signal is seen."""

from itertools import pairwise

import mne
import numpy as np

from ..._utils import Array
from .._layout import Layout
from .._marks import JOINS, OVERRULING
from ._notes import CALIBRATION, DISCONNECTED, IMPEDANCE, Note, read_notes

_NOTE_REACH = 3.0  # s between a note and the start of what it names
_LONGEST_CHECK = 120.0  # s between the notes of an impedance check's start and end


def marked_stretches(raw: mne.io.BaseRaw) -> tuple[Array, Array]:
    """Return the (start, stop) samples of BAD annotations, and the samples of joins."""
    spans = _in_samples(raw.annotations, raw.first_time, raw.info["sfreq"])
    bad, join = _begin_with(raw.annotations, "bad"), _begin_with(raw.annotations, JOINS)
    return spans[bad], np.unique(spans[bad | join, 0])


def _in_samples(notes: mne.Annotations, first_time: float, sfreq: float) -> Array:
    onsets = notes.onset - first_time
    spans = np.column_stack([onsets, onsets + np.nan_to_num(notes.duration)])
    return np.round(spans * sfreq).astype(int)


def _begin_with(notes: mne.Annotations, start: str | tuple[str, ...]) -> Array:
    return np.array(
        [text.lower().startswith(start) for text in notes.description], bool
    )


def _overlapping(spans: Array, start: int, stop: int) -> Array:
    return (spans[:, 0] < stop) & (spans[:, 1] > start)


def covered(spans: Array, start: int, n_times: int) -> Array:
    """Mark those of so many samples from ``start`` that lie in (start, stop) spans."""
    mask = np.zeros(n_times, bool)
    inside = np.clip(spans - start, 0, n_times)
    for first, stop in inside[inside[:, 1] > inside[:, 0]]:
        mask[first:stop] = True
    return mask


class Marks:
    """A recording's annotations, in samples and by the channels of a layout.

    Attributes
    ----------
    bad, good : array, shape (n, 2)
        What is marked ``BAD_`` and ``GOOD_`` on all the channels.
    joins : array
        The samples before which the recording is broken.
    checks : array, shape (n, 2)
        The impedance checks whose start and end are both noted.
    notes : list of Note
        The notes of tests and procedures.
    """

    def __init__(
        self, notes: mne.Annotations, first_time: float, sfreq: float, layout: Layout
    ) -> None:
        self._sfreq = sfreq
        spans = _in_samples(notes, first_time, sfreq)
        bad, good = _begin_with(notes, "bad"), _begin_with(notes, OVERRULING)
        named = np.ones((len(notes), len(layout.channels)), bool)
        for row in np.flatnonzero(bad | good):
            if names := notes.ch_names[row]:
                named[row] = [channel in names for channel in layout.channels]
        whole = named.all(1)
        self.bad, self.good = spans[bad & whole], spans[good & whole]
        self.joins = np.unique(spans[(bad & whole) | _begin_with(notes, JOINS), 0])
        some = named.any(1) & ~whole
        self._bad_spans, self._bad_channels = spans[bad & some], named[bad & some]
        self._good_spans, self._good_channels = spans[good & some], named[good & some]
        self.notes = read_notes(notes, first_time)
        self._tests = [
            note
            for note in self.notes
            if note.subject in (CALIBRATION, IMPEDANCE, DISCONNECTED) and not note.ends
        ]
        self.checks = np.round(_noted_checks(self.notes) * sfreq).astype(int)

    def bad_channels(self, start: int, stop: int) -> tuple[Array, Array]:
        """Return the channels with a ``BAD_`` mark of their own there, and those spans."""
        rows = _overlapping(self._bad_spans, start, stop)
        return np.any(self._bad_channels[rows], axis=0), self._bad_spans[rows]

    def good_channels(self, start: int, stop: int) -> Array:
        """Mark the channels with a ``GOOD_`` mark of their own between two samples."""
        return np.any(
            self._good_channels[_overlapping(self._good_spans, start, stop)], axis=0
        )

    def noted_cause(self, first: int, stop: int) -> str | None:
        """Return the test that a note names at the start of some samples, or within."""
        begins, ends = first / self._sfreq - _NOTE_REACH, stop / self._sfreq
        near = (note.subject for note in self._tests if begins <= note.start < ends)
        return next(near, None)


def _noted_checks(notes: list[Note]) -> Array:
    """Return their (start, end) in s. A noted calibration may be the patient's own."""
    checks = [note for note in notes if note.subject == IMPEDANCE]
    spans = [(note.start, note.start + note.duration) for note in checks]
    spans += [(a.start, b.start) for a, b in pairwise(checks) if b.ends and not a.ends]
    return np.reshape([s for s in spans if 0 < s[1] - s[0] <= _LONGEST_CHECK], (-1, 2))
