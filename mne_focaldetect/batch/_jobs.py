"""The analysis of one recording, from its file to its results' files."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._utils import check_folder, forking, gathered_warnings, one_blas_thread
from ..detect import EXPORTED_COLUMNS
from ..study import Source, held_in_memory, study_of
from ._damage import is_cut_sidecar, is_whole, short_tables
from ._outcomes import NameTakenError, OtherOptionsError, Outcome, attempt
from ._outputs import (
    describe_results,
    read_sidecar,
    refuse_existing,
    result_paths,
    write_results,
)
from ._ownership import is_anothers, path_from
from ._settings import Settings, load_models, make_analyser


@dataclass(frozen=True)
class Job:
    """One recording, and where its results go. Any process can run it."""

    source: Source
    out: Path
    settings: Settings
    replace: str  # "nothing", "outdated" or "all"
    verbose: bool
    label: str | None = dataclasses.field(default=None, kw_only=True)

    def __call__(self, n_threads: int) -> Outcome:
        """Do what is missing; an error becomes a part of the outcome."""
        with forking(n_threads), one_blas_thread():
            outcome = attempt(
                lambda: self.run(n_threads), self.source.path, self.verbose
            )
        if outcome.error:
            return outcome
        # Results that were not made again still deserve their warnings.
        saved = read_sidecar(self.out, self.source.stem).get("Warnings", [])
        notes = dict.fromkeys([*saved, *outcome.notes])
        return dataclasses.replace(outcome, notes=tuple(notes))

    def run(self, n_threads: int) -> str:
        """Write the results that are missing, and return what to say of them."""
        paths = result_paths(self.out, self.source.stem)
        origin = self._origin()
        wanted = self._wanted(origin)
        if not wanted:
            return f"{self.source.path.name}: up to date"
        check_folder(paths["events.json"].parent)
        with gathered_warnings() as notes:
            raw = held_in_memory(self.read())
        analyser = make_analyser(self.settings, n_threads)
        record = analyser.analyse(
            self.source.name, raw, raw, self.settings.marks, self.settings.sleep
        )
        record = dataclasses.replace(record, warnings=(*notes, *record.warnings))
        study = study_of([record], analyser, self.label or self.source.name)
        about = {
            "Source": self.source.path.name,
            "SourcePath": path_from(self.out, self.source),
            "Provenance": origin,
        }
        write_results(
            record,
            study,
            about,
            {kind: paths[kind] for kind in wanted},
            self.settings.mri,
            check=lambda: self._wanted(origin),  # another run may have been faster
        )
        return describe_results(self.source.path.name, study, paths["report.html"])

    def read(self) -> mne.io.BaseRaw:
        """Open the recording as the settings say."""
        return self.source.read(
            load_models(self.settings)[0], self.settings.allow_truncated
        )

    def has_work(self) -> bool:
        """Tell whether `run` would analyse the recording."""
        return bool(self._wanted(self._origin()))

    def _origin(self) -> dict[str, Any]:
        return {
            "Input": self.source.stamp(),
            "Options": self.settings.stamp(),
            "Version": __version__,
        } | ({"Label": self.label} if self.label else {})

    def _wanted(self, origin: dict[str, Any]) -> list[str]:
        """Return the results to write, before any time is spent on those that cannot go."""
        paths = result_paths(self.out, self.source.stem)
        if is_anothers(self.out, self.source):
            raise NameTakenError(
                f"{paths['events.tsv']} has just been written for another recording. Run "
                "this one again, and it gets a longer name."
            )
        if self.replace == "all" or not any(map(Path.exists, paths.values())):
            return list(paths)
        sidecar = read_sidecar(self.out, self.source.stem)
        if not (before := sidecar.get("Provenance")):
            if not is_cut_sidecar(paths["events.json"], next(iter(EXPORTED_COLUMNS))):
                refuse_existing(paths.values())
            self._need_update(f"{paths['events.json']} is empty or cut short")
            return list(paths)
        if changed := [
            name.lower() for name in origin if before.get(name) != origin[name]
        ]:
            self._need_update(
                f"the {' and '.join(changed)} changed since {paths['events.tsv']} was written",
                FileExistsError if "input" in changed else OtherOptionsError,
            )
            return list(paths)
        short = short_tables(paths, sidecar)
        for kind in short:
            if is_whole(paths[kind]):  # so someone may have deleted rows on purpose
                self._need_update(f"{paths[kind]} has fewer rows than it was given")
        return [
            kind
            for kind, path in paths.items()
            if kind in short
            or not (
                is_whole(path) if path.suffix in (".h5", ".html") else path.exists()
            )
        ]

    def _need_update(self, cause: str, error: type[OSError] = FileExistsError) -> None:
        if self.replace != "outdated":
            raise error(f"{cause}. Add --update or --overwrite, or use another --out.")
