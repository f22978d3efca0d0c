"""The formats of recordings that we know: their files, and how each is opened."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn

import mne

from ._edf import holds_signals, open_edf
from ._generic import find_beside, open_brainvision, open_eeglab, open_with_mne
from ._micromed import open_micromed
from ._nihon_kohden import is_nihon_kohden, open_nihon_kohden
from ._options import ReadOptions
from ._persyst import describes_own_samples, find_samples, open_persyst


@dataclass(frozen=True)
class Format:
    """One format of recordings.

    Attributes
    ----------
    endings : tuple of str
        How the name of its main file ends, in lower case.
    open : callable
        ``open(path, options)`` returns a Raw whose samples are not loaded. It
        raises ValueError with the cause and the fix, to follow "Cannot read <path>: ".
    companions : callable
        From its main file to its others. If one changes, the results are out of date.
    is_main : callable
        Tells its main file from the other things in a folder that end in the same way.
    """

    endings: tuple[str, ...]
    open: Callable[[Path, ReadOptions], mne.io.BaseRaw] = open_with_mne
    companions: Callable[[Path], list[Path | None]] = lambda path: []
    is_main: Callable[[Path], bool] = lambda path: True


def _same_stem(*endings: str) -> Callable[[Path], list[Path | None]]:
    return lambda path: [find_beside(path, path.stem + ending) for ending in endings]


def _refuse(name: str, path: Path, options: ReadOptions) -> NoReturn:
    raise ValueError(
        f"it is in {name} format, which is closed. Export it as EDF+ from that system"
    )


def _awaits_export(path: Path) -> bool:
    """Tell whether a closed file is the first of its study, and has no export beside it."""
    study = re.sub(r"_\d{3}$", "", path.stem)
    is_later_part = study != path.stem and find_beside(path, study + path.suffix)
    return not (is_later_part or find_beside(path, f"{study}.edf"))


def _closed(name: str, *endings: str) -> Format:
    """Return a format that is refused by name, and in a folder once for its first ending."""
    return Format(
        endings,
        partial(_refuse, name),
        is_main=lambda p: p.suffix.lower() == endings[0] and _awaits_export(p),
    )


def _open_eeg(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    if is_nihon_kohden(path):
        return open_nihon_kohden(path, options)
    if header := find_beside(path, f"{path.stem}.vhdr"):
        raise ValueError(f"it holds BrainVision's samples. Give {header.name}")
    raise ValueError(
        "it is not Nihon Kohden's. If it is BrainVision's, give its .vhdr; from a closed format, "
        "such as Natus's, Nicolet's or Deltamed's, export it as EDF+"
    )


FORMATS = {
    "EDF and BDF": Format((".edf", ".bdf", ".rec"), open_edf, is_main=holds_signals),
    "BrainVision": Format((".vhdr",), open_brainvision, _same_stem(".eeg", ".vmrk")),
    "EEGLAB": Format((".set",), open_eeglab, _same_stem(".fdt")),
    "FIF": Format(
        tuple(
            f"{kind}.fif{zipped}"
            for kind in ("raw", "_eeg", "_meg")
            for zipped in ("", ".gz")
        ),
        is_main=lambda path: not re.search(r"_split-(?!0*1_)\d+_", path.name),
    ),
    "Nicolet's export": Format(
        (".data",),
        partial(open_with_mne, ch_type="eeg"),  # its header has no channel types
        _same_stem(".head"),
        is_main=lambda path: path.with_suffix(".head").exists(),
    ),
    "Nihon Kohden": Format(
        (".eeg",), _open_eeg, _same_stem(".21E", ".LOG", ".PNT"), is_nihon_kohden
    ),
    "Persyst": Format(
        (".lay",),
        open_persyst,
        lambda path: [find_samples(path)],
        describes_own_samples,
    ),
    "Micromed": Format((".trc",), open_micromed),
    "GDF, CNT, EGI, eXimia and Curry": Format((".gdf", ".cnt", ".mff", ".nxe", ".cdt")),
    "Nicolet": _closed("Nicolet's", ".e"),
    "Natus": _closed("Natus's (XLTEK)", ".erd", ".ent", ".etc", ".stc", ".snc"),
    "Cadwell": _closed("Cadwell's", ".ezdata", ".flex"),
    "Compumedics": _closed("Compumedics'", ".sdy", ".rda"),
    "Stellate": _closed("Stellate Harmonie's", ".sts", ".sig"),
}
_UNLISTED = Format((), is_main=lambda path: False)  # MNE may know it


def format_of(path: Path) -> Format:
    """Return the format that a file's name stands for."""
    name = path.name.lower()
    return next((f for f in FORMATS.values() if name.endswith(f.endings)), _UNLISTED)


def is_recording(path: Path) -> bool:
    """Tell whether a file that is found in a folder is the main file of a recording."""
    if path.name.startswith(
        "."
    ):  # such as the shadow files that macOS leaves on drives
        return False
    if path.is_dir():
        return path.suffix.lower() == ".mff"
    try:
        return format_of(path).is_main(path)
    except OSError:
        return True  # so that opening it says what is wrong


def recording_files(path: Path) -> list[Path]:
    """Return the files that make up a recording, the main one first."""
    if path.is_dir():
        return [path, *sorted(path.glob("*"))]
    return [
        path,
        *filter(None, format_of(path).companions(path) if path.is_file() else []),
    ]
