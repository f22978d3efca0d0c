"""The network that tells a discharge from what else is sharp, and a small one before it."""

import json
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..._numeric import Network
from ..._utils import Array, PathLike, fill_doc, list_names, read_state, write_state
from .._core import Table
from ._candidates import Candidates
from ._features import FEATURE_NAMES, compute_features

_KIND, _FORMAT = "a discharge classifier", 1
PEAK_CLASS, FLANK_CLASS = "discharge", "flank"  # its peak, and its other sharp phases
SHIPPED_CLASSIFIER = Path(__file__).with_name("classifier.h5")


@dataclass(frozen=True, eq=False, repr=False)
class DischargeClassifier:
    """The trained part of `FocalDetector`'s adaptive method.

    `read_classifier` opens one, and ``python -m training`` makes one.

    Attributes
    ----------
    network : Network
        A perceptron from the features to a logit for each class.
    feature_names : tuple of str
        Its inputs.
    classes : tuple of str
        Its outputs. ``"discharge"`` and ``"flank"`` are a discharge's peak and its other
        sharp phases. The others are the reasons for a rejection.
    screen : Network
        A small perceptron whose one output is positive if a candidate is worth classifying.
    screen_feature_names : tuple of str
        Its inputs, which are cheap enough for every candidate.
    provenance : dict
        How it was trained, and on whom, as plain values.
    """

    network: Network
    feature_names: tuple[str, ...]
    classes: tuple[str, ...]
    screen: Network
    screen_feature_names: tuple[str, ...]
    provenance: dict[str, Any]

    def __post_init__(self) -> None:
        for name in ("feature_names", "classes", "screen_feature_names"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        wanted = (*self.feature_names, *self.screen_feature_names)
        if unknown := sorted(set(wanted) - set(FEATURE_NAMES)):
            raise ValueError(
                f"The classifier needs the features {list_names(unknown, 4)}, which this "
                "mne-focaldetect does not compute. Upgrade it, or train the classifier again."
            )
        classes = set(self.classes)
        if not classes > {PEAK_CLASS, FLANK_CLASS} or len(classes) < len(self.classes):
            raise ValueError(
                f"The classifier's classes are {list_names(self.classes)}. Give "
                f"{PEAK_CLASS!r}, {FLANK_CLASS!r} and at least one other, each once."
            )
        _check_network(self.network, len(self.feature_names), len(self.classes))
        _check_network(self.screen, len(self.screen_feature_names), 1)

    def __repr__(self) -> str:
        return (
            f"<DischargeClassifier | {len(self.feature_names)} features, "
            f"{len(self.classes)} classes>"
        )

    @property
    def format_version(self) -> int:
        """The version of the files that `save` writes."""
        return _FORMAT

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the classifier to an HDF5 file, for `read_classifier`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.h5``.
        %(overwrite)s
        """
        write_state(fname, _KIND, _FORMAT, encode_classifier(self), overwrite)


def _check_network(network: Network, n_inputs: int, n_outputs: int) -> None:
    sizes = [n_inputs, *(len(bias) for bias in network.biases[:-1]), n_outputs]
    shapes = [weight.shape for weight in network.weights]
    if shapes != list(pairwise(sizes)) or len(network.biases[-1]) != n_outputs:
        raise ValueError(
            f"The classifier's layers {shapes} do not lead from its {n_inputs} named "
            f"features to {n_outputs} outputs. Train it again."
        )
    if not all(np.isfinite(x).all() for x in (*network.weights, *network.biases)):
        raise ValueError("The classifier's weights are not finite. Train it again.")


def encode_classifier(classifier: DischargeClassifier) -> dict[str, Any]:
    """Return plain values for `decode_classifier`."""
    networks = {
        "network": classifier.network.state(),
        "screen": classifier.screen.state(),
    }
    texts = {k: v for k, v in vars(classifier).items() if k not in networks}
    return networks | {"description": json.dumps(texts)}


def decode_classifier(state: dict[str, Any]) -> DischargeClassifier:
    """Rebuild a classifier, and check it."""
    networks: dict[str, Any] = {
        name: Network(**state[name]) for name in ("network", "screen")
    }
    return DischargeClassifier(**networks, **json.loads(state["description"]))


@cache
def _shipped() -> DischargeClassifier:
    return read_classifier(SHIPPED_CLASSIFIER)


def read_classifier(fname: PathLike | None = None) -> DischargeClassifier:
    """Read a discharge classifier, and check that it can be used.

    Parameters
    ----------
    fname : path-like | None
        What `DischargeClassifier.save` wrote. None is the one that comes with the package.

    Returns
    -------
    DischargeClassifier
        The classifier, for ``FocalDetector(classifier=...)``.

    Raises
    ------
    ValueError
        If the file is damaged, has a newer format, or names an unknown feature.
    """
    if fname is None:
        return _shipped()
    state = read_state(fname, _KIND, _FORMAT)
    try:
        return decode_classifier(state)
    except ValueError as error:
        raise ValueError(f"Cannot use {fname}: {error}") from error
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        raise ValueError(f"{fname} is damaged ({error!r}). Copy it again.") from error


def passes_screen(classifier: DischargeClassifier, found: Candidates) -> Array:
    """Mark the candidates that the network might take for a discharge."""
    inputs = compute_features(found, classifier.screen_feature_names)
    return classifier.screen(inputs)[:, 0] > 0


def log_odds(logits: Array, classes: tuple[str, ...]) -> Table:
    """Return ``score``, ``peak_log_p`` and ``other_class`` from a network's outputs."""
    peak, flank = classes.index(PEAK_CLASS), classes.index(FLANK_CLASS)
    others = np.array([i for i in range(len(classes)) if i not in (peak, flank)])
    logits = logits.astype(float)
    sharp = np.logaddexp(logits[:, peak], logits[:, flank])
    other = np.logaddexp.reduce(logits[:, others], axis=1)
    return {
        "score": sharp - other,
        "peak_log_p": logits[:, peak] - np.logaddexp(sharp, other),
        "other_class": others[logits[:, others].argmax(1)],
    }


def classify(classifier: DischargeClassifier, found: Candidates) -> Table:
    """Return `log_odds` for at least one candidate."""
    inputs = compute_features(found, classifier.feature_names)
    return log_odds(classifier.network(inputs), classifier.classes)


def rank_candidates(classifier: DischargeClassifier, found: Candidates) -> Table:
    """Return `classify`, with what else tells a discharge's phases apart."""
    scored = classify(classifier, found)
    return scored | {"misfit": found.fits.residual, "energy": found.energy}
