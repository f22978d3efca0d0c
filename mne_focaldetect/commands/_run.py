"""Run the command that was parsed."""

from argparse import Namespace
from functools import partial
from typing import Any

from .._utils import count_default_jobs
from ..batch import Outcome, attempt
from . import _cohort, _demo, _forward, _measures, _models


def _review(args: Namespace) -> None:
    from ._review import review  # only this command needs a web framework

    review(args)


def _train_detector(args: Namespace) -> str:
    from ._training import train_detector  # the other commands need none of its imports

    return train_detector(args)


def run(args: Namespace) -> int:
    """Run the parsed command, and return its exit status."""
    errors = []
    if "n_jobs" in args and args.n_jobs is None:
        args.n_jobs = count_default_jobs()

    def tell(outcome: Outcome) -> None:
        outcome.show()
        errors.append(outcome.error)

    command: Any = {
        "detect": partial(_cohort.detect, tell=tell),
        "evaluate": partial(_cohort.evaluate, tell=tell),
        "review": _review,
        "demo": partial(_demo.demo, tell=tell),
        "forward": _forward.forward,
        "train-detector": _train_detector,
        "train": _models.train,
        "select": _measures.select,
        "preictal": _measures.preictal,
    }[args.command]
    outcome = attempt(partial(command, args), "", args.verbose)
    outcome.show()
    return int(any([*errors, outcome.error]))
