"""Train the classifier on labelled candidates."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import softmax

from ..._mlp import Network
from ..._typing import Array
from .._classifier import CLASSES
from ._examples import UNKNOWN

_HIDDEN = (384, 192, 96)
_BATCH = 512


def _cross_entropy(classes: Array, logits: Array) -> Array:
    """Return the gradient of minus the log of the probability of the allowed classes."""
    allowed = np.arange(len(CLASSES)) == classes[:, None]
    allowed[classes == UNKNOWN] = np.arange(len(CLASSES)) >= CLASSES.index("background")
    wanted = softmax(np.where(allowed, logits, -np.inf), axis=1)
    return (softmax(logits, axis=1) - wanted) / len(logits)


def fit_classifier(
    features: Array, classes: Array, n_epochs: int, seed: int
) -> Network:
    """Return a network that takes the features as they are, unscaled."""
    rng = np.random.default_rng(seed)
    sample = features[:: max(len(features) // 100_000, 1)].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)
    network = Network.random([features.shape[1], *_HIDDEN, len(CLASSES)], rng)
    n_steps = n_epochs * len(features) // _BATCH
    # Real EEG is never quite like the simulation, so no feature may be trusted exactly.
    jitter = 0.15 * rng.standard_normal((64 * _BATCH, len(mean)), np.float32)

    def batches() -> Iterator[tuple[Array, Callable[[Array], Array]]]:
        for _ in range(n_steps):
            rows = rng.integers(len(features), size=_BATCH)
            inputs = (features[rows] - mean) / spread
            inputs += jitter[rng.integers(63 * _BATCH) :][:_BATCH]
            yield inputs, partial(_cross_entropy, classes[rows])

    network.train(batches(), n_steps, rate=2e-3, decay=0.1)
    network.weights[0] /= spread[:, None]
    network.biases[0] -= mean @ network.weights[0]
    return network
