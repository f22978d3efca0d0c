"""A patient's recordings, each analysed by its own job, pooled into one study."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mne.utils import warn

from .. import __version__
from .._utils import atomic_write, release_memory, write_table
from ..report import ReportOptions, write_report
from ..review import apply_review, review_files
from ..study import Record, Study, file_stamp, read_study, study_events, study_of
from ._damage import is_cut_sidecar, is_whole
from ._jobs import Job
from ._outputs import (
    describe_results,
    read_record,
    read_sidecar,
    refuse_existing,
    result_paths,
)
from ._settings import make_analyser

_SUFFIXES = ("study_events.json", "study_events.tsv", "study.h5", "study_report.html")


def check_patient_name(name: str) -> None:
    """Refuse a name that cannot begin the names of files."""
    if not name.strip(". ") or any(
        c in '/\\:*?"<>|' or not c.isprintable() for c in name
    ):
        raise ValueError(
            f"--patient is {name!r}, which begins the names of files. Give one without any of "
            '/ \\ : * ? " < > |.'
        )


@dataclass(frozen=True)
class Patient:
    """The jobs of one patient's recordings. ``stem`` begins its files' names under ``--out``."""

    name: str
    stem: str
    jobs: tuple[Job, ...]
    label: str | None = None

    @property
    def paths(self) -> dict[str, Path]:
        """The file for each kind of result."""
        return {
            suffix: self.jobs[0].out / f"{self.stem}_{suffix}" for suffix in _SUFFIXES
        }

    def sidecar(self) -> dict[str, Any]:
        """Return what the study's sidecar holds; nothing if it is missing or not ours."""
        return read_sidecar(self.jobs[0].out, f"{self.stem}_study")

    def _origin(self, done: list[Job], failures: dict[str, str]) -> dict[str, Any]:
        def stamp(job: Job) -> list[str | None]:
            files = (
                result_paths(job.out, job.source.stem)["part.h5"],
                *review_files(job.out / job.source.stem),
            )
            return [file_stamp(file) if file.exists() else None for file in files]

        recordings = {job.source.stem: stamp(job) for job in done}
        return {
            "Recordings": recordings,
            "Failures": failures,
            "Label": self.label,
            "Version": __version__,
        }

    def _records(
        self, done: list[Job], reviewed: bool, n_threads: int | None
    ) -> Iterator[Record]:
        for job in done:
            record = read_record(job.out, job.source.stem)
            source = replace(job.source, montage=job.settings.montage).resolved()
            record = replace(record, name=job.source.name, origin=source)
            # A data set says whose a recording is, whatever its anonymiser left in the header.
            record = (
                replace(record, patient={})
                if job.source.subject == self.name
                else record
            )
            yield (
                apply_review(record, job.out / job.source.stem, n_threads)
                if reviewed
                else record
            )

    def _earlier(self) -> Study | None:
        """Return the study of the last run, whose identifiers and seams still hold."""
        if not self.paths["study.h5"].exists() or self.jobs[0].replace == "all":
            return None
        try:
            return read_study(self.paths["study.h5"])
        except ValueError as error:
            warn(f"{error} It is made again.")
            return None

    def pool(
        self, errors: dict[Job, str], n_threads: int | None, reviewed: bool = True
    ) -> Study:
        """Return the study of those recordings that have no error."""
        analyser = make_analyser(self.jobs[0].settings, n_threads)
        done = [job for job in self.jobs if job not in errors]
        study = study_of(
            self._records(done, reviewed, n_threads),
            analyser,
            self.label or self.name,
            self._earlier(),
            self.sidecar().get("Options") == self.jobs[0].settings.stamp(),
        )
        study.failures = {
            job.source.name: errors[job] for job in self.jobs if job in errors
        }
        return study

    def unreviewed_study(self, n_threads: int | None) -> Study:
        """Return the study that `run` has written, as it is before any review."""
        failures = self.sidecar()["Provenance"]["Failures"]
        errors = {
            job: failures[job.source.name]
            for job in self.jobs
            if job.source.name in failures
        }
        return self.pool(errors, n_threads, reviewed=False)

    def run(self, errors: dict[Job, str], n_threads: int | None) -> str:
        """Write the study unless it is up to date, and return what to say of it."""
        paths, first = self.paths, self.jobs[0]
        if not (done := [job for job in self.jobs if job not in errors]):
            raise ValueError("none of the patient's recordings could be analysed.")
        origin = self._origin(
            done, {job.source.name: errors[job] for job in self.jobs if job in errors}
        )
        before = self.sidecar()
        if first.replace != "all":
            if not before and not is_cut_sidecar(paths["study_events.json"], "Summary"):
                refuse_existing(paths.values())
            if before.get("Provenance") == origin and all(
                map(is_whole, paths.values())
            ):
                return f"{self.name}: up to date"
            stems = {job.source.stem for job in self.jobs}
            dropped = sorted(
                before.get("Provenance", {}).get("Recordings", {}).keys() - stems
            )
            if dropped and first.replace == "nothing":
                raise FileExistsError(
                    f"{paths['study.h5']} also holds {', '.join(dropped[:3])}. Name all the "
                    "patient's recordings, or add --update to leave those out."
                )
        study = self.pool(errors, n_threads)
        release_memory()
        self._write(study, origin)
        return describe_results(
            f"Patient {self.name}", study, paths["study_report.html"]
        )

    def _write(self, study: Study, origin: dict[str, Any]) -> None:
        settings = self.jobs[0].settings
        sidecar = {
            "Summary": study.summary() | {"patient": self.name},
            "Findings": study.findings,
            "Options": settings.stamp(),
            "Provenance": origin,
        }
        with ExitStack() as stack:
            # The sidecar is published last, so that a kill leaves the study outdated.
            drafts = {
                k: stack.enter_context(atomic_write(p, True))
                for k, p in self.paths.items()
            }
            drafts["study_events.json"].write_text(json.dumps(sidecar, indent=2) + "\n")
            write_table(study_events(study), drafts["study_events.tsv"])
            study.save(drafts["study.h5"])
            write_report(
                drafts["study_report.html"],
                study,
                ReportOptions(settings.mri, conference=True),
            )
            if not self.paths[
                "study_events.json"
            ].exists():  # it shows that the rest are ours
                with atomic_write(self.paths["study_events.json"], False) as draft:
                    draft.write_text(json.dumps({"Provenance": {}}))


def list_patients(
    jobs: list[Job], name: str | None, label: str | None
) -> list[Patient]:
    """Return the one patient who is named, or else each subject of a whole BIDS data set."""
    if name is not None:
        subjects = sorted({job.source.subject for job in jobs if job.source.subject})
        if len(subjects) > 1:
            raise ValueError(
                f"--patient pools one patient, and these are {subjects[0]}, {subjects[1]} and "
                "perhaps more. Leave it out: each subject of a BIDS data set is a patient."
            )
        return [Patient(name, name, tuple(jobs), label)] if jobs else []
    subjects_jobs: dict[tuple[Path | None, str], list[Job]] = {}
    for job in jobs:
        if (subject := job.source.subject) and Path(job.source.stem).parts[
            0
        ] == subject:
            subjects_jobs.setdefault((job.source.bids_root, subject), []).append(job)
    # Two data sets may each have a sub-01, who is not one person.
    names = [subject for _, subject in subjects_jobs]
    patients = []
    for (root, subject), own in subjects_jobs.items():
        unique = (
            subject
            if names.count(subject) == 1 or root is None
            else f"{subject}_{root.resolve().name}"
        )
        patients.append(Patient(unique, f"{subject}/{unique}", tuple(own)))
    return patients
