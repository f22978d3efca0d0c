"""The arguments of each command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from .. import __version__


def _add_command(
    commands: Any, name: str, summary: str, description: str, file: str = ""
) -> Any:
    """Add a command that writes to a folder, or one ``file``, and return its add_argument."""
    add = commands.add_parser(name, help=summary, description=description).add_argument
    if file:
        add("--out", type=Path, required=True, metavar="FILE", help=file)
    else:
        where = "the folder for the results (default: results)"
        add("--out", type=Path, default=Path("results"), metavar="FOLDER", help=where)
    add("--overwrite", action="store_true", help="replace existing results")
    add("--verbose", action="store_true", help="show the log, and full tracebacks")
    return add


def _reading_options(add: Any, forward: bool = True) -> None:
    add(
        "--montage",
        metavar="FILE",
        help="a file of electrode positions, or one of MNE's montages, such as biosemi64",
    )
    add(
        "--allow-truncated",
        action="store_true",
        help="analyse the readable part of a truncated file",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="the text encoding of the annotations, such as gbk, shift_jis or cp1251",
    )
    add(
        "--ch-names",
        metavar="A,B,C",
        help="the channel names in order, for a file that lacks them",
    )
    if forward:
        add(
            "--forward",
            type=Path,
            metavar="FILE",
            help="a forward model of the patient's own head, as the forward command writes it",
        )
        add(
            "--head",
            choices=["template", "sphere"],
            help="the head model to use without --forward (default: template for detect, "
            "review and evaluate; sphere for train and select; with --localizer, the "
            "network's own)",
        )


def _detection_options(add: Any, n_jobs: int | None = None) -> None:
    add(
        "--method",
        choices=["adaptive", "classic", "rbf"],
        default="adaptive",
        help="the detection method (default: adaptive). classic is the published rule, "
        "which also fires on healthy EEG; rbf is the radial-basis network",
    )
    add(
        "--threshold",
        type=float,
        metavar="SCORE",
        help="the score above which a transient is a discharge; lower finds more",
    )
    default = n_jobs or "all, as far as there is 1 GB of memory for each"
    add(
        "--n-jobs",
        type=int,
        default=n_jobs,
        metavar="N",
        help=f"cores to use (default: {default})",
    )


def _classic_options(add: Any) -> None:
    limits = {
        "--min-dominance": "the dominance that a discharge must exceed (classic: 0.65)",
        "--max-residual": "the residual that it must stay below (classic: 0.0625)",
        "--max-eccentricity": "the share of the brain's radius beyond which the classic "
        "method rejects a dipole as a loose electrode (published: 0.95)",
    }
    for flag, text in limits.items():
        add(flag, type=float, metavar="SHARE", help=text)
    add(
        "--pattern",
        choices=["spike", "rhythm"],
        help="what the classic method looks for; rhythm is for short focal rhythms",
    )


def _analysis_options(add: Any, n_jobs: int | None = None) -> None:
    _reading_options(add)
    _detection_options(add, n_jobs)
    _classic_options(add)
    add(
        "--classifier",
        type=Path,
        metavar="FILE",
        help="a classifier from train-detector, for discharges or for seizures, to use "
        "instead of the shipped network",
    )
    add(
        "--seizure-classifier",
        type=Path,
        metavar="FILE",
        help="a classifier for seizures, if --classifier is one for discharges",
    )
    add(
        "--localizer",
        type=Path,
        metavar="FILE",
        help="a network from the train command, to localise the dipoles",
    )
    add(
        "--mri",
        type=Path,
        metavar="FILE",
        help="the image that --forward was made from, to draw the foci on",
    )
    add(
        "--update",
        action="store_true",
        help="replace results whose input or options changed",
    )


def _cluster_option(add: Any) -> None:
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="the address of a Dask cluster whose workers can reach the same files",
    )


def _marks_option(add: Any) -> None:
    add(
        "--marks",
        type=Path,
        metavar="FILE",
        help="a file of the recording's marked discharges or seizures, to localise instead "
        "of detecting them",
    )


def _patient_options(add: Any) -> None:
    add(
        "--patient",
        metavar="NAME",
        help="pool all the recordings as one patient's, into NAME_study.h5, "
        "NAME_study_events.tsv and NAME_study_report.html",
    )
    add(
        "--label",
        metavar="TEXT",
        help="what each page of the report calls the recording or the patient",
    )
    add(
        "--sleep",
        metavar="FILE|auto",
        help="the recording's hypnogram, or auto for automatic sleep staging with YASA "
        "(default: the stages among its annotations)",
    )


def _detect(commands: Any) -> None:
    add = _add_command(
        commands,
        "detect",
        "detect and localise discharges and seizures",
        "For each recording, write <stem>_events.tsv with its sidecar, "
        "<stem>_detections.h5, <stem>_seizures.h5, <stem>_szcore.tsv and "
        "<stem>_report.html, and one "
        "summary.tsv and index.html for them all. Each subject of a BIDS data set is also "
        "pooled as a patient. A second run does only what is missing.",
    )
    add(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="EEG files, folders of them, or BIDS data sets",
    )
    _analysis_options(add)
    _patient_options(add)
    _marks_option(add)
    _cluster_option(add)


def _review(commands: Any) -> None:
    add = _add_command(
        commands,
        "review",
        "read the EEG in the browser, and accept or reject events",
        "Open one recording, or with --patient a whole study, in this computer's "
        "browser. It is analysed first, unless --out already has its results. Your "
        "decisions on each recording are saved in <stem>_review.tsv, which no option "
        "overwrites.",
    )
    add(
        "path",
        type=Path,
        metavar="PATH",
        help="the recording; with --patient, also a folder",
    )
    add(
        "more",
        type=Path,
        nargs="*",
        default=[],
        metavar="PATH",
        help="the patient's other recordings",
    )
    add("--port", type=int, default=0, metavar="N", help="default: any free port")
    add("--no-browser", action="store_true", help="only print the address")
    _analysis_options(
        add, n_jobs=1
    )  # idle workers would stay for as long as the server
    _patient_options(add)
    _marks_option(add)


def _evaluate(commands: Any) -> None:
    add = _add_command(
        commands,
        "evaluate",
        "score the detectors against a data set's marks",
        "Analyse the recordings as detect does, compare the detections with the "
        "marks, and write evaluation.tsv, evaluation_curves.tsv, "
        "evaluation_errors.tsv and evaluation.html.",
    )
    add(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="BIDS data sets, or folders of recordings with their marks",
    )
    add(
        "--kind",
        choices=["discharge", "seizure"],
        help="the kind of event to score (default: each kind that is marked)",
    )
    add(
        "--unmarked",
        choices=["skip", "free"],
        default="skip",
        help="skip recordings without marks (the default), or take them to be free of events",
    )
    add(
        "--patient",
        metavar="REGEX",
        help="a regular expression for the part of a file's name that identifies its "
        "patient (default: the BIDS subject, or the subfolder)",
    )
    add(
        "--tolerance",
        type=float,
        default=0.1,
        metavar="S",
        help="how many seconds a discharge may lie from its mark (default: 0.1)",
    )
    add(
        "--detections",
        type=Path,
        metavar="FOLDER",
        help="a folder of another program's detections to score instead, with a table for "
        "each recording that is named as its marks would be",
    )
    _analysis_options(add)
    _cluster_option(add)


def _demo(commands: Any) -> None:
    add = _add_command(
        commands,
        "demo",
        "analyse a simulated patient",
        "Simulate five minutes of EEG with a right temporal focus and a seizure, "
        "analyse it, and compare the result with the truth.",
    )
    _detection_options(add)


def _train_detector(commands: Any) -> None:
    add = _add_command(
        commands,
        "train-detector",
        "train a classifier on your own marked recordings",
        "Train a classifier on marked recordings, cross-validate it over patients, "
        "and save it for detect --classifier.",
        file="the file to save the classifier in",
    )
    add(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="BIDS data sets, folders of recordings with their marks, or reviewed studies",
    )
    add(
        "--kind",
        choices=["discharge", "seizure"],
        default="discharge",
        help="the kind of event to train for (default: discharge)",
    )
    add(
        "--unmarked",
        choices=["auto", "free", "unread"],
        default="auto",
        help="free if unmarked EEG has no events, or unread if it may have some (default: "
        "auto, which judges from the marks)",
    )
    add(
        "--description",
        action="append",
        metavar="TEXT",
        help="the description of the marks to train on, if it does not name the kind of "
        "event; may be repeated",
    )
    add(
        "--patient",
        metavar="REGEX",
        help="a regular expression for the part of a file's name that identifies its "
        "patient",
    )
    add(
        "--tolerance",
        type=float,
        default=0.5,
        metavar="S",
        help="how many seconds a discharge may lie from its mark (default: 0.5)",
    )
    add("--montage", metavar="FILE", help="electrode positions, as for detect")
    add("--n-jobs", type=int, default=1, metavar="N", help="cores; -1 for all of them")


def _train(commands: Any) -> None:
    add = _add_command(
        commands,
        "train",
        "train a neural network that localises dipoles",
        "Train a network for the electrodes of a recording, for detect --localizer.",
        file="the file to save the network in",
    )
    add("path", type=Path, metavar="PATH", help="a recording with those electrodes")
    _reading_options(add)
    add("--refine", action="store_true", help="refine positions with the iterative fit")
    add("--examples", type=int, metavar="N", help="training maps (default: 10 million)")


def _forward(commands: Any) -> None:
    add = _add_command(
        commands,
        "forward",
        "compute a realistic head model",
        "Compute a Forward from a segmentation or a T1 and electrode positions, by finite "
        "differences, for detect --forward.",
        file="the file to write, whose name ends in -fwd.fif",
    )
    add(
        "image",
        metavar="IMAGE",
        help="a label image, a T1 with --from-t1, or 'template' for an average head",
    )
    add(
        "electrodes",
        metavar="ELECTRODES",
        help="a file of electrode positions in the image's frame. With --from-t1, this may "
        "also be the name of a montage, such as colin27_1020; with the template, the "
        "name or file of any montage",
    )
    add(
        "--from-t1",
        action="store_true",
        help="segment IMAGE, an ordinary T1 MRI. This also writes files that end in "
        "-tissues.nii.gz, -fiducials.fif, -trans.fif, -to-mni.txt and -check.png; "
        "look at that picture to check the segmentation",
    )
    add(
        "--tissues",
        default="simnibs",
        metavar="NAMES",
        help="the tissue of each label: simnibs (the default), fieldtrip, or a list such "
        "as 1=white,2=gray,3=csf",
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
        help="the subject's T1.mgz, if the positions are in FreeSurfer's frame",
    )
    add(
        "--resolution",
        type=float,
        default=2.0,
        metavar="MM",
        help="the cell size of the solver's grid (default: 2)",
    )
    add(
        "--spacing",
        type=float,
        default=4.0,
        metavar="MM",
        help="the distance between sources (default: 4)",
    )
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (every core)")


def _select(commands: Any) -> None:
    add = _add_command(
        commands,
        "select",
        "choose sources by the variance criterion",
        "Find the sources whose variance is the largest, and write <stem>_sources.tsv "
        "and <stem>_selector.h5.",
    )
    add("path", type=Path, metavar="PATH", help="the recording")
    add(
        "--baseline",
        type=Path,
        metavar="PATH",
        help="EEG of the same person without discharges, which keeps the eyes and the "
        "alpha rhythm from being chosen",
    )
    _reading_options(add)
    inverses = ["mn", "wmn", "loreta", "sloreta"]
    add("--inverse", choices=inverses, default="mn", help="the method (default: mn)")
    add("--n-sources", type=int, default=5, metavar="N", help="default: five sources")


def _preictal(commands: Any) -> None:
    add = _add_command(
        commands,
        "preictal",
        "follow the prediction error before seizures",
        "Write <stem>_profile.tsv and <stem>_warnings.tsv. This is a research measure, "
        "not validated for predicting seizures.",
    )
    add("path", type=Path, metavar="PATH", help="the recording")
    add(
        "--baseline",
        type=Path,
        required=True,
        metavar="PATH",
        help="EEG of the same contacts far from any seizure",
    )
    _reading_options(add, forward=False)
    add("--layers", type=int, choices=[1, 2], default=1, help="default: one layer")
    add("--pair", nargs=2, metavar="ELECTRODE", help="one for each layer, as in LA LB")
    add("--joint", action="store_true", help="compute one error over both layers")
    add(
        "--threshold",
        type=float,
        default=3.0,
        metavar="SD",
        help="the rise of the error that starts a warning (default: 3)",
    )


def make_parser() -> ArgumentParser:
    """Return the parser of the command line."""
    parser = ArgumentParser(
        prog="mne-focaldetect",
        description="Find and localise epileptiform discharges and seizures in scalp "
        "EEG. This is research software: its results are not a diagnosis.",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add_command in (
        _detect,
        _review,
        _evaluate,
        _demo,
        _train_detector,
        _train,
        _forward,
        _select,
        _preictal,
    ):
        add_command(commands)
    return parser
