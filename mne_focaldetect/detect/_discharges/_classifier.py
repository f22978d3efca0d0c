"""The network that tells a discharge from what else is sharp, and a small one before it.

``python -m training`` rebuilds their weights.
"""

from functools import cache
from pathlib import Path

import numpy as np

from ..._numeric._perceptron import Network
from ..._utils._files import read_state
from ..._utils._typing import Array

WEIGHTS = Path(__file__).with_name("classifier.h5")
SCREEN_WEIGHTS = WEIGHTS.with_name("screen.h5")
CLASSES = (
    "discharge",  # its peak
    "flank",  # another of its sharp phases
    "part of a discharge",  # its slow wave
    "background",
    "eyes",
    "muscle",
    "electrode",
    "heart",
    "rhythm",
    "sleep transient",
)


@cache
def _network(path: Path) -> Network:
    return Network(**read_state(path, "a classifier", 1)["network"])


def screen(features: Array) -> Array:
    """Mark the candidates that, at a glance, `classify` might take for a discharge."""
    return _network(SCREEN_WEIGHTS)(features)[:, 0] > 0


def classify(features: Array, network: Network | None = None) -> dict[str, Array]:
    """Return three columns for the candidates.

    ``score`` is the log-odds that one is a sharp phase of a discharge, ``crest`` the log
    of the probability that it is the very peak, and ``rival`` the likeliest other class.
    """
    logits = (network or _network(WEIGHTS))(features).astype(float)
    sharp = np.logaddexp(logits[:, 0], logits[:, 1])
    other = np.logaddexp.reduce(logits[:, 2:], axis=1)
    return {
        "score": sharp - other,
        "crest": logits[:, 0] - np.logaddexp(sharp, other),
        "rival": 2 + logits[:, 2:].argmax(1),
    }
