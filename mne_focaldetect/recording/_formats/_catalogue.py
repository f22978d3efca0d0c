"""The formats of recordings that we know: their files, and how each is opened."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import mne

from ._edf import open_edf
from ._generic import open_with_mne


@dataclass(frozen=True)
class Format:
    """One format of recordings.

    Attributes
    ----------
    endings : tuple of str
        How the name of its main file ends, in lower case.
    open : callable
        ``open(path, allow_truncated)`` returns a Raw whose samples are not loaded. It
        raises ValueError with the cause and the fix, to follow "Cannot read <path>: ".
    companions : tuple of str
        The endings of its other files. If one changes, the results are out of date.
    marker : str | None
        If other things share the main file's ending, the companion that tells them apart.
    """

    endings: tuple[str, ...]
    open: Callable[[Path, bool], mne.io.BaseRaw] = open_with_mne
    companions: tuple[str, ...] = ()
    marker: str | None = None


FORMATS = {
    "EDF and BDF": Format((".edf", ".bdf"), open_edf),
    "BrainVision": Format((".vhdr",), companions=(".eeg", ".vmrk")),
    "EEGLAB": Format((".set",), companions=(".fdt",)),
    "FIF": Format(
        tuple(
            f"{kind}.fif{zipped}"
            for kind in ("raw", "_eeg", "_meg")
            for zipped in ("", ".gz")
        )
    ),
    "Nicolet": Format(
        (".data",),
        partial(open_with_mne, ch_type="eeg"),  # its header has no channel types
        companions=(".head",),
        marker=".head",
    ),
    "Nihon Kohden": Format((".eeg",), marker=".21E"),
    "Persyst": Format((".lay",), companions=(".dat",)),
    "GDF, CNT, EGI, eXimia and Curry": Format((".gdf", ".cnt", ".mff", ".nxe", ".cdt")),
}
_UNLISTED = Format(())  # MNE may know it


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
    found = format_of(path)
    if found.marker:
        return path.with_suffix(found.marker).exists()
    return found is not _UNLISTED


def recording_files(path: Path) -> list[Path]:
    """Return the files that may make up a recording, the main one first."""
    files = [path, *map(path.with_suffix, format_of(path).companions)]
    if path.is_dir():
        files += sorted(path.glob("*"))
    return files
