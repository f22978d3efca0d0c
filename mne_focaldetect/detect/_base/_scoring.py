"""Detections held against marked events."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

import mne
import numpy as np

from ..._utils import Array
from ...recording import as_spans, join_spans, marked_stretches
from .._core import Table
from ._detections import Detections
from ._peers import (
    KINDS,
    choose_kind,
    match_spans,
    open_detections,
    open_events,
    spans_of_kind,
)

# SzCORE's rules for seizures, in s
_RESOLUTION = 0.1  # of the times
_MERGE = 90  # events nearer than this are one
_SPLIT = 300  # a longer event counts as several
_ROUNDING = 1e-6  # by which a length may exceed that, and still be taken for it
_BEFORE = 30  # a detection may come so long before a mark
_AFTER = 60  # or so long after it


@dataclass(frozen=True)
class EventScore:
    """How detections agree with marked events. Add scores to pool recordings.

    Attributes
    ----------
    n_hits, n_missed, n_false : int
        The marked events that were found and were not, and the false detections.
    minutes : float
        The length of the usable EEG.
    """

    n_hits: int
    n_missed: int
    n_false: int
    minutes: float

    def __add__(self, other: "EventScore") -> "EventScore":
        return EventScore(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def sensitivity(self) -> float:
        """The share of the marked events that were found; NaN if there are none."""
        return _ratio(self.n_hits, self.n_hits + self.n_missed)

    @property
    def precision(self) -> float:
        """The share of the detections that are marked events; NaN if there are none."""
        return _ratio(self.n_hits, self.n_hits + self.n_false)

    @property
    def f1(self) -> float:
        """Their harmonic mean; NaN if nothing was marked and nothing detected."""
        return _ratio(2 * self.n_hits, 2 * self.n_hits + self.n_missed + self.n_false)

    @property
    def false_per_minute(self) -> float:
        """The false detections in a minute of usable EEG."""
        return _ratio(self.n_false, self.minutes)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def match_events(times: Any, marks: Any, *, tolerance: float = 0.1) -> Array:
    """Pair as many detections as possible with marked events, each at most once.

    Parameters
    ----------
    times : array, shape (n_detections,)
        The detections' peaks (s).
    marks : array, shape (n_marks,) or (n_marks, 2)
        The marked peaks, or the starts and ends of the marked events (s).
    tolerance : float
        How far from its mark a detection may lie (s).

    Returns
    -------
    array of int, shape (n_pairs, 2)
        The index of the detection and of the mark in each pair.
    """
    times, spans = np.asarray(times, float), as_spans(marks) + [-tolerance, tolerance]
    order = np.argsort(times, kind="stable")
    first = np.searchsorted(times[order], spans[:, 0], "left")
    last = np.searchsorted(times[order], spans[:, 1], "right")
    free, pairs = np.ones(len(times), bool), []
    # The mark that ends first takes the earliest detection, which is optimal.
    for mark in np.argsort(spans[:, 1], kind="stable"):
        if (inside := free[first[mark] : last[mark]]).any():
            chosen = first[mark] + inside.argmax()
            free[chosen] = False
            pairs.append((order[chosen], mark))
    return np.array(pairs, int).reshape(-1, 2)


def count_discharges(
    times: Array, spans: Array, tolerance: float, minutes: float
) -> EventScore:
    """Score peaks against the (start, end) of marked discharges."""
    n_hits = len(match_events(times, spans, tolerance=tolerance))
    return EventScore(n_hits, len(spans) - n_hits, len(times) - n_hits, minutes)


def count_overlaps(found: Array, spans: Array, minutes: float) -> EventScore:
    """Score (start, end) rows: a mark that any detection overlaps is a hit."""

    def overlapped(these: Array, others: Array) -> Array:
        begun = np.searchsorted(np.sort(others[:, 0]), these[:, 1], "right")
        ended = np.searchsorted(np.sort(others[:, 1]), these[:, 0], "left")
        return begun > ended

    n_hits, n_true = (
        int(overlapped(*x).sum()) for x in ((spans, found), (found, spans))
    )
    return EventScore(n_hits, len(spans) - n_hits, len(found) - n_true, minutes)


def check_match(match: str) -> None:
    """Refuse an unknown way to match discharges with marks."""
    if match not in ("peak", "overlap"):
        raise ValueError(f"match is {match!r}. Give 'peak' or 'overlap'.")


def count_matches(
    events: Table, spans: Array, tolerance: float, minutes: float, match: str
) -> EventScore:
    """Score a table of discharges by their peaks, or by overlap."""
    if match == "peak":
        return count_discharges(events["times"], spans, tolerance, minutes)
    found = np.column_stack([events["onsets"], events["onsets"] + events["durations"]])
    return count_overlaps(found, spans + [-tolerance, tolerance], minutes)


def _seizure_events(spans: Array) -> list[tuple[float, float]]:
    """Join the events that are near each other, and cut those that are long."""
    return [
        (cut, min(cut + _SPLIT, end))
        for start, end in join_spans(spans, _MERGE)
        for cut in np.arange(start, max(end - _ROUNDING, start + _ROUNDING), _SPLIT)
    ]


def pair_seizures(found: Array, spans: Array) -> tuple[Array, Array, Array]:
    """Return the detected and the marked (start, end) that SzCORE counts, and which overlap.

    The last is a mask of shape (n_detected, n_marked).
    """
    detected, marked = (np.reshape(_seizure_events(x), (-1, 2)) for x in (found, spans))
    ticks = np.round(detected / _RESOLUTION)[:, None]
    allowed = np.round((marked + [-_BEFORE, _AFTER]) / _RESOLUTION)
    overlap = np.minimum(ticks[..., 1], allowed[:, 1]) > np.maximum(
        ticks[..., 0], allowed[:, 0]
    )
    return detected, marked, overlap


def count_seizures(found: Array, spans: Array, minutes: float) -> EventScore:
    """Score the (start, end) of detected seizures against marked ones, as SzCORE does."""
    *_, overlap = pair_seizures(found, spans)
    hit, true = overlap.any(0), overlap.any(1)
    return EventScore(int(hit.sum()), int((~hit).sum()), int((~true).sum()), minutes)


def _score_peer(
    found: Any, marks: Any, raw: Any, tolerance: float, match: str, kind: str | None
) -> EventScore:
    """Do the work of `score_events` for another program's detections."""
    dates = {getattr(events, "orig_time", None) for events in (found, marks)}
    if raw is None and len(dates) > 1:
        raise ValueError(
            "The detections and the marks do not count from the same orig_time. Give raw=."
        )
    kind = kind or choose_kind(found, marks)
    detected, spans = (spans_of_kind(events, kind, raw) for events in (found, marks))
    minutes = np.nan
    if raw is not None:
        bad = join_spans(marked_stretches(raw)[0].clip(0, raw.n_times))
        minutes = (raw.duration - np.diff(bad).sum() / raw.info["sfreq"]) / 60
    if kind == "seizure":
        return count_seizures(detected, spans, minutes)
    if match == "overlap":
        return count_overlaps(detected, spans + [-tolerance, tolerance], minutes)
    n_hits = len(match_spans(detected, spans, tolerance))
    return EventScore(n_hits, len(spans) - n_hits, len(detected) - n_hits, minutes)


