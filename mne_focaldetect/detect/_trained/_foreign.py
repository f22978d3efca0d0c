"""A scikit-learn classifier as a source of log-odds, and its way into a file."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.base import BaseEstimator, is_classifier

from ..._utils import Array, list_names

_SUREST = 1e-6  # from 0 and 1; a forest's probabilities reach both
# Parts of scikit-learn's common classifiers that skops leaves to its caller to trust
_TRUSTED = (
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
    "sklearn.feature_selection._univariate_selection.f_classif",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.metrics._scorer._PassthroughScorer",
    "sklearn.model_selection._split.StratifiedKFold",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.tree._tree.Tree",
)


def is_estimator(value: Any) -> bool:
    """Tell a scikit-learn estimator from one of our classifiers or its file."""
    return isinstance(value, BaseEstimator)


def check_estimator(estimator: Any) -> None:
    """Refuse what is no scikit-learn classifier."""
    if not (is_estimator(estimator) and is_classifier(estimator)):
        raise TypeError(
            f"{estimator!r} is no scikit-learn classifier. Give one, such as "
            "HistGradientBoostingClassifier(), or a Pipeline that ends in one."
        )


def probability_logit(probabilities: Array) -> Array:
    """Return log-odds that stay finite at 0 and 1."""
    return logit(np.clip(np.asarray(probabilities, float), _SUREST, 1 - _SUREST))


def _skops() -> Any:
    try:
        import skops.io
    except ImportError:
        raise ImportError(
            "A scikit-learn model is saved and read with skops, which is missing. Run "
            "pip install 'mne-focaldetect[skops]'."
        ) from None
    return skops.io


class ForeignEstimator:
    """A fitted classifier of two classes, of which the second is the event.

    One that comes from a file is opened when it is first needed, so that detections
    which carry it can be read without skops.
    """

    def __init__(
        self, name: str, estimator: Any = None, packed: Array | None = None
    ) -> None:
        self.name, self._estimator, self._packed = name, estimator, packed

    @classmethod
    def of(cls, estimator: Any) -> "ForeignEstimator":
        """Wrap a fitted estimator."""
        last = estimator[-1] if hasattr(estimator, "steps") else estimator
        return cls(type(last).__name__, estimator)

    def open(self, trusted: Collection[str] = ()) -> Any:
        """Return the estimator, if its file holds only types that are known or ``trusted``."""
        if self._estimator is not None:
            return self._estimator
        if self._packed is None:
            raise ValueError(
                f"The {self.name} that made this result could not be saved with it. "
                "Detect again with that classifier."
            )
        skops, content = _skops(), self._packed.tobytes()
        needed = skops.get_untrusted_types(data=content)
        if unknown := sorted(set(needed) - {*_TRUSTED, *trusted}):
            raise ValueError(
                f"The classifier holds {list_names(unknown)}, which could run any code. "
                f"If you trust its maker, use read_classifier(fname, trusted={unknown})."
            )
        self._estimator = skops.loads(content, trusted=needed)
        return self._estimator

    def log_odds(self, inputs: Array, names: tuple[str, ...]) -> Array:
        """Return the estimator's opinion of each row, as near to a log-odds as it gives."""
        estimator, rows = self.open(), inputs
        if hasattr(estimator, "feature_names_in_"):
            import pandas as pd

            rows = pd.DataFrame(inputs, columns=names, copy=False)
        if hasattr(estimator, "predict_proba"):
            return probability_logit(estimator.predict_proba(rows)[:, 1])
        if hasattr(estimator, "decision_function"):
            return np.asarray(estimator.decision_function(rows), float)
        return probability_logit(estimator.predict(rows) == estimator.classes_[1])

    def pack(self) -> Array:
        """Return the bytes that skops makes of it, or say why it cannot."""
        if self._packed is None:
            skops, estimator = _skops(), self.open()
            try:
                content = skops.dumps(estimator)
                # skops writes some things, such as a lambda, that it cannot read.
                skops.loads(content, trusted=skops.get_untrusted_types(data=content))
            except Exception as error:  # each type fails in its own way
                raise ValueError(
                    f"skops cannot save this {self.name} ({error}). Replace any lambda by "
                    "a function of a module, or keep the classifier with joblib.dump."
                ) from error
            self._packed = np.frombuffer(content, np.uint8)
        return self._packed

    def state(self) -> dict[str, Any]:
        """Return the arguments that rebuild it; without the estimator, if that is unsavable."""
        try:
            return {"name": self.name, "packed": self.pack()}
        except (ImportError, ValueError):  # a result is worth saving even so
            return {"name": self.name}
