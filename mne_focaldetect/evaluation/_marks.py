"""Where each recording's marks are, what they speak of, and whose the recording is."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from .._utils import count
from ..batch import Source, read_sidecar
from ..recording import (
    find_sidecar,
    place_events,
    read_decided,
    says_no_seizure,
    sort_marks,
    warn_left_out,
)

KINDS = ("discharge", "seizure")
MARK_ENDINGS = (
    *(
        "_events.tsv",
        "_events.csv",
        "_marks.tsv",
        "_marks.csv",
        ".tsv",
        ".csv_bi",
        ".csv",
    ),
    *("_szcore.tsv", "-annot.fif", "_annot.fif"),
)
_OUR_ENDINGS = ("_events.tsv", "_szcore.tsv")
_SUBJECT = re.compile(r"(?<![a-zA-Z])sub-[a-zA-Z0-9]+")


@dataclass(frozen=True)
class Protocol:
    """How a data set is scored, as the arguments of `evaluate` say."""

    kind: str | None
    unmarked: str
    patient: str | None
    tolerance: float

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise ValueError(f"kind is {self.kind!r}. Give one of {KINDS}, or None.")
        if self.unmarked not in ("skip", "free"):
            raise ValueError(f"unmarked is {self.unmarked!r}. Give 'skip' or 'free'.")
        if not self.tolerance >= 0:
            raise ValueError(f"tolerance is {self.tolerance}. Give 0 s or more.")
        try:
            re.compile(self.patient or "")
        except re.error as error:
            raise ValueError(
                f"patient is not a valid regular expression: {error}."
            ) from None


def find_marks(source: Source) -> Path | None:
    """Return the file of a recording's marks. Our own results are none."""
    if source.bids_root:
        return find_sidecar(source.path, source.bids_root, "events.tsv")
    folder, stem = source.path.parent, Path(source.path.name.removesuffix(".gz")).stem
    files = [
        file
        for name in dict.fromkeys([stem, re.sub(r"_(eeg|raw)$", "", stem)])
        for ending in MARK_ENDINGS
        if (file := folder / f"{name}{ending}").is_file()
        and not (ending in _OUR_ENDINGS and read_sidecar(folder, name))
    ]
    if len(files) > 1:
        warn(f"Its marks are taken from {files[0].name}, and not from {files[1].name}.")
    return files[0] if files else None


def marked_kinds(marks: mne.Annotations) -> set[str]:
    """Return the kinds of event of which some marks name one, or deny any."""
    kinds = sort_marks(marks)
    named = (len(kinds.discharges), len(kinds.seizures) or says_no_seizure(marks))
    return {kind for kind, is_named in zip(KINDS, named, strict=True) if is_named}


def covered_kinds(marks: mne.Annotations) -> set[str]:
    """Return the kinds whose absence from a file of marks means that there are none."""
    szcore = says_no_seizure(marks) or any(
        text.startswith("sz") for text in marks.description
    )
    return marked_kinds(marks) if szcore else set(KINDS)


def warn_of_doubtful_marks(
    marks: mne.Annotations, from_file: bool, tolerance: float
) -> None:
    """Warn of what would count as false, or as missed, through no fault of the detector."""
    kinds = sort_marks(marks)
    if from_file:  # a recording's own notes are about all sorts of things
        warn_left_out(kinds.others, "'discharge' or 'seizure'")
    if n_repeats := np.sum(np.diff(kinds.discharges.onset) <= tolerance):
        warn(
            f"{count(n_repeats, 'marked discharge')} within {tolerance:g} s of another "
            "will count as missed, since a detection finds one mark. Remove any duplicates."
        )


def read_marks(
    file: Path | None, raw: mne.io.BaseRaw, in_bids: bool, status: str = "accepted"
) -> mne.Annotations:
    """Return a recording's marks of one status: those of a file, or else its own notes."""
    marks = getattr(read_decided(raw.annotations if file is None else file), status)
    return place_events(marks, raw) if file and in_bids else marks


def list_unused(file: Path | None) -> list[str]:
    """Say which of a file's rows count as no mark."""
    if file is None:  # a recording's own notes are about all sorts of things
        return []
    accepted, unreviewed, rejected = read_decided(file)
    others = Counter(sort_marks(accepted).others.description)
    unused = [f"{n} described as {text!r}" for text, n in others.most_common()]
    if rejected:
        unused.append(f"{len(rejected)} rejected")
    if unreviewed:
        unused.append(
            f"{len(unreviewed)} unreviewed, at which a detection is not judged"
        )
    return unused


def name_patient(source: Source, given: list[Path], pattern: str | None) -> str:
    """Return what a pattern finds, the BIDS subject, the folder under one given, or the stem."""
    if pattern:
        if not (match := re.search(pattern, source.path.name)):
            raise ValueError(
                f"{pattern!r} finds no patient in {source.path.name}. Give a pattern "
                "that matches every file's name."
            )
        return match[0]
    if match := _SUBJECT.search(source.path.name):
        return match[0]
    folder = source.path.parent.resolve()
    for root in (path.resolve() for path in given):
        if root in folder.parents:
            return folder.relative_to(root).parts[0]
        if root == folder and len(given) > 1:
            return root.name
    return source.stem
