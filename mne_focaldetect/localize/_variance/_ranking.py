"""From the winner at each sample to a ranking of the sources."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._utils import Array

MOMENT = 0.5  # s in which one win counts
_N_BINS = 180  # of a win's height, which span 60 octaves
_PER_OCTAVE = 3  # bins
_HIGH = 0.98  # the quantile from which a win counts
# A win counts as a power of its height above that, in octaves, up to a cap. In seconds of EEG
# nothing can recur, and height must decide; in minutes, one huge artefact must not.
_DURATIONS = (15, 60)  # s, between which these pass from the first value to the second
_CAPS = (10, 2)  # octaves, beyond which a win gains nothing
_POWERS = (8, 2)  # to which its height is raised
_POOLED = 0.01  # m over which neighbouring sources share their wins
_ALSO_WINS = 0.5  # of a source's winnings in the data, for the baseline to rule it out


class Tally:
    """Counts each source's wins by their height, in the baseline and in the rest."""

    def __init__(self, points: Array) -> None:
        self._points = points
        self._lowest: float | None = (
            None  # the first bin's level, set by the first data
        )
        self._counts = np.zeros((2, len(points), _N_BINS), np.int32)
        self._by_height = np.zeros((2, _N_BINS), int)
        self.won_baseline = np.zeros(len(points), bool)

    def add(self, values: Array, active: Array, moments: Array) -> None:
        """Take (n_times, n_sources) values; ``active`` marks what is not baseline.

        Of the samples with one number in ``moments``, only the highest counts, so that
        a long artefact does not outweigh many brief discharges.
        """
        winners = values.argmax(1)
        levels = _PER_OCTAVE * np.log2(values[np.arange(len(values)), winners] + 1e-30)
        if self._lowest is None:
            self._lowest = np.median(levels) - _N_BINS / 3
        bins = np.clip(levels - self._lowest, 0, _N_BINS - 1).astype(int)
        kinds = active.astype(int)
        self.won_baseline[winners[~active & values.any(1)]] = True
        np.add.at(self._by_height, (kinds, bins), 1)
        order = np.argsort(-levels, kind="stable")
        best = order[np.unique((2 * moments + kinds)[order], return_index=True)[1]]
        np.add.at(self._counts, (kinds[best], winners[best], bins[best]), 1)

    def winnings(self, duration: float) -> Array:
        """Return the winnings a sample (2, n_sources), in the baseline and in the rest.

        ``duration`` is that of the EEG with the discharges (s).
        """
        by_height = self._by_height
        usual = np.cumsum(by_height[0 if by_height[0].any() else 1])
        high = np.searchsorted(usual, _HIGH * usual[-1])
        high = min(high, np.flatnonzero(by_height[1])[-1])
        cap, power = (np.interp(duration, _DURATIONS, x) for x in (_CAPS, _POWERS))
        weights = np.clip(np.arange(_N_BINS) - high + 1, 0, cap * _PER_OCTAVE) ** power
        own = self._counts @ weights / np.maximum(by_height.sum(1, keepdims=True), 1)
        # Noise scatters one focus's wins over its neighbours, so they count in part.
        won = np.flatnonzero(own.any(0))
        tree = KDTree(self._points[won])
        near = tree.sparse_distance_matrix(tree, 3 * _POOLED, output_type="coo_matrix")
        near.data = np.exp(-0.5 * (near.data / _POOLED) ** 2)
        own[:, won] = (near @ own[:, won].T).T
        return own


class Ranking(NamedTuple):
    """The sources' merits, each of shape (n_sources,)."""

    scores: Array  # the winnings less those in the baseline, over the best source's
    excluded: Array  # whether the baseline rules the source out
    order: Array  # the best first, and the excluded last


def rank_sources(in_baseline: Array, in_data: Array) -> Ranking:
    """Rank the sources by their winnings in the baseline and in the rest of the EEG."""
    excluded = (in_baseline > 0) & (in_baseline >= _ALSO_WINS * in_data)
    excess = in_data - in_baseline
    scores = excess / max(excess.max(), 1e-9 * in_data.max(), 1e-30)
    return Ranking(scores, excluded, np.lexsort((-scores, excluded)))
