"""How far a fitted dipole lies from its source, for one cap and head."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from mne.utils import use_log_level

from ..._numeric import unit
from ..._utils import Array, Verbose, fill_doc, progress
from ...head import Displacer, Scalp
from ...recording import find_info
from .._core import BaseLocalizer
from ._fitter import DipoleFitter

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


_RANGES = {
    "noise": (0, 1),
    "displacement": (0, 0.05),
    "eccentricity": (0, 1),
    "n_samples": (1, 10_000),
    "n_trials": (1, 1e5),
}
_INSIDE = 1e-4  # m by which a source may lie outside the head's own


def _check_range(name: str, value: float) -> None:
    low, high = _RANGES[name]
    if not low <= value <= high:
        raise ValueError(f"{name} has {value}. Give values from {low} to {high}.")


class _Case(NamedTuple):
    noise: float = 0.02
    displacement: float = 0.0
    eccentricity: float = 0.4
    n_samples: int = 1


@dataclass(frozen=True, eq=False, repr=False)
class AccuracyStudy:
    """The result of `study_accuracy`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each case. ``factor`` is the factor that it varies, and ``noise``,
        ``displacement`` (m), ``eccentricity`` and ``n_samples`` are its settings. The
        simulation gives the mean ``error`` (m), its 95th percentile ``error_95`` (m) and the
        mean ``residual`` (a share of the energy). ``predicted`` is the mean error that a
        first-order approximation predicts (m).
    """

    table: "pd.DataFrame"

    def __repr__(self) -> str:
        lengths = ["displacement", "error", "error_95", "predicted"]
        shown = self.table.assign(**{name: 1e3 * self.table[name] for name in lengths})
        text = shown.to_string(index=False, float_format="{:.3g}".format)
        return f"<AccuracyStudy | lengths in mm>\n{text}"

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the error against each factor.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            One for each factor. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_accuracy

        return plot_accuracy(self.table, axes, show)


class _Trials:
    """Fits of simulated dipoles by one localiser."""

    def __init__(
        self, localizer: BaseLocalizer, radial: bool, n: int, seed: int
    ) -> None:
        self._localizer, self._radial, self._n, self._seed = localizer, radial, n, seed
        layout, self._field = localizer._layout, localizer._lead_field
        self._reference = layout.reference()
        self._scalp = Scalp.fitted(layout.pos)
        self._displacer = Displacer(self._field, layout.pos)
        # A central dipole's potential goes with the cosine of the angle to its axis.
        basis = self._reference.basis
        central = basis @ self._field.gain(self._field.confine(self._scalp.center))[0]
        cosines = basis @ self._scalp.directions
        self._pole_to_pole = 2 * np.linalg.norm(central) / np.linalg.norm(cosines)

    def run(self, case: _Case) -> dict[str, float]:
        """Return the table's figures for one case."""
        rng = np.random.default_rng(self._seed)  # the same dipoles for every case
        outward, anyway = unit(rng.normal(size=(2, self._n, 3)))
        outward[:, 2] = np.abs(outward[:, 2])
        pos = self._scalp.center + case.eccentricity * self._scalp.radius * outward
        pos, moment = self._field.confine(pos), outward if self._radial else anyway
        return self.fit(case, pos, moment, rng)

    def fit(
        self, case: _Case, pos: Array, moment: Array, rng: np.random.Generator
    ) -> dict[str, float]:
        """Return the figures for one trial with each of (n_trials, 3) dipoles."""
        maps = (self._field.gain(pos) @ moment[..., None])[..., 0]
        shifts = self._displacer.draw(np.full((self._n, 1), case.displacement), rng)
        maps += self._displacer.change(pos, moment, shifts)
        level = case.noise * self._pole_to_pole
        samples = (rng.normal(maps, level) for _ in range(case.n_samples))
        basis = self._reference.basis
        mean = sum(samples) / case.n_samples @ basis.T @ basis
        fits = self._localizer._fit_maps(mean, self._reference)
        errors = np.linalg.norm(fits.pos - pos, axis=1)
        return {
            "error": errors.mean(),
            "error_95": np.percentile(errors, 95),
            "residual": fits.residual.mean(),
            "predicted": self._first_order(case, pos, moment, rng),
        }

    def _first_order(
        self, case: _Case, pos: Array, moment: Array, rng: np.random.Generator
    ) -> float:
        scanner = self._localizer._scanners[self._reference]
        variance = self._displacer.variance(pos, moment, case.displacement)
        variance += (case.noise * self._pole_to_pole) ** 2 / case.n_samples
        slopes = np.linalg.pinv(scanner.jacobian(pos, moment)) @ scanner.operator
        spread = np.linalg.eigvalsh((slopes * variance[:, None]) @ slopes.mT)
        # The mean length of a Gaussian vector has no closed form.
        lengths = np.sqrt(np.abs(spread) @ unit(rng.normal(size=(2000, 3))).T ** 2)
        return float(np.sqrt(8 / np.pi) * lengths.mean())


