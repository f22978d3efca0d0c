"""MUSIC: how well each place's field lies in the data's signal subspace."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from mne.utils import use_log_level
from scipy.optimize import minimize
from scipy.spatial import KDTree

from ..._utils import Array, Verbose, fill_doc
from ...head import POINTS, Scalp, make_source_grid
from .._core import Scanner, orthonormalize
from ._fitter import DipoleFitter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEIGHBOURHOOD = 0.012  # m within which a peak is the highest


@dataclass(frozen=True, eq=False, repr=False)
class MusicMap:
    """The result of `music_map`.

    Attributes
    ----------
    stc : mne.VolSourceEstimate | mne.SourceEstimate | mne.MixedSourceEstimate
        The reciprocal of the cost at each source, as an estimate with one time point.
    src : mne.SourceSpaces
        The sources, in the head frame.
    pos : array, shape (n_peaks, 3)
        The highest peaks in the head frame (m), the best first. In a volume, their positions
        are refined between the grid points.
    cost : array, shape (n_peaks,)
        The share of each peak's field that lies in the noise subspace, 0 to 1.
    """

    stc: Any
    src: mne.SourceSpaces
    pos: Array
    cost: Array

    _points: Array
    _scalp: Scalp

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the map in three views of the head, with its peaks ringed.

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

        scores = self.stc.data[:, 0]
        return plot_scores(
            self._scalp, self._points, scores / scores.max(), self.pos, axes, show
        )

    def __repr__(self) -> str:
        return f"<MusicMap | {len(self.stc.data)} sources, {len(self.pos)} peaks>"


def music_cost(gain: Array, signal: Array, fixed: bool) -> Array:
    """Return the cost of (n, rank, 3) gains, given the signal's orthonormal columns."""
    if fixed:
        parts = orthonormalize(gain.mT.copy()) @ signal
        share = np.linalg.eigvalsh(parts @ parts.mT)[:, -1]
    else:
        share = ((signal.T @ gain) ** 2).sum((1, 2)) / (gain**2).sum((1, 2))
    return np.maximum(1 - share, 1e-12)


def _local_minima(points: Array, cost: Array, count: int) -> list[int]:
    tree = KDTree(points)
    radius = max(_NEIGHBOURHOOD, 1.8 * np.median(tree.query(points, 2)[0][:, 1]))
    minima: list[int] = []
    for i in np.argsort(cost, kind="stable"):
        if len(minima) == count:
            break
        if cost[tree.query_ball_point(points[i], radius)].min() >= cost[i]:
            minima.append(i)
    return minima


def _refine(scanner: Scanner, start: Array, signal: Array, fixed: bool) -> Array:
    field = scanner.lead_field
    if field.model.kind == POINTS:
        return start
    best = minimize(
        lambda pos: music_cost(scanner.gain(field.confine(pos)), signal, fixed)[0],
        start,
        method="Nelder-Mead",
        options={"initial_simplex": start + 0.003 * np.eye(4, 3), "xatol": 2e-5},
    )
    return field.confine(best.x)[0]


@fill_doc
def music_map(
    evoked: mne.Evoked,
    head_model: Any = None,
    *,
    n_dipoles: int = 1,
    model: str = "fixed",
    rank: int | None = None,
    noise_cov: mne.Covariance | None = None,
    spacing: float = 0.005,
    picks: Any = None,
    verbose: Verbose = None,
) -> MusicMap:
    r"""Map where the sources of an average may lie, by multiple signal classification.

    With :math:`P` the projector on the noise subspace and :math:`U_L` a basis of the
    lead field :math:`L`, the cost of a fixed source is the least eigenvalue of
    :math:`U_L^T P U_L`, and that of a rotating one :math:`\|P L\|_F^2 / \|L\|_F^2`.
    Sources with the same time course are not told apart; `DipoleFitter` fits those.

    Parameters
    ----------
    evoked : mne.Evoked
        The average, against any common reference, cropped to the interval of interest.
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    n_dipoles : int
        The largest number of peaks to return.
    model : "fixed" | "rotating"
        Whether each source keeps its orientation.
    rank : int | None
        The size of the signal subspace. None is one for each fixed source, and three
        for each rotating one.
    noise_cov : mne.Covariance | None
        The noise, by which the data are whitened.
    spacing : float
        The step of the grid in a sphere (m). A Forward has its own sources.
    %(picks)s
    %(verbose)s

    Returns
    -------
    MusicMap
        The map and its peaks.

    See Also
    --------
    mne.beamformer.rap_music : Takes the sources of a Forward one after another.
    """
    if model not in ("fixed", "rotating"):
        raise ValueError(f"model is {model!r}. Give 'fixed' or 'rotating'.")
    fixed = model == "fixed"
    fitter = DipoleFitter(head_model, noise_cov=noise_cov, picks=picks, verbose=verbose)
    maps = fitter.fit(evoked)._average(evoked)
    reference = fitter._layout.reference(~np.isnan(maps.sum(0)))
    scanner = fitter._scanners[reference]
    data = scanner.operator @ reference.unmix @ np.nan_to_num(maps).T
    rank = n_dipoles * (1 if fixed else 3) if rank is None else rank
    most = min(len(data) - 3, np.linalg.matrix_rank(data))
    if not (n_dipoles >= 1 and 1 <= rank <= most):
        raise ValueError(
            f"{n_dipoles} {model} sources need a signal subspace of {rank}, and these "
            f"data allow 1 to {most}. Lower n_dipoles or rank, or give more samples."
        )
    signal = np.linalg.svd(data, full_matrices=False)[0][:, :rank]
    with use_log_level(verbose):
        grid = make_source_grid(head_model, fitter._layout, spacing)
    cost = music_cost(scanner.operator @ grid.gain, signal, fixed)
    peaks = grid.points[_local_minima(grid.points, cost, n_dipoles)]
    pos = np.array([_refine(scanner, peak, signal, fixed) for peak in peaks])
    best = music_cost(scanner.gain(pos), signal, fixed)
    stc = grid.estimate(
        1 / cost[:, None], evoked.times.mean(), 1 / evoked.info["sfreq"]
    )
    return MusicMap(
        stc,
        grid.src,
        pos[best.argsort()],
        np.sort(best),
        grid.points,
        Scalp.fitted(fitter._layout.pos),
    )
