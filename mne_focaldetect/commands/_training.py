"""The ``train-detector`` command."""

from argparse import Namespace

from .._utils import progress_on_terminal
from ..learn import train_classifier
from ._models import claim_output

_CLEAN = {"auto": None, "free": True, "unread": False}  # by --unmarked


def train_detector(args: Namespace) -> str:
    """Train a classifier, save it, and return what its validation found."""
    claim_output(args)
    with progress_on_terminal():
        classifier = train_classifier(
            args.paths,
            kind=args.kind,
            groups=args.patient,
            clean=_CLEAN[args.unmarked],
            descriptions=args.description,
            tolerance=args.tolerance,
            montage=args.montage,
            n_jobs=args.n_jobs,
        )
    classifier.save(args.out, args.overwrite)
    lines = [classifier.validation.describe()]
    if classifier.model is None:
        lines.append(
            "That is no clear gain, so the file holds the shipped network, calibrated."
        )
    return "\n".join(
        [*lines, f"Use it with: mne-focaldetect detect --classifier {args.out}"]
    )
