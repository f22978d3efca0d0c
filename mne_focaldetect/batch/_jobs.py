"""The analysis of one recording, from its file to its results' files."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._utils import gathered_warnings
from ..study import Source, held_in_memory, study_of
from ._outcomes import Outcome, attempt
from ._outputs import (
    describe_results,
    read_sidecar,
    refuse_existing,
    result_paths,
    write_results,
)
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
    of_patient: bool = dataclasses.field(
        default=False, kw_only=True
    )  # so it leaves a part

    def __call__(self, n_threads: int) -> Outcome:
        """Do what is missing; an error becomes a part of the outcome."""
        outcome = attempt(lambda: self.run(n_threads), self.source.path, self.verbose)
        if outcome.error:
            return outcome
        # Results that were not made again still deserve their warnings.
        saved = read_sidecar(self.out, self.source.stem).get("Warnings", [])
        notes = dict.fromkeys([*saved, *outcome.notes])
        return dataclasses.replace(outcome, notes=tuple(notes))

    def run(self, n_threads: int) -> str:
        """Write the results that are missing, and return what to say of them."""
        paths = result_paths(self.out, self.source.stem, self.of_patient)
        origin = self._origin()
        wanted = self._wanted(origin)
        if not wanted:
            return f"{self.source.path.name}: up to date"
        with gathered_warnings() as notes:
            raw = held_in_memory(self.read())
        analyser = make_analyser(self.settings, n_threads)
        record = analyser.analyse(
            self.source.name, raw, raw, self.settings.marks, self.settings.sleep
        )
        record = dataclasses.replace(record, warnings=(*notes, *record.warnings))
        study = study_of([record], analyser, self.label or self.source.name)
        about = {"Source": self.source.path.name, "Provenance": origin}
        if wanted == list(paths):  # a part from other options must not outlive them
            result_paths(self.out, self.source.stem, True)["part.h5"].unlink(
                missing_ok=True
            )
        write_results(
            record,
            study,
            about,
            {kind: paths[kind] for kind in wanted},
            self.settings.mri,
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
        paths = result_paths(self.out, self.source.stem, self.of_patient)
        missing = [kind for kind, path in paths.items() if not path.exists()]
        if self.replace == "all" or len(missing) == len(paths):
            return list(paths)
        before = read_sidecar(self.out, self.source.stem).get("Provenance", {})
        if not before:
            refuse_existing(paths.values())
        changed = [name.lower() for name in origin if before.get(name) != origin[name]]
        if changed and self.replace != "outdated":
            raise FileExistsError(
                f"the {' and '.join(changed)} changed since {paths['events.tsv']} was "
                "written. Add --update or --overwrite, or use another --out."
            )
        return list(paths) if changed else missing
