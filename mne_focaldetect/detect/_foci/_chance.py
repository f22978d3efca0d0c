"""How many false detections would gather in one place, and how unlikely a group then is."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammainc

from ..._utils import Array

if TYPE_CHECKING:
    from .._base import Detections

MIN_EVIDENCE = 1.3  # one chance in twenty, which a focus must beat
STRONG_EVIDENCE = 3.0  # one in a thousand

# False detections a minute that share one field, in people without epilepsy. The adaptive
# method's are those above a score of 0. The others' scores say little: theirs are the mean
# rates of the largest group in 24 people awake.
_FALSE_RATES = {"adaptive": 0.3, "classic": 4.0, "rbf": 1.0}
_SLOPE = 0.8  # by which the logarithm of the adaptive rate falls with the score
_SCORES = (-5, 6)  # between which it was seen to
_PER_LOOKALIKE = 1 / np.expm1(2 * _SLOPE)  # above 0, for each between -2 and 0
_MARKED = 1e-4  # the share of false detections that a reader would mark
_IN_ONE_FIELD = 0.15  # the share of scattered detections that one group would hold


def _tail_of_score(found: "Detections") -> Array:
    """Return the share of the method's false rate that is as strong as each detection."""
    if found.parameters.get("method") != "adaptive":
        return np.ones(len(found))
    return np.exp(-_SLOPE * np.clip(found.score, *_SCORES))


def _tail(found: "Detections") -> Array:
    return np.where(found.marked, _MARKED, _tail_of_score(found))


def map_weights(found: "Detections") -> Array:
    """Return how much each map counts in its group's. A mark does not make it less noisy."""
    return _tail_of_score(found) ** -0.25


def expected_of_method(found: "Detections") -> Array:
    """Return how many false detections like each the method makes in as much EEG."""
    rate = _FALSE_RATES[found.parameters.get("method", "rbf")]
    if classifier := found.analysis.classifier:
        # A user's cohort is too small to show a lower rate, but can show a higher one.
        rate = np.fmax(
            rate, classifier.false_rate * np.exp(_SLOPE * classifier.threshold)
        )
    return rate * max(found.usable_duration / 60, 1) * _tail(found)


def expected_of_recording(found: "Detections", scattered: Array) -> Array:
    """Return how many more this recording's own noise would add.

    That shows in the detections that belong to no group, the rows ``scattered``, and in
    the near misses that have a detection's field and resemble an artefact.
    """
    others = np.sort(found.score[scattered])
    as_strong = len(others) - np.searchsorted(others, found.score)
    lookalikes = found.table.get(
        "lookalikes", 0
    )  # which only the adaptive method counts
    crowd = _PER_LOOKALIKE * lookalikes * _tail(found)
    return _IN_ONE_FIELD * as_strong * ~found.marked + crowd


def poisson_evidence(expected: Array) -> float:
    """Return how unlikely a group is to be chance, as minus the log₁₀ of a probability.

    ``expected`` holds, for each member, how many false detections at least as strong
    would gather in one place. The members are counted from the strongest, for as long
    as that makes the group less likely.
    """
    expected = np.sort(expected)
    counts = np.arange(1, len(expected) + 1)
    chance = gammainc(counts, expected)  # of so many or more, for a Poisson process
    # Beyond the range of a float, the count keeps the order of the groups.
    return float(
        np.where(chance > 1e-300, -np.log10(chance + 1e-300), 300 + counts).max()
    )
