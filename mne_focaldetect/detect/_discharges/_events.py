"""From scored candidates to discharges: one for each complex, helped by its peers."""

import numpy as np

from ..._numeric._vectors import exact_kernel, kernel
from ..._utils._typing import Array
from ...head import unit
from .._core._table import Table

SPAN = 0.25  # s; nearer peaks are phases of one discharge
FLOOR = -2.0  # the score below which a candidate has no say
MAX_SUPPORT = 1.5  # the most that other discharges add to a score

_DIPOLAR, _PENALTY = 0.07, 12.0  # the residual from which the score falls, and how fast
_ANCHOR = 2.0  # the score from which a discharge vouches for others
_PEERS = 40  # anchors on each side that are asked
_NEARBY = 900.0  # s


@exact_kernel
def leaders(times: Array, ranks: Array, distance: float) -> Array:
    """Return, for events in order of time, the index of the best near one that leads."""
    leader = np.full(len(times), -1)
    for i in np.argsort(-ranks, kind="mergesort"):
        if leader[i] < 0:
            first = np.searchsorted(times, times[i] - distance)
            for j in range(first, np.searchsorted(times, times[i] + distance, "right")):
                if leader[j] < 0:
                    leader[j] = i
    return leader


@kernel
def support(times: Array, maps: Array, scores: Array) -> Array:
    """Return what each event gains from sure ones nearby that have its unit map.

    Discharges repeat their field, and false detections seldom do.
    """
    anchors = np.flatnonzero(scores > _ANCHOR)
    gains = np.zeros(len(times))
    for i in range(len(times)):
        at = np.searchsorted(anchors, i)
        for j in anchors[max(at - _PEERS, 0) : at + _PEERS]:
            if 2 * SPAN < abs(times[j] - times[i]) < _NEARBY:
                cosine = 0.0
                for e in range(maps.shape[1]):
                    cosine += maps[i, e] * maps[j, e]
                alike = min(max((abs(cosine) - 0.75) / 0.15, 0.0), 1.0)
                gains[i] += 0.5 * alike * min(scores[j] - _ANCHOR, 2.0)
    return np.minimum(gains, MAX_SUPPORT)


def join_phases(table: Table) -> tuple[Array, Array]:
    """Return the row that stands for each transient, and the transient's score.

    ``table`` is in order of time. The row is the phase that is likeliest to be the peak,
    is dipolar and stands out; the score is that of the most convincing phase.
    """
    scores, misfit = table["score"], np.maximum(table["misfit"] - _DIPOLAR, 0)
    ranks = table["crest"] - 6 * table["misfit"] + 0.5 * np.log(table["energy"])
    # What is surely no discharge must not take the lead from what may be one.
    leader = leaders(
        table["times"], np.where(scores > FLOOR, ranks, scores - 1e3), SPAN
    )
    best = scores.copy()
    np.maximum.at(best, leader, scores)
    rows = np.flatnonzero(leader == np.arange(len(leader)))
    best = best[rows] - _PENALTY * misfit[rows]
    gains = support(table["times"][rows], unit(table["maps"][rows]), best)
    return rows, best + gains * (scores[rows] > FLOOR)
