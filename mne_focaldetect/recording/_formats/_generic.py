"""What the formats' readers share, and MNE's own for those that need no mending."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ._options import ReadOptions, check_channel_count
from ._truncation import annotate_truncated, refuse_truncated

_FDT_BYTES = 4  # of each value in EEGLAB's file of samples


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Hold warnings back. Afterwards the list has each once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)


def warn_of_lost_start(path: Path, written: str) -> None:
    """Say that a header's start cannot be read."""
    warn(
        f"{path.name} starts at {written!r}, which is no date and time, so the time "
        "of day is lost. Times from its start are unaffected."
    )


def find_beside(path: Path, name: str) -> Path | None:
    """Return the file of a name, in any letter case, in the same folder."""
    if (exact := path.parent / name).is_file():
        return exact
    return next(
        (file for file in path.parent.iterdir() if file.name.lower() == name.lower()),
        None,
    )


def repeat_warnings(path: Path, messages: list[str]) -> None:
    """Give those of MNE's warnings that matter, under the file's name."""
    for text in messages:
        if "naming conventions" not in text:
            warn(f"{path.name}: {text}")


def open_with_mne(path: Path, options: ReadOptions, **arguments: Any) -> mne.io.BaseRaw:
    """Open a format that needs no mending."""
    with held_warnings() as messages:
        raw = mne.io.read_raw(path, verbose="warning", **arguments)
    # A truncated FIF only warns, and only if the logger lets it.
    others = [text for text in messages if "Invalid tag" not in text]
    missing = 0.0 if others == messages else np.nan
    refuse_truncated(raw.duration, missing, options)
    repeat_warnings(path, others)
    annotate_truncated(raw, missing)
    return raw


def open_brainvision(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open a ``.vhdr``, which may say how many samples there should be."""
    fields = re.findall(rb"(?m)^(\w+)=(\d+)\s*$", path.read_bytes())
    numbers = {name.lower(): int(number) for name, number in fields}
    check_channel_count(numbers.get(b"numberofchannels", 1))
    raw = open_with_mne(path, options)
    missing = max(numbers.get(b"datapoints", 0) - raw.n_times, 0) / raw.info["sfreq"]
    refuse_truncated(raw.duration, missing, options)
    annotate_truncated(raw, missing)
    return raw


def open_eeglab(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open a ``.set``, and hold its length against that of its ``.fdt``."""
    raw = open_with_mne(path, options)
    if (samples := Path(raw.filenames[0] or path)).suffix.lower() != ".fdt":
        return raw
    n_times = samples.stat().st_size // (_FDT_BYTES * len(raw.ch_names))
    if not n_times:
        raise ValueError(f"{samples.name} holds no data. Copy it again")
    if n_times < raw.n_times:
        sfreq = raw.info["sfreq"]
        missing = (raw.n_times - n_times) / sfreq
        refuse_truncated(n_times / sfreq, missing, options)
        annotate_truncated(raw.crop(tmax=(n_times - 1) / sfreq), missing)
    return raw
