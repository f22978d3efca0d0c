"""What a classifier holds once a user has trained it, for discharges and for seizures."""

from ._classifier import Classifier, decode_classifier, read_any_classifier
from ._foreign import ForeignEstimator, check_estimator, is_estimator, probability_logit
from ._model import NETWORK_SCORE, OwnNetworks, UserModel, wrap_estimator
from ._validation import SHIPPED, TRAINED, Validation

__all__ = [
    "NETWORK_SCORE",
    "SHIPPED",
    "TRAINED",
    "Classifier",
    "ForeignEstimator",
    "OwnNetworks",
    "UserModel",
    "Validation",
    "check_estimator",
    "decode_classifier",
    "is_estimator",
    "probability_logit",
    "read_any_classifier",
    "wrap_estimator",
]
