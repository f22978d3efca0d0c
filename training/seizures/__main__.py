"""Rebuild the seizure network, and others like it that have each left people out."""

import argparse
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.linalg import block_diag
from scipy.special import expit
from tqdm.auto import tqdm

from mne_focaldetect._numeric import Network
from mne_focaldetect._utils import Array, library_versions, one_blas_thread
from mne_focaldetect.detect._seizures._finding._scoring import (
    SHIPPED_NETWORK,
    SeizureNetwork,
)

from .._examples import Examples, join
from .._fitting import fit_perceptron
from .._recordings import COLLECTIONS, N_FOLDS, Clip, read_clips
from ._examples import draw_examples

_EPISODES_PER_JOB = 300
_LAYERS = (192, 64)
_N_MEMBERS = 3  # so few patients leave much to the seed, which a mean evens out
_OFFSET = 3.0  # added to the log-odds, so that the default threshold suits new people
_STEADY = 0.2  # the share of the episodes, the last, whose seizures hardly evolve


def _draw(
    clips: list[Clip], seeds: range, n_episodes: int
) -> tuple[Examples, list[str]]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parts = [
            draw_examples(clips, seed, seed >= (1 - _STEADY) * n_episodes)
            for seed in seeds
        ]
    return join([examples for examples, _ in parts]), parts[0][1]


def _cross_entropy(classes: Array, rows: Array, logits: Array) -> Array:
    return (expit(logits) - classes[rows, None]) / len(rows)


def _averaged(members: list[Network]) -> Network:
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


def train(
    clips: list[Clip],
    examples: Examples,
    names: list[str],
    left_out: int | None,
    settings: dict[str, Any],
) -> SeizureNetwork:
    """Return a network that has seen everyone but the fold ``left_out``."""
    rows = np.flatnonzero(examples.folds != left_out)
    chances = examples.weights[rows] / examples.weights[rows].sum()
    loss, members = partial(_cross_entropy, examples.classes), []
    for seed in range(_N_MEMBERS):
        rng = np.random.default_rng(seed)
        order = rng.choice(rows, settings["epochs"] * len(rows), p=chances)
        with one_blas_thread():
            members.append(
                fit_perceptron(examples.features, loss, (*_LAYERS, 1), order, seed)
            )
    network = _averaged(members)
    network.biases[-1] += _OFFSET
    provenance = settings | {
        "data": sorted({collection.credit for collection in COLLECTIONS.values()}),
        "people": sorted({clip.person for clip in clips if clip.fold != left_out}),
        "held_out": sorted({clip.person for clip in clips if clip.fold == left_out}),
        "written_by": library_versions(),
    }
    return SeizureNetwork(network, names, provenance)


def main(argv: list[str] | None = None) -> None:
    """Read the recordings, make episodes, train and save."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test data")
    parser.add_argument("--out", type=Path, default=SHIPPED_NETWORK, help="a file")
    parser.add_argument(
        "--folds", type=Path, help="a folder for the networks that leave people out"
    )
    parser.add_argument("--episodes", type=int, default=15_000)
    parser.add_argument("--epochs", type=int, default=3)
    args = parser.parse_args(argv)
    paths: dict[int | None, Path] = {None: args.out}
    if args.folds:
        args.folds.mkdir(parents=True, exist_ok=True)
        paths |= {fold: args.folds / f"seizures_{fold}.h5" for fold in range(N_FOLDS)}

    with mne.use_log_level("error"):
        clips = read_clips(args.data)
    starts = range(0, args.episodes, _EPISODES_PER_JOB)
    jobs = Parallel(-1, return_as="generator")(
        delayed(_draw)(
            clips, range(i, min(i + _EPISODES_PER_JOB, args.episodes)), args.episodes
        )
        for i in starts
    )
    parts = list(tqdm(jobs, "Making episodes", len(starts)))
    examples, names = join([part for part, _ in parts]), parts[0][1]
    settings = {"episodes": args.episodes, "epochs": args.epochs}
    for fold, path in tqdm(paths.items(), "Training"):
        train(clips, examples, names, fold, settings).save(path)


if __name__ == "__main__":
    main()
