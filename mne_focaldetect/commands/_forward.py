"""The ``forward`` command: from an image of a head to a Forward."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from .._utils import atomic_write
from ..head import VoxelHead, make_fdm_forward, read_head_to_mri
from ..recording import as_montage
from ._models import claim_output

_BESIDE_T1 = ("check.png", "tissues.nii.gz", "fiducials.fif", "trans.fif", "to-mni.txt")


def _pairs(
    text: str, option: str, key: Callable[..., Any], value: Callable[..., Any]
) -> Any:
    try:
        pairs = (pair.split("=") for pair in text.split(","))
        return {key(a.strip()): value(b.strip()) for a, b in pairs}
    except ValueError:
        raise ValueError(f"{option} is {text!r}. See --help for its form.") from None


def _make_head(args: Namespace) -> VoxelHead:
    sigmas = args.conductivities and _pairs(
        args.conductivities, "--conductivities", str, float
    )
    if args.from_t1:
        if args.t1:
            raise ValueError(
                "--from-t1 works in the image's own frame. Leave --t1 out."
            )
        print("Segmenting the T1, which takes about a minute.", flush=True)
        return VoxelHead.from_t1(args.image, sigmas)
    if args.image == "template":
        return VoxelHead.template(sigmas)
    named = "=" not in args.tissues
    tissues = args.tissues if named else _pairs(args.tissues, "--tissues", int, str)
    return VoxelHead.from_image(args.image, tissues, sigmas, t1=args.t1)


def _write_anatomy(
    head: VoxelHead, info: mne.Info, trans: Any, paths: dict[str, Path]
) -> None:
    """Write what was made of a T1, for checking it and for other tools."""
    figure = Figure((13, 5.2), layout="constrained")
    head.plot(info, trans, axes=figure.subplots(ncols=3), show=False)
    points = mne.channels.make_dig_montage(
        None, *np.asarray(head.fiducials), coord_frame="mri"
    ).dig
    to_mni = np.array(head.to_mni)
    to_mni[:3, 3] *= 1e3
    writers: dict[str, Callable[[Path], Any]] = {
        "check.png": figure.savefig,
        "tissues.nii.gz": head.to_image().to_filename,
        "fiducials.fif": lambda path: mne.io.write_fiducials(path, points, "mri"),
        "trans.fif": read_head_to_mri(trans).save,
        "to-mni.txt": lambda path: np.savetxt(path, to_mni, "%.6f"),
    }
    for kind, write in writers.items():
        with atomic_write(paths[kind], overwrite=True) as draft:
            write(draft)
    tissues = ",".join(f"{label}={name}" for label, name in head.tissues.items())
    print(f"Look at {paths['check.png']}. The tissues are {tissues}.")


def forward(args: Namespace) -> None:
    """Compute and save a Forward."""
    claim_output(args)
    if not args.out.name.endswith(("-fwd.fif", "_fwd.fif")):
        raise ValueError(f"--out is {args.out}. Give a name that ends in -fwd.fif.")
    stem = args.out.name[: -len("-fwd.fif")]
    beside = {kind: args.out.with_name(f"{stem}-{kind}") for kind in _BESIDE_T1}
    for path in beside.values() if args.from_t1 and not args.overwrite else ():
        if path.exists():
            raise FileExistsError(f"{path} exists. Add --overwrite.")
    montage = as_montage(args.electrodes)
    head = _make_head(args)
    standard_cap = args.from_t1 and not Path(args.electrodes).is_file()
    if args.image == "template" or standard_cap:
        montage, trans = head.place_cap(montage)
    else:
        to_head = mne.channels.compute_native_head_t(montage)["trans"]
        trans = args.trans or mne.transforms.Transform("mri", "head", to_head)
    info = mne.create_info(montage.ch_names, 1000.0, "eeg").set_montage(
        montage, verbose="error"
    )
    src = head.make_source_space(args.spacing / 1e3)
    solved = make_fdm_forward(
        info, trans, src, head, args.resolution / 1e3, n_jobs=args.n_jobs
    )
    if args.from_t1:
        _write_anatomy(head, info, trans, beside)
    with atomic_write(args.out, args.overwrite) as partial:
        mne.write_forward_solution(partial, solved)
    print(
        f"{solved['nsource']} sources and {solved['nchan']} electrodes are in {args.out}."
    )
