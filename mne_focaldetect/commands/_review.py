"""The ``review`` command."""

import dataclasses
import sys
import threading
import webbrowser
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from ..batch import (
    Batch,
    Outcome,
    Settings,
    Source,
    end_with_parent,
    find_analysed,
    is_whole,
    prepare_pictures,
    read_record,
    read_sidecar,
    result_paths,
)
from ..detect import read_detections
from ..review import RecordingReview, review_files
from ..review._server import listen, serve
from ..review._session import Session
from ..study import Record, split_study
from ._cohort import make_batch


def _say(text: str) -> None:
    """Leave standard output to the address."""
    print(text, file=sys.stderr, flush=True)


def _tell(outcome: Outcome) -> None:
    dataclasses.replace(outcome, text="").show()
    if outcome.text:
        _say(outcome.text)


def _tell_or_stop(outcome: Outcome) -> None:
    if outcome.error:
        raise ValueError(outcome.error)
    _tell(outcome)


def _in_another_process(work: Callable[[], Any]) -> Any:
    """Keep the memory that an analysis takes out of the server, which lives long."""
    with ProcessPoolExecutor(1, get_context("spawn"), end_with_parent) as pool:
        return pool.submit(work).result()


def _has_results(batch: Batch, source: Source) -> bool:
    """Tell whether there are results that no option asks to make again."""
    if batch.settings != Settings() or batch.replace != "nothing":
        return False
    paths, sidecar = (
        result_paths(batch.out, source.stem),
        read_sidecar(batch.out, source.stem),
    )
    needed = [paths["detections.h5"], paths["seizures.h5"]]
    needed += [paths["part.h5"]] if paths["part.h5"].exists() else []  # 0.2 wrote none
    return (
        all(map(is_whole, needed)) and sidecar["Provenance"]["Input"] == source.stamp()
    )


def _prepare(batch: Batch, path: Path) -> Source:
    """Return the recording with the stem of its results, which are made if need be."""
    source = find_analysed(path, batch.out)
    if source and _has_results(batch, source):
        _tell(
            Outcome(
                "",
                notes=tuple(read_sidecar(batch.out, source.stem).get("Warnings", [])),
            )
        )
        return source
    if not source:
        jobs = batch.plan([path])
        if len(jobs) > 1:
            raise ValueError(
                f"{path} holds {len(jobs)} recordings. Name one of them, or add --patient."
            )
        source = jobs[0].source
    _say(f"Analysing {source.path.name}.")
    _in_another_process(partial(batch.run, [batch.job(source)]))
    return source


def _read_results(out: Path, source: Source, raw: Any) -> Record:
    try:
        return dataclasses.replace(read_record(out, source.stem), origin=source)
    except FileNotFoundError:  # the results of version 0.2 have only their events
        paths = result_paths(out, source.stem)
    events = {
        "discharge": read_detections(paths["detections.h5"]),
        "seizure": read_detections(paths["seizures.h5"]),
    }
    searched = tuple(kind for kind, found in events.items() if not found.marked.any())
    warnings = tuple(read_sidecar(out, source.stem).get("Warnings", []))
    return Record.of(
        source.name, raw, events, origin=source, searched=searched, warnings=warnings
    )


def _one_recording(args: Namespace) -> Session:
    if args.more:
        raise ValueError(
            "To review several recordings as one patient's, add --patient NAME."
        )
    source = _prepare(make_batch(args, _tell_or_stop), args.path)
    source = dataclasses.replace(source, montage=args.montage)
    # An analysis that was allowed a truncated file has been warned of it already.
    options = read_sidecar(args.out, source.stem)["Provenance"]["Options"]
    raw = source.read(args.montage, options.get("allow_truncated", False))
    record, stem = _read_results(args.out, source, raw), args.out / source.stem
    record.analysis.check_recording(raw)
    recordings = [RecordingReview(record, raw, stem)]
    return Session(recordings, stem, label=args.label, mri=args.mri, n_jobs=args.n_jobs)


def _one_patient(args: Namespace) -> Session:
    batch = make_batch(args, _tell)
    patients = _in_another_process(
        partial(batch.detect, [args.path, *args.more], args.patient)
    )
    if not patients or "Summary" not in patients[0].sidecar():
        raise ValueError(
            "There is no study to review. Mend the faults that were named."
        )
    (patient,) = patients
    study = patient.unreviewed_study(args.n_jobs)
    stems = {job.source.name: job.out / job.source.stem for job in patient.jobs}
    recordings = [
        RecordingReview(share.record, study.get_raw(name), stems[name])
        for name, share in split_study(study).items()
    ]
    stem = args.out / f"{patient.stem}_study"
    return Session(
        recordings,
        stem,
        label=study.label,
        study=study,
        mri=args.mri,
        n_jobs=args.n_jobs,
    )


def review(args: Namespace) -> None:
    """Serve a recording or a patient until Ctrl-C, and then write the final report."""

    def announce(address: str) -> None:
        print(address, flush=True)
        _say(f"Open that address. Decisions are saved in {args.out}. Ctrl-C stops.")
        if not args.no_browser:  # some browsers' commands do not return
            threading.Thread(
                target=webbrowser.open, args=[address], daemon=True
            ).start()

    with listen(args.port) as listener:
        session = _one_recording(args) if args.patient is None else _one_patient(args)
        prepare_pictures()
        serve(session, listener, announce)
    if any(
        path.exists() for one in session.recordings for path in review_files(one.stem)
    ):
        _say(f"The decisions are saved. Writing {session.results.report_path}.")
        session.write_report()
