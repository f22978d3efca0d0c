"""The arguments of ``mne-focaldetect``."""

import argparse
import sys
from pathlib import Path

from .. import __version__


def _shared_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="FOLDER",
        help="where the results go (default: results)",
    )
    add("--overwrite", action="store_true", help="replace existing results")
    add(
        "--method",
        choices=["adaptive", "classic", "rbf"],
        default="adaptive",
        help="classic is the published rule, which also fires on healthy EEG; "
        "rbf is the radial-basis network",
    )
    add(
        "--threshold",
        type=float,
        metavar="SCORE",
        help="the score above which a transient is a discharge; lower finds more",
    )
    add("--n-jobs", type=int, default=1, metavar="N", help="cores; -1 for all of them")
    add("--verbose", action="store_true", help="show the log, and full tracebacks")
    return parser


def _measure_options(baseline: str, required: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument
    add("path", type=Path, metavar="PATH", help="the recording")
    add("--baseline", type=Path, required=required, metavar="PATH", help=baseline)
    add("--out", type=Path, default=Path("results"), metavar="FOLDER", help="(results)")
    add("--overwrite", action="store_true", help="replace existing results")
    add("--verbose", action="store_true", help="show the log, and full tracebacks")
    return parser


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of the command line."""
    parser = argparse.ArgumentParser(
        prog="mne-focaldetect",
        description="Find and localise epileptiform discharges and seizures in scalp "
        "EEG. This is research software: its results are not a diagnosis.",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    detect = commands.add_parser(
        "detect",
        parents=[_shared_options()],
        help="analyse recordings",
        description="For each recording, write <stem>_events.tsv with its sidecar, "
        "<stem>_detections.h5, <stem>_seizures.h5 and <stem>_report.html, and one "
        "summary.tsv for them all. A second run does only what is missing.",
    )
    add = detect.add_argument
    add(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="EEG files of any format that MNE reads, folders of them, or BIDS data sets",
    )
    add(
        "--montage",
        metavar="FILE",
        help="a file of electrode positions, or one of MNE's montages, such as biosemi64",
    )
    add(
        "--forward", type=Path, metavar="FILE", help="a Forward, in place of the sphere"
    )
    add(
        "--localizer",
        type=Path,
        metavar="FILE",
        help="a network from the train command, to place the dipoles",
    )
    add(
        "--update",
        action="store_true",
        help="replace results whose input or options changed",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="of a Dask cluster that sees the same files",
    )
    add(
        "--allow-truncated",
        action="store_true",
        help="analyse what there is of a file that is cut short",
    )
    train = commands.add_parser(
        "train",
        help="train a neural localiser for a cap",
        description="Train a network for the electrodes of a recording, for detect --localizer.",
    )
    add = train.add_argument
    add("path", type=Path, metavar="PATH", help="a recording made with the cap")
    add("--out", type=Path, required=True, metavar="FILE", help="the network's file")
    add("--overwrite", action="store_true", help="replace an existing file")
    add("--montage", metavar="FILE", help="as for detect")
    add("--forward", type=Path, metavar="FILE", help="as for detect")
    add("--refine", action="store_true", help="follow it with the iterative fit")
    add("--examples", type=int, metavar="N", help="maps to learn from (10 million)")
    add("--verbose", action="store_true", help="show the log, and full tracebacks")
    forward = commands.add_parser(
        "forward",
        help="compute a realistic head model",
        description="Compute a Forward from a segmentation and electrode positions, by "
        "finite differences, for detect --forward.",
    )
    add = forward.add_argument
    add(
        "image",
        metavar="IMAGE",
        help="a label image, or 'template' for an average head",
    )
    add(
        "electrodes",
        metavar="ELECTRODES",
        help="a file of positions in the image's frame; for the template, any cap's file or name",
    )
    add(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a name that ends in -fwd.fif",
    )
    add("--overwrite", action="store_true", help="replace an existing file")
    add(
        "--tissues",
        default="simnibs",
        metavar="NAMES",
        help="simnibs (the default), fieldtrip, or a list such as 1=white,2=gray,3=csf",
    )
    add("--conductivities", metavar="VALUES", help="in S/m, such as skull=0.006")
    add(
        "--trans",
        metavar="FILE",
        help="a -trans.fif, if the positions are in the head frame",
    )
    add(
        "--t1",
        type=Path,
        metavar="FILE",
        help="T1.mgz, if they are in FreeSurfer's frame",
    )
    add("--resolution", type=float, default=2.0, metavar="MM", help="of the solver (2)")
    add("--spacing", type=float, default=4.0, metavar="MM", help="of the sources (4)")
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (every core)")
    add("--verbose", action="store_true", help="show the log, and full tracebacks")
    select = commands.add_parser(
        "select",
        parents=[_measure_options("EEG of the same person without discharges", False)],
        help="choose sources by the variance criterion",
        description="Write <stem>_sources.tsv and <stem>_selector.h5.",
    )
    add = select.add_argument
    add(
        "--inverse",
        choices=["mn", "wmn", "loreta", "sloreta"],
        default="mn",
        help="(mn)",
    )
    add("--n-sources", type=int, default=5, metavar="N", help="how many to list (5)")
    add("--montage", metavar="FILE", help="as for detect")
    add("--forward", type=Path, metavar="FILE", help="as for detect")
    preictal = commands.add_parser(
        "preictal",
        parents=[
            _measure_options("EEG of the same contacts far from any seizure", True)
        ],
        help="follow the prediction error before seizures",
        description="Write <stem>_profile.tsv and <stem>_warnings.tsv. This is a research "
        "measure, not validated for predicting seizures.",
    )
    add = preictal.add_argument
    add("--layers", type=int, choices=[1, 2], default=1, help="of the network (1)")
    add("--threshold", type=float, default=3.0, metavar="SD", help="for a warning (3)")
    commands.add_parser(
        "demo",
        parents=[_shared_options()],
        help="analyse a simulated patient",
        description="Simulate five minutes of EEG with a right temporal focus and a "
        "seizure, analyse it, and compare the result with the truth.",
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = make_parser().parse_args(argv)
    from . import _run  # slow to import, and --help should not wait

    try:
        return _run.run(args)
    except KeyboardInterrupt:
        print("Interrupted. The results that were finished are kept.", file=sys.stderr)
        return 130