@fill_doc
def study_accuracy(
    info: Any,
    head_model: Any = None,
    *,
    noise: Sequence[float] = (0.005, 0.01, 0.02, 0.04, 0.08),
    displacement: Sequence[float] = (0.0025, 0.005, 0.01, 0.015),
    eccentricity: Sequence[float] = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8),
    n_samples: Sequence[int] = (1, 4, 16, 64),
    orientation: str = "radial",
    localizer: BaseLocalizer | None = None,
    n_trials: int = 1000,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> AccuracyStudy:
    """Measure the error of a dipole fit with your montage and head model, factor by factor.

    Dipoles are simulated in random directions in the upper half of the head. While one factor
    is varied, the others are fixed: the noise at 0.02 (or 0 while electrodes are displaced),
    the displacement at 0, the eccentricity at 0.4 and the number of samples at 1. The head
    model is assumed to be exact, so real errors will be larger.

    Parameters
    ----------
    info : mne.Info | mne.io.Raw | mne.Epochs | mne.Evoked
        The channels, with their positions.
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        The head. None is a sphere fitted to the electrodes,
        and ``"template"`` an average head that is fitted to them.
    noise : list of float
        Standard deviations of white noise, as shares of the pole-to-pole voltage of a central
        dipole of the same strength.
    displacement : list of float
        Mean distances (m) by which the electrodes are displaced along the scalp. Each moves
        in its own direction, by a Rayleigh-distributed distance.
    eccentricity : list of float
        Distances from the centre, in head radii. A source is kept within the brain.
    n_samples : list of int
        Numbers of samples that are averaged.
    orientation : "radial" | "random"
        How the dipoles point.
    localizer : DipoleFitter | NNDipoleFitter | None
        The localiser to study. None is the iterative fit. ``predicted`` always describes the
        iterative fit.
    n_trials : int
        The number of dipoles in each case.
    random_state : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    AccuracyStudy
        The table, with a plot.
    """
    import pandas as pd

    if orientation not in ("radial", "random"):
        raise ValueError(f"orientation is {orientation!r}. Give 'radial' or 'random'.")
    factors: dict[str, Any] = {
        "noise": noise,
        "displacement": displacement,
        "eccentricity": eccentricity,
        "n_samples": n_samples,
    }
    _check_range("n_trials", n_trials)
    cases = []
    for name, values in factors.items():
        base = _Case(noise=0) if name == "displacement" else _Case()
        for value in np.ravel(values).tolist():
            _check_range(name, value)
            cases.append((name, base._replace(**{name: value})))
    with use_log_level(verbose):
        fitted, _ = (localizer or DipoleFitter())._adapted(
            find_info(info, None), head_model=head_model, picks=None
        )
        seed = int(np.random.default_rng(random_state).integers(2**31))
        trials = _Trials(fitted, orientation == "radial", n_trials, seed)
        rows = [
            {"factor": name, **case._asdict(), **trials.run(case)}
            for name, case in progress(cases, len(cases), "Cases")
        ]
    return AccuracyStudy(pd.DataFrame(rows))


@fill_doc
def study_dipoles(
    info: Any,
    pos: Any,
    ori: Any,
    head_model: Any = None,
    *,
    noise: float = 0.02,
    displacement: float = 0.0,
    localizer: BaseLocalizer | None = None,
    n_trials: int = 1000,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> "pd.DataFrame":
    """Measure the error of a dipole fit at given sources, with noise and displacement at once.

    Parameters
    ----------
    info : mne.Info | mne.io.Raw | mne.Epochs | mne.Evoked
        The channels, with their positions.
    pos : array, shape (n, 3)
        The sources in the head frame (m).
    ori : array, shape (n, 3) or (3,)
        Their directions.
    head_model : "template" | mne.bem.ConductorModel | mne.Forward | None
        As for `study_accuracy`.
    noise, displacement : float
        One value each, as in `study_accuracy`; the displacement in m.
    localizer : DipoleFitter | NNDipoleFitter | None
        The localiser to study. None is the iterative fit.
    n_trials : int
        The number of fits of each source.
    random_state : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    pandas.DataFrame
        One row for each source: ``x``, ``y`` and ``z``, and ``error``, ``error_95``,
        ``residual`` and ``predicted`` as in `AccuracyStudy`.
    """
    import pandas as pd

    pos, ori = np.array(pos, float, ndmin=2), np.array(ori, float, ndmin=2)
    if (
        pos.shape[1:] != (3,)
        or ori.shape not in (pos.shape, (1, 3))
        or not ori.any(1).all()
    ):
        raise ValueError(
            "Give pos with the shape (n, 3), and as ori either one direction or one "
            "for each position. No direction may be 0."
        )
    case = _Case(noise, displacement)
    for name, value in (*case._asdict().items(), ("n_trials", n_trials)):
        _check_range(name, value)
    rng = np.random.default_rng(random_state)
    with use_log_level(verbose):
        fitted, _ = (localizer or DipoleFitter())._adapted(
            find_info(info, None), head_model=head_model, picks=None
        )
        off = np.linalg.norm(fitted._lead_field.confine(pos) - pos, axis=1)
        if not (off < _INSIDE).all():
            raise ValueError(
                f"pos lies up to {1e3 * off.max():.1f} mm from the head's sources. Give "
                "metres in the head frame, within the brain."
            )
        trials = _Trials(fitted, radial=False, n=n_trials, seed=0)
        moments = np.broadcast_to(unit(ori), pos.shape)
        rows = [
            trials.fit(
                case, np.tile(at, (n_trials, 1)), np.tile(moment, (n_trials, 1)), rng
            )
            for at, moment in progress(
                zip(pos, moments, strict=True), len(pos), "Sources"
            )
        ]
    return pd.DataFrame(pos, columns=list("xyz")).join(pd.DataFrame(rows))
