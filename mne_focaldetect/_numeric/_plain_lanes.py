"""Lanes as small arrays, which need nothing but Numba's public interface.

They give the same results as `_vector_lanes`, many times more slowly. Arrays can change in
place, so a kernel must not use ``+=`` on lanes that have a second name.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from .._utils import Array


@register_jitable
def load(array: Array, start: int, width: int) -> Array:
    """Return ``array.flat[start : start + width]``."""
    return array.reshape(-1)[start : start + width].copy()


@register_jitable
def store(array: Array, start: int, value: Array) -> None:
    """Write lanes to ``array.flat``, from ``start`` on."""
    flat = array.reshape(-1)
    for lane in range(len(value)):
        flat[start + lane] = value[lane]


@register_jitable
def zeros(array: Array, width: int) -> Array:
    """Return zeros like those that `load` would give."""
    return np.zeros(width, array.dtype)


@register_jitable
def total(lanes: Array) -> Any:
    """Return the sum of the lanes."""
    return lanes.sum()


@register_jitable
def evens(lanes: Array) -> Array:
    """Return every other lane, from the first."""
    return lanes[::2].copy()
