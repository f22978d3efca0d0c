"""From scored phases to discharges: one for each complex, helped by its recurrence."""

import numpy as np

from ..._numeric import unit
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
from ._event_kernels import recurrence_bonus

MIN_SCORE = -2.0  # below it, a phase has no say

# Of a phase, besides the columns of the event that it may come to stand for
RANKING_COLUMNS = {
    "peak_log_p": Column("Log of the probability that it is a discharge's very peak."),
    "misfit": Column("Residual in the sphere, of a dipole or of a mirrored pair."),
    "energy": Column("Whitened energy, over the block's median."),
}
CLASS_COLUMNS = {
    "other_class": Column("The likeliest class that is no discharge.", dtype=int)
}
TRANSIENT_COLUMNS = MEASURED_COLUMNS | SHAPE_COLUMNS | CLASS_COLUMNS
PHASE_COLUMNS = TRANSIENT_COLUMNS | RANKING_COLUMNS

_DIPOLAR, _PENALTY = 0.07, 12.0  # the residual from which the score falls, and how fast
_RANK_BY_MISFIT, _RANK_BY_ENERGY = -6.0, 0.5  # beside peak_log_p, among the phases
_LAST = -1e3  # added to the rank of a phase that must not stand for any other


def join_phases(phases: Table) -> Table:
    """Return a row for each transient, from phases in order of time.

    The row is the phase that is likeliest to be the peak, is dipolar and stands out. The
    score is that of the most convincing phase.
    """
    scores = phases["score"]
    ranks = (
        phases["peak_log_p"]
        + _RANK_BY_MISFIT * phases["misfit"]
        + _RANK_BY_ENERGY * np.log(phases["energy"])
    )
    ranks = np.where(scores > MIN_SCORE, ranks, scores + _LAST)
    kept = suppress_non_maxima(phases["times"], ranks, DISCHARGE_SPAN)
    best = scores.copy()
    np.maximum.at(best, kept, scores)
    rows = np.unique(kept)
    transients = take(phases, rows)
    score = best[rows] - _PENALTY * np.maximum(transients["misfit"] - _DIPOLAR, 0)
    bonus = recurrence_bonus(transients["times"], unit(transients["maps"]), score)
    score += np.where(transients["score"] > MIN_SCORE, bonus, 0)
    return without(transients, RANKING_COLUMNS) | {"score": score}
