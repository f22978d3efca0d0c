"""What the detectors share: their inputs, and scikit-learn's protocol."""

from collections.abc import Callable
from copy import copy
from numbers import Real
from typing import Any, ClassVar, Protocol, Self

import mne
import numpy as np
from mne.utils import logger, use_log_level
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._utils._cache import Cache
from ..._utils._internals import Interval, StrOptions
from ..._utils._parameters import NUMBER, POSITIVE, SHARE, check_parameters
from ..._utils._text import count
from ..._utils._typing import Array, Verbose
from ...head import HEAD_MODEL_TYPES, make_lead_field
from ...localize import BaseLocalizer
from ...recording import (
    Band,
    LiveRecording,
    Recording,
    accuracy,
    channels_key,
    check_labels,
    clock_offsets,
    epochs_as_raws,
    find_info,
    for_each_raw,
    holds_raws,
    make_layout,
    pair_with_marks,
)
from .._live import make_follower
from ._analysis import Context
from ._cap import Setup
from ._detections import Detections, make_detections
from ._scoring import pooled_score
from ._stream import Stream
from ._table import Table

_SCANS: Cache[tuple[Table, Context]] = Cache(64)
_NOTHING = -50.0  # the decision function of an epoch with nothing to judge


class Method(Protocol):
    """A way to find events: a costly scan, then cheap thresholds."""

    @property
    def band(self) -> Band:
        """How the EEG is filtered."""

    def scan(
        self, recording: Recording, setup: Setup, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return what could be an event; with ``keep_all``, under any thresholds."""

    def margin(self, table: Table) -> Array:
        """Return by how much each row of a scan passes the thresholds."""

    def events(self, table: Table) -> Table:
        """Return the events in a scan."""


class BaseDetector(TransformerMixin, BaseEstimator):
    """An estimator from EEG to events, for whole recordings and for epochs."""

    _kind: ClassVar[str]
    _figures: ClassVar[tuple[str, ...]]  # the columns that transform gives besides
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "head_model": HEAD_MODEL_TYPES,
        "method": [StrOptions({"adaptive", "classic"})],
        "threshold": [NUMBER],
        "window": [None, Interval(Real, 0, 30, closed="right")],
        "step": [None, POSITIVE],
        "min_dominance": [None, SHARE],
        "max_residual": [None, SHARE],
        "localizer": [None, BaseLocalizer],
    }

    head_model: Any
    method: str
    min_dominance: float | None
    max_residual: float | None
    localizer: BaseLocalizer | None
    l_freq: float | None
    h_freq: float | None
    picks: Any
    info: mne.Info | None
    n_jobs: int | None
    verbose: Verbose

    def _make_method(self) -> Method:
        raise NotImplementedError

    def _limits(self, dominance: float, residual: float) -> tuple[float, float]:
        """Return the user's two limits, or else a method's own."""
        return (
            dominance if self.min_dominance is None else self.min_dominance,
            residual if self.max_residual is None else self.max_residual,
        )

    def _describe_best(self, recording: Recording, setup: Setup) -> dict[str, Any]:
        """Return the row of an epoch's scan that comes nearest to being an event."""
        method = self._make_method()
        table = method.scan(recording, setup, None, keep_all=True)
        margin = method.margin(table)
        if not len(margin):
            return {}
        best = margin.argmax()
        return {name: column[best] for name, column in table.items()} | {
            "margin": margin[best]
        }

    def __sklearn_clone__(self) -> Self:
        clone = super().__sklearn_clone__()
        clone.localizer = copy(self.localizer)  # a trained network keeps its weights
        return clone

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        # Splitters fail on a classifier's y of Annotations; scorers of epochs need one.
        if hasattr(self, "classes_"):
            tags.estimator_type = "classifier"
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the channels and their lead fields.

        The fitted detector also takes recordings with other channels.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            One or more recordings, or epochs. An array is (n_epochs, n_channels,
            n_times) in V, and needs ``info``.
        y : mne.Annotations | list | array | None
            Marked events, or 0 or 1 for each epoch. Only `RBFSpikeDetector` learns from
            them; for the others, choose ``threshold`` with a grid search.

        Returns
        -------
        self
            The fitted detector.
        """
        check_parameters(self)
        self.__dict__.pop("classes_", None)
        if not holds_raws(X):
            if y is not None:
                check_labels(y)
            self.classes_ = np.array([0, 1])
        elif y is not None:
            pair_with_marks(X, y)
        self._forget_setups()
        with use_log_level(self.verbose):
            info = find_info(X, self.info)
            used = self._setup(info).layout.channels
            self._learn(X, y)
        self.ch_names_ = [name for name in info.ch_names if name in used]
        return self

    def _forget_setups(self) -> None:
        self._setups: Cache[Setup] = Cache(8)

    def _learn(self, X: Any, y: Any) -> None:
        """Do what else `fit` must."""

    def _setup(self, info: mne.Info) -> Setup:
        def make() -> Setup:
            if self.localizer is None:
                layout = make_layout(info, self.picks, self.head_model)
                return Setup(layout, make_lead_field(self.head_model, layout))
            localizer, layout = self.localizer._adapted(
                info, head_model=self.head_model, picks=self.picks
            )
            return Setup(layout, localizer._lead_field, localizer)

        return self._setups.get(channels_key(info), make)

    def _for_each_raw(self, X: Any, func: Callable[[mne.io.BaseRaw], Any]) -> Any:
        check_is_fitted(self)
        check_parameters(self)
        if not holds_raws(X):
            raise TypeError(
                f"This needs a Raw or a list of them, not {type(X).__name__}. Open a "
                "file with read_recording; for epochs, use predict."
            )
        with use_log_level(self.verbose):
            return for_each_raw(func, X)

    def _scan(self, raw: mne.io.BaseRaw, keep_all: bool) -> tuple[Table, Context]:
        setup, method = self._setup(raw.info), self._make_method()
        recording = Recording(raw, setup.layout)
        table = method.scan(recording, setup, self.n_jobs, keep_all)
        recording.warn_of_faults()
        return table, self._context(recording, setup, method.band)

    def _context(self, recording: Recording, setup: Setup, band: Band) -> Context:
        raw = recording.raw
        return Context(
            self._kind,
            self._plain_parameters(),
            setup,
            band,
            recording.usable,
            recording.lost,
            recording.duration,
            float(raw.first_time),
            raw.info["meas_date"],
            clock_offsets(raw),
        )

    def _stream(self, info: Any) -> Stream:
        check_is_fitted(self)
        check_parameters(self)
        info, method = find_info(info, None), self._make_method()
        with use_log_level(self.verbose):
            setup = self._setup(info)
        nothing = LiveRecording(info, setup.layout)
        empty = method.events(method.scan(nothing, setup, None, keep_all=False))
        return Stream(
            info,
            make_follower(method),
            self._context(nothing, setup, method.band),
            empty,
        )

    def _plain_parameters(self) -> dict[str, Any]:
        plain: dict[str, Any] = {"detector": type(self).__name__}
        for name, value in self.get_params(deep=False).items():
            value = value.item() if isinstance(value, np.generic) else value
            if name not in ("info", "n_jobs", "verbose"):
                simple = isinstance(value, int | float | str | None)
                plain[name] = value if simple else type(value).__name__
        return plain

    def detect(self, X: Any) -> Any:
        """Find the events in a recording.

        Parameters
        ----------
        X : mne.io.Raw | list of mne.io.Raw
            The recordings, preloaded or not.

        Returns
        -------
        Detections | list of Detections
            One for each recording.
        """

        def detect_one(raw: mne.io.BaseRaw) -> Detections:
            table, context = self._scan(raw, keep_all=False)
            found = make_detections(self._make_method().events(table), context)
            minutes = found.usable_duration / 60
            logger.info(f"Found {count(len(found), self._kind)} in {minutes:.1f} min.")
            return found

        return self._for_each_raw(X, detect_one)

    def _scan_key(self, raw: mne.io.BaseRaw) -> Any:
        """Return what a scan depends on, if thresholds can be applied to it afterwards."""
        return None

    def _remembered_scan(self, raw: mne.io.BaseRaw) -> tuple[Table, Context]:
        key = self._scan_key(raw)
        if key is None:
            return self._scan(raw, keep_all=False)
        return _SCANS.get(key, lambda: self._scan(raw, keep_all=True))

    def _detect_again(self, raw: mne.io.BaseRaw) -> Detections:
        """Do as `detect`, for a score: a search then scans each recording once."""

        def detect_one(one: mne.io.BaseRaw) -> Detections:
            table, context = self._remembered_scan(one)
            return make_detections(self._make_method().events(table), context)

        return self._for_each_raw(raw, detect_one)

    def _describe_epochs(self, X: Any) -> list[dict[str, Any]]:
        check_is_fitted(self)
        check_parameters(self)
        rows = []
        with use_log_level(self.verbose):
            for raw in epochs_as_raws(X, self.info):
                setup = self._setup(raw.info)
                rows.append(self._describe_best(Recording(raw, setup.layout), setup))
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
            [row.get("margin", _NOTHING) for row in self._describe_epochs(X)]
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
            return self._for_each_raw(X, lambda raw: self.detect(raw).to_annotations())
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
        blank = {"score": _NOTHING, "residual": 1.0}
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
            return pooled_score(self, pair_with_marks(X, y)).f1
        return accuracy(self.predict(X), y)
