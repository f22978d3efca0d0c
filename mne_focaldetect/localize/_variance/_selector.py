"""The estimator that chooses sources by the variance criterion."""

from collections.abc import Callable, Iterator
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
from mne.utils import logger, use_log_level, warn
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._utils import (
    COUNT,
    POSITIVE,
    Array,
    Interval,
    SavedEstimator,
    StrOptions,
    Verbose,
    check_parameters,
    fill_doc,
    warn_of_ignored,
)
from ...head import HEAD_MODEL_TYPES, Scalp, SourceGrid, make_source_grid
from ...recording import (
    Band,
    Layout,
    Reference,
    find_info,
    holds_raws,
    labelled_raws,
    make_layout,
)
from ._baseline import Marked, active_samples, baseline_raws, covariances
from ._courses import NO_WINNER, SourceCourses
from ._eyes import warn_of_eyes, with_eyes
from ._imaging import NANO, Imager, Kernels, main_axes, prior_weights
from ._ranking import MOMENT, Tally, rank_sources
from ._streaming import Run, RunReader, as_image, decimation, stream_criterion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REACH = 0.88  # brain radii from the centre, to which a sphere's grid goes out
_FLOOR = -0.6  # brain radii above the centre, below which it has no cortex
NO_BASELINE = "Without a baseline, the eyes or the alpha rhythm may win."
_FITTED = ("lambda2_", "sources_", "pos_", "scores_", "excluded_", "_axes")


