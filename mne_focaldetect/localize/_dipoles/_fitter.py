"""The iterative dipole fit."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Self

import mne
import numpy as np

from ..._numeric import unit
from ..._utils import (
    Array,
    Interval,
    StrOptions,
    Verbose,
    fill_doc,
    progress,
    warn_of_ignored,
)
from ...head import fit_sphere
from ...recording import Layout, Reference
from .._core import (
    BaseLocalizer,
    Fits,
    Scanner,
    Scanners,
    channel_noise,
    mne_limits,
    noise_from_residual,
    semi_axes,
)
from ._joint import Joint, fit_joint, joint_covariance


class _Solution(NamedTuple):
    """Dipoles with a row for each sample, and in it one for each dipole."""

    pos: Array  # (n, n_dipoles, 3)
    ori: Array  # (n, n_dipoles, 3)
    amplitude: Array  # (n, n_dipoles)
    covariance: Array  # (n, n_dipoles, 3, 3), of the position
    moment_covariance: Array  # (n, n_dipoles, 3, 3)
    misfit: Array  # (n,), the whitened energy that is left
    energy: Array  # (n,), that of the data
    dof: Array  # (n,)


@fill_doc
class DipoleFitter(BaseLocalizer):
    r"""Fit current dipoles by a global search, then Gauss-Newton steps.

    For positions :math:`r` with the lead field :math:`L(r)`, the best moments are
    :math:`L^+ V`, so the fit minimises :math:`\|(I - L L^+) V\|_F^2` over :math:`r`
    alone. Data and lead field are referenced, and whitened, together.

    Parameters
    ----------
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head model. None is a sphere fitted to the electrodes. A volume Forward is
        interpolated between its points. With any other Forward, dipoles can lie only on its
        sources.
    model : "moving" | "rotating" | "fixed"
        Over an Evoked or an epoch, a moving dipole is fitted anew at each sample, a
        rotating one keeps its position, and a fixed one also its orientation. The rows
        of a 2-D array are always fitted one by one.
    n_dipoles : int
        How many dipoles are active at once.
    noise_cov : mne.Covariance | None
        The noise of one epoch, by which the data are whitened; its bad channels are left
        out. None assumes white noise, and takes its level from the residual.
    %(picks)s
    info : mne.Info | None
        The channels, if `fit` gets an array.
    n_jobs : int | None
        The number of threads for single moving dipoles; -1 is one for each core.
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels in use.

    See Also
    --------
    NNDipoleFitter : A network that does the work of one moving dipole.
    music_map : A map of where sources are.

    References
    ----------
    The models are those of :footcite:t:`mosher1992multiple`.

    .. footbibliography::

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> peak = raw.get_data()[:, raw.time_as_index(truth.times)].mean(1)
    >>> (pos,) = fd.DipoleFitter(verbose=False).fit(raw).predict([peak])
    >>> print(pos[0] > 0.03)  # over 3 cm to the right
    True
    """

    _saved_as: ClassVar[str] = "a dipole fitter"
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseLocalizer._parameter_constraints,
        "model": [StrOptions({"moving", "rotating", "fixed"})],
        "n_dipoles": [Interval(Integral, 1, 8, closed="both")],
        "noise_cov": [None, mne.Covariance],
    }

    def __init__(
        self,
        head_model: Any = None,
        *,
        model: str = "moving",
        n_dipoles: int = 1,
        noise_cov: mne.Covariance | None = None,
        picks: Any = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.head_model = head_model
        self.model = model
        self.n_dipoles = n_dipoles
        self.noise_cov = noise_cov
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _warn_of_ignored(self) -> None:
        if self.n_dipoles > 1:
            warn_of_ignored(self, ("n_jobs",), f"n_dipoles={self.n_dipoles}")

    def _with_bads(self, info: mne.Info) -> mne.Info:
        if self.noise_cov is None:
            return info
        info, bads = info.copy(), {*info["bads"], *self.noise_cov["bads"]}
        info["bads"] = [name for name in info.ch_names if name in bads]
        return info

    def _learn(self) -> None:
        if self.noise_cov is not None:
            noise = channel_noise(self.noise_cov, self._layout)
            self._scanners = Scanners(self._lead_field, noise)
        rank = len(self._scanners[self._layout.reference()].operator)
        if rank <= 6 * self.n_dipoles:
            raise ValueError(
                f"n_dipoles={self.n_dipoles} has {6 * self.n_dipoles} unknowns, and the "
                f"channels give {rank} independent values. Fit fewer dipoles."
            )

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._learn()

    def _adapted(self, info: mne.Info, **detector: Any) -> tuple[Self, Layout]:
        if self.n_dipoles != 1:
            raise ValueError(
                "Each detection gets one dipole, so its localizer must have "
                "n_dipoles=1."
            )
        return super()._adapted(info, **detector)

    def _fit_maps(self, maps: Array, reference: Reference) -> Fits:
        return self._scanners[reference].fit(maps, n_jobs=self.n_jobs)

    @property
    def _simple(self) -> bool:
        return self.model == "moving" and self.n_dipoles == 1

    def _noise_level(self, misfit: Array, dof: int, nave: int, level: float) -> Array:
        if self.noise_cov is None:
            return noise_from_residual(misfit, max(dof, 1), level)
        return np.full_like(misfit, 1 / nave)

    def _solve_maps(
        self, scanner: Scanner, maps: Array, nave: int, level: float
    ) -> _Solution:
        """Fit one dipole to each of (n, n_electrodes) potentials."""
        fits = scanner.fit(maps, n_jobs=self.n_jobs)
        energy = ((maps @ scanner.operator.T) ** 2).sum(1)
        misfit, dof = fits.residual * energy, len(scanner.operator) - 6
        variance = self._noise_level(misfit, dof, nave, level)[:, None, None]
        whole = scanner.unit_covariance(fits) * variance
        size = np.linalg.norm(fits.moment, axis=1)
        own = (fits.pos, unit(fits.moment), size, whole[:, :3, :3], whole[:, 3:, 3:])
        return _Solution._make(
            [*(x[:, None] for x in own), misfit, energy, np.full(len(maps), dof)]
        )

    def _solve_interval(
        self, scanner: Scanner, maps: Array, nave: int, level: float
    ) -> _Solution:
        """Fit dipoles that keep their positions over (n_times, n_electrodes)."""
        data, n = scanner.operator @ maps.T, self.n_dipoles
        fixed = self.model == "fixed" and len(maps) > 1
        fit = fit_joint(scanner, data, n, fixed)
        out = _no_solution(len(maps), n)
        if np.isnan(fit.pos).any():
            return out
        gain = scanner.gain(fit.pos)
        out.misfit[:] = ((data - (gain @ fit.moment.mT).sum(0)) ** 2).sum(0)
        dof = data.size - n * (5 + len(maps) if fixed else 3 + 3 * len(maps))
        variance = self._noise_level(out.misfit.sum(), dof, nave, level)
        out.pos[:], out.energy[:], out.dof[:] = (
            fit.pos,
            (data**2).sum(0),
            dof / len(maps),
        )
        out.ori[:] = unit(fit.moment.swapaxes(0, 1)) if fit.ori is None else fit.ori
        out.amplitude[:] = np.einsum("ntk,tnk->tn", fit.moment, out.ori)
        out.covariance[:] = variance * joint_covariance(scanner, fit)
        out.moment_covariance[:] = variance * _moment_covariance(gain, fit)
        return out

    def _solve(
        self, maps: Array, together: bool, nave: int = 1, level: float = 0.95
    ) -> _Solution:
        """Fit (n, n_channels) maps, ``together`` as one interval or one by one."""
        out = _no_solution(len(maps), self.n_dipoles)
        if together:
            maps = np.where(np.isfinite(maps).all(0), maps, np.nan)

        def parts() -> Iterator[tuple[Array, _Solution]]:
            for rows, reference, potentials in self._potentials(maps):
                scanner = self._scanners[reference]
                if together:
                    yield rows, self._solve_interval(scanner, potentials, nave, level)
                elif self.n_dipoles == 1:
                    yield rows, self._solve_maps(scanner, potentials, nave, level)
                else:
                    each = zip(rows[:, None], potentials[:, None], strict=True)
                    for row, one in progress(each, len(rows), "Samples"):
                        yield row, self._solve_interval(scanner, one, nave, level)

        for rows, part in parts():
            for column, values in zip(out, part, strict=True):
                column[rows] = values
        return out

    def _solve_any(self, X: Any, name: str, level: float = 0.95) -> Array:
        """Return one field of the solution, for anything that `predict` takes."""
        data, nave = self._channel_data(X), getattr(X, "nave", 1)
        if data.ndim == 3 and not self._simple:
            each = [
                getattr(self._solve(one.T, True, 1, level), name)[0] for one in data
            ]
            values = np.array(each)
        else:
            together = self.model != "moving" and hasattr(X, "info")
            maps = self._leading_maps(data) if data.ndim == 3 else data
            values = getattr(self._solve(maps, together, nave, level), name)
        return values[:, 0] if self.n_dipoles == 1 else values

    def predict(self, X: Any) -> Array:
        """Return the source positions for each map, sample or epoch.

        Parameters
        ----------
        X : array, shape (n_maps, n_channels) | mne.Evoked | mne.Epochs
            Potentials (V) against any common reference. An array's columns are ``ch_names_``,
            or all the channels that `fit` saw; NaN marks a missing value. For an epoch, one
            moving dipole is fitted to the first spatial component, and several moving dipoles
            are fitted as rotating ones.

        Returns
        -------
        array, shape (n, 3) or (n, n_dipoles, 3)
            Positions in the head frame (m); NaN for a map that is flat.
        """
        return super().predict(X) if self._simple else self._solve_any(X, "pos")

    def predict_confidence(self, X: Any, *, level: float = 0.95) -> Array:
        """Return the confidence ellipsoid about each position of `predict`.

        It is a first-order estimate from the noise alone. An error in the head model or in
        the electrodes' positions moves a dipole, but does not widen its ellipsoid.

        Parameters
        ----------
        X : array, shape (n_maps, n_channels) | mne.Evoked | mne.Epochs
            As for `predict`.
        level : float
            The probability that the ellipsoid holds the source.

        Returns
        -------
        array, shape (n, 3, 3) or (n, n_dipoles, 3, 3)
            Its three semi-axes as rows, the longest first (m).
        """
        if not 0 < level < 1:
            raise ValueError(f"level is {level}. Give a probability, such as 0.95.")
        return semi_axes(self._solve_any(X, "covariance", level), level)

    def localize(self, evoked: mne.Evoked) -> mne.Dipole | list[mne.Dipole]:
        """Fit the dipoles to an average.

        Parameters
        ----------
        evoked : mne.Evoked
            The average, against any common reference, cropped to the interval of interest.
            Several moving dipoles are slow to fit, since each sample needs a search.

        Returns
        -------
        mne.Dipole | list of mne.Dipole
            One row for each sample, with the goodness of fit ``gof`` of all the dipoles
            together, and the 95 % limits in ``conf``. With ``noise_cov`` it also has ``khi2``
            and ``nfree``. A fixed dipole's amplitude has a sign. Several dipoles are returned
            as a list, the strongest first; moving ones are ranked again at each sample.
        """
        fit = self._solve(self._average(evoked), self.model != "moving", evoked.nave)
        with np.errstate(invalid="ignore"):
            gof = 100 * (1 - fit.misfit / fit.energy)
        test = {
            "khi2": evoked.nave * fit.misfit,
            "nfree": np.nan_to_num(fit.dof).round(),
        }
        center, dipoles = fit_sphere(self._layout.pos)[0], []
        for pos, ori, size, *spread in zip(
            *(x.swapaxes(0, 1) for x in fit[:5]), strict=True
        ):
            conf = mne_limits(spread[0], spread[1], ori, pos - center)
            extras = {} if self.noise_cov is None else test
            dipoles.append(
                mne.Dipole(evoked.times, pos, size, ori, gof, conf=conf, **extras)
            )
        return dipoles[0] if self.n_dipoles == 1 else dipoles


def _no_solution(n: int, n_dipoles: int) -> _Solution:
    shapes = [(3,), (3,), (), (3, 3), (3, 3)]
    each = [np.full((n, n_dipoles, *shape), np.nan) for shape in shapes]
    return _Solution(*each, *np.full((3, n), np.nan))


def _moment_covariance(gain: Array, fit: Joint) -> Array:
    """Return each moment's covariance in unit noise, given the positions."""
    inverse = np.linalg.pinv(np.hstack(list(gain)), 1e-6).reshape(len(fit.pos), 3, -1)
    return inverse @ inverse.mT
