"""The estimator that warns when the prediction error rises."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
from mne.utils import use_log_level, warn
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._utils import (
    COUNT,
    NUMBER,
    POSITIVE,
    Array,
    Interval,
    Options,
    SavedEstimator,
    Verbose,
    check_parameters,
    fill_doc,
)
from ...recording import (
    accuracy,
    epochs_as_raws,
    find_info,
    for_each_raw,
    holds_raws,
    labelled_raws,
    make_annotations,
    marked_spans,
    pair_with_marks,
    within,
)
from ._contacts import NO_CONTACT, contacts_of_pair, find_neighbours, pick_contacts
from ._profile import SHORTEST_SEGMENT, Profiler
from ._rise import (
    LEAST_REST,
    RestingLevel,
    log_errors,
    pooled_rise,
    resting_level,
    warning_spans,
)
from ._scoring import WarningScore, score_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SEGMENT = {1: 10.0, 2: 15.0}  # s, as published for each number of layers
_DEGREE = {1: 1, 2: 3}  # of the polynomial, as published for each number of layers
_PARTNER = 4  # its column among a contact's inputs
_FITTED = (
    "ch_names_",
    "resting_",
    "contacts_",
    "coef_",
    "_spread",
    "_cells",
    "_inputs",
)


@fill_doc
class PreictalMonitor(TransformerMixin, SavedEstimator):
    r"""Warn when the EEG becomes harder to predict than it is at rest.

    This is a research measure. It has not been validated for predicting seizures.

    In each segment, at a sampling rate of up to 200 Hz, a contact's next sample is predicted
    from that contact and its two neighbours, with weights that are fitted by least squares:

    .. math:: x_i(n+1) = -x_i(n) + \sum_{\tau=0}^T \sum_{k=1}^K \sum_j
              a_j^{(k,\tau)} x_j(n - \tau)^k.

    The *error* is the RMS of the prediction error, divided by the segment's RMS. Its *rise*
    is the z-score of its logarithm, relative to the resting EEG.

    Parameters
    ----------
    n_layers : 1 | 2
        With 1, :math:`j` runs over the three contacts; with 2, also over three on a
        second electrode. Neighbours follow from positions if all contacts have them,
        and else from names such as ``LA1`` and ``LA2``.
    pair : tuple of str | None
        For two layers, the two electrodes, such as ``("LA", "LB")``; other contacts are left
        out. None pairs every electrode with its nearest, or with the next by name.
    joint : bool
        For two layers, whether to pool each contact with its partner in the other layer. The
        sum of their squared errors is then divided by the sum of their energies.
    degree : int | None
        The degree :math:`K` of the polynomial. None is 1 for one layer, and 3 for two.
    delay : int
        The number :math:`T` of earlier samples that are used besides the present one.
    segment : float | None
        A segment's length (s). None is 10 s for one layer, and 15 s for two.
    n_contacts : int
        The number of contacts that the rise is averaged over; see ``contacts_``.
    smoothing : int
        The number of most recent segments over which the median of the rise is taken.
    threshold : float
        The rise that starts a warning.
    horizon : float
        How long a warning lasts (s). The same time before a marked seizure counts as
        preictal.
    picks : str | array-like | slice | None
        The channels to choose from: good scalp EEG, ECoG, sEEG and DBS contacts.
    info : mne.Info | None
        The channels, for epochs that are given as an array.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The contacts, in the order of the profile's columns.
    partners_ : list of str | None
        Each contact's partner in the other layer; None for one layer.
    resting_ : array, shape (n_channels,)
        Each contact's geometric mean error at rest.
    contacts_ : list of str | None
        The contacts whose error rose most before the seizures that `fit` saw. If it saw none,
        this is None, and the contacts with the highest rise at each moment are used.
    coef_ : array, shape (n_channels, 3 * n_layers, degree, delay + 1)
        The weights in the last usable segment of `fit`, for data in volts. The inputs
        are the previous contact, the contact itself and the next, layer by layer.

    References
    ----------
    It follows Niederhöfer and Tetzlaff; see also :footcite:t:`niederhoefer2004precursors`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> import mne, numpy as np
    >>> info = mne.create_info(["LA1", "LA2", "LA3", "LB1", "LB2", "LB3"], 200, "seeg")
    >>> samples = np.random.default_rng(0).normal(0, 1e-4, (6, 30_000))
    >>> rest = mne.io.RawArray(samples, info, verbose=False)
    >>> monitor = fd.PreictalMonitor(2, pair=("LA", "LB"), verbose=False).fit(rest)
    >>> monitor.transform(rest).shape  # segments of 15 s, contacts
    (10, 6)
    >>> len(monitor.predict(rest))  # warnings
    0
    """

    _saved_as: ClassVar[str] = "a preictal monitor"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "n_layers": [Options(Integral, {1, 2})],
        "pair": [None, list, tuple],
        "joint": ["boolean"],
        "degree": [None, Interval(Integral, 1, 5, closed="both")],
        "delay": [Interval(Integral, 0, 10, closed="both")],
        "segment": [None, Interval(Real, SHORTEST_SEGMENT, 600, closed="both")],
        "n_contacts": [COUNT],
        "smoothing": [COUNT],
        "threshold": [NUMBER],
        "horizon": [POSITIVE],
    }

    def __init__(
        self,
        n_layers: int = 1,
        *,
        pair: Sequence[str] | None = None,
        joint: bool = False,
        degree: int | None = None,
        delay: int = 1,
        segment: float | None = None,
        n_contacts: int = 3,
        smoothing: int = 9,
        threshold: float = 3.0,
        horizon: float = 1800.0,
        picks: Any = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_layers = n_layers
        self.pair = pair
        self.joint = joint
        self.degree = degree
        self.delay = delay
        self.segment = segment
        self.n_contacts = n_contacts
        self.smoothing = smoothing
        self.threshold = threshold
        self.horizon = horizon
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.verbose = verbose

    def segment_duration(self, raw: mne.io.BaseRaw) -> float:
        """Return the duration of a segment, which is one row of the error profile.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. A segment is a whole number of samples, and no longer than the
            recording.

        Returns
        -------
        float
            A segment's length (s).
        """
        wanted, sfreq = self.segment or _SEGMENT[self.n_layers], raw.info["sfreq"]
        return min(round(wanted * sfreq), raw.n_times) / sfreq

    @property
    def _partners(self) -> Array:
        return self._inputs[:, _PARTNER]

    @property
    def partners_(self) -> list[str] | None:
        """Each contact's partner in the other layer."""
        if self._inputs.shape[1] < _PARTNER:
            return None
        return [self.ch_names_[i] for i in self._partners]

    def _profiler(self) -> Profiler:
        return Profiler(
            self.ch_names_,
            self._cells,
            self._inputs,
            self.degree or _DEGREE[self.n_layers],
            self.delay,
            self._partners if self.joint else None,
            self.n_jobs,
        )

    def _profile(self, raw: mne.io.BaseRaw) -> tuple[Array, Array | None]:
        return self._profiler().profile(raw, self.segment_duration(raw))

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the resting level and, from any seizures, the most informative contacts.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            One patient's EEG. Without ``y``, it must be free of seizures.
        y : mne.Annotations | list | array | None
            For each Raw, its seizures. EEG within ``horizon`` of a seizure does not count as
            rest. For epochs, 1 for each preictal one and 0 for rest.

        Returns
        -------
        self
            The fitted monitor.
        """
        check_parameters(self)
        self._connect(find_info(X, self.info))
        rest, preictal = [], []
        with use_log_level(self.verbose):
            for raw, seizures in labelled_raws(X, y, self.info):
                errors, weights = self._profile(raw)
                if weights is not None:
                    self.coef_ = weights
                ends = self.segment_duration(raw) * np.arange(1, len(errors) + 1)
                spans = np.empty((0, 2)) if seizures is None else seizures
                near = within(ends, spans, self.horizon, self.horizon)
                before = within(ends, spans[:, [0, 0]], self.horizon)
                rest.append(errors[~near])
                preictal.append(errors[before if holds_raws(X) else near])
            self._learn(log_errors(np.vstack(rest)), log_errors(np.vstack(preictal)))
        return self

    def _connect(self, info: mne.Info) -> None:
        """Choose the contacts, and those that each is predicted from."""
        names = pick_contacts(info, self.picks)
        if self.n_layers == 1 and (self.pair is not None or self.joint):
            raise ValueError("pair and joint are for two layers. Give n_layers=2.")
        if self.pair is not None:
            names = contacts_of_pair(names, self.pair)
        self._cells, partners = find_neighbours(info, names)
        if self.n_layers == 2 and (partners == NO_CONTACT).any():
            raise ValueError(
                "Two layers need a second electrode, as LB beside LA. Use n_layers=1."
            )
        self._inputs = np.hstack([self._cells, self._cells[partners]][: self.n_layers])
        self.ch_names_ = names

    def _learn(self, rest: np.ma.MaskedArray, preictal: np.ma.MaskedArray) -> None:
        counts = rest.count(0)
        if not counts.any():
            raise ValueError(
                "No usable EEG is left to learn the resting level from. Give EEG that is "
                f"over horizon={self.horizon:g} s from any seizure."
            )
        if counts.max() < LEAST_REST:
            warn(
                f"Only {counts.max()} segments are at rest, which is too few to issue "
                "warnings. Fit the monitor to more EEG."
            )
        level = resting_level(rest)
        self.resting_, self._spread = level
        self.contacts_ = None
        if preictal.count():
            order = np.argsort(-level.rise(preictal.mean(0).filled(np.nan)))
            self.contacts_ = [self.ch_names_[i] for i in order[: self.n_contacts]]

    def _rise(self, errors: Array, smoothing: int) -> Array:
        """Return the telling contacts' rise in each segment; NaN where it is unknown."""
        level = RestingLevel(self.resting_, self._spread)
        rise = level.rise(log_errors(errors).filled(np.nan))
        if self.contacts_ is not None:
            rise = rise[:, [self.ch_names_.index(name) for name in self.contacts_]]
        return pooled_rise(rise, smoothing, self.n_contacts)

    def transform(self, X: Any) -> Any:
        """Return the error profile.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            The patient's EEG.

        Returns
        -------
        array, shape (n_segments, n_channels)
            The relative errors; NaN where a segment or a contact is bad. Epochs get a
            row each, and a list of Raw gives a list.
        """
        check_is_fitted(self)
        with use_log_level(self.verbose):
            if not holds_raws(X):
                each = (self._profile(raw)[0] for raw in epochs_as_raws(X, self.info))
                return np.array([errors.mean(0) for errors in each])
            return for_each_raw(lambda raw: self._profile(raw)[0], X)

    def segment_weights(self, raw: mne.io.BaseRaw) -> Array:
        """Return the weights that are fitted in each segment.

        Parameters
        ----------
        raw : mne.io.Raw
            The patient's EEG.

        Returns
        -------
        array, shape (n_segments, n_channels, 3 * n_layers, degree, delay + 1)
            The weights of each segment, arranged as in ``coef_``; NaN where the error is NaN.
            With two layers, a contact's first three inputs are from its own layer, and the
            rest are from the other.
        """
        check_is_fitted(self)
        with use_log_level(self.verbose):
            fits = self._profiler().fits(raw, self.segment_duration(raw))
            return np.array(
                [
                    np.where(np.isnan(errors)[:, None, None, None], np.nan, weights)
                    if weights is not None
                    else np.full(self.coef_.shape, np.nan)
                    for errors, weights in fits
                ]
            )

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        array of str
            The contacts.
        """
        check_is_fitted(self)
        return np.array(self.ch_names_, object)

    def warnings_from(self, raw: mne.io.BaseRaw, errors: Array) -> mne.Annotations:
        """Return the warnings of `predict`, from a profile that is already computed.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.
        errors : array, shape (n_segments, n_channels)
            What `transform` gave for it.

        Returns
        -------
        mne.Annotations
            The warnings.
        """
        raised = self._rise(errors, self.smoothing) > self.threshold
        seconds = self.segment_duration(raw)
        starts, ends = warning_spans(raised, seconds, self.horizon, raw.duration)
        texts = ["preictal warning"] * len(starts)
        return make_annotations(
            starts, ends - starts, texts, raw.info["meas_date"], raw.first_time
        )

    def predict(self, X: Any) -> Any:
        """Return the warnings. Each depends only on the EEG before it.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            The patient's EEG.

        Returns
        -------
        mne.Annotations | list of mne.Annotations | array, shape (n_epochs,)
            Annotations for each Raw, or 0 or 1 for each epoch.
        """
        if not holds_raws(X):
            return (self._rise(self.transform(X), 1) > self.threshold).astype(int)
        return for_each_raw(lambda raw: self.warnings_from(raw, self.transform(raw)), X)

    def score(self, X: Any, y: Any) -> float:
        """Return the sensitivity minus the time under warning, or the accuracy on epochs.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            The patient's EEG.
        y : mne.Annotations | list | array
            As for `fit`.

        Returns
        -------
        float
            For recordings, 0 is chance. `score_warnings` gives the parts and a p-value.
        """
        if not holds_raws(X):
            return accuracy(self.predict(X), y)
        each = (
            score_warnings(self.predict(raw), marks, raw)
            for raw, marks in pair_with_marks(X, y)
        )
        total = sum(each, WarningScore(0, 0, 0.0, 0.0))
        return float(np.nan_to_num(total.sensitivity)) - total.time_under_warning

    @fill_doc
    def plot(
        self, raw: mne.io.BaseRaw, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the error profile over its resting level, and the rise with its warnings.

        Parameters
        ----------
        raw : mne.io.Raw
            The patient's EEG.
        %(axes_two)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_profile

        errors = self.transform(raw)
        rise = self._rise(errors, self.smoothing)
        warned = marked_spans(self.warnings_from(raw, errors), raw)
        return plot_profile(
            errors / self.resting_,
            self.ch_names_,
            self.segment_duration(raw),
            rise,
            self.threshold,
            warned,
            axes,
            show,
        )

    def _state(self) -> dict[str, Any]:
        return {"fitted": {name: getattr(self, name) for name in _FITTED}}

    def _restore(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state["fitted"])
