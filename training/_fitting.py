"""The shipped discharge classifier's recipe: its examples, layers and weights."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from mne_focaldetect import learn
from mne_focaldetect._numeric import Network
from mne_focaldetect._utils import Array, one_blas_thread
from mne_focaldetect.detect import DischargeClassifier
from mne_focaldetect.detect._discharges import FEATURE_NAMES, FLANK_CLASS, PEAK_CLASS

from ._examples import Examples, draw_examples, join
from ._labels import CLASSES, UNKNOWN
from ._provenance import describe_training
from ._recordings import Clip

BLOCKS = 15_000  # of examples, by default
EPOCHS = 8  # by default
_BLOCKS_PER_JOB = 500

# Those that cost little for every candidate, by the start of their names
_CHEAP = (
    *("waveform", "height", "filter output", "energy in filter", "relative energy"),
    *("found by filter", "unlike", "beyond one", "usable samples", "rank"),
    *(f"beyond {n} smooth" for n in (3, 6, 9, 12, 15)),
)
SCREEN_FEATURES = tuple(name for name in FEATURE_NAMES if name.startswith(_CHEAP))

_LAYERS = (384, 192, 96)
_SCREEN_LAYERS = (96, 48)  # small, since it sees every candidate
_REAL_WEIGHT = 2.0  # of a real transient that is no discharge, against a simulated one
# Of a sleep transient near the vertex. Every sleeper has hundreds, and few have spikes there.
_VERTEX_WEIGHT = 3.0
_NEAR_VERTEX = 0.6  # the height of a map's crest, in head radii
_SLEEP_PRIOR = 0.5  # added to that class's logit, since real ones are sharper than ours
_SHARP = [CLASSES.index(PEAK_CLASS), CLASSES.index(FLANK_CLASS)]


def _draw(clips: list[Clip], seeds: range) -> Examples:
    with mne.use_log_level("error"):
        return join([part for seed in seeds for part in draw_examples(clips, seed)])


def make_examples(clips: list[Clip], n_blocks: int) -> Examples:
    """Return the candidates of ``n_blocks`` seeded blocks."""
    starts = range(0, n_blocks, _BLOCKS_PER_JOB)
    jobs = Parallel(-1, return_as="generator")(
        delayed(_draw)(clips, range(i, min(i + _BLOCKS_PER_JOB, n_blocks)))
        for i in starts
    )
    return join(list(tqdm(jobs, "Making examples", len(starts))))


def fit_network(examples: Examples, n_epochs: int, seed: int = 0) -> Network:
    """Return the network that gives the classes' logits."""
    allowed = np.eye(UNKNOWN + 1, len(CLASSES), dtype=bool)
    allowed[UNKNOWN, CLASSES.index("background") :] = True
    real_mimic = examples.real & ~np.isin(examples.classes, _SHARP)
    crest = examples.features[:, FEATURE_NAMES.index("crest upward")]
    vertex = (examples.classes == CLASSES.index("sleep transient")) & (
        crest > _NEAR_VERTEX
    )
    weights = examples.weights * np.where(real_mimic, _REAL_WEIGHT, 1)
    return learn.fit_network(
        examples.features,
        examples.classes,
        weights * np.where(vertex, _VERTEX_WEIGHT, 1),
        classes=CLASSES,
        allowed=allowed,
        layers=_LAYERS,
        n_epochs=n_epochs,
        seed=seed,
    )


def fit_screen(
    network: Network, features: Array, n_epochs: int, seed: int = 0
) -> Network:
    """Return a small network that is positive wherever ``network``'s score may be."""
    return learn.fit_screen(
        network,
        features,
        [FEATURE_NAMES.index(name) for name in SCREEN_FEATURES],
        classes=CLASSES,
        layers=_SCREEN_LAYERS,
        n_epochs=n_epochs,
        seed=seed,
    )


def train(
    clips: list[Clip],
    examples: Examples,
    left_out: int | None,
    settings: dict[str, Any],
) -> DischargeClassifier:
    """Return a classifier that has seen everyone but the fold ``left_out``."""
    if left_out is not None:
        examples = examples.only(examples.folds != left_out)
    with one_blas_thread():
        network = fit_network(examples, settings["epochs"])
        screen = fit_screen(network, examples.features, settings["epochs"] // 4 + 1)
    network.biases[-1][CLASSES.index("sleep transient")] += _SLEEP_PRIOR
    provenance = settings | describe_training(clips, left_out)
    provenance["candidates"] = len(examples.classes)
    return DischargeClassifier(
        network, FEATURE_NAMES, CLASSES, screen, SCREEN_FEATURES, provenance
    )


def rebuild(
    clips: list[Clip], paths: dict[int | None, Path], n_blocks: int, n_epochs: int
) -> None:
    """Write a classifier to each path, without the people of its fold."""
    examples = make_examples(clips, n_blocks)
    settings = {"blocks": n_blocks, "epochs": n_epochs}
    jobs = Parallel(-1, return_as="generator")(
        delayed(train)(clips, examples, fold, settings) for fold in paths
    )
    for path, classifier in zip(
        paths.values(), tqdm(jobs, "Training", len(paths)), strict=True
    ):
        classifier.save(path, overwrite=True)
