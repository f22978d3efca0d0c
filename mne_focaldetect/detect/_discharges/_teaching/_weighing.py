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
from .._classifier import THRESHOLD
from .._events import SURE
from ._templates import Template

_USUAL = 3.7  # the match that EEG without discharges passes at _USUAL_RATE
_USUAL_RATE = 0.1  # a minute
_SLOPE = 1.8  # by which the logarithm of that rate falls for each unit more
# Artefacts match at any strength, this often a minute, but seldom many times in one recording.
_ARTEFACT_RATE = 0.015
_MOST_ARTEFACTS = 0.6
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
    """Return the matches that count, with their scores. A rejected template's are ``ignored``."""
    rejected = np.array([template.rejected for template in templates], bool)
    silencing = rejected[matches["template"]]
    counted = silencing.copy()
    for number in np.flatnonzero(~rejected):
        rows = matches["template"] == number
        # Each template is another try.
        counted[rows] = _credible(
            matches["match"][rows], max(minutes, 1) * np.sum(~rejected)
        )
    score = np.minimum(THRESHOLD + _SLOPE * (matches["match"] - _USUAL), _HIGHEST_SCORE)
    return take(matches | {"score": score, "ignored": silencing}, counted)


def apply_matches(transients: Table, matches: Table) -> Table:
    """Add the credited matches to the classifier's transients, and mark those to be ``ignored``."""
    ignored = matches["ignored"]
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
    near = within(table["times"], silenced, DISCHARGE_SPAN, DISCHARGE_SPAN)
    return take(table | {"score": best, "ignored": near}, np.unique(kept))
