"""From scored phases to discharges: one for each complex, helped by its recurrence."""

import numpy as np

from ..._numeric import unit
from ..._utils import Array
from .._core import (
    COMPLEX_COLUMNS,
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
TRANSIENT_COLUMNS = MEASURED_COLUMNS | SHAPE_COLUMNS | COMPLEX_COLUMNS | CLASS_COLUMNS
PHASE_COLUMNS = TRANSIENT_COLUMNS | RANKING_COLUMNS

_RANK_BY_MISFIT = -6.0  # beside peak_log_p: the phase to stand for all is dipolar
_RANK_BY_ENERGY = 0.5  # and stands out
_BILATERAL = 0.15  # a residual beyond it says no more, since two sides may fire

LIKELY = 0.0  # the score from which a phase is taken to belong to a discharge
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

# One sharp wave differs little from a wave of the background, so it is seldom sure. Those
# that share a field support each other, unless they resemble something else that recurs.
_SHARP_WAVE = 2 / 0.07  # 1/s, the sharpness of a triangle of 70 ms
_MUTUAL_FROM = -1.0  # the score from which one gives support
_MUTUAL_SHARE = 0.4  # of its score above that
_RECURRING = (
    "eyes",
    "electrode",
    "heart",
    "rhythm",
    "sleep transient",
    "normal variant",
)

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
    likely = np.flatnonzero(phases["score"] > LIKELY)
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


def join_phases(phases: Table, classes: tuple[str, ...] = ()) -> Table:
    """Return a row for each transient, from phases in order of time.

    The row is the phase that is likeliest to be the peak, is dipolar and stands out. The
    score is that of the most convincing phase, with its gain from recurrence. ``classes``
    are the classifier's; unless they name what else recurs, only sure discharges support others.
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
    scores = best[counted]
    bonus = recurrence_bonus(times, maps, _support_of_sure(scores))
    if set(_RECURRING) <= set(classes):
        unsuspected = ~np.isin(classes, _RECURRING)[transients["other_class"][counted]]
        blunt = unsuspected & (transients["sharpness"][counted] < _SHARP_WAVE)
        support = _MUTUAL_SHARE * np.clip(scores - _MUTUAL_FROM, 0, _MAX_EXCESS)
        mutual = recurrence_bonus(times, maps, support * (blunt | (scores > SURE)))
        bonus[blunt] = np.maximum(bonus, mutual)[blunt]
    best[counted] += bonus
    return transients | {"score": best}


def _support_of_sure(scores: Array) -> Array:
    """Discharges repeat their field. So do artefacts, which is why only sure ones count."""
    return _SUPPORT_SHARE * np.clip(scores - SURE, 0, _MAX_EXCESS)


def recurrence_bonus(times: Array, maps: Array, support: Array) -> Array:
    """Return what each transient gains of the ``support`` of others nearby with its unit map."""
    givers = np.flatnonzero(support > 0)
    first, last = np.searchsorted(
        times[givers], [times - RECURRENCE, times + RECURRENCE]
    )
    bonus = np.zeros(len(times))
    for step in range((last - first).max(initial=0)):
        rows = np.flatnonzero((first + step < last) & (bonus < _MAX_BONUS))
        others = givers[first[rows] + step]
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
