"""What the commands do, and what they tell the user."""

import sys
import traceback
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._progress import progress_on_terminal
from ..detect import (
    FocalDetector,
    RBFSpikeDetector,
    SeizureDetector,
    count,
    score_events,
)
from ..localize import NNDipoleFitter
from ..recording import as_montage, list_names, read_recording
from ..simulation import simulate_recording
from . import _measures, _models
from ._files import find_recordings, name_results
from ._outputs import Results, result_paths, write_results

_SINGLE = {
    "forward": _models.forward,
    "train": _models.train,
    "select": _measures.select,
    "preictal": _measures.preictal,
}


def _say(kind: str, message: object, name: object = "") -> None:
    text = " ".join(str(message).split())
    prefix = "" if str(name) in text or Path(str(name)).name in text else f"{name}: "
    print(f"{kind}: {prefix}{text}", file=sys.stderr)


@contextmanager
def _reporting(name: object, verbose: bool, failed: list[object]) -> Iterator[None]:
    """Turn warnings and an error into one line each, and carry on."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
        except Exception as error:  # one recording must not cost the others
            failed.append(name)
            if verbose:
                traceback.print_exc()
            expected = isinstance(
                error, ValueError | OSError | MemoryError | RuntimeError
            )
            _say("error", error if expected else f"{error!r}. See --verbose.", name)
            return
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message, name)


def _analyse(raw: mne.io.BaseRaw, args: Namespace, **models: Any) -> Results:
    shared = {"n_jobs": args.n_jobs, **models}
    own = {} if args.threshold is None else {"threshold": args.threshold}
    detector: Any = RBFSpikeDetector(**shared)
    if args.method != "rbf":
        shared["method"] = args.method
        detector = FocalDetector(**shared)
    discharges = detector.set_params(**own).fit(raw).detect(raw)
    seizures = SeizureDetector(**shared).fit(raw).detect(raw)
    return Results(discharges, discharges.cluster(raw), seizures)


def _claim(args: Namespace, stem: str) -> list[Path]:
    """Return the results' paths, before any time is spent on results that cannot go."""
    paths = result_paths(args.out, stem)
    if not args.overwrite and (taken := [path for path in paths if path.exists()]):
        raise FileExistsError(
            f"{taken[0]} exists. Add --overwrite, or use another --out."
        )
    if args.out.exists() and not args.out.is_dir():
        raise NotADirectoryError(f"--out {args.out} is a file. Give a folder.")
    return paths


def _finish(results: Results, name: str, paths: list[Path], args: Namespace) -> None:
    args.out.mkdir(parents=True, exist_ok=True)
    write_results(results, name, paths, args.overwrite)
    found, seizures = results.discharges, results.seizures
    print(
        f"{name}: {count(len(found), 'discharge')} and {count(len(seizures), 'seizure')} "
        f"in {found.usable_duration / 60:.1f} min of usable EEG"
    )
    for number, focus in enumerate(results.foci, 1):
        place = ", ".join(f"{1e3 * x:.0f}" for x in focus.pos)
        print(
            f"  focus {number}: {focus.region}, {count(len(focus.detections), 'discharge')}, "
            f"{focus.rate:.2g} a minute" + (f", at ({place}) mm" if focus.focal else "")
        )
    if not results.foci:
        print("  no focus")
    for seizure in seizures[:10]:
        print(
            f"  seizure at {seizure.onsets[0]:.0f} s for {seizure.durations[0]:.0f} s: "
            f"{seizure.frequency[0]:.1f} Hz, {seizure.regions[0]}"
        )
    if len(seizures) > 10:
        print(f"  and {count(len(seizures) - 10, 'more seizure')}")
    if found.left_out:
        print(f"  left out, wholly or in part: {list_names(found.left_out)}")
    print(f"  written to {paths[0]} and the files beside it", flush=True)


def _detect(args: Namespace, failed: list[object]) -> None:
    paths: list[Path] = []
    with _reporting("", args.verbose, failed):
        montage = args.montage and as_montage(args.montage)
        models = {
            "head_model": _models.read_forward(args.forward),
            "localizer": args.localizer and NNDipoleFitter._read(args.localizer),
        }
    if failed:
        return
    for given in args.paths:
        with _reporting(given, args.verbose, failed):
            paths += find_recordings(given)
    stems = name_results(paths)
    for number, (path, stem) in enumerate(stems.items(), 1):
        if len(stems) > 1:
            print(f"[{number}/{len(stems)}] {path}", flush=True)
        with _reporting(path, args.verbose, failed):
            outputs = _claim(args, stem)
            raw = read_recording(
                path, montage=montage, allow_truncated=args.allow_truncated
            )
            _finish(_analyse(raw, args, **models), path.name, outputs, args)


def _demo(args: Namespace, failed: list[object]) -> None:
    with _reporting("demo", args.verbose, failed):
        outputs = _claim(args, "demo")
        print("Simulating a right temporal focus, and a seizure at 200 s.", flush=True)
        raw, truth = simulate_recording(
            duration=300, seizures=[(200, 30)], random_state=0
        )
        results = _analyse(raw, args)
        _finish(results, "demo", outputs, args)
        score = score_events(results.discharges, truth.discharges)
        print(
            f"Against the truth: {score.n_hits} of {len(truth.times)} discharges found, "
            f"{score.n_false} false."
        )
        for focus in [focus for focus in results.foci if focus.focal][:1]:
            error = 1e3 * np.linalg.norm(focus.pos - truth.sources[0])
            print(f"The focus lies {error:.0f} mm from the simulated source.")


def run(args: Namespace) -> int:
    """Run the parsed command, and return its exit status."""
    failed: list[object] = []
    with (
        mne.use_log_level("info" if args.verbose else "warning"),
        progress_on_terminal(),
    ):
        if args.command in _SINGLE:
            with _reporting("", args.verbose, failed):
                _SINGLE[args.command](args)
        else:
            {"detect": _detect, "demo": _demo}[args.command](args, failed)
    return 1 if failed else 0
