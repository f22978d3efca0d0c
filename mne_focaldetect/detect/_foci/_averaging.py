"""The aligned average of a group of discharges."""

from dataclasses import dataclass

import numpy as np

from ..._utils import Array
from .._core import MAX_LAG, SNIPPET_REACH, Snippet

_COMPARED = (-0.15, 0.25)  # s around the peak
_MATCHED = (-0.08, 0.16)  # the same, to compare with an average
_MAX_SHIFT = 0.2  # s by which that comparison may move it
_ALIGNING_PASSES = 3
_SHIFT_COST = 0.15  # correlation that the longest shift must gain
_ENOUGH = 0.3  # the share of the discharges that must see a spatial pattern
_LARGE = 0.65  # of the highest crest, for an earlier one to be the peak
_SAME_SHAPE = 0.4  # the least correlation with the others


@dataclass(frozen=True, eq=False)
class Average:
    """Discharges averaged at their peaks.

    Attributes
    ----------
    data : array, shape (n_electrodes, n_times)
        The average (V), with its peak in the middle.
    basis : array, shape (rank, n_electrodes)
        Orthonormal rows that span what enough of the discharges determine.
    noise : array, shape (n_electrodes, n_electrodes)
        The covariance of the background that is left in the average (V²).
    scatter : array, shape (n_times,)
        The energy that the discharges' differences leave in each sample of it (V²).
    agrees : array of bool, shape (n_snippets,)
        The discharges that have the common waveform, and were averaged.
    coherent : bool
        Whether most of them have one waveform.
    """

    data: Array
    basis: Array
    noise: Array
    scatter: Array
    agrees: Array
    coherent: bool

    @property
    def present(self) -> Array:
        """Mask of the electrodes that enough of the discharges had."""
        return np.linalg.norm(self.basis, axis=0) > _ENOUGH


def _align(courses: Array, sfreq: float) -> tuple[Array, Array]:
    """Return each course's lag against the others, and its correlation with them."""
    middle, slack = courses.shape[1] // 2, round(MAX_LAG * sfreq)
    first, last = (round(edge * sfreq) for edge in _COMPARED)
    shifted = np.lib.stride_tricks.sliding_window_view(
        courses[:, middle + first - slack : middle + last + slack], last - first, axis=1
    )
    norms = np.sqrt(np.einsum("nlt,nlt->nl", shifted, shifted)) + 1e-30
    # A rhythm matches itself a cycle later, so a long shift must be clearly better.
    penalty = _SHIFT_COST * np.abs(np.linspace(-1, 1, 2 * slack + 1))
    rows, lags = np.arange(len(courses)), np.full(len(courses), slack)
    chosen = shifted[rows, lags] / norms[rows, lags, None]
    fit, total = np.ones(len(courses)), chosen.sum(0)
    if len(courses) == 1:
        return lags - slack, fit
    for _ in range(_ALIGNING_PASSES):
        for i in rows:  # one by one, or two halves would swap places for ever
            others = total - chosen[i]
            match = shifted[i] @ others / (norms[i] * np.linalg.norm(others) + 1e-30)
            lags[i] = np.argmax(match - penalty)
            fit[i], chosen[i] = match[lags[i]], shifted[i, lags[i]] / norms[i, lags[i]]
            total = others + chosen[i]
    return lags - slack, fit


def average(snippets: list[Snippet], field: Array, sfreq: float) -> Average:
    """Align and average discharges with the map ``field``; all, if their shapes differ."""
    courses = np.array([field @ snippet.data for snippet in snippets], float)
    lags, fit = _align(courses, sfreq)
    agrees = fit > _SAME_SHAPE
    coherent = bool(2 * agrees.sum() > len(snippets))
    if not coherent:
        agrees[:] = True
    kept = [snippet for snippet, agreed in zip(snippets, agrees, strict=True) if agreed]
    middle, reach, slack = (
        courses.shape[1] // 2,
        round(SNIPPET_REACH * sfreq),
        round(MAX_LAG * sfreq),
    )
    starts = middle + lags[agrees] - reach - slack
    cuts = [
        s.data[:, i : i + 2 * (reach + slack) + 1]
        for s, i in zip(kept, starts, strict=True)
    ]

    # Least squares, because the discharges may each lack other electrodes.
    counts, axes = np.linalg.eigh(
        sum(s.reference.basis.T @ s.reference.basis for s in kept)
    )
    known = counts > _ENOUGH * len(kept)
    basis = np.ascontiguousarray(axes[:, known].T)
    mean = (basis.T / counts[known]) @ basis @ sum(cuts)

    peak = _find_peak(mean, field, reach + slack, slack)
    n_before = reach // 2
    before = np.hstack([cut[:, :n_before] for cut in cuts]).astype(float)
    noise = before @ before.T / (before.shape[1] * len(kept))
    spread = np.sum([((cut - mean) ** 2).sum(0) for cut in cuts], axis=0)
    scatter = spread / max(len(cuts) * (len(cuts) - 1), 1)
    span = slice(peak - reach, peak + reach + 1)
    return Average(mean[:, span], basis, noise, scatter[span], agrees, coherent)


def resemblance(
    mean: Average, other: Array, sfreq: float, scatter: Array | None = None
) -> float:
    """Return the best correlation in space and time of an average with other potentials.

    ``other`` is (n_electrodes, n_times), with its own peak in the middle. What the noise
    in the average, and the ``scatter`` in the other, takes from it is given back.
    """
    first, last = (round(edge * sfreq) for edge in _MATCHED)
    slack = round(_MAX_SHIFT * sfreq)
    own = slice(mean.data.shape[1] // 2 + first, mean.data.shape[1] // 2 + last)
    starts = other.shape[1] // 2 + first + np.arange(-slack, slack + 1)
    at = starts[:, None] + np.arange(last - first)
    products = (other.T @ mean.data[:, own])[at, np.arange(last - first)].sum(1)
    energy = (other.astype(float) ** 2).sum(0)[at].sum(1)
    if scatter is not None:
        energy = np.maximum(energy - scatter[at].sum(1), energy / 2)
    size = (mean.data[:, own] ** 2).sum()
    size = max(size - mean.scatter[own].sum(), size / 2)
    return float((products / np.sqrt(energy * size + 1e-60)).max())


def _find_peak(mean: Array, field: Array, middle: int, slack: int) -> int:
    """Return the first large crest: what follows it has spread, and misleads."""
    course = field @ mean[:, middle - slack : middle + slack + 1]
    size = np.abs(course)
    crest = (size >= np.roll(size, 1)) & (size >= np.roll(size, -1))
    crest[[0, -1]] = False
    large = np.flatnonzero(crest & (size > _LARGE * size[crest].max(initial=0)))
    return middle - slack + int(large[0]) if len(large) else middle
