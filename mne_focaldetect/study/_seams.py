"""Seizures where recordings touch, found again in the joined EEG.

By itself a recording has no baseline at its start, and holds only a part of a seizure that
runs over its end. So the minutes around each seam are searched once more, as one recording.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import mne
import numpy as np

from .._utils import Array, release_memory
from ..detect import Detections
from ..recording import MIN_ELECTRODES, join_spans
from ._common_cap import match_electrodes
from ._joined import JoinedRaw, Piece
from ._record import Record
from ._timeline import Timeline, intersect

TOUCHING = 12.0  # s between two recordings, across which a seizure is still one
_BASELINE = 280.0  # s at the start of a search, which only teach it the baseline
_BEFORE = _BASELINE + 60  # s that are searched before a seam
_AFTER = _BASELINE + 40  # and after it, by when the recording's own baseline is full
_SETTLED = 40.0  # s at the end of a search, which lack the block ahead
_OTHER_GAIN = 5.0  # a ratio of amplitudes that no change of state makes


class Seam(NamedTuple):
    """What was found from ``start`` on, which holds within ``zone`` (s on the axis)."""

    seizures: Detections
    start: float
    zone: tuple[float, float]


def _windows(records: list[Record], timeline: Timeline) -> list[tuple[Array, Array]]:
    """Return the (start, end) of each search, and of the chain of recordings that it lies in."""
    extents = np.array(
        [
            place.to_axis(np.array([0, record.analysis.duration]))
            for record, place in zip(records, timeline.placements, strict=True)
        ]
    )
    windows = []
    for chain in join_spans(extents, TOUCHING):
        edges = extents[(extents > chain[0] + 1) & (extents < chain[1] - 1)]
        around = join_spans(edges[:, None] + [-_BEFORE, _AFTER])
        windows += [(window, chain) for window in around.clip(*chain)]
    return windows


def _can_be_joined(members: list[Record], host: Record) -> bool:
    levels = [np.median(record.epochs["amplitude"]) for record in members]
    return max(levels) < _OTHER_GAIN * min(levels) and all(
        "seizure" in record.searched
        and match_electrodes(record.analysis.cap.layout, host.analysis.cap.layout).sum()
        >= MIN_ELECTRODES
        for record in members
    )


def _join(
    parts: list[tuple[Array, int]],
    records: list[Record],
    timeline: Timeline,
    start: float,
) -> JoinedRaw | None:
    """Return some stretches, each of a numbered record, as one Raw; None if they cannot be."""
    members = {number: records[number] for _, number in parts}
    first = max(members, key=lambda i: len(records[i].analysis.cap.layout.electrodes))
    host = records[first]
    if not _can_be_joined(list(members.values()), host):
        return None
    raws = {number: record.open() for number, record in members.items()}
    if (host_raw := raws[first]) is None or any(raw is None for raw in raws.values()):
        return None
    pieces, done = [], 0
    for span, number in parts:  # where two overlap, the earlier serves
        begin, end = np.round((span - start) * host.sfreq).astype(int)
        if (begin := max(begin, done)) < end:
            middle = start + (begin + end) / 2 / host.sfreq
            own = timeline.placements[number].from_axis(np.array(middle))
            own_start = float(own - (end - begin) / 2 / host.sfreq)
            layout = records[number].analysis.cap.layout
            pieces.append(Piece(begin, end, raws[number], layout, own_start))
            done = end
    return (
        JoinedRaw(host_raw.info, host.analysis.cap.layout, pieces) if pieces else None
    )


def search_seams(
    records: list[Record],
    timeline: Timeline,
    detect: Callable[[mne.io.BaseRaw], Detections] | None,
    known: dict[str, Detections],
) -> dict[str, Seam]:
    """Search each seam that is not ``known``, and return them all under lasting names.

    A seam is passed over if a recording is gone, or if there is nothing to ``detect`` with.
    """
    seams = {}
    usable = [
        p.spans(r.analysis.usable)
        for r, p in zip(records, timeline.placements, strict=True)
    ]
    for (start, end), chain in _windows(records, timeline):
        window = np.array([[start, end]])
        parts = [
            (span, i) for i, own in enumerate(usable) for span in intersect(own, window)
        ]
        parts.sort(key=lambda part: part[0][0])
        name = (
            " ".join(
                f"{records[i].key}@{timeline.placements[i].offset - start:.1f}"
                for i in dict.fromkeys(i for _, i in parts)
            )
            + f" {sum(np.diff(span)[0] for span, _ in parts):.1f}"
        )
        seizures = known.get(name)
        if seizures is None and detect and parts:
            joined = _join(parts, records, timeline, start)
            with warnings.catch_warnings(
                action="ignore"
            ):  # each recording gave its own
                seizures = None if joined is None else detect(joined)
            release_memory()
        if seizures is not None:
            zone = (
                start + _BASELINE if start > chain[0] else start - 1,
                end - _SETTLED if end < chain[1] else end + 1,
            )
            seams[name] = Seam(seizures, start, zone)
    return seams
