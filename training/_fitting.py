"""Train the classifier on labelled candidates."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import expit, softmax

from mne_focaldetect._numeric import Network
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._discharges import MIN_SCORE

from ._classes import CLASSES
from ._examples import UNKNOWN

_MISSED = 0.003  # the share of positive phases that the screen may stop
_BATCH = 512


def _cross_entropy(classes: Array, logits: Array) -> Array:
    """Return the gradient of minus the log of the probability of the allowed classes."""
    allowed = np.arange(len(CLASSES)) == classes[:, None]
    allowed[classes == UNKNOWN] = np.arange(len(CLASSES)) >= CLASSES.index("background")
    wanted = softmax(np.where(allowed, logits, -np.inf), axis=1)
    return (softmax(logits, axis=1) - wanted) / len(logits)


def _disagreement(scores: Array, logits: Array) -> Array:
    """Return the gradient of the cross-entropy with the classifier's softened verdict."""
    return (expit(logits) - expit(scores[:, None] - MIN_SCORE)) / len(logits)


def _fit(
    features: Array,
    targets: Array,
    loss: Callable[[Array, Array], Array],
    sizes: tuple[int, ...],
    n_epochs: int,
    seed: int,
) -> Network:
    """Return a network that takes the features as they are, unscaled."""
    rng = np.random.default_rng(seed)
    sample = features[:: max(len(features) // 100_000, 1)].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)
    network = Network.random([features.shape[1], *sizes], rng)
    n_steps = n_epochs * len(features) // _BATCH
    # Real EEG is never quite like the simulation, so no feature may be trusted exactly.
    jitter = 0.15 * rng.standard_normal((64 * _BATCH, len(mean)), np.float32)

    def batches() -> Iterator[tuple[Array, Callable[[Array], Array]]]:
        for _ in range(n_steps):
            rows = rng.integers(len(features), size=_BATCH)
            inputs = (features[rows] - mean) / spread
            inputs += jitter[rng.integers(63 * _BATCH) :][:_BATCH]
            yield inputs, partial(loss, targets[rows])

    network.train(batches(), n_steps, rate=2e-3, decay=0.1)
    network.weights[0] /= spread[:, None]
    network.biases[0] -= mean @ network.weights[0]
    return network


def fit_classifier(
    features: Array, classes: Array, n_epochs: int, seed: int
) -> Network:
    """Return the network that gives the classes' logits."""
    sizes = (384, 192, 96, len(CLASSES))
    return _fit(features, classes, _cross_entropy, sizes, n_epochs, seed)


def fit_screen(features: Array, scores: Array, n_epochs: int, seed: int) -> Network:
    """Return a small network that is positive wherever the classifier's score may be."""
    network = _fit(features, scores, _disagreement, (96, 48, 1), n_epochs, seed)
    network.biases[-1] -= np.quantile(network(features[scores > 0]), _MISSED)
    return network
