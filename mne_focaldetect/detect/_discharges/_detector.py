"""The detector of interictal discharges."""

from collections.abc import Iterator
from typing import Any, ClassVar

import joblib
import mne
import numpy as np

from ..._numeric import unit
from ..._utils import SHARE, StrOptions, Verbose, fill_doc, warn_of_ignored
from ...localize import BaseLocalizer
from ...recording import (
    Band,
    Block,
    Recording,
    check_marks_inside,
    discharge_spans,
    fingerprint,
    holds_raws,
    labelled_raws,
    open_marks,
    pair_with_marks,
    rejected_spans,
)
from .._base import ClassifierDetector, Detections, Scan, Stream, make_detections
from .._classic import CLASSIC_CONSTRAINTS, ClassicMethod, Limits
from .._core import SHAPE_COLUMNS, CapModel, Table, adaptive_band, windows
from ._classifier import THRESHOLD, DischargeClassifier, open_classifier
from ._method import WINDOW, AdaptiveMethod
from ._outside import GivenScoresMethod, cut_candidates, given_scores
from ._shape import SHAPE_REACH, measure_shape
from ._teaching import (
    MarkedEEG,
    Template,
    describe_marked,
    learn_from_marks,
    without_repeats,
)

# The published window and step (s), and thresholds, for each pattern
_CLASSIC = {
    "spike": (0.25, 0.025, Limits(0.65, 0.0625)),
    "rhythm": (1.0, 0.1, Limits(0.7, 0.05)),
}
_IGNORED_BY = {"classic": ("threshold", "classifier"), "adaptive": ("step",)}
_NOT_SCANNED = (
    "threshold",
    "min_dominance",
    "max_residual",
    "max_eccentricity",
    "n_jobs",
    "verbose",
    "info",
)
_REMEMBERED = 2_000_000  # values in the largest scan that is kept for a search


