"""Many recordings: find them, run a job for each, and sum them up."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .._utils import check_folder, count_threads, forking
from ..background import is_auto
from ..study import Source, find_sources, name_sources
from ._first_run import prepare_first_run
from ._index import read_patients, write_index, write_patients
from ._jobs import Job
from ._outcomes import NameTakenError, Outcome, attempt
from ._ownership import name_apart
from ._patients import Patient, check_patient_name, list_patients
from ._running import run_jobs
from ._settings import Settings, load_models, split_names
from ._summary import read_summary, summarize_folder

_SUMMARY_EVERY = 10.0  # s, so that a run that is killed has lost few rows


@dataclass(frozen=True)
class Batch:
    """Where and how recordings are analysed. ``tell`` hears each outcome as it comes."""

    out: Path
    settings: Settings
    replace: str
    n_jobs: int | None
    scheduler: str | None
    verbose: bool
    tell: Callable[[Outcome], None]
    label: str | None = None

    def job(self, source: Source) -> Job:
        """Return one recording's job."""
        out, settings = self.out, self.settings
        source = replace(
            source,
            encoding=settings.encoding or source.encoding,
            ch_names=split_names(settings.ch_names) or source.ch_names,
        )
        if self.scheduler:  # workers may have another working folder
            source, out, settings = (
                source.resolved(),
                out.resolve(),
                settings.resolved(),
            )
        return Job(source, out, settings, self.replace, self.verbose, label=self.label)

    def plan(self, paths: Iterable[Path]) -> list[Job]:
        """Return a job for each recording in or below some paths."""
        if self.out.exists() and not self.out.is_dir():
            raise NotADirectoryError(f"--out {self.out} is a file. Give a folder.")
        # A fault in these is said once, and before any time is spent.
        check_folder(self.out)
        read_summary(self.out)
        load_models(self.settings)
        found: list[Source] = []

        def find(path: Path) -> None:
            found.extend(find_sources(path))

        for given in paths:
            self.tell(attempt(partial(find, given), given, self.verbose))
        sources = name_sources(found)
        sources = name_apart(self.out, sources, {source.stem for source in sources})
        if self.settings.marks and len(sources) > 1:
            raise ValueError(
                f"--marks are those of one recording, and there are {len(sources)}. Run "
                "each with its own."
            )
        if (
            self.settings.sleep
            and not is_auto(self.settings.sleep)
            and len(sources) > 1
        ):
            raise ValueError(
                f"--sleep is the hypnogram of one recording, and there are {len(sources)}. Put "
                "the stages among each one's annotations or BIDS events, or run each alone."
            )
        return list(map(self.job, sources))

    def _prepare(self, job: Job) -> None:
        def prepare() -> None:
            if job.has_work():
                prepare_first_run(
                    job.read(), job.settings, lambda text: self.tell(Outcome("", text))
                )

        with forking(count_threads(self.n_jobs)):
            attempt(prepare, "", False)  # the job itself will tell of any fault

    def _finish(self, jobs: Sequence[Job], rename: bool) -> list[tuple[Job, Outcome]]:
        """Run the jobs, and return each with its outcome.

        With ``rename``, one whose name another run takes meanwhile is done under a longer one.
        """
        if jobs and not self.scheduler:
            self._prepare(jobs[0])
        finished, stems = [], {job.source.stem for job in jobs}
        unlisted, listed_at = {}, time.monotonic()
        outcomes = run_jobs(jobs, self.n_jobs, self.scheduler)
        try:
            for outcome, job in zip(outcomes, jobs, strict=True):
                while rename and outcome.refusal is NameTakenError:
                    (source,) = name_apart(self.out, [job.source], stems)
                    job = replace(job, source=source)
                    stems.add(source.stem)
                    (outcome,) = run_jobs([job], self.n_jobs, self.scheduler)
                finished.append((job, outcome))
                unlisted[job.source] = outcome
                if len(jobs) > 1:
                    self.tell(
                        Outcome("", f"[{len(finished)}/{len(jobs)}] {job.source.path}")
                    )
                self.tell(outcome)
                if time.monotonic() > listed_at + _SUMMARY_EVERY:
                    summarize_folder(self.out, unlisted)
                    unlisted, listed_at = {}, time.monotonic()
        finally:
            summarize_folder(self.out, unlisted)
        return finished

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        """Run the jobs, and return their outcomes."""
        return [outcome for _, outcome in self._finish(jobs, rename=False)]

    def detect(self, paths: Iterable[Path], name: str | None) -> list[Patient]:
        """Analyse the recordings, pool those of each patient, and write the index.

        All are one patient's if there is a ``name``.
        """
        if name is not None:
            check_patient_name(name)
        jobs = self.plan(paths)
        if self.label and name is None and len(jobs) > 1:
            raise ValueError(
                f"--label names one recording or one --patient, and there are {len(jobs)} "
                "recordings. Add --patient, or leave it out."
            )
        if name is not None:
            jobs = [replace(job, label=None) for job in jobs]
        patients = list_patients(jobs, name, self.label)
        if patients:
            read_patients(self.out)
        if taken := {f"{p.stem}_study" for p in patients} & {
            job.source.stem for job in jobs
        }:
            raise ValueError(
                f"The recording {taken.pop()} has the name of the study. Give another --patient."
            )
        finished = self._finish(jobs, rename=True)
        errors = {job: outcome.error for job, outcome in finished if outcome.error}
        patients = list_patients([job for job, _ in finished], name, self.label)
        outcomes = {}
        for patient in patients:
            work = partial(patient.run, errors, self.n_jobs)
            with forking(count_threads(self.n_jobs)):
                outcomes[patient] = attempt(work, patient.name, self.verbose)
            self.tell(outcomes[patient])
        if outcomes:
            write_patients(self.out, outcomes)
        if (self.out / "summary.tsv").exists():
            write_index(self.out)
        return patients
