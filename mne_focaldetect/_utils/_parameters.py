"""The values that estimators' parameters may take."""

import inspect
from numbers import Integral, Real
from typing import Any

import mne
from mne.utils import warn

from ._internals import Interval, validate_parameter_constraints

NUMBER = Interval(Real, None, None, closed="neither")
POSITIVE = Interval(Real, 0, None, closed="neither")
SHARE = Interval(Real, 0, 1, closed="both")
COUNT = Interval(Integral, 1, None, closed="left")

# Parameters that mean the same in every estimator that has them
_SHARED = {
    "l_freq": [None, Interval(Real, 0, None, closed="left")],
    "h_freq": [None, POSITIVE],
    "info": [None, mne.Info],
    "n_jobs": [None, Integral],
    "random_state": ["random_state"],
    "verbose": [None, "boolean", Integral, str],
}


def check_parameters(estimator: Any) -> None:
    """Refuse, by name, a parameter outside the estimator's declared constraints."""
    values = estimator.get_params(deep=False)
    validate_parameter_constraints(
        _SHARED | estimator._parameter_constraints, values, type(estimator).__name__
    )
    low, high = values.get("l_freq"), values.get("h_freq")
    if low and high and low >= high:
        raise ValueError(f"l_freq ({low} Hz) must be below h_freq ({high} Hz).")


def warn_of_ignored(estimator: Any, names: tuple[str, ...], choice: str) -> None:
    """Warn of those parameters that were given, although a ``choice`` has no use for them."""
    defaults = inspect.signature(type(estimator)).parameters
    for name in names:
        value, default = getattr(estimator, name), defaults[name].default
        if value is not default and (default is None or value != default):
            warn(f"{name} has no effect with {choice}. Leave one of them out.")