@fill_doc
class FocalDetector(ClassifierDetector):
    r"""Find epileptiform discharges in scalp EEG, and fit a dipole to each.

    The default, adaptive method whitens the EEG against its own background, and takes the
    peaks of matched filters as candidates. A small neural network scores each candidate by
    its shape, its field and the EEG around it.

    The classic method decomposes each window, :math:`V = U \Sigma W^T`, and calls it focal if
    the dominance :math:`\sigma_1^2 / \sum_i \sigma_i^2` is high and a dipole explains
    :math:`u_1` with a low residual energy. A healthy alpha rhythm passes that test too.

    The sharp waves within a seizure are also detected. `Detections.outside` removes them.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head in which dipoles are fitted. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    method : "adaptive" | "classic"
        How discharges are found.
    pattern : "spike" | "rhythm"
        What the classic method looks for. ``"rhythm"``, for focal rhythms of a second or two,
        changes its defaults to a window of 1 s every 0.1 s, and thresholds of 0.7 and 0.05.
    threshold : float
        The adaptive score, a log-odds, above which a transient is a discharge. Lower it
        to find more, and raise it for fewer false detections.
    window : float | None
        The length of a window (s). None is 0.25 s for the classic method, and 0.1 s
        for the adaptive one, which only measures the dominance in it.
    step : float | None
        The time between the classic method's windows (s). None is 0.025 s.
    min_dominance : float | None
        The dominance that an event must exceed. None is 0.65 for the classic method, and no
        limit for the adaptive one.
    max_residual : float | None
        The residual energy that an event must stay below. None is 0.0625 for the classic
        method, and no limit for the adaptive one.
    max_eccentricity : float | None
        For the classic method, how far from the centre a dipole may lie, in radii of the
        brain. The published 0.95 rejects loose electrodes; None rejects nothing.
    classifier : DischargeClassifier | path-like | scikit-learn classifier | None
        The classifier that scores the adaptive method's candidates. Give one from
        `train_classifier`, its file, or a model that you have fitted to the metadata of
        `candidates`. None is the one that comes with the package. Any other is saved with the
        detector.
    adapt : bool
        Whether `fit` adapts the detector to this patient's marks. It learns to find
        discharges like the accepted marks, and to ignore events like the rejected ones. A
        mark is rejected if it is described as ``rejected/...`` or as an artefact, or if its
        ``status`` in a file is ``rejected``. Unmarked EEG is not used for training.
    localizer : DipoleFitter | NNDipoleFitter | None
        The localiser that fits the dipoles. None is the iterative fit in ``head_model``.
    l_freq, h_freq : float | None
        The edges of the band-pass filter (Hz); None omits that edge. The adaptive method
        never uses frequencies outside 1–45 Hz.
    %(picks)s
    info : mne.Info | None
        The channels, for epochs that are given as an array.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels in use, of the first recording that `fit` saw.
    classifier_ : DischargeClassifier
        The classifier in use.
    templates_ : tuple of Template
        The waveforms that ``adapt`` learned. Each has the average ``data`` (V, at 128 Hz) of
        ``n_marks`` marks on its ``electrodes``, and says whether they were ``rejected``.

    See Also
    --------
    SeizureDetector : The same for seizures.

    References
    ----------
    The classic method is the Ghent rule :footcite:p:`vanrumste_svd`, and the shapes that are
    measured are the IFCN's criteria :footcite:p:`kural2020criteria`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> found = fd.FocalDetector(verbose=False).fit(raw).detect(raw)
    >>> found.cluster(raw)[0].region
    'right temporal'
    """

    _kind = "discharge"
    _figures = tuple(SHAPE_COLUMNS)
    _saved_as: ClassVar[str] = "a discharge detector"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **ClassifierDetector._parameter_constraints,
        **CLASSIC_CONSTRAINTS,
        "adapt": ["boolean"],
        "pattern": [StrOptions(set(_CLASSIC))],
        "max_eccentricity": [None, SHARE],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        method: str = "adaptive",
        pattern: str = "spike",
        threshold: float = THRESHOLD,
        window: float | None = None,
        step: float | None = None,
        min_dominance: float | None = None,
        max_residual: float | None = None,
        max_eccentricity: float | None = None,
        classifier: Any = None,
        adapt: bool = False,
        localizer: BaseLocalizer | None = None,
        l_freq: float | None = 1.0,
        h_freq: float | None = 45.0,
        picks: Any = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.method = method
        self.pattern = pattern
        self.threshold = threshold
        self.window = window
        self.step = step
        self.min_dominance = min_dominance
        self.max_residual = max_residual
        self.max_eccentricity = max_eccentricity
        self.classifier = classifier
        self.adapt = adapt
        self.localizer = localizer
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _learn(self, X: Any, y: Any) -> None:
        if self.adapt and self.method == "classic":
            raise ValueError(
                "The classic method cannot adapt. Leave method or adapt out."
            )
        warn_of_ignored(self, _IGNORED_BY[self.method], f"method={self.method!r}")
        self.classifier_ = self._open_classifier()
        self.templates_: tuple[Template, ...] = ()
        self._make_method()  # which refuses another method's settings
        if not self.adapt:
            self._warn_of_unused_marks(X, y)
        elif y is not None:
            band = adaptive_band(self.l_freq, self.h_freq)
            self.templates_ = learn_from_marks(
                self._marked_eeg(X, y), band, self.classifier_, self.n_jobs
            )

    def _marked_eeg(self, X: Any, y: Any) -> Iterator[MarkedEEG]:
        if holds_raws(X):
            marked = [
                (raw, discharge_spans(marks, raw), rejected_spans(marks, raw))
                for raw, marks in pair_with_marks(X, y, reviewed=True)
            ]
        else:
            epochs = labelled_raws(X, y, self.info)
            marked = [
                (raw, np.asarray(spans), np.empty((0, 2))) for raw, spans in epochs
            ]
        for raw, accepted, rejected in marked:
            cap = self._cap(raw.info)
            yield MarkedEEG(Recording(raw, cap.layout), cap, accepted, rejected)

    def _make_method(self) -> AdaptiveMethod | ClassicMethod:
        given = self.min_dominance, self.max_residual
        if self.method == "classic":
            window, step, limits = _CLASSIC[self.pattern]
            return ClassicMethod(
                Band(self.l_freq, self.h_freq),
                self.window or window,
                self.step or step,
                *limits.overridden(*given),
                max_eccentricity=self.max_eccentricity,
            )
        if self.pattern != "spike" or self.max_eccentricity is not None:
            raise ValueError(
                "pattern and max_eccentricity belong to the classic method. Give "
                "method='classic', or leave them out."
            )
        return AdaptiveMethod(
            adaptive_band(self.l_freq, self.h_freq),
            self.classifier_,
            self.window or WINDOW,
            self.threshold,
            *Limits().overridden(*given),
            self.templates_ if self.adapt else (),
        )

    def _open_classifier(self) -> DischargeClassifier:
        return open_classifier(self.classifier)

    def _state(self) -> dict[str, Any]:
        templates = [template.state() for template in self.templates_]
        return super()._state() | {"templates": templates}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self.templates_ = tuple(Template(**one) for one in state.get("templates", []))

    def _scan_key(self, raw: mne.io.BaseRaw) -> Any:
        step = WINDOW
        if self.method == "classic":
            step = self.step or _CLASSIC[self.pattern][1]
        if raw.duration / step * raw.info["nchan"] > _REMEMBERED:
            return None
        parameters = self.get_params(deep=False)
        settings = {k: v for k, v in parameters.items() if k not in _NOT_SCANNED}
        if self.classifier is not None:  # its file may have changed
            settings["classifier"] = self.classifier_
        return joblib.hash([settings, self.templates_]), fingerprint(raw)

    def _describe_best(self, recording: Recording, cap: CapModel) -> dict[str, Any]:
        row = super()._describe_best(recording, cap)
        if not row or self.method != "classic":
            return row

        # The shape would be too costly for every classic window.
        def shape(block: Block) -> dict[str, Any]:
            peak = np.array([round(row["times"] * block.sfreq) - block.start])
            course = unit(row["maps"]) @ windows(
                block.data, peak, int(SHAPE_REACH * block.sfreq)
            )
            scaled = course / (np.abs(course).max() or 1)
            return {k: v[0] for k, v in measure_shape(scaled, block.sfreq).items()}

        band, at = self._make_method().band, np.array([row["times"]])
        (measured,) = recording.excerpts(shape, band, at, 1.0)
        return row | measured

    def localize(self, raw: mne.io.BaseRaw, marks: Any) -> Detections:
        """Localise discharges that are already marked, without searching for others.

        Each mark is moved to its peak, at most 0.15 s away. A faint discharge is aligned to
        the average of the others. The adaptive method is always used to measure them, and the
        detector need not be fitted.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        marks : mne.Annotations | path-like | array, shape (n,) or (n, 2)
            The discharges: annotations, a file for `read_events`, or times, or starts and
            ends, in s. If some descriptions name a discharge (``discharge``, ``spike``,
            ``sharp``, ``IED``), only those count. Seizures and rejected marks never do.

        Returns
        -------
        Detections
            One event for each marked peak, in order of time, with the classifier's ``score``.
            They are flagged as ``marked``, so `Detections.cluster` does not dismiss them as
            chance or as artefacts.

        Raises
        ------
        ValueError
            If a mark lies outside the recording, or has no usable EEG.
        """
        return self._localize(raw, marks)

    def _describe_marks(
        self, marks: Any, recording: Recording, cap: CapModel, band: Band
    ) -> Table:
        spans = discharge_spans(open_marks(marks), recording.raw)
        check_marks_inside(spans, recording.duration, "discharge")
        window = self.window or WINDOW
        classifier = self._open_classifier()
        return without_repeats(
            describe_marked(
                spans, recording, cap, band, classifier, window, n_jobs=self.n_jobs
            )
        )

    def scan(self, raw: mne.io.BaseRaw) -> Scan:
        """Measure every window, and keep the results so that any thresholds can be applied.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. The result grows with its length, so crop a very long one.

        Returns
        -------
        Scan
            The windows; `Scan.detect` applies thresholds to them.
        """
        return self._for_each_raw(
            raw, lambda one: Scan(*self._scan(one, keep_all=True), self._make_method())
        )

    def list_rejected(self, raw: mne.io.BaseRaw) -> Detections:
        """Return the candidates that the adaptive method rejected.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.

        Returns
        -------
        Detections
            The candidates. Each one's ``reason`` is what it most resembles:
            ``"background"``, ``"eyes"``, ``"muscle"``, ``"electrode"``, ``"heart"``,
            ``"rhythm"``, ``"sleep transient"``, ``"normal variant"`` or
            ``"part of a discharge"``; or the limit that it failed: ``"not dominant"``
            or ``"not dipolar"``; or, with ``adapt``, ``"like a rejected mark"``.
        """

        def list_one(one: mne.io.BaseRaw) -> Detections:
            method = self._adaptive_method()
            table, analysis = self._scan(one, keep_all=True)
            return make_detections(method.rejected(table), analysis)

        return self._for_each_raw(raw, list_one)

    def _adaptive_method(self) -> AdaptiveMethod:
        method = self._make_method()
        if isinstance(method, ClassicMethod):
            raise ValueError(
                "The classic method has no candidates. Use scan to see the dominance "
                "and the residual of every window."
            )
        return method

    def candidates(
        self, raw: mne.io.BaseRaw, *, tmin: float = -0.5, tmax: float = 0.5
    ) -> mne.Epochs:
        """Return all the adaptive method's candidates, for a model of your own to score.

        There are several candidates in each second, since no network has screened them. The
        only ones left out lie too near an end of the recording for a whole epoch.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        tmin, tmax : float
            The start and the end of each epoch, from its peak (s).

        Returns
        -------
        mne.Epochs
            The recording's own samples on the channels in use, unfiltered and not yet
            loaded. ``events`` holds the peaks, and ``metadata`` the named features, the last
            of which is the shipped ``network score``.

        See Also
        --------
        detect_from_scores : Turns your model's scores into detections.
        """

        def cut_one(one: mne.io.BaseRaw) -> mne.Epochs:
            method, cap = self._adaptive_method(), self._cap(one.info)
            return cut_candidates(one, cap, method, tmin, tmax, self.n_jobs)

        return self._for_each_raw(raw, cut_one)

    def detect_from_scores(
        self, raw: mne.io.BaseRaw, candidates: mne.BaseEpochs, probabilities: Any
    ) -> Detections:
        """Turn the probabilities that your model gave the `candidates` into detections.

        As in `detect`, the phases of one complex are merged, recurring discharges raise each
        other's scores, and each event is measured and localised. A probability of 0.5 becomes
        a score of 1.6, the default ``threshold``.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        candidates : mne.Epochs
            The epochs that `candidates` returned for it, or some of them. Any that you leave
            out count as rejected.
        probabilities : array, shape (n_candidates,) or (n_candidates, 2)
            The probability that each is a discharge, or the output of ``predict_proba``.

        Returns
        -------
        Detections
            The discharges, which `Detections.cluster` can group into foci.
        """
        if not isinstance(raw, mne.io.BaseRaw):
            raise TypeError(f"raw must be one Raw, not {type(raw).__name__}.")

        def detect_one(one: mne.io.BaseRaw) -> Detections:
            given = given_scores(one, candidates, probabilities)
            method = GivenScoresMethod(**vars(self._adaptive_method()), given=given)
            cap = self._cap(one.info)
            recording = Recording(one, cap.layout)
            table = method.scan(recording, cap, self.n_jobs, keep_all=False)
            given.check_all_used()
            analysis = self._describe_analysis(recording, cap, method.band)
            analysis.parameters["classifier"] = "scores given by the user"
            return make_detections(method.events(table), analysis)

        return self._for_each_raw(raw, detect_one)

    def stream(self, info: mne.Info) -> Stream:
        """Start detecting in EEG as it arrives.

        Parameters
        ----------
        info : mne.Info
            The channels and the rate of the samples that will be pushed.

        Returns
        -------
        Stream
            It returns each discharge within 2 s of its peak.
        """
        return self._stream(info)
