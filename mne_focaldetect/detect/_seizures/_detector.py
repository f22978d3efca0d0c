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

    The default, adaptive method compares each second's spectrum, from each part of the brain,
    with about five minutes of background. A neural network scores how new, rhythmic and
    evolving the activity is, and a seizure is a run of high scores. Generalised
    spike-and-wave of 3 s or more is also a seizure. The source is estimated from the clearest
    early rhythm. The classic method is that of `FocalDetector`, in 2 s windows.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head in which dipoles are fitted. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    method : "adaptive" | "classic"
        How seizures are found.
    threshold : float
        The adaptive score that a seizure must exceed. It is a log-odds plus a constant. Lower
        it to find more seizures, and raise it for fewer false detections.
    window : float | None
        The length of the classic method's windows (s). None is 2 s.
    step : float | None
        The time between them (s). None is 0.2 s.
    min_dominance : float | None
        The dominance that an event must exceed. None is 0.5 for the classic method, and no
        limit for the adaptive one.
    max_residual : float | None
        The residual energy that an event must stay below. None is 0.1 for the classic method,
        and no limit for the adaptive one.
    classifier : SeizureClassifier | path-like | None
        The classifier that scores each second in the adaptive method. Give one from
        `train_classifier` with ``kind="seizure"``, or its file. None is the one that comes
        with the package.
    localizer : DipoleFitter | NNDipoleFitter | None
        The localiser that fits the dipoles. None is the iterative fit in ``head_model``.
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
    The adaptive method needs some EEG without a seizure as its baseline, so it may miss a
    seizure that fills a whole recording or epoch.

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
        """Localise seizures that are already marked, without searching for others.

        The adaptive method's localisation is used, whatever ``method`` is, and the
        detector need not be fitted.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        marks : mne.Annotations | path-like | array, shape (n, 2)
            The seizures: annotations, a file for `read_events`, or starts and ends in s. A
            mark shorter than 2 s is read as an onset. That seizure lasts until an annotation
            such as ``seizure end``, or else for 30 s. If some descriptions name a seizure
            (``seizure``, or SzCORE's ``sz...``), only those count.

        Returns
        -------
        Detections
            The seizures in order of time, with a ``score`` of NaN. Marks that overlap are
            merged.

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
            Its ``alarm`` is set while a seizure goes on. It returns each seizure within 21 s
            of the seizure's end.
        """
        return self._stream(info)
