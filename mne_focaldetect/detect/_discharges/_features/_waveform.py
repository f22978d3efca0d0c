"""Features of a candidate's own time course."""

import numpy as np

from ...._utils import Array
from .._candidates import REACH, Candidates, peak_heights
from .._whitening import TEMPLATES
from ._kernels import OUTPUT_REACH, output_along
from ._registry import bin_names, features, lag_names, safe_log

# Edges of the bins around a peak, in samples: fine at the peak and coarse away from it
_BEAMFORMED_BINS = np.r_[-44:-20:6, -20:-8:3, -8:13, 13:31:3, 31:62:5]
_SEEN_BINS = np.r_[-78:-30:12, -30:-9:4, -9:13:2, 13:41:4, 41:82:8]


def _averager(edges: Array) -> Array:
    """Return the matrix that takes a time course to its means in bins."""
    lags = np.arange(-REACH, REACH + 1)[:, None]
    inside = (edges[:-1] <= lags) & (lags < edges[1:])
    return (inside / np.diff(edges)).astype(np.float32)


_BEAMFORMED_MEANS = _averager(_BEAMFORMED_BINS)
_SEEN_MEANS = _averager(_SEEN_BINS)


def _shape_and_height(waveforms: Array, means: Array) -> Array:
    height = peak_heights(waveforms)[:, None]
    return np.hstack([np.arcsinh(2 * (waveforms @ means) / height), safe_log(height)])


@features(*bin_names("beamformed", _BEAMFORMED_BINS), "beamformed height")
def _beamformed(found: Candidates) -> Array:
    """Describe the waveform with the background cancelled."""
    return _shape_and_height(found.beamformed(), _BEAMFORMED_MEANS)


@features(*bin_names("waveform", _SEEN_BINS), "height")
def _as_seen(found: Candidates) -> Array:
    """Describe the waveform as a reader sees it."""
    return _shape_and_height(found.waveforms, _SEEN_MEANS)


@features(*lag_names("filter output", range(-OUTPUT_REACH, OUTPUT_REACH)))
def _filter_output(found: Candidates) -> Array:
    """Give the matched filter's output along the peak's direction, over the peak's."""
    output = found.whitened.output
    return np.arcsinh(
        output_along(output, found.filters, found.directions, found.peaks)
    )


@features(*(f"energy in filter {i}" for i in range(len(TEMPLATES))))
def _energies(found: Candidates) -> Array:
    """Say how well each template's width fits."""
    return safe_log(found.whitened.energy[:, found.peaks].T)


@features(*(f"found by filter {i}" for i in range(len(TEMPLATES))))
def _best_filter(found: Candidates) -> Array:
    return np.eye(len(TEMPLATES), dtype=np.float32)[found.filters]


@features("energy along the peak", "energy across the peak")
def _steadiness(found: Candidates) -> Array:
    """Say whether the whitened field keeps its direction through the peak."""
    white = found.whitened
    at = found.peaks[:, None] + np.arange(-8, 9)
    output = white.output[found.filters[:, None], : white.rank, at]
    along = ((output @ found.directions[..., None]) ** 2).sum((1, 2))
    across = (output**2).sum((1, 2)) - along
    return (
        safe_log(np.column_stack([along, across]) / white.level[found.filters, None])
        / 2
    )
