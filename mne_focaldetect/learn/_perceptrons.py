"""How our networks are fitted to labelled rows: the shipped ones, and users' own."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, softmax

from .._numeric import Network
from .._utils import Array
from ..detect._discharges import FLANK_CLASS, MIN_SCORE, PEAK_CLASS, log_odds

BATCH = 512  # rows in a step
_RATE = 2e-3  # Adam's highest
_DECAY = 0.1  # of the weights, for each unit of that rate
_JITTER = 0.15  # SDs of each feature; new EEG is never quite like the examples
_LEAST_SPREAD = 1e-3  # added to each feature's SD, since one may be constant
_NOISE_BATCHES = 64  # of jitter, drawn once and used at random offsets
_SCALING_ROWS = 100_000  # that give each feature's mean and spread
_SCORED_AT_ONCE = 5000  # rows, which bounds the memory of the layers
_SCOUT_LAYERS = (96,)  # of the small network that finds the hard examples
_EASY = 0.1  # how much less often an example is drawn that the scout gets right
_MISSED = 0.003  # the share of positive phases that the screen may stop

Loss = Callable[[Array, Array], Array]  # from rows and their logits, to its gradient


class Inputs(NamedTuple):
    """How features are scaled and jittered in training. The constants above explain each."""

    jitter: float = _JITTER
    least_spread: float = _LEAST_SPREAD
    noise_batches: int = _NOISE_BATCHES
    scaling_rows: int = _SCALING_ROWS


_AS_SHIPPED = Inputs()


def fit_perceptron(
    features: Array,
    loss: Loss,
    sizes: tuple[int, ...],
    order: Array,
    seed: int,
    inputs: Inputs = _AS_SHIPPED,
) -> Network:
    """Learn from the rows in ``order``; return a network that takes unscaled features."""
    rng = np.random.default_rng(seed)
    sample = features[order[: inputs.scaling_rows]].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(inputs.least_spread)
    network = Network.random([features.shape[1], *sizes], rng)
    n_steps = len(order) // BATCH
    noise = inputs.jitter * rng.standard_normal(
        (inputs.noise_batches * BATCH, len(mean)), np.float32
    )

    def batches() -> Iterator[tuple[Array, Callable[[Array], Array]]]:
        for rows in order[: n_steps * BATCH].reshape(n_steps, BATCH):
            batch = (features[rows] - mean) / spread
            batch += noise[rng.integers(len(noise) - BATCH) :][:BATCH]
            yield batch, partial(loss, rows)

    network.train(batches(), n_steps, _RATE, _DECAY)
    network.weights[0] /= spread[:, None]
    network.biases[0] -= mean @ network.weights[0]
    return network


def in_parts(score: Callable[[Array], Array], features: Array) -> Array:
    """Return ``score`` of many rows, a few thousand at a time."""
    parts = np.array_split(features, len(features) // _SCORED_AT_ONCE + 1)
    return np.concatenate([score(part) for part in parts])


def _scores(network: Network, classes: tuple[str, ...], features: Array) -> Array:
    return in_parts(lambda part: log_odds(network(part), classes)["score"], features)


def _cross_entropy(
    labels: Array, allowed: Array, weights: Array, rows: Array, logits: Array
) -> Array:
    """Return the gradient of minus the log of the probability of the allowed classes."""
    wanted = softmax(np.where(allowed[labels[rows]], logits, -np.inf), axis=1)
    return (softmax(logits, axis=1) - wanted) * weights[rows, None] / len(rows)


def binary_cross_entropy(targets: Array, rows: Array, logits: Array) -> Array:
    """Return the gradient for one output, whose targets lie between 0 and 1."""
    return (expit(logits) - targets[rows, None]) / len(rows)


def fit_network(
    features: Array,
    labels: Array,
    weights: Array,
    *,
    classes: tuple[str, ...],
    allowed: Array,
    layers: tuple[int, ...],
    n_epochs: int,
    seed: int = 0,
) -> Network:
    """Return a network that gives the logits of a discharge classifier's ``classes``.

    ``allowed``, of shape (n_labels, n_classes), marks the classes that each label may be.
    Most candidates are plainly no discharge. A small network finds the others, which are
    then drawn more often, and weighted less to make up for it.
    """
    rng = np.random.default_rng(seed)
    sharp = allowed[labels] @ np.isin(classes, [PEAK_CLASS, FLANK_CLASS])

    loss = partial(_cross_entropy, labels, allowed, weights)
    order = rng.permutation(len(labels))
    scout = fit_perceptron(features, loss, (*_SCOUT_LAYERS, len(classes)), order, seed)
    error = expit(np.where(sharp, -1, 1) * _scores(scout, classes, features))
    chances = np.clip(2 * np.sqrt(error), np.where(sharp, 3 * _EASY, _EASY), 1)

    order = rng.choice(
        len(labels), int(n_epochs * chances.sum()), p=chances / chances.sum()
    )
    loss = partial(_cross_entropy, labels, allowed, weights * chances.mean() / chances)
    return fit_perceptron(features, loss, (*layers, len(classes)), order, seed)


def fit_screen(
    network: Network,
    features: Array,
    columns: list[int],
    *,
    classes: tuple[str, ...],
    layers: tuple[int, ...],
    n_epochs: int,
    seed: int = 0,
) -> Network:
    """Return a small network on some ``columns``, positive wherever ``network`` may be."""
    scores, inputs = _scores(network, classes, features), features[:, columns]
    order = np.random.default_rng(seed).integers(
        len(inputs), size=n_epochs * len(inputs)
    )
    loss = partial(binary_cross_entropy, expit(scores - MIN_SCORE))
    screen = fit_perceptron(inputs, loss, (*layers, 1), order, seed)
    if np.any(scores > 0):
        screen.biases[-1] -= np.quantile(screen(inputs[scores > 0]), _MISSED)
    return screen


def averaged(members: list[Network]) -> Network:
    """Return one network that holds several side by side, and gives their mean."""
    first, *hidden, last = zip(*(member.weights for member in members), strict=True)
    *biases, offsets = zip(*(member.biases for member in members), strict=True)
    return Network(
        [
            np.hstack(first),
            *(block_diag(*w) for w in hidden),
            np.vstack(last) / len(members),
        ],
        [*map(np.concatenate, biases), np.mean(offsets, 0)],
    )


def fit_ensemble(
    features: Array,
    labels: Array,
    weights: Array,
    rows: Array,
    *,
    layers: tuple[int, ...],
    n_members: int,
    n_epochs: int,
) -> Network:
    """Return the mean of several networks that give the log-odds of some rows' labels."""
    chances = weights[rows] / weights[rows].sum()
    loss, members = partial(binary_cross_entropy, labels), []
    for seed in range(n_members):
        order = np.random.default_rng(seed).choice(
            rows, n_epochs * len(rows), p=chances
        )
        members.append(fit_perceptron(features, loss, (*layers, 1), order, seed))
    return averaged(members)
