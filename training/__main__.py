"""Rebuild the discharge classifier."""

import argparse
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from mne_focaldetect._utils import Array, library_versions, one_blas_thread
from mne_focaldetect.detect import DischargeClassifier, read_classifier
from mne_focaldetect.detect._discharges import (
    FEATURE_NAMES,
    SHIPPED_CLASSIFIER,
    log_odds,
)

from ._backgrounds import Background, read_backgrounds
from ._classes import CLASSES
from ._examples import draw_examples
from ._fitting import fit_classifier, fit_screen

_BLOCKS_PER_JOB = 100


def _draw(sources: list[Background], seeds: range) -> list[Array]:
    with mne.use_log_level("error"):
        drawn = filter(None, [draw_examples(sources, seed) for seed in seeds])
    return [np.concatenate(part, dtype=np.float16) for part in zip(*drawn, strict=True)]


def make_examples(sources: list[Background], n_blocks: int) -> list[Array]:
    """Return the features and the classes from ``n_blocks`` seeded blocks."""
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
    parser.add_argument("--out", type=Path, default=SHIPPED_CLASSIFIER, help="a file")
    parser.add_argument("--blocks", type=int, default=20_000)
    parser.add_argument("--epochs", type=int, default=6)
    parser.add_argument("--hold-out", nargs="*", default=[], metavar="PERSON")
    args = parser.parse_args(argv)
    with mne.use_log_level("error"):
        sources = [
            s for s in read_backgrounds(args.data) if s.person not in args.hold_out
        ]
    features, classes = make_examples(sources, args.blocks)
    cheap = read_classifier().screen_feature_names
    with one_blas_thread():
        network = fit_classifier(features, classes, args.epochs, seed=0)
        parts = np.array_split(features, len(features) // 10_000 + 1)
        scores = np.concatenate([log_odds(network(p), CLASSES)["score"] for p in parts])
        inputs = features[:, [FEATURE_NAMES.index(name) for name in cheap]]
        screen = fit_screen(inputs, scores, 2 * args.epochs, seed=0)
    provenance = {
        "people": sorted({source.person for source in sources}),
        "held_out": args.hold_out,
        "blocks": args.blocks,
        "epochs": args.epochs,
        "written_by": library_versions(),
    }
    classifier = DischargeClassifier(
        network, FEATURE_NAMES, CLASSES, screen, cheap, provenance
    )
    classifier.save(args.out, overwrite=True)


if __name__ == "__main__":
    main()
