"""Rebuild the discharge classifier, and others like it that have each left people out."""

import argparse
from pathlib import Path
from typing import Any

import mne
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from mne_focaldetect._utils import library_versions, one_blas_thread
from mne_focaldetect.detect import DischargeClassifier
from mne_focaldetect.detect._discharges import FEATURE_NAMES, SHIPPED_CLASSIFIER

from ._examples import Examples, draw_examples, join
from ._fitting import SCREEN_FEATURES, fit_network, fit_screen
from ._labels import CLASSES
from ._recordings import COLLECTIONS, N_FOLDS, Clip, read_clips

_BLOCKS_PER_JOB = 500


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
    provenance = settings | {
        "data": sorted({collection.credit for collection in COLLECTIONS.values()}),
        "people": sorted({clip.person for clip in clips if clip.fold != left_out}),
        "held_out": sorted({clip.person for clip in clips if clip.fold == left_out}),
        "candidates": len(examples.classes),
        "written_by": library_versions(),
    }
    return DischargeClassifier(
        network, FEATURE_NAMES, CLASSES, screen, SCREEN_FEATURES, provenance
    )


def main(argv: list[str] | None = None) -> None:
    """Read the recordings, make examples, train and save."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test data")
    parser.add_argument("--out", type=Path, default=SHIPPED_CLASSIFIER, help="a file")
    parser.add_argument(
        "--folds", type=Path, help="a folder for the classifiers that leave people out"
    )
    parser.add_argument("--blocks", type=int, default=24_000)
    parser.add_argument("--epochs", type=int, default=8)
    args = parser.parse_args(argv)
    paths: dict[int | None, Path] = {None: args.out}
    if args.folds:
        args.folds.mkdir(parents=True, exist_ok=True)
        paths |= {fold: args.folds / f"fold_{fold}.h5" for fold in range(N_FOLDS)}

    with mne.use_log_level("error"):
        clips = read_clips(args.data)
    examples = make_examples(clips, args.blocks)
    settings = {"blocks": args.blocks, "epochs": args.epochs}
    jobs = Parallel(-1, return_as="generator")(
        delayed(train)(clips, examples, fold, settings) for fold in paths
    )
    for path, classifier in zip(
        paths.values(), tqdm(jobs, "Training", len(paths)), strict=True
    ):
        classifier.save(path, overwrite=True)


if __name__ == "__main__":
    main()
