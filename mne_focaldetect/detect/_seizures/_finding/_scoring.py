"""The fitted score of each second, block by block."""

import json
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ...._numeric import Network
from ...._utils import Array, PathLike
from ..._core import Column, Table
from ..._trained import (
    NETWORK_SCORE,
    Classifier,
    UserModel,
    Validation,
    is_estimator,
    read_any_classifier,
    wrap_estimator,
)
from ._features import AHEAD, BAND_LEVELS, BEHIND, CONTEXT, FeatureReader, with_context
from ._runs import APART, EDGE
from ._spectra import Powers

SHIPPED_NETWORK = Path(__file__).with_name("network.h5")
THRESHOLD = 4.0  # the default score to exceed; every classifier is scaled to suit it
EVEN_ODDS = 3.0  # the score of a second that is as likely ictal as not
_KIND = "a seizure network"
_ICTAL = THRESHOLD  # the score from which a run is kept out of the baseline

SECOND_COLUMNS = {
    "times": Column("Middle of its window.", "s"),
    "score": Column("The network's log-odds of a seizure, plus a constant."),
    "bands": Column(
        "Log of each band's and rhythm's power, over the quiet baseline's.",
        None,
        (len(BAND_LEVELS),),
    ),
}


@dataclass(frozen=True, eq=False, repr=False)
class SeizureClassifier(Classifier):
    """The trained part of `SeizureDetector`'s adaptive method.

    `train_classifier` makes one, and `read_classifier` opens one.

    Attributes
    ----------
    network : Network
        A perceptron from a second's features, and their means around it, to a score.
    feature_names : list of str
        Those features.
    provenance : dict
        How it was trained, and on whom, as plain values.
    model : UserModel | None
        What a user has trained, which then gives the score.
    validation : Validation | None
        How it did on patients who were left out of a user's training.
    """

    kind: ClassVar[str] = "seizure"
    threshold: ClassVar[float] = THRESHOLD
    _saved_as: ClassVar[str] = _KIND

    network: Network
    feature_names: list[str]
    provenance: dict[str, Any]
    _: KW_ONLY
    model: UserModel | None = None
    validation: Validation | None = None

    def __post_init__(self) -> None:
        if self.model:
            self.model.check_features(self.input_names, self.kind)

    def __repr__(self) -> str:
        if self.model:
            return f"<SeizureClassifier | a user's {self.model.name}>"
        return f"<SeizureClassifier | {len(self.feature_names)} features>"

    @property
    def input_names(self) -> tuple[str, ...]:
        """The network's inputs: each feature's mean over each span around the second."""
        return tuple(
            f"{name}, {first} to {last} s"
            for first, last in CONTEXT
            for name in self.feature_names
        )

    def _network_state(self) -> dict[str, Any]:
        # As one text, since HDF5 takes a millisecond to read each name.
        texts = {"feature_names": self.feature_names, "provenance": self.provenance}
        return {"network": self.network.state(), "description": json.dumps(texts)}

    @classmethod
    def _from_state(cls, state: dict[str, Any], **trained: Any) -> Self:
        network = Network(**state["network"])
        return cls(network, **json.loads(state["description"]), **trained)


@cache
def read_network(fname: PathLike) -> SeizureClassifier:
    """Read a file that does not change while the program runs."""
    return read_any_classifier(fname, _KIND)


def open_classifier(given: Any) -> SeizureClassifier:
    """Return what ``SeizureDetector(classifier=given)`` stands for."""
    if given is None:
        return read_network(SHIPPED_NETWORK)
    if isinstance(given, SeizureClassifier):
        return given
    if isinstance(given, Classifier):
        raise ValueError(
            "This classifier was trained for discharges. Give it to FocalDetector, or "
            "train one with kind='seizure'."
        )
    if is_estimator(given):
        shipped = read_network(SHIPPED_NETWORK)
        model = wrap_estimator(given, shipped.input_names, EVEN_ODDS)
        return replace(shipped, model=model)
    return read_any_classifier(given, _KIND)


class Scorer:
    """Scores each second once the few after it have come.

    Give each block to ``baseline.add`` before `score`; a batch gives the next one too.
    """

    def __init__(self, classifier: SeizureClassifier | None = None) -> None:
        self._classifier, self._reader = open_classifier(classifier), FeatureReader()
        model, names = self._classifier.model, self._classifier.input_names
        numbers = {name: i for i, name in enumerate((*names, NETWORK_SCORE))}
        self._columns = [numbers[name] for name in model.feature_names] if model else []
        self.baseline = self._reader.baseline
        self._times, self._n_scored, self._last_ictal = np.empty(0), 0, -np.inf
        self._features = np.empty((0, len(self._classifier.feature_names)), np.float32)

    def judge(self, inputs: Array, times: Array) -> Array:
        """Return the scores of some seconds, from the network's inputs."""
        scores, model = self._classifier.network(inputs)[:, 0], self._classifier.model
        if model is None:
            return scores
        return model.scores(
            np.column_stack([inputs, scores])[:, self._columns], scores
        )[0]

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
        names = self._classifier.feature_names
        if block is not None:
            named = self._reader.read(block)
            new = np.column_stack([named[name] for name in names])
            self._features = np.vstack([self._features, new])
            self._times = np.append(self._times, block.times)
        stop = len(self._times) - (0 if block is None else AHEAD)
        rows = np.arange(self._n_scored, stop)
        if not len(rows):
            none, no_bands = np.empty(0), np.empty((0, len(BAND_LEVELS)))
            return {"times": none, "score": none, "bands": no_bands}
        scores = self.judge(with_context(self._features, rows), self._times[rows])
        levels = self._features[rows][:, [names.index(name) for name in BAND_LEVELS]]
        seconds = {"times": self._times[rows], "score": scores, "bands": levels}
        self._keep_out_of_baseline(self._times[rows], scores)
        first = max(stop - BEHIND, 0)
        self._times, self._features = self._times[first:], self._features[first:]
        self._n_scored = stop - first
        return seconds
