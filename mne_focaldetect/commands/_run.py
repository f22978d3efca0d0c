"""Run the command that was parsed."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from ..batch import (
    Outcome,
    Settings,
    attempt,
    describe_results,
    make_analyser,
    prepare_first_run,
    refuse_existing,
    result_paths,
    write_results,
)
from ..detect import score_events
from ..simulation import simulate_recording
from ..study import study_of
from . import _cohort, _forward, _measures, _models


def _demo(args: Namespace) -> str:
    paths = result_paths(args.out, "demo")
    if not args.overwrite:
        refuse_existing(paths.values())
    print("Simulating a right temporal focus, and a seizure at 200 s.")
    raw, truth = simulate_recording(duration=300, seizures=[(200, 30)], random_state=0)
    settings = Settings(args.method, args.threshold)
    prepare_first_run(raw, settings, partial(print, flush=True))
    record = make_analyser(settings, args.n_jobs).analyse("demo", raw, raw, None)
    results = study_of([record], label="demo")
    about = {"Source": "demo", "Provenance": {"Options": settings.stamp()}}
    write_results(record, results, about, paths, None)
    score = score_events(results.discharges, truth.discharges)
    lines = [
        describe_results("demo", results, paths["report.html"]),
        f"Against the truth: {score.n_hits} of {len(truth.times)} discharges found, "
        f"{score.n_false} false.",
    ]
    for focus in [focus for focus in results.foci if focus.focal][:1]:
        error = 1e3 * np.linalg.norm(focus.pos - truth.sources[0])
        lines.append(f"The focus lies {error:.0f} mm from the simulated source.")
    return "\n".join(lines)


def _review(args: Namespace) -> None:
    from ._review import review  # only this command needs a web framework

    review(args)


def _train_detector(args: Namespace) -> str:
    from ._training import train_detector  # the other commands need none of its imports

    return train_detector(args)


def run(args: Namespace) -> int:
    """Run the parsed command, and return its exit status."""
    errors = []

    def tell(outcome: Outcome) -> None:
        outcome.show()
        errors.append(outcome.error)

    command: Any = {
        "detect": partial(_cohort.detect, tell=tell),
        "evaluate": partial(_cohort.evaluate, tell=tell),
        "review": _review,
        "demo": _demo,
        "forward": _forward.forward,
        "train-detector": _train_detector,
        "train": _models.train,
        "select": _measures.select,
        "preictal": _measures.preictal,
    }[args.command]
    outcome = attempt(partial(command, args), "", args.verbose)
    outcome.show()
    return int(any([*errors, outcome.error]))
