"""The shipped seizure network's recipe: its episodes and layers."""

import warnings
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from mne_focaldetect._utils import one_blas_thread
from mne_focaldetect.detect._seizures._finding._scoring import SeizureClassifier
from mne_focaldetect.learn import fit_ensemble

from .._examples import Examples, join
from .._provenance import describe_training
from .._recordings import Clip
from ._examples import draw_examples

EPISODES = 9000  # by default
EPOCHS = 3  # by default
_EPISODES_PER_JOB = 300
_LAYERS = (192, 64)
_N_MEMBERS = 3  # so few patients leave much to the seed, which a mean evens out
_OFFSET = 3.5  # added to the log-odds, so that the default threshold suits new people
_STEADY = 0.2  # the share of the episodes, the last, whose seizures hardly evolve


def _draw(
    clips: list[Clip], seeds: range, n_episodes: int
) -> tuple[Examples, list[str]]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        drawn = (
            draw_examples(clips, seed, seed >= (1 - _STEADY) * n_episodes)
            for seed in seeds
        )
        parts = list(filter(None, drawn))
    return join([examples for examples, _ in parts]), parts[0][1]


def rebuild(
    clips: list[Clip], paths: dict[int | None, Path], n_episodes: int, n_epochs: int
) -> None:
    """Write a network to each path, without the people of its fold."""
    starts = range(0, n_episodes, _EPISODES_PER_JOB)
    jobs = Parallel(-1, return_as="generator")(
        delayed(_draw)(
            clips, range(i, min(i + _EPISODES_PER_JOB, n_episodes)), n_episodes
        )
        for i in starts
    )
    parts = list(tqdm(jobs, "Making episodes", len(starts)))
    examples, names = join([part for part, _ in parts]), parts[0][1]
    settings = {"episodes": n_episodes, "epochs": n_epochs}
    for fold, path in tqdm(paths.items(), "Training"):
        with one_blas_thread():
            network = fit_ensemble(
                examples.features,
                examples.classes,
                examples.weights,
                np.flatnonzero(examples.folds != fold),
                layers=_LAYERS,
                n_members=_N_MEMBERS,
                n_epochs=n_epochs,
            )
        network.biases[-1] += _OFFSET
        provenance = settings | describe_training(clips, fold)
        SeizureClassifier(network, names, provenance).save(path, overwrite=True)
