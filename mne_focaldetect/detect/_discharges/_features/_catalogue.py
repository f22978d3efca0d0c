"""Every feature that there is, and the computing of those that a classifier names."""

from functools import lru_cache

import numpy as np

from ...._utils import Array
from .._candidates import Candidates
from . import _artefacts, _complex, _context, _field, _waveform
from ._registry import REGISTRY, Compute

# Importing them has filled the registry.
_MODULES = (_waveform, _context, _field, _artefacts, _complex)
FEATURE_NAMES: tuple[str, ...] = tuple(REGISTRY)


def _as_index(numbers: tuple[int, ...]) -> slice | Array:
    """Return a slice if the numbers are consecutive, as they are for a whole function's."""
    first, stop = numbers[0], numbers[-1] + 1
    return (
        slice(first, stop)
        if numbers == tuple(range(first, stop))
        else np.array(numbers)
    )


@lru_cache(maxsize=8)
def _plan(names: tuple[str, ...]) -> dict[Compute, list[slice | Array]]:
    """Return each function that is needed, its wanted columns, and where they go."""
    pairs: dict[Compute, list[tuple[int, int]]] = {}
    for place, name in enumerate(names):
        compute, column = REGISTRY[name]
        pairs.setdefault(compute, []).append((column, place))
    return {
        compute: [_as_index(numbers) for numbers in zip(*moves, strict=True)]
        for compute, moves in pairs.items()
    }


def compute_features(found: Candidates, names: tuple[str, ...]) -> Array:
    """Return the named features of at least one candidate, shape (n, len(names))."""
    out = np.empty((len(found), len(names)), np.float32)
    for compute, (columns, places) in _plan(names).items():
        out[:, places] = compute(found)[:, columns]
    return out if np.isfinite(out).all() else np.nan_to_num(out, copy=False)
