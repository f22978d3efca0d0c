"""Train the classifier on labelled candidates."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import expit, softmax

from mne_focaldetect._numeric import Network
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._discharges import (
    FEATURE_NAMES,
    FLANK_CLASS,
    MIN_SCORE,
    PEAK_CLASS,
    log_odds,
)

from ._examples import Examples
from ._labels import CLASSES, UNKNOWN

# Those that cost little for every candidate, by the start of their names
_CHEAP = (
    *("waveform", "height", "filter output", "energy in filter", "relative energy"),
    *("found by filter", "unlike", "beyond one", "usable samples", "rank"),
    *(f"beyond {n} smooth" for n in (3, 6, 9, 12, 15)),
)
SCREEN_FEATURES = tuple(name for name in FEATURE_NAMES if name.startswith(_CHEAP))

_LAYERS, _SCREEN_LAYERS, _SCOUT_LAYERS = (384, 192, 96), (96, 48), (96,)
_BATCH, _RATE, _DECAY = 512, 2e-3, 0.1
# SDs of each feature. Real EEG is never quite like the examples, so none may be trusted.
_JITTER = 0.15
_REAL_WEIGHT = 2.0  # of a real transient that is no discharge, against a simulated one
_EASY = 0.1  # how much less often an example is drawn that a small network gets right
_MISSED = 0.003  # the share of positive phases that the screen may stop
_SHARP = [CLASSES.index(PEAK_CLASS), CLASSES.index(FLANK_CLASS)]

Loss = Callable[[Array, Array], Array]  # from rows and their logits, to its gradient


def _cross_entropy(classes: Array, weights: Array, rows: Array, logits: Array) -> Array:
    """Return the gradient of minus the log of the probability of the allowed classes."""
    each = np.arange(len(CLASSES))
    allowed = each == classes[rows, None]
    allowed[classes[rows] == UNKNOWN] = each >= CLASSES.index("background")
    wanted = softmax(np.where(allowed, logits, -np.inf), axis=1)
    return (softmax(logits, axis=1) - wanted) * weights[rows, None] / len(rows)


def _disagreement(scores: Array, rows: Array, logits: Array) -> Array:
    """Return the gradient of the cross-entropy with the classifier's softened verdict."""
    return (expit(logits) - expit(scores[rows, None] - MIN_SCORE)) / len(rows)


def fit_perceptron(
    features: Array, loss: Loss, sizes: tuple[int, ...], order: Array, seed: int
) -> Network:
    """Learn from the rows in ``order``; return a network that takes unscaled features."""
    rng = np.random.default_rng(seed)
    sample = features[order[:100_000]].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)
    network = Network.random([features.shape[1], *sizes], rng)
    n_steps = len(order) // _BATCH
    jitter = _JITTER * rng.standard_normal((64 * _BATCH, len(mean)), np.float32)

    def batches() -> Iterator[tuple[Array, Callable[[Array], Array]]]:
        for rows in order[: n_steps * _BATCH].reshape(n_steps, _BATCH):
            inputs = (features[rows] - mean) / spread
            inputs += jitter[rng.integers(63 * _BATCH) :][:_BATCH]
            yield inputs, partial(loss, rows)

    network.train(batches(), n_steps, _RATE, _DECAY)
    network.weights[0] /= spread[:, None]
    network.biases[0] -= mean @ network.weights[0]
    return network


def _scores(network: Network, features: Array) -> Array:
    parts = np.array_split(features, len(features) // 5000 + 1)
    return np.concatenate([log_odds(network(part), CLASSES)["score"] for part in parts])


def fit_network(examples: Examples, n_epochs: int, seed: int = 0) -> Network:
    """Return the network that gives the classes' logits.

    Most candidates are plainly no discharge. A small network finds the others, which are
    then drawn more often, and weighted less to make up for it.
    """
    rng = np.random.default_rng(seed)
    features, classes, weights, real, _ = examples
    sharp = np.isin(classes, _SHARP)
    weights = weights * np.where(real & ~sharp, _REAL_WEIGHT, 1)

    loss = partial(_cross_entropy, classes, weights)
    order = rng.permutation(len(classes))
    scout = fit_perceptron(features, loss, (*_SCOUT_LAYERS, len(CLASSES)), order, seed)
    error = expit(np.where(sharp, -1, 1) * _scores(scout, features))
    chances = np.clip(2 * np.sqrt(error), np.where(sharp, 3 * _EASY, _EASY), 1)

    order = rng.choice(
        len(classes), int(n_epochs * chances.sum()), p=chances / chances.sum()
    )
    loss = partial(_cross_entropy, classes, weights * chances.mean() / chances)
    return fit_perceptron(features, loss, (*_LAYERS, len(CLASSES)), order, seed)


def fit_screen(
    network: Network, features: Array, n_epochs: int, seed: int = 0
) -> Network:
    """Return a small network that is positive wherever ``network``'s score may be."""
    scores = _scores(network, features)
    inputs = features[:, [FEATURE_NAMES.index(name) for name in SCREEN_FEATURES]]
    order = np.random.default_rng(seed).integers(
        len(inputs), size=n_epochs * len(inputs)
    )
    screen = fit_perceptron(
        inputs, partial(_disagreement, scores), (*_SCREEN_LAYERS, 1), order, seed
    )
    if np.any(scores > 0):
        screen.biases[-1] -= np.quantile(screen(inputs[scores > 0]), _MISSED)
    return screen
