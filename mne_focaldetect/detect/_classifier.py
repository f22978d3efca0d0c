"""The network that tells a discharge from what else is sharp.

``python -m mne_focaldetect.detect._training`` rebuilds its weights.
"""

from functools import cache
from pathlib import Path

from scipy.special import logsumexp

from .._io import read_state
from .._mlp import Network
from .._typing import Array

WEIGHTS = Path(__file__).with_name("classifier.h5")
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
def _network() -> Network:
    return Network(**read_state(WEIGHTS, "a classifier", 1)["network"])


def classify(features: Array) -> dict[str, Array]:
    """Return three columns for the candidates.

    ``score`` is the log-odds that one is a sharp phase of a discharge, ``crest`` the log
    of the probability that it is the very peak, and ``rival`` the likeliest other class.
    """
    logits = _network()(features).astype(float)
    return {
        "score": logsumexp(logits[:, :2], axis=1) - logsumexp(logits[:, 2:], axis=1),
        "crest": logits[:, 0] - logsumexp(logits, axis=1),
        "rival": 2 + logits[:, 2:].argmax(1),
    }
