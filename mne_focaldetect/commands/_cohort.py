"""The commands on many recordings: ``detect`` and ``evaluate``."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields

from ..batch import Batch, Outcome, Settings
from ..evaluation import Protocol, evaluate_batch


def _read_settings(args: Namespace) -> Settings:
    names = [field.name for field in fields(Settings)]
    return Settings(**{name: getattr(args, name) for name in names if name in args})


def make_batch(args: Namespace, tell: Callable[[Outcome], None]) -> Batch:
    """Return where and how the options say to analyse."""
    replace = "all" if args.overwrite else "outdated" if args.update else "nothing"
    return Batch(
        args.out,
        _read_settings(args),
        replace,
        args.n_jobs,
        getattr(args, "scheduler", None),
        args.verbose,
        tell,
        getattr(args, "label", None),
    )


def detect(args: Namespace, tell: Callable[[Outcome], None]) -> None:
    """Analyse the recordings."""
    make_batch(args, tell).detect(args.paths, args.patient)


def evaluate(args: Namespace, tell: Callable[[Outcome], None]) -> str:
    """Analyse the recordings, and score them against their marks."""
    protocol = Protocol(args.kind, args.unmarked, args.patient, args.tolerance)
    evaluation = evaluate_batch(
        make_batch(args, tell), args.paths, protocol, args.detections
    )
    return f"{evaluation}\nreport: {args.out / 'evaluation.html'}"