@fill_doc
class VarianceSourceSelector(TransformerMixin, SavedEstimator):
    r"""Choose the sources whose running variance is the largest.

    A linear inverse gives each source's current :math:`J`, and its running variance is

    .. math:: \sigma^2(t) = \frac{\alpha}{N} \sum_{i=1}^N g_i J(t-i)^2
              + (1 - \alpha) \sigma^2(t-1).

    The source with the largest variance *wins* that sample. The sources are ranked by the sum
    of their wins. Only the highest wins count, and each is capped, so that recurring
    discharges outweigh both the background and one huge artefact. A source is ruled out if
    its sum in a baseline is at least half as large, as it is for the eyes and the alpha
    rhythm.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    inverse : "mn" | "wmn" | "loreta" | "sloreta"
        The minimum norm, which favours shallow sources; the depth-weighted minimum norm;
        LORETA; or sLORETA.
    regularization : "gcv" | float
        A value for MNE's ``lambda2``, or ``"gcv"`` to choose it by generalised
        cross-validation.
    n_sources : int
        How many sources are chosen.
    criterion : "variance" | "magnitude"
        What the sources are ranked by: the running variance or, for comparison,
        :math:`J(t)^2`.
    whiten : bool
        Whether a baseline also serves as the noise covariance. The inverse is then whitened
        by it, and the currents are standardised as in sLORETA. False gives the published
        criterion, whose variance peaks to the side of a tangential source.
    window : float
        The length of the Hann window :math:`g` (s). It applies only to the variance.
    memory : float
        The time constant that sets the variance's :math:`\alpha` (s).
    prior : array, shape (n_all,) | callable | None
        A weight for each source's prior variance, or a function from positions (n, 3) to such
        weights. Use it to favour a region, such as that of a lesion.
    spacing : float
        The step of the grid in a sphere (m). A Forward has its own sources.
    l_freq, h_freq : float | None
        The band-pass (Hz); None leaves that side open.
    %(picks)s
    info : mne.Info | None
        The channels, for epochs that are given as an array.
    %(verbose)s

    Attributes
    ----------
    sources_ : array of int, shape (n_sources,)
        The chosen sources, the best first, as rows of ``grid_``.
    pos_ : array, shape (n_sources, 3)
        Their positions in the head frame (m).
    grid_ : array, shape (n_all, 3)
        All the sources (m).
    src_ : mne.SourceSpaces | None
        The same sources for MNE's plots; None in a selector that was read from a file.
    scores_ : array, shape (n_all,)
        The sum of each source's wins minus that in the baseline, divided by the best
        source's.
    excluded_ : array of bool, shape (n_all,)
        The sources that the baseline ruled out.
    lambda2_ : float
        The regularisation in use.
    won_baseline_ : array of bool, shape (n_all,) | None
        The sources that won any sample of the baseline; None if there was none.
    unit_ : str
        The unit of the criterion: ``"(A·m)²"``, or ``"arbitrary"`` if it is standardised. It
        is standardised with ``"sloreta"``, and whenever a baseline whitens it.

    References
    ----------
    The criterion is that of Montes, Giraldo and Acosta. Cross-validation follows
    :footcite:t:`golub1979gcv`, and the standardising :footcite:t:`pascualmarqui2002sloreta`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> selector = fd.VarianceSourceSelector(verbose=False)
    >>> print(selector.fit(raw, truth.discharges).pos_[0, 0] > 0.03)  # on the right
    True
    """

    _saved_as: ClassVar[str] = "a source selector"
    _not_saved = ("head_model",)
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "head_model": HEAD_MODEL_TYPES,
        "inverse": [StrOptions({"mn", "wmn", "loreta", "sloreta"})],
        "regularization": [StrOptions({"gcv"}), POSITIVE],
        "n_sources": [COUNT],
        "criterion": [StrOptions({"variance", "magnitude"})],
        "whiten": ["boolean"],
        "window": [Interval(Real, 0, 10, closed="right")],
        "memory": [POSITIVE],
        "prior": [None, "array-like", callable],
        "spacing": [Interval(Real, 0.002, 0.04, closed="both")],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        inverse: str = "mn",
        regularization: str | float = "gcv",
        n_sources: int = 1,
        criterion: str = "variance",
        whiten: bool = True,
        window: float = 0.05,
        memory: float = 0.05,
        prior: Any = None,
        spacing: float = 0.01,
        l_freq: float | None = 1.0,
        h_freq: float | None = 45.0,
        picks: Any = None,
        info: mne.Info | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.inverse = inverse
        self.regularization = regularization
        self.n_sources = n_sources
        self.criterion = criterion
        self.whiten = whiten
        self.window = window
        self.memory = memory
        self.prior = prior
        self.spacing = spacing
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.picks = picks
        self.info = info
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, *, baseline: Any = None) -> Self:
        """Choose the regularisation and the sources.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            One person's EEG with discharges. An array needs ``info``.
        y : mne.Annotations | list | array | None
            For each Raw, its marked discharges; the rest of the Raw is then the baseline. For
            epochs, 1 for each one with a discharge and 0 for baseline.
        baseline : mne.io.Raw | mne.Epochs | list | None
            The same person's EEG without discharges.

        Returns
        -------
        self
            The fitted selector.
        """
        check_parameters(self)
        self._warn_of_ignored()
        quiet = baseline_raws(baseline, self.info)
        searched = labelled_raws(X, y, self.info)
        with use_log_level(self.verbose):
            info = find_info(X, self.info)
            layout = make_layout(info, self.picks, self.head_model)
            grid = make_source_grid(
                self.head_model, layout, self.spacing, _REACH, _FLOOR
            )
            self._prepare(layout, grid)
            self._reader.remember(info)
            covariance = self._fit_inverse(grid, searched + quiet)
            self._choose(searched + quiet, sum(raw.duration for raw, _ in searched))
            whole, scalp = layout.reference(), Scalp.fitted(layout.pos)
            kernels = self._kernel(whole)
            if y is None:
                pieces = (run.data for raw, _ in searched for run in self._runs(raw))
                best = kernels.criterion[..., self.sources_[0]]
                warn_of_eyes(self.pos_[0], pieces, best, scalp, whole.basis)
        currents = kernels.currents[..., self.sources_]
        self._axes = main_axes(currents, covariance, self.pos_ - scalp.center)
        return self

    def _warn_of_ignored(self) -> None:
        if self.criterion == "magnitude":
            warn_of_ignored(self, ("window", "memory"), "criterion='magnitude'")
        if isinstance(self.head_model, mne.Forward):
            warn_of_ignored(self, ("spacing",), "a Forward as head_model")

    def _prepare(self, layout: Layout, grid: SourceGrid) -> None:
        self._layout, self.grid_, self.src_ = layout, grid.points, grid.src
        self._reader = RunReader(layout)

    def _fit_inverse(self, grid: SourceGrid, recordings: list[Marked]) -> Array:
        """Set the inverse, and return the covariance of the EEG that is not baseline."""
        weights = prior_weights(self.prior, grid.points)
        pos, whole = self._layout.pos, self._layout.reference()
        read = partial(self._runs, report=True)
        baseline, covariance = covariances(recordings, read, len(pos))
        if not covariance.any():
            raise ValueError(
                "X has no usable EEG, or y marks none. Mark the discharges, or leave "
                "y out."
            )
        noise = None
        if not baseline.any():
            logger.info(NO_BASELINE)
        elif self.whiten:
            seconds = sum(r.duration for r, spans in recordings if spans is not None)
            noise = with_eyes(baseline, seconds, Scalp.fitted(pos), whole.basis)
        self._imager = Imager(grid, self.inverse, weights, noise)
        self.lambda2_ = self.regularization
        if self.regularization == "gcv":
            self.lambda2_ = self._imager.best_lambda2(whole, covariance)
        return covariance

    def _kernel(self, reference: Reference) -> Kernels:
        return self._imager.kernels(reference, float(self.lambda2_))

    @property
    def unit_(self) -> str:
        """The unit of the criterion."""
        standardised = (
            self._imager.noise is not None or self._imager.method == "sloreta"
        )
        return "arbitrary" if standardised else "(A·m)²"

    def _runs(self, raw: mne.io.BaseRaw, report: bool = False) -> Iterator[Run]:
        return self._reader.runs(
            raw, Band(self.l_freq, self.h_freq), self.picks, report
        )

    def _criterion(
        self, raw: mne.io.BaseRaw, sources: Any = slice(None)
    ) -> Iterator[tuple[slice, Array]]:
        """Yield stretches of samples, with each source's criterion (n_times, n)."""
        sfreq = raw.info["sfreq"]
        alpha = -np.expm1(-1 / (self.memory * sfreq))
        smoothing = max(round(self.window * sfreq), 1), alpha
        return stream_criterion(
            self._runs(raw),
            lambda reference: self._kernel(reference).criterion[..., sources],
            smoothing if self.criterion == "variance" else None,
        )

    def _choose(self, recordings: list[Marked], duration: float) -> None:
        tally = Tally(self.grid_)
        for raw, spans in recordings:
            length = round(MOMENT * raw.info["sfreq"])
            for part, values in self._criterion(raw):
                moments = np.arange(part.start, part.stop) // length
                tally.add(values, active_samples(raw, part, spans), moments)
        self.won_baseline_ = tally.won_baseline if tally.won_baseline.any() else None
        self.scores_, self.excluded_, order = rank_sources(*tally.winnings(duration))
        if not (self.scores_[~self.excluded_] > 0).any():
            warn("No source stands out from the baseline, so sources_ is arbitrary.")
        self.sources_ = order[: self.n_sources]
        self.pos_ = self.grid_[self.sources_]

    def _for_each(self, X: Any, func: Callable[[mne.io.BaseRaw], Any]) -> Any:
        check_is_fitted(self)
        with use_log_level(self.verbose):
            results = [func(raw) for raw, _ in labelled_raws(X, None, self.info)]
        if isinstance(X, mne.io.BaseRaw):
            return results[0]
        return results if holds_raws(X) else np.array(results)

    def transform(self, X: Any) -> Any:
        """Return the chosen sources' time courses, each along its main axis.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            EEG with the same electrodes as in `fit`.

        Returns
        -------
        array, shape (n_sources, n_times)
            Currents (A·m; without a unit for ``"sloreta"``), 0 in bad stretches. Epochs
            add a first axis, and a list of Raw gives a list.
        """

        def courses(raw: mne.io.BaseRaw) -> Array:
            out = np.zeros((len(self.sources_), raw.n_times))
            for start, data, reference in self._runs(raw):
                kernel = self._kernel(reference).currents[..., self.sources_]
                weights = np.einsum("eks,sk->se", kernel, self._axes) / NANO
                out[:, start : start + data.shape[1]] = weights @ data
            return out

        return self._for_each(X, courses)

    def predict(self, X: Any) -> Any:
        """Return the winning source at each sample, among those not ruled out.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            EEG with the same electrodes as in `fit`.

        Returns
        -------
        array of int, shape (n_times,)
            Rows of ``grid_``; -1 in bad stretches. Epochs add a first axis.
        """

        def winners(raw: mne.io.BaseRaw) -> Array:
            out = np.full(raw.n_times, NO_WINNER)
            for part, values in self._criterion(raw):
                out[part] = np.where(self.excluded_, -np.inf, values).argmax(1)
            return out

        return self._for_each(X, winners)

    def estimate(self, raw: mne.io.BaseRaw, *, decim: int | None = None) -> Any:
        """Return every source's running variance, as an MNE source estimate.

        Parameters
        ----------
        raw : mne.io.Raw
            EEG with the same electrodes as in `fit`.
        decim : int | None
            The number of samples that are reduced to one, by taking their maximum. None is 1,
            or as many as are needed to keep the estimate within 130 MB.

        Returns
        -------
        mne.VolSourceEstimate | mne.SourceEstimate | mne.MixedSourceEstimate
            The criterion on ``raw.times``, in ``unit_``. That is (A·m)², unless a baseline
            has whitened it or the inverse is ``"sloreta"``: it is then a standardised
            statistic on an arbitrary scale, and only its ratios mean something.
        """
        variance, step = self._variance_image(raw, decim)
        return self._imager.grid.estimate(variance, 0.0, step / raw.info["sfreq"])

    def _variance_image(
        self, raw: mne.io.BaseRaw, decim: int | None
    ) -> tuple[Array, int]:
        check_is_fitted(self)
        with use_log_level(self.verbose):
            step = decimation(raw, len(self.grid_), decim)
            image = as_image(self._criterion(raw), (len(self.grid_), raw.n_times), step)
        image /= np.float32(NANO**2)
        return image, step

    def courses(
        self, raw: mne.io.BaseRaw, *, decim: int | None = None
    ) -> SourceCourses:
        """Follow every source through a recording.

        Parameters
        ----------
        raw : mne.io.Raw
            EEG with the same electrodes as in `fit`.
        decim : int | None
            As for `estimate`.

        Returns
        -------
        SourceCourses
            The source-by-time images, the winner's trace, and the intervals that the
            baseline's sources never win.
        """
        variance, step = self._variance_image(raw, decim)
        with use_log_level(self.verbose):
            squares = stream_criterion(
                self._runs(raw), lambda r: self._kernel(r).currents, None
            )
            current = as_image(squares, (len(self.grid_), raw.n_times), step)
        seconds = step / raw.info["sfreq"]
        return SourceCourses(
            seconds * np.arange(variance.shape[1]),
            np.sqrt(current, out=current) / np.float32(NANO),
            variance,
            self.unit_,
            np.where(variance.any(0), variance.argmax(0), NO_WINNER),
            self.grid_,
            self.won_baseline_,
            seconds,
            (raw.info["meas_date"], raw.first_time),
        )

    def score(self, X: Any, y: Any) -> float:
        """Return how well the best source's criterion tells discharges from the rest.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | list | array
            EEG with the same electrodes as in `fit`.
        y : mne.Annotations | list | array
            As for `fit`.

        Returns
        -------
        float
            The area under the ROC curve, over samples of a Raw or the peaks of epochs.
        """
        from sklearn.metrics import roc_auc_score  # slow to import

        check_is_fitted(self)
        labels, heights = [], []
        for raw, spans in labelled_raws(X, y, self.info):
            course = np.zeros(raw.n_times)
            for part, values in self._criterion(raw, self.sources_[:1]):
                course[part] = values[:, 0]
            marked = active_samples(raw, slice(0, raw.n_times), spans)
            labels.append(marked if holds_raws(X) else marked[:1])
            heights.append(course if holds_raws(X) else [course.max()])
        return float(roc_auc_score(np.concatenate(labels), np.concatenate(heights)))

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the sources' scores in three views of the head.

        Parameters
        ----------
        %(axes_three)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from .._core._plots import plot_scores

        check_is_fitted(self)
        scores = np.maximum(self.scores_, 0) * ~self.excluded_
        return plot_scores(
            Scalp.fitted(self._layout.pos), self.grid_, scores, self.pos_, axes, show
        )

    def _state(self) -> dict[str, Any]:
        fitted = {name: getattr(self, name) for name in _FITTED}
        return {
            "layout": self._layout.state(),
            "grid": self._imager.grid.state(),
            "weights": self._imager.weights,
            "won_baseline": self.won_baseline_,
            "fitted": fitted | {"_noise": self._imager.noise},
        }

    def _restore(self, state: dict[str, Any]) -> None:
        grid, fitted = SourceGrid(**state["grid"]), state["fitted"]
        self._prepare(Layout.restore(state["layout"]), grid)
        self._imager = Imager(grid, self.inverse, state["weights"], fitted["_noise"])
        self.__dict__.update({name: fitted[name] for name in _FITTED})
        self.won_baseline_ = state.get("won_baseline")
