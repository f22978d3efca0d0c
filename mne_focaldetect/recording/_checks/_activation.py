"""The periods of photic stimulation and of hyperventilation."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import mne
import numpy as np

from ..._utils import Array, read_samples
from ._notes import HYPERVENTILATION, PHOTIC, Note, read_notes

AFTER_HYPERVENTILATION = 60.0  # s, for which its slowing may outlast it

_USUAL_TRAIN = 10.0  # s of flashes at one rate, where nothing says how long
_LONGEST_TRAIN = 60.0  # s; a longer one on a Photic channel is mains or a clock
_USUAL_PROCEDURE = 180.0  # s of overbreathing or of stimulation, where no end is noted
_LONGEST_PROCEDURE = 600.0  # s; a later note belongs to another
_SLOWEST_FLASHES = 0.4  # Hz, below the least that stimulators offer
_FASTEST_FLASHES = 61.0  # Hz, above the most
_SHORTEST_SERIES = 3  # notes with different rates that are stimulation in any language

_PHOTIC_CHANNEL = re.compile(r"PHOT|FOTO|FLASH|STROB|ФОТО|\b(IPS|ILS|SLI|ELI)\b")
_CHUNK = 600.0  # s of that channel at a time
_FEWEST_FLASHES = 4  # in a train
_SHORTEST_TRAIN = 1.5  # s; noise crosses a threshold regularly for less
_JITTER = 0.05  # of the interval between flashes, beside one sample


class Period(NamedTuple):
    """A time in which the brain was provoked. It is analysed like any other.

    Attributes
    ----------
    start, end : float
        In s on ``raw.times``.
    kind : str
        ``"photic stimulation"`` or ``"hyperventilation"``.
    rate : float
        The flashes a second, or NaN if they are unknown or there are none.
    """

    start: float
    end: float
    kind: str
    rate: float = np.nan

    @property
    def description(self) -> str:
        """The kind and the rate, such as ``"photic stimulation at 12 Hz"``."""
        return f"{self.kind} at {self.rate:.3g} Hz" if self.rate > 0 else self.kind


def find_periods(raw: mne.io.BaseRaw) -> list[Period]:
    """Return the periods that the notes and a Photic channel tell of, in order."""
    notes = read_notes(raw.annotations, raw.first_time)
    return merge_periods(noted_periods(notes), _channel_trains(raw), raw.duration)


def merge_periods(
    noted: list[Period], trains: list[Period], duration: float
) -> list[Period]:
    """Return both in order, within a recording. A channel's trains overrule the notes'."""

    def is_measured(period: Period) -> bool:
        return period.kind == PHOTIC and any(
            train.start < period.end and period.start < train.end for train in trains
        )

    periods = [period for period in noted if not is_measured(period)] + trains
    return sorted(
        period._replace(start=max(period.start, 0.0), end=min(period.end, duration))
        for period in periods
        if period.end > 0 and period.start < duration
    )


def describe_periods(periods: Iterable[Period], times: Array) -> Array:
    """Return the description of the period in which each time lies, or empty text."""
    texts = np.full(len(times), "", object)
    for period in periods:
        texts[(times >= period.start) & (times <= period.end)] = period.description
    return texts


def noted_periods(notes: list[Note]) -> list[Period]:
    """Return the periods that notes tell of."""
    breathing = [note for note in notes if note.subject == HYPERVENTILATION]
    return [*_noted_trains(_photic_notes(notes)), *_noted_breathing(breathing)]


def _photic_notes(notes: list[Note]) -> list[Note]:
    """Return those that name stimulation, and those that step through flash rates."""
    series: list[list[Note]] = []
    for note in notes:
        if note.subject in ("", PHOTIC) and note.rate < _FASTEST_FLASHES:
            if not series or note.start - series[-1][-1].start > _LONGEST_TRAIN:
                series.append([])
            series[-1].append(note)
    unnamed = [
        note
        for some in series
        if len({note.rate for note in some}) >= _SHORTEST_SERIES
        for note in some
        if not note.subject
    ]
    named = [note for note in notes if note.subject == PHOTIC]
    return sorted(named + unnamed, key=lambda note: note.start)


def _noted_trains(notes: list[Note]) -> Iterator[Period]:
    for number, note in enumerate(notes):
        if note.ends:
            continue
        usual = _USUAL_TRAIN if note.rate > 0 else _USUAL_PROCEDURE
        longest = _LONGEST_TRAIN if note.rate > 0 else _LONGEST_PROCEDURE
        length = note.duration or usual
        if not note.duration and number + 1 < len(notes):
            following = notes[number + 1]
            gap = following.start - note.start
            if gap < usual or (following.ends and gap < longest):
                length = gap
        if length > 0:
            yield Period(note.start, note.start + length, PHOTIC, note.rate)


def _noted_breathing(notes: list[Note]) -> Iterator[Period]:
    """Many systems count the time in notes, during the procedure and after it."""
    covered = -np.inf
    for number, note in enumerate(notes):
        if note.ends or note.start <= covered:
            continue
        end = note.start + (note.duration or _USUAL_PROCEDURE)
        for later in [] if note.duration else notes[number + 1 :]:
            if later.ends and later.start - note.start < _LONGEST_PROCEDURE:
                end = later.start
                break
            if later.start > end + AFTER_HYPERVENTILATION:
                break
            end = max(end, later.start)
        covered = end
        yield Period(note.start, end, HYPERVENTILATION)


def photic_channels(info: mne.Info) -> list[int]:
    """Return the channels that are named for the stimulator, and not marked bad."""
    return [
        number
        for number, name in enumerate(info.ch_names)
        if _PHOTIC_CHANNEL.search(name.upper()) and name not in info["bads"]
    ]


def _channel_trains(raw: mne.io.BaseRaw) -> list[Period]:
    sfreq = raw.info["sfreq"]
    step = round(_CHUNK * sfreq)
    for channel in photic_channels(raw.info):
        flashes = []
        for start in range(0, raw.n_times, step):
            first, stop = max(start - 1, 0), min(start + step, raw.n_times)
            flashes.append(
                first + find_flashes(read_samples(raw, [channel], first, stop)[0])
            )
        if trains := find_trains(np.concatenate(flashes), sfreq):
            return trains
    return []


def find_flashes(samples: Array) -> Array:
    """Return the samples at which a trigger channel's pulses begin, of either sign."""
    samples = np.nan_to_num(samples)
    samples = samples - np.median(samples)
    peak = samples[np.abs(samples).argmax()]
    lit = samples * np.sign(peak) > abs(peak) / 2
    return np.flatnonzero(lit[1:] & ~lit[:-1]) + 1


def find_trains(flashes: Array, sfreq: float) -> list[Period]:
    """Return the runs of flashes (samples) that come at one rate."""
    intervals = np.diff(flashes)
    changes = np.abs(np.diff(intervals)) > 1 + _JITTER * intervals[1:]
    edges = np.flatnonzero(np.diff(~changes, prepend=False, append=False))
    trains = []
    for first, last in edges.reshape(-1, 2):
        start, end = flashes[[first, last + 1]] / sfreq
        n_intervals = last + 1 - first
        rate = n_intervals / (end - start)
        if (
            n_intervals + 1 >= _FEWEST_FLASHES
            and _SHORTEST_TRAIN <= end - start <= _LONGEST_TRAIN
            and _SLOWEST_FLASHES < rate < _FASTEST_FLASHES
        ):
            trains.append(
                Period(float(start), float(end + 1 / rate), PHOTIC, round(rate, 1))
            )
    return trains
