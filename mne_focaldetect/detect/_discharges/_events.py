"""From scored phases to discharges: one for each complex, helped by its recurrence."""

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from .._core import (
    DISCHARGE_SPAN,
    MEASURED_COLUMNS,
    POLYSPIKE_COLUMNS,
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
TRANSIENT_COLUMNS = MEASURED_COLUMNS | SHAPE_COLUMNS | POLYSPIKE_COLUMNS | CLASS_COLUMNS
PHASE_COLUMNS = TRANSIENT_COLUMNS | RANKING_COLUMNS

_RANK_BY_MISFIT = -6.0  # beside peak_log_p: the phase to stand for all is dipolar
_RANK_BY_ENERGY = 0.5  # and stands out
_BILATERAL = 0.15  # a residual beyond it says no more, since two sides may fire

_LIKELY = 0.0  # the score from which a phase is taken to belong to a discharge
_SPIKE_GAP = 0.11  # s; spikes with no longer pause between them are one polyspike
_LONGEST_POLYSPIKE = 0.45  # s
_LAST_WAVE = 0.55  # s after a spike, until which a wave may be a later phase of it
_BLUNTER = 0.8  # of the spike's sharpness, under which it may be
_FLATTER = 0.6  # of the spike's slope, under which it then is

SURE = 2.0  # the score from which a discharge supports others
_MAX_EXCESS = 3.0  # of its score above that, beyond which it gives no more
_SUPPORT_SHARE = 0.6  # of that excess, which a transient with its field gains
_MAX_BONUS = 3.0  # from all the sure discharges together
_UNLIKE = 0.75  # the cosine under which another's map gives no support
_ALIKE = 0.9  # and from which it gives all
_OWN_COMPLEX = 0.5  # s; a nearer discharge is no recurrence
RECURRENCE = 30.0  # s, within which another discharge counts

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


def _whole_complexes(phases: Table, kept: Array) -> Array:
    """Extend ``kept``, the row that stands for each phase, to complexes that last longer.

    Those are polyspikes, and discharges whose slow waves are sharp enough to be detected.
    The earlier row stands for both, as it must in a stream.
    """
    times, sharpness = phases["times"], phases["sharpness"]
    likely = np.flatnonzero(phases["score"] > _LIKELY)
    trains = np.cumsum(np.diff(times[likely], prepend=-np.inf) > _SPIKE_GAP)
    rows, firsts = np.unique(kept[likely], return_index=True)
    lasts = len(likely) - 1 - np.unique(kept[likely][::-1], return_index=True)[1]
    slopes = sharpness[rows] * np.linalg.norm(phases["maps"][rows], axis=1)
    hosts = np.arange(len(rows))
    for late in 1 + np.flatnonzero(np.diff(times[rows]) < _LAST_WAVE):
        early = hosts[late - 1]
        delay = times[rows[late]] - times[rows[early]]
        blunter = sharpness[rows[late]] < _BLUNTER * sharpness[rows[early]]
        flatter = slopes[late] < _FLATTER * slopes[early]
        unbroken = trains[lasts[early]] == trains[firsts[late]]
        if (blunter and flatter and delay < _LAST_WAVE) or (
            unbroken and delay < _LONGEST_POLYSPIKE
        ):
            hosts[late] = early
    stands_for = np.arange(len(times))
    stands_for[rows] = rows[hosts]
    return stands_for[kept]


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
    kept = _whole_complexes(phases, kept)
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
