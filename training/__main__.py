"""Rebuild the weights of the discharge classifier and of its screen."""

import argparse
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from mne_focaldetect._numeric._perceptron import Network
from mne_focaldetect._utils._files import write_state
from mne_focaldetect._utils._parallel import one_blas_thread
from mne_focaldetect._utils._typing import Array
from mne_focaldetect.detect._discharges._classifier import (
    SCREEN_WEIGHTS,
    WEIGHTS,
    classify,
)

from ._backgrounds import Background, read_backgrounds
from ._examples import draw_examples
from ._fitting import fit_classifier, fit_screen

_BLOCKS_PER_JOB = 100


def _draw(sources: list[Background], seeds: range) -> list[Array]:
    with mne.use_log_level("error"):
        drawn = filter(None, [draw_examples(sources, seed) for seed in seeds])
    return [np.concatenate(part, dtype=np.float16) for part in zip(*drawn, strict=True)]


def make_examples(sources: list[Background], n_blocks: int) -> list[Array]:
    """Return the features, glances and classes from ``n_blocks`` seeded blocks."""
    starts = range(0, n_blocks, _BLOCKS_PER_JOB)
    jobs = Parallel(-1, return_as="generator")(
        delayed(_draw)(sources, range(i, min(i + _BLOCKS_PER_JOB, n_blocks)))
        for i in starts
    )
    parts = zip(*tqdm(jobs, "Simulating", len(starts)), strict=True)
    return [np.concatenate(part) for part in parts]


def main(argv: list[str] | None = None) -> None:
    """Read the recordings, simulate, train and save."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test data")
    parser.add_argument("--out", type=Path, default=WEIGHTS.parent, help="a folder")
    parser.add_argument(
        "--screen-only", action="store_true", help="keep the classifier"
    )
    parser.add_argument("--blocks", type=int, default=20_000)
    parser.add_argument("--epochs", type=int, default=6)
    parser.add_argument("--hold-out", nargs="*", default=[], metavar="PERSON")
    args = parser.parse_args(argv)
    with mne.use_log_level("error"):
        sources = [
            s for s in read_backgrounds(args.data) if s.person not in args.hold_out
        ]
    features, glances, classes = make_examples(sources, args.blocks)

    def save(name: str, network: Network) -> None:
        people = sorted({source.person for source in sources})
        state = {"network": network.state(), "people": people}
        write_state(args.out / name, "a classifier", 1, state, overwrite=True)

    with one_blas_thread():
        classifier = None  # the installed one
        if not args.screen_only:
            classifier = fit_classifier(features, classes, args.epochs, seed=0)
            save(WEIGHTS.name, classifier)
        parts = np.array_split(features, len(features) // 10_000 + 1)
        scores = np.concatenate([classify(p, classifier)["score"] for p in parts])
        save(SCREEN_WEIGHTS.name, fit_screen(glances, scores, 2 * args.epochs, seed=0))


if __name__ == "__main__":
    main()
