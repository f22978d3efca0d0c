"""From a profile of errors to its rise above rest, and to warnings."""

from typing import NamedTuple

import numpy as np

from ..._utils import Array
from ...recording import find_runs

LEAST_REST = 5  # segments, without which a contact's spread is unknown
_LEAST_SPREAD = 1e-3  # of the logarithm, so that a constant error has no endless rise


class RestingLevel(NamedTuple):
    """Each contact's error at rest, (n_contacts,); NaN where too little is known."""

    mean: Array  # geometric
    spread: Array  # the standard deviation of the logarithm

    def rise(self, logs: Array) -> Array:
        """Return how far the logarithms of errors lie above rest, in its spreads."""
        return (logs - np.log(self.mean)) / self.spread


def log_errors(errors: Array) -> np.ma.MaskedArray:
    """Return the logarithms of errors, masked where those are unknown."""
    return np.ma.masked_invalid(np.log(errors + 1e-9))


def resting_level(logs: np.ma.MaskedArray) -> RestingLevel:
    """Sum up the `log_errors` (n_segments, n_contacts) of EEG at rest."""
    spread = np.maximum(logs.std(0).filled(np.nan), _LEAST_SPREAD)
    return RestingLevel(
        np.exp(logs.mean(0).filled(np.nan)),
        np.where(logs.count(0) >= LEAST_REST, spread, np.nan),
    )


def pooled_rise(rise: Array, smoothing: int, n_contacts: int) -> Array:
    """Return one rise for each row of (n_segments, n_all); NaN where it is unknown.

    It is the mean of the ``n_contacts`` highest medians over the last ``smoothing`` rows.
    """
    padded = np.vstack([np.full((smoothing - 1, rise.shape[1]), np.nan), rise])
    recent = np.lib.stride_tricks.sliding_window_view(padded, smoothing, axis=0)
    # NaN sorts last, so a contact counts only if most of its segments are known.
    medians = -np.sort(-recent)[..., smoothing // 2]
    highest = np.ma.masked_invalid(-np.sort(-medians)[:, :n_contacts])
    return highest.mean(1).filled(np.nan)


def warning_spans(
    raised: Array, seconds: float, horizon: float, duration: float
) -> tuple[Array, Array]:
    """Return the starts and ends (s) of the warnings for the ``raised`` segments.

    A segment lasts ``seconds``, and a warning stands until ``horizon`` after the last.
    """
    runs = find_runs(raised)
    starts = seconds * (runs[:, 0] + 1)  # a segment is known once it has ended
    ends = np.minimum(seconds * runs[:, 1] + horizon, duration)
    fresh = np.ones(len(runs), bool)
    fresh[1:] = starts[1:] > ends[:-1]
    return starts[fresh], ends[np.roll(fresh, -1)]
