"""Marks that share a field and a waveform, aligned to each other.

One weak discharge hardly shows where its peak is. The average of the others does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import argrelmax

from ...._numeric import unit
from ...._utils import Array
from ._peaks import EXCERPT_REACH, MarkedPeak

_BEFORE = 13  # samples before the peak that are compared
_AFTER = 26  # samples after it, which hold the start of a slow wave
_MAX_LAG = 26  # samples by which a mark may move
_LAGS = np.arange(-_MAX_LAG, _MAX_LAG + 1)
_CREST_REACH = 12  # samples in which the average's own peak is sought
_ROUGHLY_ALIKE = 0.45  # the cosine of two whitened maps
_MIN_MATCH = 3.0  # standard deviations of the background
_SAME_FIELD = (
    0.55  # the share of a member's map, less its noise, that the family's explains
)
_PASSES = 4
_MAX_COMPARED = 300  # marks, among which a seed is sought
_MAX_AVERAGED = 1000  # marks, among which a family is grown; the rest only join it
_MAX_FAMILIES = 12


@dataclass(frozen=True, eq=False)
class Family:
    """Some marks' rows, and the samples by which each one's peak must move."""

    rows: Array
    lags: Array


def aligned(excerpt: Array, lag: int, before: int, after: int) -> Array:
    """Cut from an excerpt around its moved peak."""
    return excerpt[:, EXCERPT_REACH + lag - before : EXCERPT_REACH + lag + after + 1]


def leading(waveform: Array) -> tuple[Array, Array]:
    """Return the unit map and the unit course of a waveform's first component."""
    maps, _, courses = np.linalg.svd(waveform, full_matrices=False)
    return maps[:, 0], courses[0]


def share_explained(vector: Array, direction: Array, noise: float) -> float:
    """Return the share of a vector's energy, less ``noise``, along a unit direction."""
    along = float(vector @ direction) ** 2
    return along / (along + max(vector @ vector - along - noise, 0) + 1e-30)


def _cut(peak: MarkedPeak, lag: int) -> Array:
    return aligned(peak.white, lag, _BEFORE, _AFTER)


def _match(peak: MarkedPeak, field: Array, course: Array) -> int | None:
    """Return the lag at which a mark shows a whitened waveform; None if it does not."""
    near = aligned(peak.white, 0, _BEFORE + _MAX_LAG, _AFTER + _MAX_LAG)
    matches = sliding_window_view(field @ near, len(course)) @ course
    best = np.argmax(matches * np.abs(matches) / 2 - peak.cost[EXCERPT_REACH + _LAGS])
    own_field = _cut(peak, _LAGS[best]) @ course
    noise = len(peak.reference.basis) - 1
    if (
        matches[best] < _MIN_MATCH
        or share_explained(own_field, field, noise) < _SAME_FIELD
    ):
        return None
    return int(_LAGS[best])


def _seed(peaks: list[MarkedPeak], free: list[int]) -> dict[int, int]:
    """Return the densest neighbourhood of maps, as lags by row."""
    rows = np.array(free[:: len(free) // _MAX_COMPARED + 1])
    maps = unit(np.array([aligned(peaks[row].white, 0, 1, 1).sum(1) for row in rows]))
    likeness = np.maximum(maps @ maps.T - _ROUGHLY_ALIKE, 0)
    return dict.fromkeys(rows[likeness[likeness.sum(1).argmax()] > 0].tolist(), 0)


def _grow(
    peaks: list[MarkedPeak], free: list[int], lags: dict[int, int]
) -> dict[int, int]:
    """Align the free marks to the members' average, and take those that match it."""
    for _ in range(_PASSES):
        total = sum(_cut(peaks[row], lag) for row, lag in lags.items())
        common, matched = leading(np.asarray(total)), {}
        for row in free:
            waveform = common
            if row in lags and len(lags) > 1:  # a mark would match its own noise
                waveform = leading(total - _cut(peaks[row], lags[row]))
            if (lag := _match(peaks[row], *waveform)) is not None:
                matched[row] = lag
        if not matched or matched == lags:
            return matched
        lags = matched
    return lags


def _gather(
    peaks: list[MarkedPeak], free: list[int], seed: dict[int, int]
) -> dict[int, int]:
    """Do as `_grow`, but among very many marks with one pass over most of them."""
    tried = {*free[:: len(free) // (_MAX_AVERAGED + 1) + 1], *seed}
    if not (lags := _grow(peaks, sorted(tried), seed)):
        return lags
    common = leading(np.sum([_cut(peaks[row], lag) for row, lag in lags.items()], 0))
    matches = {row: _match(peaks[row], *common) for row in free if row not in tried}
    return lags | {row: lag for row, lag in matches.items() if lag is not None}


def _on_crest(peaks: list[MarkedPeak], lags: dict[int, int]) -> Family:
    """Move all members alike, so that their average peaks in the middle."""
    cuts = [
        aligned(peaks[row].data, lag, _CREST_REACH, _CREST_REACH)
        for row, lag in lags.items()
    ]
    # The window's own mean stays: a broad wave fills it, and would then peak at its edge.
    height = np.abs(leading(np.mean(cuts, axis=0))[1])
    (crests,) = argrelmax(height)
    shift = crests[height[crests].argmax()] - _CREST_REACH if len(crests) else 0
    return Family(np.array(list(lags)), np.array(list(lags.values())) + shift)


def find_families(peaks: list[MarkedPeak]) -> list[Family]:
    """Return the families among some marks, the largest first. A mark may have none."""
    free, families = list(range(len(peaks))), []
    for _ in range(_MAX_FAMILIES):
        if not free or not (seed := _seed(peaks, free)):
            break
        if members := _gather(peaks, free, seed):
            families.append(_on_crest(peaks, members))
        free = [row for row in free if row not in (members or seed)]
    return sorted(families, key=lambda family: -len(family.rows))
