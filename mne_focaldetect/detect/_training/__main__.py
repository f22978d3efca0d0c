"""Rebuild the weights of the discharge classifier."""

import argparse
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from ..._io import write_state
from ..._parallel import one_blas_thread
from ..._typing import Array
from .._classifier import WEIGHTS
from ._backgrounds import Background, read_backgrounds
from ._examples import draw_examples
from ._fitting import fit_classifier

_BLOCKS_PER_JOB = 100


def _draw(sources: list[Background], seeds: range) -> tuple[Array, Array]:
    with mne.use_log_level("error"):
        drawn = [draw_examples(sources, seed) for seed in seeds]
    features, classes = zip(*(pair for pair in drawn if len(pair[1])), strict=True)
    return np.concatenate(features, dtype=np.float16), np.concatenate(classes)


def make_examples(sources: list[Background], n_blocks: int) -> tuple[Array, Array]:
    """Return the features and classes from ``n_blocks`` seeded blocks."""
    starts = range(0, n_blocks, _BLOCKS_PER_JOB)
    jobs = Parallel(-1, return_as="generator")(
        delayed(_draw)(sources, range(i, min(i + _BLOCKS_PER_JOB, n_blocks)))
        for i in starts
    )
    features, classes = zip(*tqdm(jobs, "Simulating", len(starts)), strict=True)
    return np.concatenate(features), np.concatenate(classes)


def main(argv: list[str] | None = None) -> None:
    """Read the recordings, simulate, train and save."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test data")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--blocks", type=int, default=20_000)
    parser.add_argument("--epochs", type=int, default=6)
    parser.add_argument("--hold-out", nargs="*", default=[], metavar="PERSON")
    args = parser.parse_args(argv)
    with mne.use_log_level("error"):
        sources = [
            s for s in read_backgrounds(args.data) if s.person not in args.hold_out
        ]
    examples = make_examples(sources, args.blocks)
    with one_blas_thread():
        network = fit_classifier(*examples, args.epochs, seed=0)
    people = sorted({source.person for source in sources})
    state = {"network": network.state(), "people": people}
    write_state(args.out, "a classifier", 1, state, overwrite=True)


if __name__ == "__main__":
    main()
