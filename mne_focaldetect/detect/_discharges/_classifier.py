"""The network that tells a discharge from what else is sharp, and a small one before it."""

import json
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ..._numeric import Network
from ..._utils import Array, list_names
from .._core import Table
from .._trained import (
    NETWORK_SCORE,
    Classifier,
    UserModel,
    Validation,
    is_estimator,
    read_any_classifier,
    wrap_estimator,
)
from ._candidates import Candidates
from ._features import FEATURE_NAMES, compute_features

THRESHOLD = 1.6  # the default score to exceed; every classifier is scaled to suit it
PEAK_CLASS = "discharge"  # its peak
FLANK_CLASS = "flank"  # its other sharp phases
_KIND = "a discharge classifier"
_TEXTS = ("feature_names", "classes", "screen_feature_names", "provenance")
SHIPPED_CLASSIFIER = Path(__file__).with_name("classifier.h5")


@dataclass(frozen=True, eq=False, repr=False)
class DischargeClassifier(Classifier):
    """The trained part of `FocalDetector`'s adaptive method.

    `train_classifier` makes one, and `read_classifier` opens one.

    Attributes
    ----------
    network : Network
        A perceptron from the features to a logit for each class.
    feature_names : tuple of str
        Its inputs.
    classes : tuple of str
        Its outputs. ``"discharge"`` and ``"flank"`` are a discharge's peak and its other
        sharp phases. The others are the reasons for a rejection.
    screen : Network
        A small perceptron whose one output is positive if a candidate is worth classifying.
    screen_feature_names : tuple of str
        Its inputs, which are cheap enough for every candidate.
    provenance : dict
        How it was trained, and on whom, as plain values.
    model : UserModel | None
        What a user has trained. It gives the score, and sees every candidate, whatever the
        screen says. The network then only names what a rejected one resembles.
    validation : Validation | None
        How it did on patients who were left out of a user's training.
    """

    kind: ClassVar[str] = "discharge"
    threshold: ClassVar[float] = THRESHOLD
    _saved_as: ClassVar[str] = _KIND

    network: Network
    feature_names: tuple[str, ...]
    classes: tuple[str, ...]
    screen: Network
    screen_feature_names: tuple[str, ...]
    provenance: dict[str, Any]
    _: KW_ONLY
    model: UserModel | None = None
    validation: Validation | None = None

    def __post_init__(self) -> None:
        for name in ("feature_names", "classes", "screen_feature_names"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        wanted = (*self.feature_names, *self.screen_feature_names)
        if unknown := sorted(set(wanted) - set(FEATURE_NAMES)):
            raise ValueError(
                f"The classifier needs the features {list_names(unknown, 4)}, which this "
                "mne-focaldetect does not compute. Upgrade it, or train the classifier again."
            )
        classes = set(self.classes)
        if not classes > {PEAK_CLASS, FLANK_CLASS} or len(classes) < len(self.classes):
            raise ValueError(
                f"The classifier's classes are {list_names(self.classes)}. Give "
                f"{PEAK_CLASS!r}, {FLANK_CLASS!r} and at least one other, each once."
            )
        _check_network(self.network, len(self.feature_names), len(self.classes))
        _check_network(self.screen, len(self.screen_feature_names), 1)
        if self.model:
            self.model.check_features(FEATURE_NAMES, self.kind)

    def __repr__(self) -> str:
        if self.model:
            return f"<DischargeClassifier | a user's {self.model.name}>"
        return (
            f"<DischargeClassifier | {len(self.feature_names)} features, "
            f"{len(self.classes)} classes>"
        )

    def _network_state(self) -> dict[str, Any]:
        return {
            "network": self.network.state(),
            "screen": self.screen.state(),
            "description": json.dumps({name: getattr(self, name) for name in _TEXTS}),
        }

    @classmethod
    def _from_state(cls, state: dict[str, Any], **trained: Any) -> Self:
        return cls(
            network=Network(**state["network"]),
            screen=Network(**state["screen"]),
            **json.loads(state["description"]),
            **trained,
        )


def _check_network(network: Network, n_inputs: int, n_outputs: int) -> None:
    sizes = [n_inputs, *(len(bias) for bias in network.biases[:-1]), n_outputs]
    shapes = [weight.shape for weight in network.weights]
    if shapes != list(pairwise(sizes)) or len(network.biases[-1]) != n_outputs:
        raise ValueError(
            f"The classifier's layers {shapes} do not lead from its {n_inputs} named "
            f"features to {n_outputs} outputs. Train it again."
        )
    if not all(np.isfinite(x).all() for x in (*network.weights, *network.biases)):
        raise ValueError("The classifier's weights are not finite. Train it again.")


@cache
def shipped_classifier() -> DischargeClassifier:
    """Return the one that comes with the package."""
    return read_any_classifier(SHIPPED_CLASSIFIER, _KIND)


def open_classifier(given: Any) -> DischargeClassifier:
    """Return what ``FocalDetector(classifier=given)`` stands for."""
    if given is None:
        return shipped_classifier()
    if isinstance(given, DischargeClassifier):
        return given
    if isinstance(given, Classifier):
        raise ValueError(
            "This classifier was trained for seizures. Give it to SeizureDetector."
        )
    if is_estimator(given):
        model = wrap_estimator(given, FEATURE_NAMES, THRESHOLD)
        return replace(shipped_classifier(), model=model)
    return read_any_classifier(given, _KIND)


def passes_screen(classifier: DischargeClassifier, found: Candidates) -> Array:
    """Mark the candidates that might be taken for a discharge."""
    if classifier.model:  # the screen knows only what the shipped network accepts
        return np.ones(len(found), bool)
    inputs = compute_features(found, classifier.screen_feature_names)
    return classifier.screen(inputs)[:, 0] > 0


def log_odds(logits: Array, classes: tuple[str, ...]) -> Table:
    """Return ``score``, ``peak_log_p`` and ``other_class`` from a network's outputs."""
    peak, flank = classes.index(PEAK_CLASS), classes.index(FLANK_CLASS)
    others = np.array([i for i in range(len(classes)) if i not in (peak, flank)])
    logits = logits.astype(float)
    sharp = np.logaddexp(logits[:, peak], logits[:, flank])
    other = np.logaddexp.reduce(logits[:, others], axis=1)
    return {
        "score": sharp - other,
        "peak_log_p": logits[:, peak] - np.logaddexp(sharp, other),
        "other_class": others[logits[:, others].argmax(1)],
    }


def describe_candidates(
    classifier: DischargeClassifier, found: Candidates, names: tuple[str, ...]
) -> tuple[Array, Table]:
    """Return some features, `NETWORK_SCORE` among them, and the network's `log_odds`."""
    wanted = tuple(name for name in names if name != NETWORK_SCORE)
    n_own = len(classifier.feature_names)
    both = compute_features(found, classifier.feature_names + wanted)
    scored = log_odds(classifier.network(both[:, :n_own]), classifier.classes)
    features = both[:, n_own:]
    if NETWORK_SCORE in names:
        features = np.insert(features, names.index(NETWORK_SCORE), scored["score"], 1)
    return features, scored


def classify(classifier: DischargeClassifier, found: Candidates) -> Table:
    """Return `log_odds` for at least one candidate."""
    model = classifier.model
    names = model.feature_names if model else ()
    inputs, scored = describe_candidates(classifier, found, names)
    if model is None:
        return scored
    scores, merit = model.scores(inputs, scored["score"])
    # The network's score is the same for all of a discharge's phases.
    peak = np.where(scored["score"] > THRESHOLD, scored["peak_log_p"], 0)
    return scored | {"score": scores, "peak_log_p": merit + peak}


def rank_candidates(classifier: DischargeClassifier, found: Candidates) -> Table:
    """Return `classify`, with what else tells a discharge's phases apart."""
    scored = classify(classifier, found)
    return scored | {"misfit": found.fits.residual, "energy": found.energy}
