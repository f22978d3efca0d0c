"""From a model's outputs on people that it has not seen, to probabilities."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from .._utils import Array

_SLOPES = (0.05, 20.0)  # a model's order is never turned round, nor made a step
_SLOPE_PRIOR = 2.0  # the weight of the belief that the outputs are log-odds already
_INTERCEPT_SPREAD = 10.0  # of the belief that they need no shift
_LEAST_SHARE = 0.05  # of the true events that a reader is taken to have marked
_SHARE_PRIOR = 2.0  # events, as if all marked, that speak for complete marks


class Sigmoid(NamedTuple):
    """P(marked) = share × expit(slope × output + intercept)."""

    slope: float
    intercept: float
    share: float

    def true_odds(self, outputs: Array) -> Array:
        """Return the log-odds that rows are events, whether or not they are marked."""
        return self.slope * outputs + self.intercept


def fit_sigmoid(
    outputs: Array, marked: Array, weights: Array, share: float | None = 1.0
) -> Sigmoid:
    """Fit Platt's sigmoid, to marks that cover a ``share`` of the true events.

    With None, that share is estimated too, as the level at which the sigmoid flattens
    (Elkan and Noto's model of positive and unlabelled data).
    """
    n_marked, n_others = weights[marked].sum(), weights[~marked].sum()
    # Platt's targets keep the slope finite when the classes do not overlap.
    targets = np.where(marked, (n_marked + 1) / (n_marked + 2), 1 / (n_others + 2))

    def cost(values: Array) -> float:
        slope, intercept, covered = values
        odds = slope * outputs + intercept
        log_marked = np.log(covered) + log_expit(odds)
        log_unmarked = np.logaddexp(
            log_expit(-odds), np.log1p(1e-9 - covered) + log_expit(odds)
        )
        fit = weights @ (targets * log_marked + (1 - targets) * log_unmarked)
        prior = _SLOPE_PRIOR * np.log(slope) ** 2 + (intercept / _INTERCEPT_SPREAD) ** 2
        return float(prior / 2 - fit - _SHARE_PRIOR * np.log(covered))

    shares = (_LEAST_SHARE, 1.0) if share is None else (share, share)
    start = [1.0, 0.0, np.mean(shares)]
    best = minimize(cost, start, bounds=[_SLOPES, (None, None), shares])
    return Sigmoid(*map(float, best.x))


def best_probability(odds: Array, weights: Array) -> float:
    """Return the probability above which calibrated rows give the highest expected F1.

    It is half of that F1 (Lipton, Elkan and Narayanaswamy 2014).
    """
    order = np.argsort(-odds)
    true = np.cumsum((weights * expit(odds))[order])
    return float(np.max(true / (np.cumsum(weights[order]) + true[-1])))
