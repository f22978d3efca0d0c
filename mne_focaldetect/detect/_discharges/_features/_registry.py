"""How a function declares the features that it computes."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...._utils import Array
from ..._core import SFREQ
from .._candidates import Candidates

Compute: TypeAlias = Callable[[Candidates], Array]

# Each feature's function, and its column in what that returns
REGISTRY: dict[str, tuple[Compute, int]] = {}
_LOG_FLOOR = 1e-4


def features(*names: str) -> Callable[[Compute], Compute]:
    """Register a function from candidates to an array of shape (n, len(names)).

    A saved classifier asks for features by name, so a name's meaning must never change.
    """

    def register(compute: Compute) -> Compute:
        for column, name in enumerate(names):
            if name in REGISTRY:
                raise ValueError(f"The feature {name!r} is declared twice.")
            REGISTRY[name] = compute, column
        return compute

    return register


def lag_names(name: str, lags: Iterable[int]) -> list[str]:
    """Name the values at some samples from the peak."""
    return [f"{name} at {1e3 * lag / SFREQ:.0f} ms" for lag in lags]


def bin_names(name: str, edges: Array) -> list[str]:
    """Name the values in bins, whose ``edges`` are samples from the peak."""
    return [f"{name} {a:.0f} to {b:.0f} ms" for a, b in pairwise(1e3 * edges / SFREQ)]


def safe_log(values: Array) -> Array:
    """Return a logarithm that stays finite at 0."""
    return np.log(np.maximum(values, _LOG_FLOOR))
