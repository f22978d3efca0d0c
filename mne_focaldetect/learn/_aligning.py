"""Which candidate a rough mark stands for.

A mark has a few candidates within reach. The first choice is the one that is near, stands
out and pleases the shipped network. Then each mark takes the one that is most like the other
marks' choices, by a linear discriminant, and the marks' usual miss is estimated again.
"""

import numpy as np
from sklearn.covariance import shrunk_covariance

from .._utils import Array

_PASSES = 4
_FIRST_MISS = 0.4  # of the tolerance: the SD of the marks' miss, before it is estimated
_LEAST_MISS = 0.03  # s; the SD that even exact marks are given
_BY_ENERGY = 3.0  # the merit of a unit of log energy
_BY_NETWORK = 0.5  # the merit of a unit of the shipped score
_DOUBTFUL = -4.0  # the shipped score below which it tells nothing
_SHRINKAGE = 0.3  # of the features' correlations
_GOOD_ENOUGH = (
    0.1  # the quantile of the marks' best merits beyond which more is no better
)
_TEMPER = 0.25  # of the discriminant, whose features are far from Gaussian


def _best_of_each(groups: Array, merit: Array) -> Array:
    """Return the row of the highest merit in each group, in the order of the groups."""
    order = np.lexsort((-merit, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _whitened(rows: Array, background: Array) -> Array:
    sample = background.astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)
    sample = (sample - mean) / spread
    covariance = shrunk_covariance(sample.T @ sample / len(sample), _SHRINKAGE)
    values, vectors = np.linalg.eigh(covariance + 1e-6 * np.eye(len(mean)))
    root = (vectors / np.sqrt(values) / spread[:, None]).astype(np.float32)
    return (rows - mean) @ root


def choose_candidates(
    features: Array,
    marks: Array,
    misses: Array,
    energy: Array,
    background: Array,
    tolerance: float,
) -> Array:
    """Return one row for each mark, in their order.

    Each row has the number of its mark, how far it lies from it (s) and its whitened energy.
    The last of the features, as of the ``background`` rows, is the shipped score.
    """
    own = np.unique(marks, return_inverse=True)[1]
    shipped = _BY_NETWORK * np.maximum(features[:, -1].astype(float), _DOUBTFUL)
    merit = shipped + _BY_ENERGY * np.log(energy)
    spread = max(_FIRST_MISS * tolerance, _LEAST_MISS)
    chosen = _best_of_each(own, merit - (misses / spread) ** 2 / 2)
    if len(chosen) == 1:
        return chosen

    white = _whitened(features, background)
    for _ in range(_PASSES):
        spread = max(np.sqrt(np.mean(misses[chosen] ** 2)), _LEAST_MISS)
        # A mark's own choice is left out, or it would always be confirmed.
        others = white @ white[chosen].sum(0) - np.vecdot(white, white[chosen][own])
        likeness = _TEMPER * others / (len(chosen) - 1)
        total = merit + likeness
        # Among the many good candidates of a burst, the mark itself decides.
        enough = np.quantile(total[_best_of_each(own, total)], _GOOD_ENOUGH)
        chosen = _best_of_each(
            own, np.minimum(total, enough) - (misses / spread) ** 2 / 2
        )
    return chosen
