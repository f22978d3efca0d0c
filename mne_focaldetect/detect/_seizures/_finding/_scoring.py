"""The fitted score of each second, block by block."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...._numeric import Network
from ...._utils import Array, PathLike, read_state, write_state
from ..._core import Column, Table
from ._features import AHEAD, BEHIND, FLATTENING, FeatureReader, with_context
from ._runs import APART, EDGE
from ._spectra import Powers

SHIPPED_NETWORK = Path(__file__).with_name("network.h5")
_KIND, _FORMAT = "a seizure network", 1
_ICTAL = 4.0  # the score from which a run is kept out of the baseline

SECOND_COLUMNS = {
    "times": Column("Middle of its window.", "s"),
    "score": Column("The network's log-odds of a seizure, plus a constant."),
    "level": Column("Log of the power of 2–14 Hz, over the quiet baseline's."),
}


@dataclass(frozen=True, eq=False)
class SeizureNetwork:
    """A perceptron from the named features, with their context, to a score."""

    network: Network
    feature_names: list[str]
    provenance: dict[str, Any]

    def save(self, fname: PathLike) -> None:
        """Write it, for `read_network`."""
        state = vars(self) | {"network": self.network.state()}
        write_state(fname, _KIND, _FORMAT, state, overwrite=True)


@cache
def read_network(fname: PathLike) -> SeizureNetwork:
    """Read what `SeizureNetwork.save` wrote."""
    state = read_state(fname, _KIND, _FORMAT)
    network = Network(**state["network"])
    return SeizureNetwork(network, state["feature_names"], state["provenance"])


class Scorer:
    """Scores each second once the few after it have come.

    Give each block to ``baseline.add`` before `score`; a batch gives the next one too.
    """

    def __init__(self) -> None:
        self._model, self._reader = read_network(SHIPPED_NETWORK), FeatureReader()
        self.baseline = self._reader.baseline
        self._times, self._n_scored, self._last_ictal = np.empty(0), 0, -np.inf
        self._features = np.empty((0, len(self._model.feature_names)), np.float32)

    def _keep_out_of_baseline(self, times: Array, scores: Array) -> None:
        ictal = []
        for time, score in zip(
            times[scores > EDGE], scores[scores > EDGE], strict=True
        ):
            if score > _ICTAL or time - self._last_ictal < APART:
                ictal.append(time)
                self._last_ictal = time
        self.baseline.forget(np.array(ictal))

    def score(self, block: Powers | None) -> Table:
        """Return the seconds that can now be scored; all that are left, after None."""
        names = self._model.feature_names
        if block is not None:
            named = self._reader.read(block)
            new = np.column_stack([named[name] for name in names])
            self._features = np.vstack([self._features, new])
            self._times = np.append(self._times, block.times)
        stop = len(self._times) - (0 if block is None else AHEAD)
        rows = np.arange(self._n_scored, stop)
        if not len(rows):
            return {name: np.empty(0) for name in SECOND_COLUMNS}
        scores = self._model.network(with_context(self._features, rows))[:, 0]
        levels = self._features[rows][:, [names.index(name) for name in FLATTENING]]
        seconds = {"times": self._times[rows], "score": scores, "level": levels.mean(1)}
        self._keep_out_of_baseline(self._times[rows], scores)
        first = max(stop - BEHIND, 0)
        self._times, self._features = self._times[first:], self._features[first:]
        self._n_scored = stop - first
        return seconds
