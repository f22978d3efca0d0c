"""The ``demo`` command."""

from argparse import Namespace
from collections.abc import Callable

import numpy as np

from .._utils import atomic_write
from ..batch import (
    Batch,
    Outcome,
    Settings,
    Source,
    read_sidecar,
    refuse_existing,
    result_paths,
)
from ..detect import read_detections, score_events
from ..simulation import simulate_recording


def demo(args: Namespace, tell: Callable[[Outcome], None]) -> str:
    """Simulate a patient into a file, analyse that, and compare the result with the truth."""
    path, paths = args.out / "demo_raw.fif", result_paths(args.out, "demo")
    if not args.overwrite:
        refuse_existing([path, *paths.values()])
    print("Simulating a right temporal focus, and a seizure at 200 s.")
    raw, truth = simulate_recording(duration=300, seizures=[(200, 30)], random_state=0)
    args.out.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as draft:
        raw.save(draft)
    settings = Settings(args.method, args.threshold)
    batch = Batch(args.out, settings, "all", args.n_jobs, None, args.verbose, tell)
    (outcome,) = batch.run([batch.job(Source(path, "demo"))])
    if outcome.error:
        return ""
    score = score_events(read_detections(paths["detections.h5"]), truth.discharges)
    lines = [
        f"Against the truth: {score.n_hits} of {len(truth.times)} discharges found, "
        f"{score.n_false} false."
    ]
    places = [focus["Position"] for focus in read_sidecar(args.out, "demo")["Foci"]]
    if place := next(filter(None, places), None):
        error = 1e3 * np.linalg.norm(place - truth.sources[0])
        lines.append(f"The focus lies {error:.0f} mm from the simulated source.")
    lines.append(f"To read its EEG: mne-focaldetect review {path} --out {args.out}")
    return "\n".join(lines)
