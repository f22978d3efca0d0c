"""The estimator."""

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..._utils import Array, Interval, StrOptions, Verbose, fill_doc
from ...localize import BaseLocalizer
from ...recording import Band, find_info, labelled_raws
from .._base import BaseDetector, Scan, Stream
from .._core import CapModel
from ._examples import collect_examples, simulated_examples
from ._method import WAVE_COLUMNS, RBFMethod, network_inputs
from ._network import RBFNetwork
from ._regions import check_regions, given_regions, neighbour_regions
from ._waves import SFREQ

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fill_doc
class RBFSpikeDetector(BaseDetector):
    """Find spikes by their shape on single channels, with a radial-basis network.

    Each average-referenced channel is simplified into half-waves. In segments of 330 ms,
    every 150 ms, an `RBFNetwork` scores the most prominent wave by its peak's angle, its
    amplitude and its slope, relative to the 5 s before. The angle is that on a display
    of 30 mm a second, on which the background's half-waves are 2 mm high. A spike is
    declared when all the electrodes of a region fire together.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head in which dipoles are fitted. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    threshold : float | "crossover"
        The network's output above which a channel fires. It is trained to give 1 for spikes
        and −1 for other waves. ``"crossover"`` is the threshold at which sensitivity equals
        specificity on the training waves.
    n_units : int
        The number of Gaussian units in the network.
    grouped : bool
        Whether all the electrodes of a region must fire. With False, one channel is enough.
    regions : list of list of str | "pairs" | "triples" | None
        The electrodes of each region. With None or ``"pairs"``, a region is an electrode and
        one of its neighbours; with ``"triples"``, two neighbours. These use every electrode.
        If you give your own regions, a warning names the electrodes that are in none.
    localizer : DipoleFitter | NNDipoleFitter | None
        The localiser that fits the dipoles. None is the iterative fit in ``head_model``.
    l_freq, h_freq : float | None
        The band-pass (Hz).
    %(picks)s
    info : mne.Info | None
        The channels, for epochs that are given as an array.
    random_state : int | numpy.random.RandomState | None
        The seed of the network, and of the spikes that `fit` simulates if it has no y.
        The default is fixed, so that a recording gives the same events each time.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    network_ : RBFNetwork
        The trained network. It takes the features' logarithms.
    regions_ : list of list of str
        The regions, of the first recording that `fit` saw.
    ch_names_ : list of str
        The channels in use, of the first recording that `fit` saw.

    See Also
    --------
    FocalDetector : Finds more discharges, with far fewer false detections.

    References
    ----------
    The design is Chung's :footcite:p:`ko1998spike`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(snr=7, random_state=0)
    >>> detector = fd.RBFSpikeDetector(verbose=False).fit(raw)
    >>> fd.score_events(detector.detect(raw), truth.discharges).sensitivity > 0.7
    True
    """

    _kind = "discharge"
    _figures = tuple(WAVE_COLUMNS)
    _saved_as: ClassVar[str] = "a spike detector"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseDetector._parameter_constraints,
        "threshold": [
            StrOptions({"crossover"}),
            Interval(Real, -2, None, closed="neither"),
        ],
        "n_units": [Interval(Integral, 2, None, closed="left")],
        "grouped": ["boolean"],
        "regions": [None, StrOptions({"pairs", "triples"}), list, tuple],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        threshold: float | str = 0.2,
        n_units: int = 5,
        grouped: bool = True,
        regions: Any = None,
        localizer: BaseLocalizer | None = None,
        l_freq: float | None = 1.0,
        h_freq: float | None = 45.0,
        picks: Any = None,
        info: mne.Info | None = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.threshold = threshold
        self.n_units = n_units
        self.grouped = grouped
        self.regions = regions
        self.localizer = localizer
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    @property
    def _band(self) -> Band:
        return Band(self.l_freq, self.h_freq, SFREQ, steep=True)

    @property
    def _own_regions(self) -> bool:
        return isinstance(self.regions, list | tuple)

    @property
    def _region_size(self) -> int:
        """The electrodes in a region, or in the simulated ones that stand for the user's."""
        if self._own_regions:
            return 3 if np.median([len(region) for region in self.regions]) > 2 else 2
        return 3 if self.regions == "triples" else 2

    def _make_cap(self, info: mne.Info) -> CapModel:
        cap = super()._make_cap(info)
        if self._own_regions:
            check_regions(self.regions, info, cap.layout)
        return cap

    def _grouping(self, cap: CapModel, present: Array) -> Array:
        if self._own_regions:
            return given_regions(self.regions, cap.layout, present)
        return neighbour_regions(cap.scalp.directions, present, self._region_size)

    def _learn(self, X: Any, y: Any) -> None:
        if self.regions is not None and not self.grouped:
            raise ValueError(
                "grouped=False uses no regions. Leave out either grouped or regions."
            )
        seed = check_random_state(self.random_state).randint(2**31)
        if y is None:
            features, labels = simulated_examples(seed, self._band, self._region_size)
        else:
            pairs = labelled_raws(X, y, self.info)
            marked: Any = ((raw, self._cap(raw.info), spans) for raw, spans in pairs)
            features, labels = collect_examples(marked, self._band, self._grouping)
        cap = self._cap(find_info(X, self.info))
        regions = self._firing_together(cap, cap.layout.reference().present)
        self.regions_ = [
            [cap.layout.electrodes[i] for i in dict.fromkeys(row)] for row in regions
        ]
        self._examples = [features, labels]
        self.network_ = RBFNetwork(self.n_units, random_state=seed)
        self.network_.fit(network_inputs(features), labels)

    def _firing_together(self, cap: CapModel, present: Array) -> Array:
        if self.grouped:
            return self._grouping(cap, present)
        return np.flatnonzero(present)[:, None]

    def _make_method(self) -> RBFMethod:
        crossover = self.threshold == "crossover"
        threshold = self.network_.crossover_ if crossover else float(self.threshold)
        return RBFMethod(self._band, self.network_, threshold, self._firing_together)

    def scan(self, raw: mne.io.BaseRaw) -> Scan:
        """Score every segment, and keep the outputs so that any threshold can be applied.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. The result grows with its length, so crop a very long one.

        Returns
        -------
        Scan
            For each segment in which the waves of some region coincide, the wave of the best
            region.
        """
        return self._for_each_raw(
            raw, lambda one: Scan(*self._scan(one, keep_all=True), self._make_method())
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
            It returns each spike within 2 s of its peak. Spikes in the first 5 s are returned
            at 6 s.
        """
        return self._stream(info)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the training waves, and sensitivity and specificity against the threshold.

        Parameters
        ----------
        %(axes_two)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_training

        check_is_fitted(self)
        features, labels = self._examples
        outputs = self.network_.decision_function(network_inputs(features))
        return plot_training(
            features, labels, outputs, self._make_method().threshold, axes, show
        )

    def _state(self) -> dict[str, Any]:
        learned = {
            "network": vars(self.network_),
            "examples": self._examples,
            "regions": self.regions_,
        }
        return super()._state() | learned

    def _restore(self, state: dict[str, Any]) -> None:
        self.network_ = RBFNetwork()
        self.network_.__dict__.update(state["network"])
        self._examples = state["examples"]
        self.regions_ = state.get("regions", [])
        if "regions" not in state and self.grouped:  # version 0.1 trained on pairs
            self.regions = "pairs"
        if self.regions is None and max(map(len, self.regions_), default=0) == 3:
            self.regions = "triples"  # the default of version 0.2
        super()._restore(state)
