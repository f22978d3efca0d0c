"""Fit our networks, or a user's estimator, to some of the examples."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import clone

from .._numeric import Network
from .._utils import Array
from ..detect._trained import ForeignEstimator, OwnNetworks
from ._examples import Examples
from ._perceptrons import BATCH, Inputs, binary_cross_entropy, fit_perceptron, in_parts

_SCOUT_LAYERS = (32,)  # of the network that finds the hard negatives
_SCOUT_STEPS = 120  # it need only tell them roughly
_STEPS = (200, 4000)  # of the finder: one for each marked row, within these
_LAYERS = (64, 32)  # of the finder
_WIDE_LAYERS = (192, 64)  # once the marks can fill them
_MANY = 2000  # marked rows, from which they can
_INPUTS = Inputs(
    jitter=0.5,  # since there are few people to learn from
    # A feature that hardly varies in one laboratory, such as the number of electrodes,
    # would otherwise be hundreds of SDs out on another cap.
    least_spread=0.2,
    noise_batches=8,  # the steps are few
    scaling_rows=5000,  # and the least spread makes exact ones needless
)
_POSITIVE_SHARE = 0.25  # of each batch
_HARD_SHARE = 0.5  # of the negatives that are drawn; the rest come evenly

_VETO_LAYERS = (32,)
_VETO_STEPS = 200
_VETO_REACH = 2.0  # below the threshold, from where the shipped network is corrected
_FEWEST_WRONG = 20  # rows that it accepts wrongly; fewer do not show what they share
_LEAST_WRONG_SHARE = 0.05  # of the marked rows; fewer do too little harm
_VETO_START = 2.0  # taken off its output, so that an untaught veto does next to nothing

_NEGATIVES_PER_POSITIVE = 20  # for a user's estimator
_FOREIGN_NEGATIVES = (3000, 40_000)  # the fewest and the most that it is given

_fit = partial(fit_perceptron, inputs=_INPUTS)


def _draw(
    rng: np.random.Generator,
    positives: Array,
    negatives: Array,
    chances: Array | None,
    n_steps: int,
) -> Array:
    """Return the rows of so many batches, in which the positives have their share."""
    n_positive = round(_POSITIVE_SHARE * BATCH)
    drawn = (
        rng.choice(positives, (n_steps, n_positive)),
        rng.choice(negatives, (n_steps, BATCH - n_positive), p=chances),
    )
    return np.hstack(drawn).ravel()


def _chances_of_negatives(
    examples: Examples, positives: Array, negatives: Array, seed: int
) -> Array:
    """Return how often to draw each negative. Most are plainly no event."""
    rng, features = np.random.default_rng(seed), examples.features
    loss = partial(binary_cross_entropy, examples.positive)
    order = _draw(rng, positives, negatives, None, _SCOUT_STEPS)
    scout = _fit(features, loss, (*_SCOUT_LAYERS, 1), order, seed)
    logits = in_parts(scout, features)[negatives, 0].astype(float)
    hard = np.maximum(expit(logits), examples.rejected[negatives]) + 1e-9
    return _HARD_SHARE * hard / hard.sum() + (1 - _HARD_SHARE) / len(negatives)


def _veto_gradient(
    examples: Examples, threshold: float, rows: Array, logits: Array
) -> Array:
    """Return the gradient of the cross-entropy of the shipped score, less the veto."""
    margins = examples.features[rows, -1:] - np.float32(threshold)
    logits = logits - _VETO_START
    errors = expit(margins - np.logaddexp(0, logits)) - examples.positive[rows, None]
    return -errors * expit(logits) / len(rows)


def _fit_veto(
    examples: Examples, taught: Array, threshold: float, seed: int
) -> Network | None:
    """Return what lowers the shipped network's wrong scores, if there are enough of them."""
    margins = examples.network_scores - threshold
    negative = examples.negative & ~examples.phase
    n_wrong = np.sum(taught & negative & (margins > 0))
    n_marked = np.sum(taught & examples.positive)
    if n_wrong < max(_FEWEST_WRONG, _LEAST_WRONG_SHARE * n_marked):
        return None
    near = taught & (margins > -_VETO_REACH) & (examples.positive | negative)
    order = np.random.default_rng(seed).choice(
        np.flatnonzero(near), _VETO_STEPS * BATCH
    )
    loss = partial(_veto_gradient, examples, threshold)
    veto = _fit(examples.features, loss, (*_VETO_LAYERS, 1), order, seed)
    veto.biases[-1] -= _VETO_START
    return veto


def fit_learner(
    examples: Examples,
    taught: Array,
    estimator: Any,
    names: tuple[str, ...],
    threshold: float,
    seed: int,
) -> OwnNetworks | ForeignEstimator | None:
    """Fit to the rows that ``taught`` marks; return None if they lack a class."""
    positives = np.flatnonzero(taught & examples.positive)
    negatives = np.flatnonzero(taught & examples.negative)
    if not len(positives) or not len(negatives):
        return None
    rng = np.random.default_rng(seed)
    chances = _chances_of_negatives(examples, positives, negatives, seed)

    if estimator is None:
        n_steps = int(np.clip(len(positives), *_STEPS))
        order = _draw(rng, positives, negatives, chances, n_steps)
        sizes = (*(_WIDE_LAYERS if len(positives) >= _MANY else _LAYERS), 1)
        loss = partial(binary_cross_entropy, examples.positive)
        finder = _fit(examples.features, loss, sizes, order, seed)
        return OwnNetworks(finder, _fit_veto(examples, taught, threshold, seed))

    import pandas as pd

    # Not every estimator takes weights, so the choice of rows does their work.
    wanted = np.clip(_NEGATIVES_PER_POSITIVE * len(positives), *_FOREIGN_NEGATIVES)
    kept = rng.choice(negatives, min(wanted, len(negatives)), replace=False, p=chances)
    rows = rng.permutation(np.concatenate([positives, kept]))
    table = pd.DataFrame(examples.features[rows].astype(np.float32), columns=names)
    labels = examples.positive[rows].astype(int)
    return ForeignEstimator.of(clone(estimator).fit(table, labels))
