"""Sensitivity against precision over thresholds, and scorers for scikit-learn."""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._utils import Array, fill_doc
from ...recording import pair_with_marks
from ._scan import Scan
from ._scoring import check_match, count_matches, pooled_score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METRICS = ("f1", "sensitivity", "precision", "neg_false_per_minute")


@dataclass(frozen=True, eq=False)
class ThresholdCurves:
    """A family of curves: one over the second threshold for each value of the first.

    Attributes
    ----------
    grid : dict of array
        The two thresholds by name, with their values.
    sensitivity, precision, false_per_minute : array, shape (n_first, n_second)
        As in `EventScore`.
    """

    grid: dict[str, Array]
    sensitivity: Array
    precision: Array
    false_per_minute: Array

    @property
    def envelope(self) -> Array:
        """The points that no other beats: rows of (sensitivity, precision), rising."""
        points = np.column_stack([self.sensitivity.ravel(), self.precision.ravel()])
        points = np.unique(points[np.isfinite(points).all(1)], axis=0)[::-1]
        best_so_far = np.maximum.accumulate(np.append(-1, points[:, 1]))[:-1]
        return points[points[:, 1] > best_so_far][::-1]

    @property
    def best(self) -> dict[str, float]:
        """The thresholds with the highest F1, as a detector's arguments."""
        with np.errstate(invalid="ignore"):
            f1 = self.sensitivity * self.precision / (self.sensitivity + self.precision)
        at = np.unravel_index(np.nan_to_num(f1).argmax(), f1.shape)
        return {n: float(v[i]) for (n, v), i in zip(self.grid.items(), at, strict=True)}

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the curves and their envelope.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_curves

        return plot_curves(self, axes, show)


def threshold_curves(
    scan: Scan,
    marks: Any,
    *,
    min_dominance: Any = None,
    max_residual: Any = None,
    threshold: Any = None,
    raw: mne.io.BaseRaw | None = None,
    tolerance: float = 0.1,
    match: str = "peak",
) -> ThresholdCurves:
    """Score a scan against marked discharges at every pair of thresholds.

    Parameters
    ----------
    scan : Scan
        From a detector's ``scan``, or from `read_scan`.
    marks : mne.Annotations | array
        The true discharges, as for `score_events`.
    min_dominance : array | None
        For a classic scan, one value for each curve. None is 0.5 to 0.95.
    max_residual : array | None
        The points along a classic curve (None is 0.0125 to 0.2), or one value for each
        other curve (None is one curve, with no limit).
    threshold : array | None
        The points along an adaptive curve (None is -4 to 8) or a radial-basis one (-1 to 1).
    raw : mne.io.Raw | None
        As for `score_events`.
    tolerance : float
        As for `score_events` (s).
    match : "peak" | "overlap"
        As for `score_events`.

    Returns
    -------
    ThresholdCurves
        The curves and their envelope.
    """
    check_match(match)
    method, grid = scan._method.name, scan._method.threshold_grid()
    given = {
        "min_dominance": min_dominance,
        "max_residual": max_residual,
        "threshold": threshold,
    }
    for name, values in given.items():
        if values is not None:
            if name not in grid:
                raise ValueError(
                    f"The {method} curves vary {' and '.join(grid)}, not {name}."
                )
            grid[name] = np.atleast_1d(np.asarray(values, float))
    spans = scan._analysis.spans(marks, raw)
    scores = [
        count_matches(
            scan._events(**dict(zip(grid, values, strict=True)))[0],
            spans,
            tolerance,
            scan._analysis.minutes,
            match,
        )
        for values in product(*grid.values())
    ]
    shape = [len(values) for values in grid.values()]
    figures = (
        np.reshape([getattr(score, name) for score in scores], shape)
        for name in ("sensitivity", "precision", "false_per_minute")
    )
    return ThresholdCurves(grid, *figures)


@dataclass(frozen=True)
class _EventScorer:
    metric: str
    tolerance: float
    match: str = "peak"

    def __call__(self, estimator: Any, X: Any, y: Any) -> float:
        while hasattr(estimator, "steps"):  # a Pipeline
            X = estimator[:-1].transform(X) if len(estimator) > 1 else X
            estimator = estimator[-1]
        score = pooled_score(
            estimator, pair_with_marks(X, y), tolerance=self.tolerance, match=self.match
        )
        value = getattr(score, self.metric.removeprefix("neg_"))
        value = -value if self.metric.startswith("neg_") else value
        return float(np.nan_to_num(value, nan=self.metric == "f1"))


def make_event_scorer(
    metric: str = "f1", *, tolerance: float = 0.1, match: str = "peak"
) -> Any:
    """Return a ``scoring`` for scikit-learn, for lists of Raw with Annotations.

    Parameters
    ----------
    metric : "f1" | "sensitivity" | "precision" | "neg_false_per_minute"
        The figure of `EventScore`, over all the recordings; 0 where it is undefined, but an
        F1 of 1 if nothing was marked and nothing detected.
    tolerance : float
        As for `score_events` (s).
    match : "peak" | "overlap"
        As for `score_events`.

    Returns
    -------
    callable
        ``scorer(detector, X, y)``, for which higher is better.
    """
    if metric not in _METRICS:
        raise ValueError(f"metric is {metric!r}. Give one of {_METRICS}.")
    check_match(match)
    return _EventScorer(metric, tolerance, match)
