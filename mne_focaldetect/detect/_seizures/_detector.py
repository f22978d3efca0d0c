"""The detector of seizures."""

from typing import Any, ClassVar

import mne

from ..._utils import Verbose, fill_doc, warn_of_ignored
from ...localize import BaseLocalizer
from ...recording import Band, Recording
from .._base import ClassifierDetector, Detections, Stream
from .._classic import CLASSIC_CONSTRAINTS, Limits
from .._core import CapModel, Table, adaptive_band
from ._classic import ClassicSeizureMethod
from ._finding._scoring import THRESHOLD, SeizureClassifier, open_classifier
from ._marks import seizure_spans
from ._method import AdaptiveSeizureMethod, describe_marked

# As published
_CLASSIC_LIMITS = Limits(0.5, 0.1)
_CLASSIC_WINDOW = 2.0  # s
_CLASSIC_STEP = 0.2  # s

_IGNORED_BY = {"classic": ("threshold", "classifier"), "adaptive": ("window", "step")}


@fill_doc
class SeizureDetector(ClassifierDetector):
    """Find seizures in scalp EEG, each with its frequency and its source at onset.

    The adaptive method compares each second's spectrum, from each part of the brain,
    with the five minutes before. A fitted network scores how new, rhythmic and evolving it
    is, and a seizure is a run of high scores. Its source is that of its cleanest early
    rhythm. The classic method is that of `FocalDetector`, in 2 s windows.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head in which dipoles are fitted. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    method : "adaptive" | "classic"
        How seizures are found.
    threshold : float
        The adaptive score to exceed. It is a log-odds plus a constant.
    window : float | None
        The length of the classic method's windows (s). None is 2 s.
    step : float | None
        The time between them (s). None is 0.2 s.
    min_dominance : float | None
        The dominance to exceed. None is 0.5 (classic) or no limit (adaptive).
    max_residual : float | None
        The residual energy to stay below. None is 0.1 (classic) or no limit.
    classifier : SeizureClassifier | path-like | None
        What scores the adaptive method's seconds: one from `train_classifier` with
        ``kind="seizure"``, or its file. None is the one that comes with the package.
    localizer : DipoleFitter | NNDipoleFitter | None
        What finds the positions. None is the iterative fit in ``head_model``.
    l_freq, h_freq : float | None
        The band-pass (Hz), as for `FocalDetector`.
    %(picks)s
    info : mne.Info | None
        The channels, for epochs that are given as an array.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels in use, of the first recording that `fit` saw.
    classifier_ : SeizureClassifier
        The classifier in use.

    Notes
    -----
    A seizure needs EEG without one beside it: the adaptive method may miss one that fills
    a whole recording or epoch.

    References
    ----------
    Seizures are scored by SzCORE's rules :footcite:p:`dan2024szcore`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, _ = fd.simulate_recording(duration=200, seizures=[(120, 40)], random_state=0)
    >>> fd.SeizureDetector(verbose=False).fit(raw).detect(raw).regions
    ['right temporal']
    """

    _kind = "seizure"
    _figures = ("frequency", "durations")
    _saved_as: ClassVar[str] = "a seizure detector"
    _parameter_constraints: ClassVar[dict[str, Any]] = (
        ClassifierDetector._parameter_constraints | CLASSIC_CONSTRAINTS
    )

    def __init__(
        self,
        head_model: Any = None,
        *,
        method: str = "adaptive",
        threshold: float = THRESHOLD,
        window: float | None = None,
        step: float | None = None,
        min_dominance: float | None = None,
        max_residual: float | None = None,
        classifier: Any = None,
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
        self.threshold = threshold
        self.window = window
        self.step = step
        self.min_dominance = min_dominance
        self.max_residual = max_residual
        self.classifier = classifier
        self.localizer = localizer
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _open_classifier(self) -> SeizureClassifier:
        return open_classifier(self.classifier)

    def _learn(self, X: Any, y: Any) -> None:
        warn_of_ignored(self, _IGNORED_BY[self.method], f"method={self.method!r}")
        self._warn_of_unused_marks(X, y)
        self.classifier_ = self._open_classifier()

    def _make_method(self) -> AdaptiveSeizureMethod | ClassicSeizureMethod:
        given = self.min_dominance, self.max_residual
        if self.method == "classic":
            return ClassicSeizureMethod(
                Band(self.l_freq, self.h_freq),
                self.window or _CLASSIC_WINDOW,
                self.step or _CLASSIC_STEP,
                *_CLASSIC_LIMITS.overridden(*given),
            )
        band = adaptive_band(self.l_freq, self.h_freq)
        limits = Limits().overridden(*given)
        return AdaptiveSeizureMethod(band, self.threshold, *limits, self.classifier_)

    def localize(self, raw: mne.io.BaseRaw, marks: Any) -> Detections:
        """Place seizures that are already marked. Nothing is searched for.

        The adaptive method's localisation is used, whatever ``method`` is, and the
        detector need not be fitted.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        marks : mne.Annotations | path-like | array, shape (n, 2)
            The seizures: annotations, a file for `read_events`, or starts and ends in s.
            A mark under 2 s is an onset, which lasts to a note such as ``seizure end``, or
            else for 30 s. If some descriptions name a seizure (``seizure``, or SzCORE's
            ``sz...``), only those count.

        Returns
        -------
        Detections
            In order of time, with a ``score`` of NaN. Marks that overlap become one.

        Raises
        ------
        ValueError
            If a mark lies outside the recording, or has no usable EEG.
        """
        return self._localize(raw, marks)

    def _describe_marks(
        self, marks: Any, recording: Recording, cap: CapModel, band: Band
    ) -> Table:
        return describe_marked(
            seizure_spans(marks, recording.raw), recording, cap, band
        )

    def stream(self, info: mne.Info) -> Stream:
        """Start detecting in EEG as it arrives.

        Parameters
        ----------
        info : mne.Info
            The channels and the rate of the samples that will be pushed.

        Returns
        -------
        Stream
            Its ``alarm`` is raised during a seizure, which it returns within 21 s of
            its end.
        """
        return self._stream(info)
