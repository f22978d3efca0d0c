"""From scored phases to discharges: one for each complex, helped by its recurrence."""

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from .._core import (
    DISCHARGE_SPAN,
    MEASURED_COLUMNS,
    SHAPE_COLUMNS,
    Column,
    Table,
    suppress_non_maxima,
    take,
    without,
)

MIN_SCORE = -2.0  # below it, a phase has no say

# Of a phase, besides the columns of the event that it may come to stand for
RANKING_COLUMNS = {
    "peak_log_p": Column("Log of the probability that it is a discharge's very peak."),
    "misfit": Column("Residual of its dipole in the sphere."),
    "energy": Column("Whitened energy, over the block's median."),
}
CLASS_COLUMNS = {
    "other_class": Column("The likeliest class that is no discharge.", dtype=int)
}
TRANSIENT_COLUMNS = MEASURED_COLUMNS | SHAPE_COLUMNS | CLASS_COLUMNS
PHASE_COLUMNS = TRANSIENT_COLUMNS | RANKING_COLUMNS

_RANK_BY_MISFIT, _RANK_BY_ENERGY = -6.0, 0.5  # beside peak_log_p, among the phases
_BILATERAL = 0.15  # a residual beyond it says no more, since two sides may fire

SURE = 2.0  # the score from which a discharge supports others
_MAX_EXCESS = 3.0  # of its score above that, beyond which it gives no more
_SUPPORT_SHARE = 0.6  # of that excess, which a transient with its field gains
_MAX_BONUS = 3.0  # from all the sure discharges together
_UNLIKE, _ALIKE = 0.75, 0.9  # cosines between which a map counts as the same in part
_OWN_COMPLEX, RECURRENCE = 0.5, 30.0  # s, between which another discharge counts

_NEAR_MISS = 0.0  # the highest score of one; the lowest is MIN_SCORE
_SAME_FIELD = 0.8  # a cosine
_MAX_COMPARED = 400  # near misses, spread over the recording


def rank_phases(phases: Table) -> Array:
    """Return how well each row, with `RANKING_COLUMNS`, would stand for its discharge."""
    return (
        phases["peak_log_p"]
        + _RANK_BY_MISFIT * np.minimum(phases["misfit"], _BILATERAL)
        + _RANK_BY_ENERGY * np.log(phases["energy"])
    )


def join_phases(phases: Table) -> Table:
    """Return a row for each transient, from phases in order of time.

    The row is the phase that is likeliest to be the peak, is dipolar and stands out. The
    score is that of the most convincing phase.
    """
    scores = phases["score"]
    # A phase that has no say comes after all that have one.
    has_say = scores > MIN_SCORE
    merit = np.where(has_say, rank_phases(phases), scores)
    ranks = np.argsort(np.lexsort((merit, has_say)))
    kept = suppress_non_maxima(phases["times"], ranks, DISCHARGE_SPAN)
    best = scores.copy()
    np.maximum.at(best, kept, scores)
    rows = np.unique(kept)
    transients, best = without(take(phases, rows), RANKING_COLUMNS), best[rows]
    counted = best > MIN_SCORE
    times, maps = transients["times"][counted], unit(transients["maps"][counted])
    best[counted] += recurrence_bonus(times, maps, best[counted])
    return transients | {"score": best}


def recurrence_bonus(times: Array, maps: Array, scores: Array) -> Array:
    """Return what each transient gains from sure ones nearby that have its unit map.

    Discharges repeat their field. So do artefacts, which is why only sure ones count.
    """
    sure = np.flatnonzero(scores > SURE)
    support = _SUPPORT_SHARE * np.minimum(scores - SURE, _MAX_EXCESS)
    first, last = np.searchsorted(times[sure], [times - RECURRENCE, times + RECURRENCE])
    bonus = np.zeros(len(times))
    for step in range((last - first).max(initial=0)):
        rows = np.flatnonzero((first + step < last) & (bonus < _MAX_BONUS))
        others = sure[first[rows] + step]
        cosines = np.abs(np.vecdot(maps[rows], maps[others]))
        apart = np.abs(times[rows] - times[others]) > _OWN_COMPLEX
        bonus[rows] += (
            apart * support[others] * np.interp(cosines, [_UNLIKE, _ALIKE], [0, 1])
        )
    return np.minimum(bonus, _MAX_BONUS)


def count_lookalikes(transients: Table, suspect: Array) -> Array:
    """Count the near misses that have each transient's field, among the ``suspect`` rows.

    A few detections may be no more than the tail of a crowd of rejected blinks.
    """
    scores, maps = transients["score"], unit(transients["maps"])
    crowd = maps[suspect & (scores > MIN_SCORE) & (scores <= _NEAR_MISS)]
    step = len(crowd) // _MAX_COMPARED + 1
    counts = np.zeros(len(maps))
    for one in crowd[::step]:
        counts += step * (np.abs(maps @ one) > _SAME_FIELD)
    return counts
