"""The ``review`` command."""

import dataclasses
import sys
import threading
import webbrowser
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from ..batch import (
    Batch,
    Outcome,
    Settings,
    Source,
    find_analysed,
    prepare_pictures,
    read_sidecar,
    result_paths,
)
from ..detect import read_detections
from ..review._server import listen, serve
from ..review._session import Session
from ._cohort import make_batch


def _say(text: str) -> None:
    """Leave standard output to the address."""
    print(text, file=sys.stderr, flush=True)


def _tell(outcome: Outcome) -> None:
    if outcome.error:
        raise ValueError(outcome.error)
    dataclasses.replace(outcome, text="").show()
    if outcome.text:
        _say(outcome.text)


def _analyse(batch: Batch, source: Source) -> None:
    batch.run([batch.job(source)])


def _prepare(batch: Batch, path: Path) -> Source:
    """Return the recording with the stem of its results, which are made if need be."""
    source = find_analysed(path, batch.out)
    if source and batch.settings == Settings() and batch.replace == "nothing":
        paths = result_paths(batch.out, source.stem)
        sidecar = read_sidecar(batch.out, source.stem)
        is_whole = paths["detections.h5"].exists() and paths["seizures.h5"].exists()
        if is_whole and sidecar["Provenance"]["Input"] == source.stamp():
            _tell(Outcome("", notes=tuple(sidecar.get("Warnings", []))))
            return source
    if not source:
        jobs = batch.plan([path])
        if len(jobs) > 1:
            raise ValueError(f"{path} holds {len(jobs)} recordings. Name one of them.")
        source = jobs[0].source
    _say(f"Analysing {source.path.name}.")
    # The server lives long, and should not keep the memory that an analysis takes.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(_analyse, batch, source).result()
    return source


def review(args: Namespace) -> None:
    """Serve a recording until Ctrl-C, and then write the final report."""

    def announce(address: str) -> None:
        print(address, flush=True)
        _say(f"Open that address. Decisions go to {session.file.path}. Ctrl-C stops.")
        if not args.no_browser:  # some browsers' commands do not return
            threading.Thread(
                target=webbrowser.open, args=[address], daemon=True
            ).start()

    with listen(args.port) as listener:
        batch = make_batch(args, _tell)
        source = _prepare(batch, args.path)
        prepare_pictures()
        paths = result_paths(args.out, source.stem)
        # An analysis that was allowed a truncated file has been warned of it already.
        options = read_sidecar(args.out, source.stem)["Provenance"]["Options"]
        raw = source.read(args.montage, options.get("allow_truncated", False))
        found = [
            read_detections(paths[name]) for name in ("detections.h5", "seizures.h5")
        ]
        found[0].check_recording(raw)
        session = Session(
            raw, found[0], found[1], args.out / source.stem, args.mri, args.n_jobs
        )
        serve(session, listener, announce)
    if session.file.path.exists():
        _say(f"The decisions are saved. Writing {session.report_path}.")
        session.write_report()
