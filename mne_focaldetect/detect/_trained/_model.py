"""A user's model, and how its opinion is put on the scale of a detector's scores."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..._numeric import Network
from ..._utils import Array, list_names
from ._foreign import ForeignEstimator, check_estimator

NETWORK_SCORE = "network score"  # the feature that is the shipped network's opinion


@dataclass(frozen=True, eq=False)
class OwnNetworks:
    """Two perceptrons that amend the shipped network, which itself stays as it is.

    ``finder`` gives the log-odds of a marked event. ``veto`` lowers the shipped score of
    what that network takes for an event wrongly; it is None if there was little such.
    """

    finder: Network
    veto: Network | None

    def log_odds(self, inputs: Array, names: tuple[str, ...]) -> Array:
        """Return the finder's opinion of each row."""
        return self.finder(inputs)[:, 0].astype(float)

    def amended(self, inputs: Array, scores: Array) -> Array:
        """Return the shipped network's scores, less the veto."""
        if self.veto is None:
            return scores
        return scores - np.logaddexp(0, self.veto(inputs)[:, 0])

    def state(self) -> dict[str, Any]:
        """Return plain values."""
        return {"finder": self.finder.state(), "veto": self.veto and self.veto.state()}


@dataclass(frozen=True, eq=False)
class UserModel:
    """What scores candidates or seconds in the shipped network's place.

    Attributes
    ----------
    learner : OwnNetworks | ForeignEstimator
        What was fitted.
    feature_names : tuple of str
        Its inputs, among which `NETWORK_SCORE` may be.
    offset : float
        The score of a log-odds of 0, which makes the detector's default threshold suit it.
    slope, intercept : float
        From the learner's output to calibrated log-odds.
    ceiling : float
        What the log-odds approach and never pass: a few marks justify no certainty.
    span : float
        For discharges, how long one marked event lasts (s). Nearer peaks are joined.
    """

    learner: OwnNetworks | ForeignEstimator
    feature_names: tuple[str, ...]
    offset: float
    slope: float = 1.0
    intercept: float = 0.0
    ceiling: float = np.inf
    span: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "feature_names", tuple(self.feature_names))

    @property
    def name(self) -> str:
        """What it is, for people to read."""
        return "network" if isinstance(self.learner, OwnNetworks) else self.learner.name

    def scores(self, inputs: Array, network_scores: Array) -> tuple[Array, Array]:
        """Return each row's score, and the same without a ceiling, to rank sure ones by.

        Our own networks keep what the shipped one finds.
        """
        odds = self.learner.log_odds(inputs, self.feature_names)
        odds = self.slope * odds + self.intercept
        own = self.offset + np.array([-np.logaddexp(-odds, -self.ceiling), odds])
        if isinstance(self.learner, OwnNetworks):
            own = np.maximum(own, self.learner.amended(inputs, network_scores))
        return own[0], own[1]

    def check_features(self, known: tuple[str, ...], kind: str) -> None:
        """Refuse a model that asks for features which a detector of ``kind`` lacks."""
        if unknown := sorted(set(self.feature_names) - {*known, NETWORK_SCORE}):
            raise ValueError(
                f"The classifier needs the features {list_names(unknown, 4)}, which this "
                f"mne-focaldetect does not compute for {kind}s. Train it again with "
                "train_classifier, or on the metadata of FocalDetector.candidates."
            )

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`."""
        names = json.dumps(self.feature_names)  # a list would be slow to write
        return vars(self) | {"learner": self.learner.state(), "feature_names": names}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "UserModel":
        """Rebuild it from its `state`."""
        saved = state["learner"]
        learner: OwnNetworks | ForeignEstimator
        if "finder" in saved:
            veto = saved["veto"] and Network(**saved["veto"])
            learner = OwnNetworks(Network(**saved["finder"]), veto)
        else:
            learner = ForeignEstimator(**saved)
        arguments: dict[str, Any] = state | {
            "learner": learner,
            "feature_names": json.loads(state["feature_names"]),
        }
        return cls(**arguments)


def wrap_estimator(estimator: Any, known: tuple[str, ...], offset: float) -> UserModel:
    """Return a model for an estimator that its user fitted, on some of the ``known`` features."""
    check_estimator(estimator)
    check_is_fitted(
        estimator,
        msg="This %(name)s is not fitted. Give it to train_classifier as estimator=.",
    )
    if len(estimator.classes_) != 2:
        raise ValueError(
            f"The classifier knows the classes {list(estimator.classes_)}. Fit it on two: "
            "0 for no event, and 1 for an event."
        )
    names = getattr(estimator, "feature_names_in_", None)
    if names is None:
        names, n_features = (*known, NETWORK_SCORE), estimator.n_features_in_
        if n_features != len(names):
            raise ValueError(
                f"The classifier was fitted on {n_features} features without names, and "
                f"the detector has {len(names)}. Use train_classifier, or fit it on "
                "columns of the metadata of FocalDetector.candidates, as a DataFrame."
            )
    return UserModel(ForeignEstimator.of(estimator), tuple(names), offset)
