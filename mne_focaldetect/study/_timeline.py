"""Where each recording lies on one axis of time, on which every moment counts once.

The axis is the clock, in s from the first dated sample. Recordings with no date, or with one
that their samples refute, follow after it.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._utils import Array
from ..recording import close_gaps, join_spans, open_gaps
from ._record import Record
from ._signature import choose_windows, find_lag

_BETWEEN_UNDATED = 60.0  # s of axis, so that nothing runs from one into the next
_PRECISION = 0.05  # s, under which a lag is no sign of a wrong header
_INSTANT = 1e-6  # s


@dataclass(frozen=True, eq=False)
class Placement:
    """One recording on the axis.

    Attributes
    ----------
    offset : float
        Where its first sample lies (s).
    gaps : array, shape (n_gaps, 2)
        As from `clock_offsets`.
    is_dated : bool
        Whether that is its time on the clock.
    """

    offset: float
    gaps: Array
    is_dated: bool

    def to_axis(self, times: Array) -> Array:
        """Turn times on ``raw.times`` into the axis's."""
        return self.offset + open_gaps(times, self.gaps)

    def from_axis(self, times: Array) -> Array:
        """Undo `to_axis`."""
        return close_gaps(times - self.offset, self.gaps)

    def spans(self, spans: Array) -> Array:
        """Put (start, end) rows on the axis, in two parts where one holds a gap."""
        parts = [
            part
            for start, end in spans
            for part in _cut_at(start, end, self.gaps[:, 0])
        ]
        own = np.reshape(parts, (-1, 2))
        return own + (self.to_axis(own.mean(1)) - own.mean(1))[:, None]


def _cut_at(start: float, end: float, cuts: Array) -> Array:
    edges = np.array([start, *cuts[(cuts > start) & (cuts < end)], end])
    return np.column_stack([edges[:-1], edges[1:]])


@dataclass(frozen=True, eq=False)
class Timeline:
    """A study's recordings in time.

    Attributes
    ----------
    start : datetime | None
        The clock's time at 0, if any recording is dated.
    recorded, usable : array, shape (n_stretches, 2)
        The stretches that some recording covers, and those that were analysed (s).
    refuted : list of str
        The recordings that claim the same time as another, but hold other samples.
    """

    placements: list[Placement]
    start: datetime | None
    recorded: Array
    usable: Array
    refuted: list[str]

    @property
    def duration(self) -> float:
        """The length of the axis (s)."""
        return float(self.recorded[-1, 1])

    @property
    def dated_duration(self) -> float:
        """The length of the part that lies on the clock (s); 0 if there is none."""
        undated = min(
            (p.offset for p in self.placements if not p.is_dated), default=np.inf
        )
        return float(self.recorded[self.recorded[:, 0] < undated - 1, 1].max(initial=0))

    @property
    def time_of_day(self) -> float:
        """The seconds from midnight to `start`; 0 without one."""
        if self.start is None:
            return 0.0
        return (
            self.start - self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        ).total_seconds()


def intersect(a: Array, b: Array) -> Array:
    """Return what two sets of (start, end) rows have in common."""
    starts = np.maximum(a[:, None, 0], b[:, 0]).ravel()
    ends = np.minimum(a[:, None, 1], b[:, 1]).ravel()
    return np.column_stack([starts, ends])[ends > starts]


def time_covered(spans: Array, times: Array) -> Array:
    """Return how much of some (start, end) rows, in order, lies before each time (s)."""
    if not len(spans):
        return np.zeros(np.shape(times))
    covered = np.repeat(np.cumsum(np.append(0, np.diff(spans))), 2)[1:-1]
    return np.interp(times, spans.ravel(), covered)


def _claims(records: list[Record], epoch: datetime | None) -> list[Placement]:
    """Place the records as their headers say. A cropped Raw knows its time without a date."""
    return [
        Placement(
            (r.start - epoch).total_seconds()
            if r.start and epoch
            else r.analysis.first_time,
            r.analysis.clock,
            r.start is not None,
        )
        for r in records
    ]


def _compare(records: list[Record], claims: list[Placement]) -> tuple[Array, Array]:
    """Return each pair's lag (s), NaN unless they share EEG; and who claims another's time."""
    lags = np.full((len(records),) * 2, np.nan)
    refuted = np.zeros(len(records), bool)
    usable = [c.spans(r.analysis.usable) for r, c in zip(records, claims, strict=True)]
    for a, b in combinations(range(len(records)), 2):
        if claims[a].is_dated != claims[b].is_dated:
            continue
        if not len(windows := choose_windows(intersect(usable[a], usable[b]))):
            continue
        starts = np.column_stack(
            [claims[i].from_axis(windows[:, 0] + _INSTANT) for i in (a, b)]
        )
        pair = records[a].signature, records[b].signature
        lag = find_lag(*pair, starts, np.diff(windows)[:, 0])
        if lag is None:
            refuted[[a, b]] = claims[a].is_dated
        else:
            lags[a, b] = lag if abs(lag) > _PRECISION else 0.0
            lags[b, a] = -lags[a, b]
    return lags, refuted


def _link_crops(records: list[Record], claims: list[Placement], lags: Array) -> None:
    """Join undated pieces of one Raw, of which one begins just where another ends."""
    ends = [
        c.offset + r.analysis.duration for r, c in zip(records, claims, strict=True)
    ]
    for later, claim in enumerate(claims):
        before = [
            i
            for i, end in enumerate(ends)
            if not (claim.is_dated or claims[i].is_dated)
            and 0 <= end - claim.offset + _PRECISION < 1
        ]
        if len(before) == 1 and np.isnan(lags[before[0], later]):
            lags[before[0], later] = lags[later, before[0]] = 0.0


def make_timeline(records: list[Record]) -> Timeline:
    """Place some records, which are in the order of their headers' times."""
    epoch = min((record.start for record in records if record.start), default=None)
    claims = _claims(records, epoch)
    lags, refuted = _compare(records, claims)
    _link_crops(records, claims, lags)
    offsets = np.array([claim.offset for claim in claims])
    shifts = np.zeros(len(records))
    for later in range(len(records)):
        if len(linked := np.flatnonzero(np.isfinite(lags[:later, later]))):
            shifts[later] = shifts[linked[0]] + lags[linked[0], later]
    offsets += shifts

    _, chains = connected_components(np.isfinite(lags), directed=False)
    dated = np.array([claim.is_dated for claim in claims]) & ~np.isin(
        chains, chains[refuted]
    )
    lengths = np.array(
        [open_gaps(np.array(r.analysis.duration), r.analysis.clock) for r in records]
    )
    start, free = None, 0.0
    groups = [dated, *(chains == chain for chain in dict.fromkeys(chains[~dated]))]
    for group in filter(np.any, groups):
        if group is dated and epoch:
            start = epoch + timedelta(seconds=offsets[group].min())
        offsets[group] += free - offsets[group].min()
        free = (offsets + lengths)[group].max() + _BETWEEN_UNDATED

    placements = [
        Placement(float(offset), claim.gaps, bool(is_dated))
        for offset, claim, is_dated in zip(offsets, claims, dated, strict=True)
    ]
    pairs = list(zip(placements, (record.analysis for record in records), strict=True))
    recorded = np.vstack([p.spans(np.array([[0, a.duration]])) for p, a in pairs])
    usable = np.vstack([p.spans(a.usable) for p, a in pairs])
    return Timeline(
        placements,
        start,
        join_spans(recorded, _PRECISION),
        join_spans(usable, _PRECISION),
        [records[i].name for i in np.flatnonzero(refuted)],
    )
