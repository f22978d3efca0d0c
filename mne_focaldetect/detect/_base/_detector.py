"""What the detectors share: from a recording to its detections."""

from collections.abc import Callable
from copy import copy
from typing import Any, ClassVar, Self

import mne
import numpy as np
from mne.utils import logger, use_log_level
from sklearn.utils.validation import check_is_fitted

from ..._utils import Cache, SavedEstimator, Verbose, check_parameters, count
from ...head import HEAD_MODEL_TYPES, make_lead_field
from ...localize import BaseLocalizer, adapt_localizer
from ...recording import (
    Band,
    LiveRecording,
    Recording,
    channels_key,
    check_labels,
    clock_offsets,
    find_info,
    for_each_raw,
    holds_raws,
    make_layout,
    pair_with_marks,
)
from .._core import AnalysisInfo, CapModel, Method, Table, adaptive_band
from ._detections import Detections, make_detections
from ._stream import Stream


class RecordingDetector(SavedEstimator):
    """The part of `BaseDetector` that fits a cap, and finds events in whole recordings."""

    _kind: ClassVar[str]  # "discharge" or "seizure"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "head_model": HEAD_MODEL_TYPES,
        "localizer": [None, BaseLocalizer],
    }

    head_model: Any
    localizer: BaseLocalizer | None
    l_freq: float | None
    h_freq: float | None
    picks: Any
    info: mne.Info | None
    n_jobs: int | None
    verbose: Verbose

    def _make_method(self) -> Method:
        raise NotImplementedError

    def __sklearn_clone__(self) -> Self:
        clone = super().__sklearn_clone__()
        clone.localizer = copy(self.localizer)  # a trained network keeps its weights
        return clone

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the channels and their lead fields.

        The fitted detector also takes recordings with other channels.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            One or more recordings, or epochs. An array is (n_epochs, n_channels,
            n_times) in V, and needs ``info``.
        y : mne.Annotations | list | array | None
            Each recording's marked events, or their file for `read_events`; or 0 or 1 for
            each epoch. ``FocalDetector(adapt=True)`` and `RBFSpikeDetector` learn from
            them; the others warn, and learn only through `train_classifier`.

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
        self._forget_caps()
        with use_log_level(self.verbose):
            info = find_info(X, self.info)
            used = self._cap(info).layout.channels
            self._learn(X, y)
        self.ch_names_ = [name for name in info.ch_names if name in used]
        return self

    def _forget_caps(self) -> None:
        self._caps: Cache[CapModel] = Cache(8)

    def _learn(self, X: Any, y: Any) -> None:
        """Do what else `fit` must."""

    def _make_cap(self, info: mne.Info) -> CapModel:
        if self.localizer is None:
            layout = make_layout(info, self.picks, self.head_model)
            return CapModel(layout, make_lead_field(self.head_model, layout))
        return CapModel(
            *adapt_localizer(self.localizer, info, self.head_model, self.picks)
        )

    def _cap(self, info: mne.Info) -> CapModel:
        return self._caps.get(channels_key(info), lambda: self._make_cap(info))

    def _use_cap(self, info: mne.Info, cap: CapModel) -> None:
        """Take the cap of an earlier result for these channels, in place of a new one."""
        self._forget_caps()
        self._caps.get(channels_key(info), lambda: cap)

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

    def _scan(self, raw: mne.io.BaseRaw, keep_all: bool) -> tuple[Table, AnalysisInfo]:
        cap, method = self._cap(raw.info), self._make_method()
        recording = Recording(raw, cap.layout)
        table = method.scan(recording, cap, self.n_jobs, keep_all)
        recording.warn_of_faults()
        return table, self._describe_analysis(recording, cap, method.band)

    def _describe_analysis(
        self, recording: Recording, cap: CapModel, band: Band
    ) -> AnalysisInfo:
        raw = recording.raw
        return AnalysisInfo(
            self._kind,
            self._plain_parameters(),
            cap,
            band,
            recording.usable,
            recording.lost,
            recording.duration,
            float(raw.first_time),
            raw.info["meas_date"],
            clock_offsets(raw),
            signal_check=recording.signal_check,
        )

    def _describe_marks(
        self, marks: Any, recording: Recording, cap: CapModel, band: Band
    ) -> Table:
        """Return a row for each mark, for a detector that has ``localize``."""
        raise NotImplementedError

    def _localize(self, raw: mne.io.BaseRaw, marks: Any) -> Detections:
        """Do the work of ``localize``."""
        if not isinstance(raw, mne.io.BaseRaw):
            raise TypeError(f"raw must be one Raw, not {type(raw).__name__}.")
        check_parameters(self)
        band = adaptive_band(self.l_freq, self.h_freq)
        with use_log_level(self.verbose):
            fitted = hasattr(self, "ch_names_")
            cap = self._cap(raw.info) if fitted else self._make_cap(raw.info)
            recording = Recording(raw, cap.layout)
            table = self._describe_marks(marks, recording, cap, band)
            recording.find_usable(band, self.n_jobs)
            recording.warn_of_faults()
        table["marked"] = np.ones(len(table["times"]), bool)
        return make_detections(table, self._describe_analysis(recording, cap, band))

    def _stream(self, info: Any) -> Stream:
        """Do the work of ``stream``, for a method that has ``start_stream(cap)``."""
        check_is_fitted(self)
        check_parameters(self)
        info = find_info(info, None)
        method: Any = self._make_method()
        with use_log_level(self.verbose):
            cap = self._cap(info)
        nothing = LiveRecording(info, cap.layout)
        empty = method.events(method.scan(nothing, cap, None, keep_all=False))
        return Stream(
            info,
            method.start_stream(cap),
            self._describe_analysis(nothing, cap, method.band),
            empty,
        )

    def _state(self) -> dict[str, Any]:
        return {"channels": self.ch_names_, "on_epochs": hasattr(self, "classes_")}

    def _restore(self, state: dict[str, Any]) -> None:
        self.ch_names_ = state["channels"]
        if state.get("on_epochs"):
            self.classes_ = np.array([0, 1])
        self._forget_caps()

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
            table, analysis = self._scan(raw, keep_all=False)
            found = make_detections(self._make_method().events(table), analysis)
            minutes = found.usable_duration / 60
            logger.info(f"Found {count(len(found), self._kind)} in {minutes:.1f} min.")
            return found

        return self._for_each_raw(X, detect_one)
