"""Chains of like complexes in a few seconds of EEG.

A prominent complex that has like neighbours becomes a template. A matched filter then finds
its repeats, which are cut into chains wherever too many are missing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import signal

from ..._utils import Array

RATE = 64.0  # Hz, at which complexes are compared

_MOST_SEEDS = 64  # the largest peaks of a block, among which templates are sought
_MOST_TEMPLATES = 6  # in a block
_FEWEST = 3  # complexes in a chain
_SAME_SIZE = 2.0  # the ratio within which a seed's neighbours lie
_FAINT = 0.4  # of the template's size; a smaller repeat is background
_FULL = 0.65  # of that size; a smaller repeat counts only where one is due
_OFF_BEAT = 0.6  # of the usual interval, within which none is due
_TINY = 1e-30  # keeps flat EEG from dividing by zero


class Search(NamedTuple):
    """What kind of complex is sought.

    Attributes
    ----------
    before, after : int
        The samples of a complex on each side of its peak.
    shortest, longest : float
        The intervals between complexes (s).
    alike : float
        The correlation of two complexes from which they make a template.
    matching : float
        The correlation with the template from which a complex is a repeat.
    gap : float
        The interval, over the usual one, that ends a chain.
    """

    before: int
    after: int
    shortest: float
    longest: float
    alike: float
    matching: float
    gap: float


class Chain(NamedTuple):
    """The samples of some complexes' peaks, and each one's correlation with the others."""

    peaks: Array
    likeness: Array


def cut(data: Array, peaks: Array, before: int, after: int) -> Array:
    """Return (n_peaks, n_rows, before + after) of (n_rows, n_times), whose ends repeat."""
    samples = peaks[:, None] + np.arange(-before, after)
    return data.take(samples, axis=1, mode="clip").swapaxes(0, 1)


def _flat(data: Array, peaks: Array, search: Search) -> Array:
    return cut(data, peaks, search.before, search.after).reshape(len(peaks), -1)


def _like_neighbours(data: Array, seeds: Array, search: Search) -> Array:
    """Return which seeds are alike in shape and size and near in time, (n, n)."""
    complexes = _flat(data, seeds, search)
    products = complexes @ complexes.T
    sizes = np.sqrt(products.diagonal()) + _TINY
    ratios = sizes[:, None] / sizes
    return (
        (products / sizes / sizes[:, None] > search.alike)
        & (np.maximum(ratios, ratios.T) < _SAME_SIZE)
        & (np.abs(seeds[:, None] - seeds) < (_FEWEST - 1) * search.longest * RATE)
    )


def _without_echoes(peaks: Array, sizes: Array) -> Array:
    """Drop the small matches between full ones: after-waves, and the background's waves."""
    is_full = sizes > _FULL
    if is_full.all() or is_full.sum() < _FEWEST:
        return peaks
    full = peaks[is_full]
    apart = np.abs(peaks[:, None] - full).min(1)
    return peaks[is_full | (apart > _OFF_BEAT * np.median(np.diff(full)))]


def _repeats(padded: Array, norms: Array, template: Array, search: Search) -> Array:
    """Return the samples at which a template (n_rows, length) recurs."""
    products = template.T @ padded
    rows, columns = products.strides
    diagonals = as_strided(
        products, (len(products), len(norms)), (rows + columns, columns)
    )
    output, size = diagonals.sum(0), np.linalg.norm(template) + _TINY
    least = np.maximum(_FAINT * size**2, search.matching * size * norms)
    peaks = signal.find_peaks(output, least, distance=search.shortest * RATE)[0]
    return _without_echoes(peaks, output[peaks] / size**2)


def _split(peaks: Array, search: Search) -> Iterator[Array]:
    """Cut at long pauses, and then each part where it pauses for its own rate."""
    pauses = np.diff(peaks) > search.longest * RATE
    for part in np.split(peaks, np.flatnonzero(pauses) + 1):
        if len(part) >= _FEWEST:
            intervals = np.diff(part)
            breaks = np.flatnonzero(intervals > search.gap * np.median(intervals))
            if not len(breaks):
                yield part
            for piece in np.split(part, breaks + 1) if len(breaks) else ():
                yield from _split(piece, search)


def likeness(complexes: Array) -> Array:
    """Return each row's correlation with the mean of the others."""
    others = complexes.sum(0) - complexes
    sizes = np.linalg.norm(complexes, axis=1) * np.linalg.norm(others, axis=1)
    return np.sum(complexes * others, 1) / (sizes + _TINY)


def find_chains(data: Array, envelope: Array, search: Search) -> list[Chain]:
    """Return the chains in (n_rows, n_times) whose complexes peak where an envelope does.

    Chains of different templates may overlap.
    """
    seeds = signal.find_peaks(envelope, distance=search.shortest * RATE)[0]
    seeds = seeds[np.argsort(-envelope[seeds])[:_MOST_SEEDS]]
    if len(seeds) < _FEWEST:
        return []
    alike = _like_neighbours(data, seeds, search)
    unused = alike.sum(1) >= _FEWEST
    length = search.before + search.after
    padded = np.pad(data, [(0, 0), (search.before, search.after - 1)])
    energy = np.convolve(np.sum(padded**2, 0), np.ones(length, np.float32), "valid")
    norms = np.sqrt(energy)
    chains = []
    for _ in range(_MOST_TEMPLATES):
        if not unused.any():
            break
        best = unused.argmax()
        peaks = seeds[alike[best]]
        unused &= ~alike[best]
        for _ in range(2):  # the second template is aligned, and has less noise
            template = cut(data, peaks, search.before, search.after).mean(0)
            peaks = _repeats(padded, norms, template, search)
            if len(peaks) < _FEWEST:
                break
        for part in _split(peaks, search):
            chains.append(Chain(part, likeness(_flat(data, part, search))))
            unused &= np.abs(seeds[:, None] - part).min(1) > search.shortest * RATE
    return chains
