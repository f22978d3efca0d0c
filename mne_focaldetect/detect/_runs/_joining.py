"""From the patterns that each block shows to whole runs."""

from typing import Any

import numpy as np

from ._patterns import BURST, RHYTHMIC, Pattern

SHORTEST_ABSENCE = 2.75  # s: 3 s, to the nearest half second

_PAUSE = 3  # cycles that a periodic or rhythmic pattern may miss, and go on
_BURST_PAUSE = 0.5  # s between two bursts that are one
_ABSENCE_PAUSE = 2.0  # s, if one of them is a seizure by itself
_SAME_RATE = 1.3  # the ratio within which waves go on from spike-and-wave
_SAME_SIZE = 0.5  # and the least share of its size that they have
_RECENT = 4  # runs, among which a new piece may find its own


def is_absence(run: Pattern) -> bool:
    """Whether a run is generalised spike-and-wave that is long enough for a seizure."""
    return run.kind == BURST and not run.side and run.duration >= SHORTEST_ABSENCE


def _goes_on(run: Pattern, piece: Pattern) -> bool:
    # A block may show again what lies before the last run.
    pause = max(piece.onset - run.end, run.onset - piece.end)
    if run.kind == BURST and piece.kind == RHYTHMIC:  # its spikes have faded
        ratio = run.frequency / piece.frequency
        return (
            run.is_open
            and piece.onset < run.end < piece.end
            and max(ratio, 1 / ratio) < _SAME_RATE
            and piece.size > _SAME_SIZE * run.size
        )
    if run.kind != piece.kind or run.side * piece.side < 0:
        return False
    if run.kind == BURST:
        lasting = is_absence(run) or is_absence(piece)
        return pause < (_ABSENCE_PAUSE if lasting else _BURST_PAUSE)
    return pause < _PAUSE / min(run.frequency, piece.frequency)


def _joined(run: Pattern, piece: Pattern) -> Pattern:
    """Return both as one, with the field of the larger, and means weighted by time."""
    onset, end = min(run.onset, piece.onset), max(run.end, piece.end)
    # What a later block shows again, it shows with more around it.
    weights = [max(end - onset - piece.duration, 0), piece.duration]
    means: dict[str, Any] = {
        name: float(np.average([getattr(run, name), getattr(piece, name)], 0, weights))
        for name in ("frequency", "asymmetry", "likeness")
    }
    means["is_steady"] = run.is_steady and piece.is_steady
    larger = max(run, piece, key=lambda part: part.size**2 * part.duration)
    is_open = piece.is_open if piece.end >= run.end else run.is_open
    return larger._replace(
        kind=run.kind, onset=onset, end=end, is_open=is_open, **means
    )


def join_patterns(runs: list[Pattern], pieces: list[Pattern]) -> None:
    """Add the patterns of the next block to the runs so far."""
    for piece in pieces:
        recent = range(max(len(runs) - _RECENT, 0), len(runs))
        if own := [i for i in recent if _goes_on(runs[i], piece)]:
            for i in reversed(own):
                piece = _joined(runs.pop(i), piece)
        runs.append(piece)


def without_overlaps(runs: list[Pattern]) -> list[Pattern]:
    """Return runs in order, with each moment of a side in one; spike-and-wave keeps all."""
    kept: list[Pattern] = []
    for run in sorted(runs, key=lambda run: run.onset):
        for i in range(max(len(kept) - _RECENT, 0), len(kept)):
            if kept[i].end <= run.onset or kept[i].side * run.side < 0:
                continue
            if run.kind != BURST:
                run = run._replace(onset=kept[i].end)
            elif kept[i].end < run.end:
                kept[i] = kept[i]._replace(end=run.onset)
        kept.append(run)
    return [run for run in kept if run.kind == BURST or run.has_six_cycles]
