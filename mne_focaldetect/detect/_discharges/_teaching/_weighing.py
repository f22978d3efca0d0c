"""What a recording's matches are worth, and how they change its detections.

A template counts only where it matches far more often than chance allows, so another
patient's adds next to nothing. Chance is known twice: from EEG without discharges, and from
how often this recording matches the template upside down.
"""

import numpy as np

from ...._utils import Array
from ....recording import within
from ..._core import (
    DISCHARGE_SPAN,
    Table,
    in_time_order,
    stack,
    suppress_non_maxima,
    take,
)
from .._events import SURE
from ._templates import Template

IGNORED = -50.0  # the score of what resembles a rejected mark
# In EEG without discharges, matches above _USUAL come _USUAL_RATE times a minute, and the
# logarithm of that rate falls by _SLOPE for each unit more.
_USUAL, _USUAL_RATE, _SLOPE = 3.7, 0.1, 1.8
# Artefacts match at any strength, this often a minute, but seldom many times in one recording.
_ARTEFACT_RATE = 0.015
_MOST_ARTEFACTS = 0.6
_USUAL_SCORE = 1.6  # of such a match: the default threshold
_HIGHEST_SCORE = 5.5  # a match alone never puts a group beyond the tests for mimics
_FALSE_SHARE = 0.1  # of a template's matches, that chance may account for


def _credible(match: Array, minutes: float) -> Array:
    """Mark as many of the strongest matches as keep the false discovery rate."""
    upright, inverted = np.sort(match[match > 0])[::-1], np.sort(-match[match < 0])
    by_chance = minutes * _USUAL_RATE * np.exp(-_SLOPE * (upright - _USUAL))
    by_chance += min(minutes * _ARTEFACT_RATE, _MOST_ARTEFACTS)
    by_chance += len(inverted) - np.searchsorted(inverted, upright)
    passing = upright[by_chance <= _FALSE_SHARE * np.arange(1, len(upright) + 1)]
    return match >= passing.min(initial=np.inf)


def credit_matches(
    matches: Table, templates: tuple[Template, ...], minutes: float
) -> Table:
    """Return the matches that count, with their scores; `IGNORED` for a rejected template's."""
    rejected = np.array([template.rejected for template in templates], bool)
    silencing = rejected[matches["template"]]
    counted = silencing.copy()
    for number in np.flatnonzero(~rejected):
        rows = matches["template"] == number
        # Each template is another try.
        counted[rows] = _credible(
            matches["match"][rows], max(minutes, 1) * np.sum(~rejected)
        )
    score = np.minimum(
        _USUAL_SCORE + _SLOPE * (matches["match"] - _USUAL), _HIGHEST_SCORE
    )
    return take(matches | {"score": np.where(silencing, IGNORED, score)}, counted)


def apply_matches(transients: Table, matches: Table) -> Table:
    """Add the credited matches to the classifier's transients, and silence the ignored."""
    ignored = matches["score"] == IGNORED
    silenced = np.repeat(matches["times"][ignored, None], 2, axis=1)
    table = in_time_order(
        stack([transients, take(matches, ~ignored)], take(transients, slice(0)))
    )
    own = np.isin(table["times"], transients["times"])
    # A match knows the peak better than a doubtful classifier does.
    tier = np.where(own, 2 * (table["score"] > SURE), 1)
    ranks = tier + np.arctan(table["score"]) / np.pi
    kept = suppress_non_maxima(table["times"], ranks, DISCHARGE_SPAN)
    best = table["score"].copy()
    np.maximum.at(best, kept, table["score"])
    best[within(table["times"], silenced, DISCHARGE_SPAN, DISCHARGE_SPAN)] = IGNORED
    return take(table | {"score": best}, np.unique(kept))
