"""The detectors as scikit-learn sees them: predictions, features and scores."""

from typing import Any, ClassVar

import mne
import numpy as np
from mne.utils import use_log_level
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._utils import Array, Cache, check_parameters
from ...recording import (
    Recording,
    accuracy,
    epochs_as_raws,
    holds_raws,
    pair_with_marks,
)
from .._core import AnalysisInfo, CapModel, Table
from ._detections import Detections, make_detections
from ._detector import RecordingDetector
from ._scoring import pooled_score

_SCANS: Cache[tuple[Table, AnalysisInfo]] = Cache(64)
# Of an epoch with nothing to judge: scikit-learn refuses the infinity that it deserves.
_LOWEST_SCORE = -50.0


class _AnnotationsList(list[mne.Annotations]):
    """A list that NumPy joins as one of objects, as ``cross_val_predict`` needs."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.fromiter(self, object, len(self))


class BaseDetector(TransformerMixin, RecordingDetector):
    """An estimator from EEG to events, for whole recordings and for epochs.

    A subclass stores its arguments, among them those that `RecordingDetector` annotates;
    sets ``_kind``, ``_figures`` and ``_saved_as``; and gives `_make_method`.
    """

    _figures: ClassVar[tuple[str, ...]]  # the columns that transform gives besides

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        # Splitters fail on a classifier's y of Annotations; scorers of epochs need one.
        if hasattr(self, "classes_"):
            tags.estimator_type = "classifier"
        return tags

    def _describe_best(self, recording: Recording, cap: CapModel) -> dict[str, Any]:
        """Return the row of an epoch's scan that comes nearest to being an event."""
        method = self._make_method()
        table = method.scan(recording, cap, None, keep_all=True)
        margin = method.margin(table)
        if not len(margin):
            return {}
        best = margin.argmax()
        return {name: column[best] for name, column in table.items()} | {
            "margin": margin[best]
        }

    def _scan_key(self, raw: mne.io.BaseRaw) -> Any:
        """Return what a scan depends on, if thresholds can be applied to it afterwards."""
        return None

    def _remembered_scan(self, raw: mne.io.BaseRaw) -> tuple[Table, AnalysisInfo]:
        key = self._scan_key(raw)
        if key is None:
            return self._scan(raw, keep_all=False)
        return _SCANS.get(key, lambda: self._scan(raw, keep_all=True))

    def _detect_again(self, raw: mne.io.BaseRaw) -> Detections:
        """Do as `detect`, for a score: a search then scans each recording once."""

        def detect_one(one: mne.io.BaseRaw) -> Detections:
            table, analysis = self._remembered_scan(one)
            return make_detections(self._make_method().events(table), analysis)

        return self._for_each_raw(raw, detect_one)

    def _describe_epochs(self, X: Any) -> list[dict[str, Any]]:
        check_is_fitted(self)
        check_parameters(self)
        rows = []
        with use_log_level(self.verbose):
            for raw in epochs_as_raws(X, self.info):
                cap = self._cap(raw.info)
                rows.append(self._describe_best(Recording(raw, cap.layout), cap))
        return rows

    def decision_function(self, X: Any) -> Array:
        """Score each epoch by its most convincing moment.

        Each epoch is its own background, so epochs of a few seconds work best.

        Parameters
        ----------
        X : mne.Epochs | list of mne.Epochs | array
            The epochs.

        Returns
        -------
        array, shape (n_epochs,)
            Positive where the epoch holds an event.
        """
        return np.array(
            [row.get("margin", _LOWEST_SCORE) for row in self._describe_epochs(X)]
        )

    def predict(self, X: Any) -> Any:
        """Mark the events in recordings, or the epochs that hold one.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            As for `fit`.

        Returns
        -------
        mne.Annotations | list of mne.Annotations | array, shape (n_epochs,)
            Annotations for each Raw, or 0 or 1 for each epoch.
        """
        if holds_raws(X):
            found = self._for_each_raw(X, lambda raw: self.detect(raw).to_annotations())
            return _AnnotationsList(found) if isinstance(found, list) else found
        return (self.decision_function(X) > 0).astype(int)

    def transform(self, X: Any) -> Array:
        """Describe each epoch's most convincing moment.

        Parameters
        ----------
        X : mne.Epochs | list of mne.Epochs | array
            The epochs.

        Returns
        -------
        array, shape (n_epochs, n_features)
            The features that `get_feature_names_out` names, in s, m and A·m. An epoch
            with no usable EEG has a very low score, a residual of 1, and zeros.
        """
        names = self.get_feature_names_out()
        rows = self._describe_epochs(X)
        for row in filter(None, rows):
            row.update(zip("xyz", row["pos"], strict=True))
            row["amplitude"] = np.linalg.norm(row["moment"])
        blank = {"score": _LOWEST_SCORE, "residual": 1.0}
        table = [[(row or blank).get(name, 0.0) for name in names] for row in rows]
        return np.nan_to_num(np.array(table, float).reshape(-1, len(names)))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        array of str
            The names.
        """
        check_is_fitted(self)
        shared = ("score", "dominance", "residual", "amplitude", "x", "y", "z")
        return np.array([*shared, *self._figures], object)

    def score(self, X: Any, y: Any) -> float:
        """Return the F1 of the events in recordings, or the accuracy on epochs.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            As for `fit`.
        y : mne.Annotations | list of mne.Annotations | array, shape (n_epochs,)
            The true events of each Raw, as for `score_events`, or 0 or 1 for each epoch.

        Returns
        -------
        float
            From 0 to 1. The events of all the recordings are counted together.
        """
        if holds_raws(X):
            # A search must rank them all, and to find nothing in nothing is right.
            f1 = pooled_score(self, pair_with_marks(X, y)).f1
            return 1.0 if np.isnan(f1) else f1
        return accuracy(self.predict(X), y)
