"""The commands that make a model for later runs: ``forward`` and ``train``."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne

from .._utils import atomic_write, check_readable, check_writable
from ..head import VoxelHead, make_fdm_forward
from ..localize import NNDipoleFitter
from ..recording import as_montage, read_recording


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


def open_recording(path: Path, args: Namespace) -> mne.io.BaseRaw:
    """Open a recording as ``--montage`` and ``--allow-truncated`` say."""
    return read_recording(
        path, montage=args.montage, allow_truncated=args.allow_truncated
    )


def _claim(args: Namespace) -> None:
    if args.out.exists() and not args.overwrite:
        raise FileExistsError(f"{args.out} exists. Add --overwrite.")
    check_writable(args.out, overwrite=True)


def _pairs(
    text: str, option: str, key: Callable[..., Any], value: Callable[..., Any]
) -> Any:
    try:
        pairs = (pair.split("=") for pair in text.split(","))
        return {key(a.strip()): value(b.strip()) for a, b in pairs}
    except ValueError:
        raise ValueError(f"{option} is {text!r}. See --help for its form.") from None


def forward(args: Namespace) -> None:
    """Compute and save a Forward."""
    _claim(args)
    if not args.out.name.endswith(("-fwd.fif", "_fwd.fif")):
        raise ValueError(f"--out is {args.out}. Give a name that ends in -fwd.fif.")
    sigmas = args.conductivities and _pairs(
        args.conductivities, "--conductivities", str, float
    )
    montage = as_montage(args.electrodes)
    if args.image == "template":
        head = VoxelHead.template(sigmas)
        montage, trans = head.place_cap(montage)
    else:
        named = "=" not in args.tissues
        tissues = args.tissues if named else _pairs(args.tissues, "--tissues", int, str)
        head = VoxelHead.from_image(args.image, tissues, sigmas, t1=args.t1)
        to_head = mne.channels.compute_native_head_t(montage)["trans"]
        trans = args.trans or mne.transforms.Transform("mri", "head", to_head)
    info = mne.create_info(montage.ch_names, 1000.0, "eeg").set_montage(
        montage, verbose="error"
    )
    src = head.make_source_space(args.spacing / 1e3)
    solved = make_fdm_forward(
        info, trans, src, head, args.resolution / 1e3, n_jobs=args.n_jobs
    )
    with atomic_write(args.out, args.overwrite) as partial:
        mne.write_forward_solution(partial, solved)
    print(
        f"{solved['nsource']} sources and {solved['nchan']} electrodes are in {args.out}."
    )


def train(args: Namespace) -> None:
    """Train and save a localiser."""
    _claim(args)
    raw = open_recording(args.path, args)
    size = {} if args.examples is None else {"n_examples": args.examples}
    network = NNDipoleFitter(
        read_forward(args.forward), refine=args.refine, random_state=0, **size
    )
    network.fit(raw).save(args.out, args.overwrite)
    print(f"A network for {len(network.ch_names_)} channels is in {args.out}.")
