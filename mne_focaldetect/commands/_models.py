"""The models that the options name, and the ``train`` command."""

from argparse import Namespace
from pathlib import Path

import mne

from .._utils import check_readable, check_writable
from ..localize import NNDipoleFitter
from ..recording import read_recording


def read_forward(path: Path | None) -> mne.Forward | None:
    """Open ``--forward``, if it is given."""
    if path is None:
        return None
    path = check_readable(path)
    try:
        return mne.read_forward_solution(path, verbose="error")
    except Exception as error:  # MNE fails on a broken file in every way
        raise ValueError(
            f"{path} is not a Forward, or is damaged ({error})."
        ) from error


def choose_head(forward: Path | None, head: str | None) -> mne.Forward | str | None:
    """Return the ``head_model`` that ``--forward`` and ``--head`` ask for."""
    if forward and head:
        raise ValueError("--forward is a head already. Leave --head out.")
    return "template" if head == "template" else read_forward(forward)


def open_recording(path: Path, args: Namespace) -> mne.io.BaseRaw:
    """Open a recording as ``--montage`` and ``--allow-truncated`` say."""
    return read_recording(
        path, montage=args.montage, allow_truncated=args.allow_truncated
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
