"""The analysis of one recording, from its file to its results' files."""

import dataclasses
import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._utils import read_saved
from ..detect import FocalDetector, RBFSpikeDetector, SeizureDetector
from ..head import read_volume
from ..localize import NNDipoleFitter
from ..recording import as_montage, read_recording
from ._files import Source, file_stamp
from ._messages import Outcome, attempt, summarize
from ._models import choose_head
from ._outputs import Results, refuse_existing, result_paths, write_results


@dataclass(frozen=True)
class Settings:
    """The options that shape the results."""

    method: str = "adaptive"
    threshold: float | None = None
    montage: str | None = None
    forward: Path | None = None
    localizer: Path | None = None
    allow_truncated: bool = False
    head: str | None = None
    mri: Path | None = None

    def __post_init__(self) -> None:
        if self.method == "classic" and self.threshold is not None:
            raise ValueError(
                "--method classic has no --threshold. Leave one of them out."
            )

        if self.mri and not self.forward:
            raise ValueError(
                "--mri needs the --forward that was made from it. Make one with "
                "'mne-focaldetect forward --from-t1'."
            )

    def stamp(self) -> dict[str, Any]:
        """Return plain values that change if an option or a file that it names does."""
        return {
            name: file_stamp(Path(value))
            if value and Path(str(value)).is_file()
            else value
            for name, value in vars(self).items()
        }

    def resolved(self) -> "Settings":
        """Return the same with absolute paths."""
        files = {
            name: getattr(self, name)
            for name in ("montage", "forward", "localizer", "mri")
        }
        found: dict[str, Any] = {
            name: type(value)(Path(value).resolve())
            for name, value in files.items()
            if value and Path(value).is_file()
        }
        return dataclasses.replace(self, **found)


@lru_cache(maxsize=1)
def _load(settings: Settings, stamp: str) -> tuple[Any, dict[str, Any]]:
    localizer = settings.localizer and read_saved(settings.localizer, NNDipoleFitter)
    # A network brings its own head, and else the template measures better than the sphere.
    usual = None if settings.forward or localizer else "template"
    head_model = choose_head(settings.forward, settings.head or usual)
    if settings.mri:
        read_volume(settings.mri)
    models = {"head_model": head_model, "localizer": localizer}
    return settings.montage and as_montage(settings.montage), models


def load_models(settings: Settings) -> tuple[Any, dict[str, Any]]:
    """Return the montage, and the detectors' models; each process reads them once."""
    return _load(settings, repr(settings.stamp()))


def analyse(raw: mne.io.BaseRaw, settings: Settings, n_threads: int) -> Results:
    """Find the discharges, their foci, and the seizures."""
    shared = {"n_jobs": n_threads, **load_models(settings)[1]}
    detector: Any = RBFSpikeDetector(**shared)
    if settings.method != "rbf":
        shared["method"] = settings.method
        detector = FocalDetector(**shared)
    if settings.threshold is not None:
        detector.set_params(threshold=settings.threshold)
    discharges = detector.fit(raw).detect(raw)
    seizures = SeizureDetector(**shared).fit(raw).detect(raw)
    if settings.method != "classic":  # whose seizures are mostly healthy rhythms
        discharges = discharges.outside(seizures)
    return Results(raw, discharges, discharges.cluster(raw), seizures, settings.mri)


@dataclass(frozen=True)
class Job:
    """One recording, and where its results go. Any process can run it."""

    source: Source
    out: Path
    settings: Settings
    replace: str  # "nothing", "outdated" or "all"
    n_threads: int
    verbose: bool

    def __call__(self) -> Outcome:
        """Do what is missing; an error becomes a part of the outcome."""
        return attempt(self._run, self.source.path, self.verbose)

    def _run(self) -> str:
        paths = result_paths(self.out, self.source.stem)
        origin = {"Input": self.source.stamp(), "Options": self.settings.stamp()}
        wanted = self._wanted(paths, origin | {"Version": __version__})
        if not wanted:
            return f"{self.source.path.name}: up to date"
        results = analyse(self._read(), self.settings, self.n_threads)
        write_results(results, self.source.path.name, origin, paths, wanted)
        return summarize(results, self.source.path.name, paths["report.html"])

    def _read(self) -> mne.io.BaseRaw:
        montage = load_models(self.settings)[0]
        allow = self.settings.allow_truncated
        raw = read_recording(self.source.path, montage=montage, allow_truncated=allow)
        return self.source.with_sidecars(raw, keep_positions=montage is not None)

    def _wanted(self, paths: dict[str, Path], origin: dict[str, Any]) -> list[str]:
        """Return the results to write, before any time is spent on those that cannot go."""
        missing = [kind for kind, path in paths.items() if not path.exists()]
        if self.replace == "all" or len(missing) == len(paths):
            return list(paths)
        try:
            before = json.loads(paths["events.json"].read_text("utf-8"))["Provenance"]
        except (OSError, ValueError, KeyError, TypeError):
            refuse_existing(paths.values())
            raise
        changed = [name.lower() for name in origin if before.get(name) != origin[name]]
        if changed and self.replace != "outdated":
            raise FileExistsError(
                f"the {' and '.join(changed)} changed since {paths['events.tsv']} was "
                "written. Add --update or --overwrite, or use another --out."
            )
        return list(paths) if changed else missing