def score_events(
    found: Any,
    marks: Any,
    *,
    raw: mne.io.BaseRaw | None = None,
    tolerance: float = 0.1,
    match: str = "peak",
    kind: str | None = None,
) -> EventScore:
    """Count the hits, misses and false detections.

    A discharge is a hit if its peak lies in a marked event, or within ``tolerance`` of
    it. Seizures are scored by SzCORE's rules: events under 90 s apart are joined, those
    over 5 min are cut, and any overlap from 30 s before to 60 s after a mark is a hit.

    Parameters
    ----------
    found : Detections | mne.Annotations | pandas.DataFrame | path-like | array
        Our detections, or any program's: annotations, a table as for `read_events`, or
        times as for ``marks``. One with a duration is taken to peak anywhere within it.
    marks : mne.Annotations | pandas.DataFrame | path-like | array, shape (n,) or (n, 2)
        The true events: annotations as `mne.io.Raw.set_annotations` reads them, of which
        all count but ``BAD_`` ones and boundaries; or peaks, or starts and ends, in s on
        ``raw.times``.
    raw : mne.io.Raw | None
        The recording. For another program's detections, it gives the time for the false
        rate, which is NaN without it. For ours it is needed only if it is cropped and has
        no ``meas_date``, and ``marks`` come from its own annotations.
    tolerance : float
        How far from its mark a discharge may lie (s).
    match : "peak" | "overlap"
        With ``"overlap"``, as the classic method was scored, a mark is found if any part of
        a discharge touches it, and a discharge is false if it touches no mark. A long
        detection can then find several marks, or one by chance.
    kind : "discharge" | "seizure" | None
        Which of another program's detections to score, against the marks of that kind.
        None is the kind that the descriptions name, or else discharges.

    Returns
    -------
    EventScore
        The counts, with sensitivity, precision, F1 and false detections a minute.
    """
    check_match(match)
    if kind not in (None, *KINDS):
        raise ValueError(f"kind is {kind!r}. Give one of {KINDS}, or None.")
    marks = open_events(marks)
    if not isinstance(found, Detections):
        return _score_peer(open_detections(found), marks, raw, tolerance, match, kind)
    if kind not in (None, found.kind):
        raise ValueError(f"These detections are {found.kind}s. Leave kind out.")
    spans, minutes = found.analysis.spans(marks, raw), found.analysis.minutes
    if found.kind == "seizure":
        return count_seizures(found.spans, spans, minutes)
    return count_matches(found.table, spans, tolerance, minutes, match)


def pooled_score(
    detector: Any, pairs: Iterable[tuple[mne.io.BaseRaw, Any]], **rule: Any
) -> EventScore:
    """Detect in each Raw, and add up the scores against its marks."""
    scores = (
        score_events(detector._detect_again(raw), marks, raw=raw, **rule)
        for raw, marks in pairs
    )
    return sum(scores, EventScore(0, 0, 0, 0.0))
