"""The options of an analysis, and the models that they name."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import mne

from .._utils import check_readable, read_saved
from ..background import is_auto
from ..detect import FocalDetector, RBFSpikeDetector, SeizureDetector, read_classifier
from ..head import read_volume
from ..localize import NNDipoleFitter
from ..recording import as_montage, check_encoding
from ..study import Analyser, file_stamp

DETECTOR_OPTIONS = (
    "threshold",
    "min_dominance",
    "max_residual",
    "max_eccentricity",
    "pattern",
)
_CLASSIC_ONLY = ("max_eccentricity", "pattern")
_CLASSIFIERS = ("classifier", "seizure_classifier")
# Earlier results do not list these, and must not seem outdated for that.
_STAMPED_IF_GIVEN = (
    *_CLASSIFIERS,
    "marks",
    "sleep",
    "encoding",
    "ch_names",
    *DETECTOR_OPTIONS[1:],
)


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
    marks: Path | None = None
    min_dominance: float | None = None
    max_residual: float | None = None
    max_eccentricity: float | None = None
    pattern: str | None = None
    classifier: Path | None = None
    seizure_classifier: Path | None = None
    sleep: str | None = None
    encoding: str | None = None
    ch_names: str | None = None  # with commas between them

    def __post_init__(self) -> None:
        check_encoding(self.encoding)
        if self.method == "classic" and self.threshold is not None:
            raise ValueError(
                "--method classic has no --threshold. Leave one of them out."
            )
        for name in DETECTOR_OPTIONS[1:]:
            value, flag = getattr(self, name), "--" + name.replace("_", "-")
            if value is None:
                continue
            if self.method == "rbf" or (
                name in _CLASSIC_ONLY and self.method != "classic"
            ):
                raise ValueError(
                    f"--method {self.method} has no {flag}. Give --method classic."
                )
            if isinstance(value, float) and not 0 <= value <= 1:
                raise ValueError(f"{flag} is {value}. Give a share, from 0 to 1.")
        if self.method != "adaptive" and (self.classifier or self.seizure_classifier):
            raise ValueError(
                f"--method {self.method} uses no classifier. Leave one of them out."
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
            if value and name != "ch_names" and Path(str(value)).is_file()
            else value
            for name, value in vars(self).items()
            if value is not None or name not in _STAMPED_IF_GIVEN
        }

    def resolved(self) -> "Settings":
        """Return the same with absolute paths."""
        files = {
            name: getattr(self, name)
            for name in (
                "montage",
                "forward",
                "localizer",
                "mri",
                "marks",
                "sleep",
                *_CLASSIFIERS,
            )
        }
        found: dict[str, Any] = {
            name: type(value)(Path(value).resolve())
            for name, value in files.items()
            if value and Path(value).is_file()
        }
        return dataclasses.replace(self, **found)


def split_names(listed: str | None) -> tuple[str, ...] | None:
    """Return the names in ``--ch-names``, if it is given."""
    return tuple(name.strip() for name in listed.split(",")) if listed else None


def read_forward(path: Path | None) -> mne.Forward | None:
    """Open ``--forward``, if it is given."""
    if path is None:
        return None
    path = check_readable(path)
    try:
        return mne.read_forward_solution(path, verbose="error")
    except Exception as error:  # MNE fails on a broken file in every way
        raise ValueError(
            f"{path} is not a Forward, or is damaged ({error})."
        ) from error


def choose_head(forward: Path | None, head: str | None) -> mne.Forward | str | None:
    """Return the ``head_model`` that ``--forward`` and ``--head`` ask for."""
    if forward and head:
        raise ValueError("--forward is a head already. Leave --head out.")
    return "template" if head == "template" else read_forward(forward)


@lru_cache(maxsize=1)
def _classifiers(settings: Settings, stamp: str) -> dict[str, Any]:
    """Return the user's classifiers, by the kind that their files say."""
    paths = filter(None, (getattr(settings, name) for name in _CLASSIFIERS))
    given = [read_classifier(path) for path in paths]
    if settings.seizure_classifier and [c.kind for c in given].count("seizure") != 1:
        raise ValueError(
            "--seizure-classifier takes one from train-detector --kind seizure, and "
            "--classifier beside it one for discharges."
        )
    return {classifier.kind: classifier for classifier in given}


@lru_cache(maxsize=1)
def _load(settings: Settings, stamp: str) -> tuple[Any, dict[str, Any]]:
    localizer = settings.localizer and read_saved(settings.localizer, NNDipoleFitter)
    # A network brings its own head, and else the template measures better than the sphere.
    usual = None if settings.forward or localizer else "template"
    head_model = choose_head(settings.forward, settings.head or usual)
    _classifiers(settings, stamp)
    if settings.mri:
        read_volume(settings.mri)
    if settings.marks:
        check_readable(settings.marks)
    if settings.sleep and not is_auto(settings.sleep):
        check_readable(settings.sleep)
    models = {"head_model": head_model, "localizer": localizer}
    return settings.montage and as_montage(settings.montage), models


def load_models(settings: Settings) -> tuple[Any, dict[str, Any]]:
    """Return the montage, and the detectors' models; each process reads them once."""
    return _load(settings, repr(settings.stamp()))


def make_detectors(
    settings: Settings, n_threads: int | None
) -> tuple[Any, SeizureDetector]:
    """Return the detectors of discharges and of seizures, unfitted."""
    shared = {"n_jobs": n_threads, **load_models(settings)[1]}
    detector: Any = RBFSpikeDetector(**shared)
    if settings.method != "rbf":
        shared["method"] = settings.method
        detector = FocalDetector(**shared)
    options = {name: getattr(settings, name) for name in DETECTOR_OPTIONS}
    detector.set_params(**{k: v for k, v in options.items() if v is not None})
    classifiers = _classifiers(settings, repr(settings.stamp()))
    if "discharge" in classifiers:
        detector.set_params(classifier=classifiers["discharge"])
    return detector, SeizureDetector(**shared, classifier=classifiers.get("seizure"))


def make_analyser(settings: Settings, n_threads: int | None) -> Analyser:
    """Return what analyses recordings as the settings say."""
    return Analyser(*make_detectors(settings, n_threads), n_threads)
