"""The public recordings that the licences let a shipped classifier learn from."""

import csv
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.head import Scalp
from mne_focaldetect.recording import (
    Band,
    Block,
    Recording,
    make_layout,
    read_recording,
    standard_positions,
)

N_FOLDS = 3
_DISCHARGES = Path(__file__).with_name("real_discharges.tsv")  # model-labelled peaks
_UNSETTLED = 64  # samples at a recording's ends


class Collection(NamedTuple):
    """Some files of the test data."""

    patterns: tuple[str, ...]
    person: str  # a regular expression for the person in a file's name
    credit: str


_SIENA = "Siena Scalp EEG Database (Detti 2020; CC BY 4.0)"
_SPARCNET = "IIIC-SPaRCNet's samples (Jing et al. 2023; ODC-By 1.0)"
COLLECTIONS = {
    "cleaned": Collection(
        ("healthy/Subject*.edf",),
        r"Subject\d+",
        "EEGMAT (Zyma et al. 2019; ODC-By 1.0)",
    ),
    "uncleaned": Collection(
        ("uncleaned/S[0-9]*.edf",),
        r"S\d+",
        "EEG Motor Movement/Imagery (Schalk et al. 2004; ODC-By 1.0)",
    ),
    "ward": Collection(("siena/*_background.edf",), r"PN\d+", _SIENA),
    "seizure": Collection(("siena/*_seizure.edf",), r"PN\d+", _SIENA),  # for its muscle
    "sleep": Collection(
        ("sleep/*/*/eeg/*.edf",),
        r"sub-NORB\d+",
        "OpenNeuro ds004577 (Harmony et al. 2023; CC0)",
    ),
    "discharges": Collection(
        (
            "patients/GPD_sample1_*.fif",
            "patients/LPD_sample[13]_*.fif",
            "patients/SZ_sample3_*.fif",
        ),
        r"[A-Z]+_sample\d+",
        _SPARCNET,
    ),
    "elderly": Collection(
        ("elderly/sub-*.edf",),
        r"sub-\d+",
        "OpenNeuro ds004504 (Miltiadous et al. 2023; CC0)",
    ),
    "ill": Collection(  # in intensive care, with rhythmic delta or no pattern at all
        ("patients/[LG]RDA_sample1_*.fif", "patients/Other_sample[34]_*.fif"),
        r"[A-Za-z]+_sample\d+",
        _SPARCNET,
    ),
}


@dataclass(frozen=True, eq=False)
class Clip:
    """One recording at 128 Hz, average-referenced, with its discharges' peaks (s)."""

    collection: str
    person: str
    fold: int
    electrodes: list[str]
    scalp: Scalp
    data: Array
    peaks: Array


def _usable_core(block: Block) -> Array:
    core = slice(*block.core)
    return block.data[:, core][:, block.inside()[core]]


def _read(path: Path, collection: str, person: str, fold: int) -> Clip:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of these files' known quirks
        raw = read_recording(path)
        layout = make_layout(raw.info)
    pieces = Recording(raw, layout).map(_usable_core, Band(0.3, 55.0, SFREQ), context=0)
    present = layout.reference().present
    names = np.array(layout.electrodes)[present].tolist()
    data = np.hstack(list(pieces))[present, _UNSETTLED : -2 * _UNSETTLED]
    with _DISCHARGES.open() as file:
        rows = [row for row in csv.reader(file, delimiter="\t") if row[0] == path.name]
    peaks = np.array([float(time) for _, time in rows]) - _UNSETTLED / SFREQ
    scalp = Scalp.fitted(np.array([standard_positions()[name] for name in names]))
    return Clip(collection, person, fold, names, scalp, data.astype(np.float32), peaks)


def read_clips(folder: Path) -> list[Clip]:
    """Read every collection, and deal its people into folds by turns."""
    clips, folds = [], dict[str, int]()
    for name, collection in COLLECTIONS.items():
        for pattern in collection.patterns:
            if not (paths := sorted(folder.glob(pattern))):
                raise FileNotFoundError(f"There is no {pattern} in {folder}.")
            for path in paths:
                person = re.findall(collection.person, path.name)[0]
                fold = folds.setdefault(person, len(folds) % N_FOLDS)
                clips.append(_read(path, name, person, fold))
    return clips


def choose(clips: list[Clip], collection: str, rng: np.random.Generator) -> Clip:
    """Draw a clip of a collection, each of whose people is as likely as another."""
    pool = [clip for clip in clips if clip.collection == collection]
    person = rng.choice(sorted({clip.person for clip in pool}))
    own = [clip for clip in pool if clip.person == person]
    return own[rng.integers(len(own))]
