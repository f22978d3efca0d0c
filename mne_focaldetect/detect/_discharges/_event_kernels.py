"""The compiled comparison of each transient with those around it."""

import numpy as np

from ..._numeric import dot, kernel
from ..._utils import Array

_SURE = 2.0  # the score from which a discharge lends to others
_MAX_LENT, _SHARE_LENT = 2.0, 0.5  # of its score above that
_MAX_BONUS = 1.5
_UNLIKE, _ALIKE = 0.75, 0.9  # cosines between which a map counts as the same in part
_NEIGHBOURS = 40  # sure discharges on each side that are asked
_NEAREST, _FARTHEST = 0.5, 900.0  # s


@kernel
def recurrence_bonus(times: Array, maps: Array, scores: Array) -> Array:
    """Return what each event gains from sure ones nearby that have its unit map.

    Discharges repeat their field, and false detections seldom do.
    """
    sure = np.flatnonzero(scores > _SURE)
    bonus = np.zeros(len(times))
    for i in range(len(times)):
        at = np.searchsorted(sure, i)
        for j in sure[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]:
            if _NEAREST < abs(times[j] - times[i]) < _FARTHEST:
                cosine = abs(dot(maps[i], maps[j]))
                alike = min(max((cosine - _UNLIKE) / (_ALIKE - _UNLIKE), 0.0), 1.0)
                bonus[i] += _SHARE_LENT * alike * min(scores[j] - _SURE, _MAX_LENT)
    return np.minimum(bonus, _MAX_BONUS)
