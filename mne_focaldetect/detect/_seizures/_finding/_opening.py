"""A second look at a recording's first minutes, for a seizure that it begins in.

Such a seizure has no EEG before it, and fills its own baseline. So those minutes are judged
again, against the ones that follow.
"""

import numpy as np

from ...._utils import Array
from ..._core import Table
from ._features import AHEAD
from ._runs import APART, EDGE, SUSTAINED
from ._scoring import Scorer
from ._spectra import Powers

_KEPT = 360  # windows, in which nearly every seizure ends
_LATER = 1 / 3  # the share of them, the last, that is the baseline
_FEWEST = 30  # windows, under which a recording has no later part


class Opening:
    """Keeps the first blocks' powers."""

    def __init__(self) -> None:
        self._blocks: list[Powers] = []
        self._n_windows = 0

    def add(self, powers: Powers) -> None:
        """Keep a block that has windows, unless there are enough."""
        if len(powers.times) and self._n_windows < _KEPT:
            self._blocks.append(powers)
            self._n_windows += len(powers.times)

    def _scores(self, scorer: Scorer) -> Array:
        """Score block after block, for as long as a seizure goes on."""
        whole = sum(self._blocks[1:], self._blocks[0])
        scorer.baseline.add(whole[-round(_LATER * self._n_windows) :])
        scores = np.empty(0)
        for block in self._blocks:
            scores = np.append(scores, scorer.score(block)["score"])
            if len(scores) >= APART and scores[-round(APART) :].max() < EDGE:
                break
        return scores

    def revise(self, seconds: Table, scorer: Scorer) -> Table:
        """Return the seconds, with the scores of a seizure that is there from the first."""
        if self._n_windows < _FEWEST:
            return seconds
        scores = self._scores(scorer)
        if scores[: SUSTAINED + AHEAD].mean() < EDGE:
            return seconds
        raised = np.flatnonzero(scores > EDGE)
        last = np.split(raised, np.flatnonzero(np.diff(raised) > APART) + 1)[0][-1]
        revised = seconds["score"].copy()
        revised[: last + 1] = np.maximum(revised[: last + 1], scores[: last + 1])
        return seconds | {"score": revised}
