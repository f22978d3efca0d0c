"""The models that the options name, and the ``train`` command."""

from argparse import Namespace
from pathlib import Path

import mne

from .._utils import check_writable
from ..batch import choose_head, split_names
from ..localize import NNDipoleFitter
from ..recording import read_recording


def open_recording(path: Path, args: Namespace) -> mne.io.BaseRaw:
    """Open a recording as the options say."""
    return read_recording(
        path,
        montage=args.montage,
        allow_truncated=args.allow_truncated,
        encoding=args.encoding,
        ch_names=split_names(args.ch_names),
    )


def claim_output(args: Namespace) -> None:
    """Refuse ``--out`` before any work is done, if it cannot be written."""
    if args.out.exists() and not args.overwrite:
        raise FileExistsError(f"{args.out} exists. Add --overwrite.")
    check_writable(args.out, overwrite=True)


def train(args: Namespace) -> None:
    """Train and save a localiser."""
    claim_output(args)
    raw = open_recording(args.path, args)
    size = {} if args.examples is None else {"n_examples": args.examples}
    network = NNDipoleFitter(
        choose_head(args.forward, args.head), refine=args.refine, random_state=0, **size
    )
    network.fit(raw).save(args.out, args.overwrite)
    print(f"A network for {len(network.ch_names_)} channels is in {args.out}.")
