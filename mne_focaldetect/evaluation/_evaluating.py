"""From a data set to its evaluation."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from mne.utils import logger, use_log_level, warn

from .._utils import PathLike, Verbose, count, fill_doc
from ..batch import Batch, Job, Outcome, Settings, attempt
from ..recording import read_decided
from ._marks import (
    KINDS,
    Protocol,
    covered_kinds,
    find_marks,
    marked_kinds,
    name_patient,
    warn_of_doubtful_marks,
)
from ._peers import Peer
from ._result import Evaluation, Scored, gather
from ._scoring import ScoringJob
from ._writing import claim_outputs, write_evaluation


def _plan(
    batch: Batch, jobs: list[Job], protocol: Protocol
) -> tuple[list[ScoringJob], dict[str, str]]:
    """Return the recordings that can be scored, and why the others cannot."""
    surveyed: dict[Job, tuple[Path | None, set[str]]] = {}
    marked, left_out = set[str](), {}

    def survey(job: Job) -> None:
        file = find_marks(job.source)
        marks, unreviewed, _ = read_decided(file or job.read().annotations)
        if unreviewed:
            warn(
                f"Left out {count(len(unreviewed), 'unreviewed row')}, which no reader has "
                "confirmed. Marks that began as detections also overstate the sensitivity."
            )
        marked.update(marked_kinds(marks))
        warn_of_doubtful_marks(marks, file is not None, protocol.tolerance)
        # A recording's own notes are seldom a full reading, so they deny nothing.
        covered = covered_kinds(marks) if file else marked_kinds(marks)
        covered -= marked_kinds(unreviewed) - marked_kinds(marks)
        surveyed[job] = file, set(KINDS) if protocol.unmarked == "free" else covered

    for job in jobs:
        outcome = attempt(partial(survey, job), job.source.path, batch.verbose)
        batch.tell(outcome)
        if outcome.error:
            left_out[job.source.stem] = outcome.error
    if protocol.kind:
        marked = {protocol.kind}
    elif not marked and protocol.unmarked == "free":
        marked = set(KINDS)

    planned = []
    for job, (file, covered) in surveyed.items():
        if kinds := tuple(sorted(covered & marked)):
            planned.append(
                ScoringJob(
                    **vars(job), marks=file, kinds=kinds, tolerance=protocol.tolerance
                )
            )
        else:
            left_out[job.source.stem] = "it has no marks"
    if not planned:
        raise ValueError(
            f"No recording has marks of {protocol.kind or 'discharges or seizure'}s. Put each "
            "one's beside it, as <name>_events.tsv with the columns onset, duration and "
            "trial_type, which is 'discharge' or 'seizure'; or use --unmarked free."
        )
    if skipped := len(surveyed) - len(planned):
        note = f"Skipped {count(skipped, 'recording')} without marks. See --unmarked."
        batch.tell(Outcome("", notes=(note,)))
    return planned, left_out


def _score_all(
    batch: Batch, jobs: list[ScoringJob], peer: Peer | None
) -> list[tuple[Outcome, dict[str, Any]]]:
    """Return each job's outcome and scores: of our detectors, or of a peer's detections."""
    if peer is None:
        done = zip(jobs, batch.run(jobs), strict=True)
        return [(outcome, job.read_scores()) for job, outcome in done]

    def score(job: ScoringJob, scores: dict[str, Any]) -> None:
        scores.update(peer.score(job))

    results = []
    for job in jobs:
        scores: dict[str, Any] = {}
        outcome = attempt(partial(score, job, scores), job.source.path, batch.verbose)
        batch.tell(outcome)
        results.append((outcome, scores))
    batch.out.mkdir(parents=True, exist_ok=True)
    return results


def evaluate_batch(
    batch: Batch, paths: list[Path], protocol: Protocol, detections: Any = None
) -> Evaluation:
    """Do the work of `evaluate`."""
    peer = None if detections is None else Peer(detections)
    if batch.replace != "all":
        claim_outputs(batch.out)
    if not (found := batch.plan(paths)):
        raise FileNotFoundError("There is no recording to evaluate. Check the paths.")
    jobs, left_out = _plan(batch, found, protocol)
    patients = [name_patient(job.source, paths, protocol.patient) for job in jobs]
    scored = []
    results = _score_all(batch, jobs, peer)
    for job, patient, (outcome, scores) in zip(jobs, patients, results, strict=True):
        if outcome.error:
            left_out[job.source.stem] = outcome.error
        else:
            scored += [
                Scored(kind, patient, job.source.stem, scores[kind])
                for kind in job.kinds
            ]
    if not scored:
        raise ValueError(
            "No recording could be scored. Correct the errors that were reported for "
            "them."
        )
    evaluation = gather(scored, left_out)
    write_evaluation(evaluation, scored, batch.out, protocol.tolerance)
    return evaluation


def _log(outcome: Outcome) -> None:
    for message in filter(None, [outcome.error, *outcome.notes]):
        warn(f"{outcome.name}: {message}" if outcome.name else message)
    if outcome.text:
        logger.info(outcome.text)


@fill_doc
def evaluate(
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    kind: str | None = None,
    unmarked: str = "skip",
    patient: str | None = None,
    tolerance: float = 0.1,
    method: str = "adaptive",
    threshold: float | None = None,
    classifier: PathLike | None = None,
    detections: Any = None,
    montage: PathLike | None = None,
    head: str | None = None,
    allow_truncated: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    update: bool = False,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> Evaluation:
    """Analyse a data set as ``mne-focaldetect detect`` does, and score it against its marks.

    Events are counted as in `score_events`. A second call resumes, and does only what is
    missing. A recording that fails gives a warning, and the others are still scored.

    Parameters
    ----------
    paths : path-like | list of path-like
        BIDS data sets, folders or recordings. Outside BIDS, the marks of ``name.edf`` are
        read from ``name_events.tsv``, ``name.tsv`` or ``name.csv`` beside it, or else from
        its own annotations.
    out : path-like
        The folder for each recording's results, and for ``evaluation.html`` and its tables.
    kind : "discharge" | "seizure" | None
        What to score. None scores each kind that is marked in any recording.
    unmarked : "skip" | "free"
        Whether a recording without marks is left out, or is taken to be free of events.
    patient : str | None
        A regular expression for the part of a file's name that identifies its patient. None
        uses the BIDS subject or else the subfolder. Any other recording is a patient of its
        own.
    tolerance : float
        How far from its mark a discharge's peak may lie (s).
    method : "adaptive" | "classic" | "rbf"
        How discharges are found. Only the adaptive methods get threshold curves.
    threshold : float | None
        The score above which a transient is a discharge. None is the method's default.
    classifier : path-like | None
        The file of a classifier from `train_classifier`, for discharges or for seizures, to
        use instead of the shipped one.
    detections : path-like | dict | None
        Another program's detections, to score instead of ours. Give a folder that holds a
        table for each recording, named as its marks would be; subfolders are searched too. Or
        give a dict from the recordings' file names to anything that `score_events` takes. Use
        a separate ``out`` folder for each program.
    montage : path-like | str | None
        As for `read_recording`.
    head : "template" | "sphere" | None
        The head model in which events are localised. None is the template.
    allow_truncated : bool
        As for `read_recording`.
    n_jobs : int | None
        The number of cores; -1 is all of them.
    scheduler : str | None
        The address of a Dask cluster that sees the same files.
    update : bool
        Whether to replace results whose input or options have changed.
    overwrite : bool
        Whether to do everything again.
    %(verbose)s

    Returns
    -------
    Evaluation
        The figures for each patient and overall, the curves, and the errors.
    """
    given: Any = [paths] if isinstance(paths, str | os.PathLike) else paths
    if head not in (None, "template", "sphere"):
        raise ValueError(f"head is {head!r}. Give 'template', 'sphere' or None.")
    settings = Settings(
        method,
        threshold,
        None if montage is None else str(montage),
        allow_truncated=allow_truncated,
        head=head,
        classifier=None if classifier is None else Path(classifier).expanduser(),
    )
    replace = "all" if overwrite else "outdated" if update else "nothing"
    batch = Batch(
        Path(out).expanduser(), settings, replace, n_jobs, scheduler, False, _log
    )
    with use_log_level(verbose):
        protocol = Protocol(kind, unmarked, patient, tolerance)
        return evaluate_batch(
            batch, [Path(path).expanduser() for path in given], protocol, detections
        )
