"""Rebuild a shipped network, with others like it that leave people out, or the template's gain."""

import argparse
from pathlib import Path

import mne

from mne_focaldetect.detect._discharges import SHIPPED_CLASSIFIER
from mne_focaldetect.detect._seizures._finding._scoring import SHIPPED_NETWORK
from mne_focaldetect.head._solved import SHIPPED_GAIN

from . import _fitting as discharges
from . import _template
from ._recordings import N_FOLDS, read_clips
from .seizures import _fitting as seizures


def _paths(out: Path, folder: Path | None, stem: str) -> dict[int | None, Path]:
    """Return each network's file, by the fold that it leaves out."""
    paths: dict[int | None, Path] = {None: out}
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        paths |= {fold: folder / f"{stem}_{fold}.h5" for fold in range(N_FOLDS)}
    return paths


def main(argv: list[str] | None = None) -> None:
    """Read the recordings, and follow one kind's recipe."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of test data")
    parser.add_argument(
        "--kind", choices=["discharge", "seizure", "template"], default="discharge"
    )
    parser.add_argument("--out", type=Path, help="a file; by default the shipped one")
    parser.add_argument(
        "--folds", type=Path, help="a folder for the networks that leave people out"
    )
    parser.add_argument("--blocks", type=int, default=discharges.BLOCKS)
    parser.add_argument("--episodes", type=int, default=seizures.EPISODES)
    parser.add_argument("--epochs", type=int)
    args = parser.parse_args(argv)

    if args.kind == "template":
        _template.rebuild(args.out or SHIPPED_GAIN)
        return
    if args.data is None:
        parser.error("a network needs the folder of test data")
    with mne.use_log_level("error"):
        clips = read_clips(args.data)
    if args.kind == "seizure":
        paths = _paths(args.out or SHIPPED_NETWORK, args.folds, "seizures")
        seizures.rebuild(clips, paths, args.episodes, args.epochs or seizures.EPOCHS)
    else:
        paths = _paths(args.out or SHIPPED_CLASSIFIER, args.folds, "fold")
        discharges.rebuild(clips, paths, args.blocks, args.epochs or discharges.EPOCHS)


if __name__ == "__main__":
    main()
