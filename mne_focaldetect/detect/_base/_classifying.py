"""The detectors whose classifier a user can replace."""

import os
from dataclasses import replace
from typing import Any, ClassVar, Self

from mne.utils import warn
from sklearn.base import BaseEstimator

from ...recording import Band, Recording, holds_raws, pair_with_marks
from .._core import AnalysisInfo, CapModel
from .._trained import Classifier, decode_classifier
from ._estimator import BaseDetector


class ClassifierDetector(BaseDetector):
    """Keeps its ``classifier`` through cloning and saving, and hands it to its results."""

    _not_saved = ("classifier",)
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseDetector._parameter_constraints,
        "classifier": [None, Classifier, BaseEstimator, str, os.PathLike],
    }
    _is_clone = False

    classifier: Any
    classifier_: Any
    method: str

    def _open_classifier(self) -> Classifier:
        """Return what the parameter stands for."""
        raise NotImplementedError

    def __sklearn_clone__(self) -> Self:
        clone = super().__sklearn_clone__()
        clone.classifier = self.classifier  # a fitted model stays fitted
        clone._is_clone = True
        return clone

    def _warn_of_unused_marks(self, X: Any, y: Any) -> None:
        # A search or a cross-validation fits clones, and needs the marks for its scores.
        if y is None or self._is_clone or not holds_raws(X):
            return
        if any(len(marks) for _, marks in pair_with_marks(X, y)):
            adapt = ", or adapt=True for one patient's" * (self._kind == "discharge")
            warn(
                "fit does not use the marks that it was given. To learn from them, use "
                f"train_classifier{adapt}. Otherwise leave them out."
            )

    def _own_classifier(self) -> Classifier | None:
        """Return the classifier in use, unless it is the shipped one."""
        if self.classifier is None or self.method == "classic":
            return None
        return getattr(self, "classifier_", None) or self._open_classifier()

    def _describe_analysis(
        self, recording: Recording, cap: CapModel, band: Band
    ) -> AnalysisInfo:
        analysis = super()._describe_analysis(recording, cap, band)
        return replace(analysis, classifier=self._own_classifier())

    def _plain_parameters(self) -> dict[str, Any]:
        plain = super()._plain_parameters()
        # A path would put the user's folders in reports.
        if self.classifier is not None:
            plain["classifier"] = f"{self._kind.capitalize()}Classifier"
        return plain

    def _state(self) -> dict[str, Any]:
        if self.classifier is None:
            return super()._state() | {"classifier": None}
        self.classifier_._check_savable()
        return super()._state() | {"classifier": self.classifier_.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        if saved := state.get("classifier"):
            # Before seizures could have one, its kind was not written.
            self.classifier = decode_classifier(
                {"kind": "a discharge classifier"} | saved
            )
        self.classifier_ = self._open_classifier()
