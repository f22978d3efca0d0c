"""Many recordings: find them, run a job for each, and sum them up."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..background import is_auto
from ..study import Source, find_sources, name_sources
from ._first_run import prepare_first_run
from ._index import write_index, write_patients
from ._jobs import Job
from ._outcomes import Outcome, attempt
from ._patients import Patient, check_patient_name, list_patients
from ._running import run_jobs
from ._settings import Settings, load_models
from ._summary import summarize_folder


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
        load_models(
            self.settings
        )  # a fault in these is said once, not for each recording
        found: list[Source] = []

        def find(path: Path) -> None:
            found.extend(find_sources(path))

        for given in paths:
            self.tell(attempt(partial(find, given), given, self.verbose))
        sources = name_sources(found)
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

        attempt(prepare, "", False)  # the job itself will tell of any fault

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        """Run the jobs, and return their outcomes."""
        outcomes = {}
        if jobs and not self.scheduler:
            self._prepare(jobs[0])
        done = run_jobs(jobs, self.n_jobs, self.scheduler)
        for outcome, job in zip(done, jobs, strict=True):
            outcomes[job.source] = outcome
            if len(jobs) > 1:
                self.tell(
                    Outcome("", f"[{len(outcomes)}/{len(jobs)}] {job.source.path}")
                )
            self.tell(outcome)
        summarize_folder(self.out, outcomes)
        return list(outcomes.values())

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
        pooled = {
            job for patient in list_patients(jobs, name, None) for job in patient.jobs
        }
        jobs = [replace(job, of_patient=job in pooled) for job in jobs]
        if name is not None:
            jobs = [replace(job, label=None) for job in jobs]
        patients = list_patients(jobs, name, self.label)
        if taken := {f"{p.stem}_study" for p in patients} & {
            job.source.stem for job in jobs
        }:
            raise ValueError(
                f"The recording {taken.pop()} has the name of the study. Give another --patient."
            )
        errors = {
            job: one.error
            for job, one in zip(jobs, self.run(jobs), strict=True)
            if one.error
        }
        outcomes = {}
        for patient in patients:
            outcomes[patient] = attempt(
                partial(patient.run, errors, self.n_jobs), patient.name, self.verbose
            )
            self.tell(outcomes[patient])
        if outcomes:
            write_patients(self.out, outcomes)
        if (self.out / "summary.tsv").exists():
            write_index(self.out)
        return patients
