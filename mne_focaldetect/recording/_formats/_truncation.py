"""Files that end before their header says, and what a Raw remembers of that."""

import re
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ._options import ReadOptions

_NOTE = re.compile(r"BAD_truncated by ([\d.]+|nan) s")


def _share(present: float, missing: float) -> str:
    if np.isnan(missing):
        return f"{present:.0f} s are there, of an unknown length"
    digits = 0 if missing >= 1 and present >= 1 else 2
    return f"{present:.{digits}f} of {present + missing:.{digits}f} s are there"


def refuse_truncated(
    present: float, missing: float, options: ReadOptions, detail: str = ""
) -> None:
    """Raise if seconds are ``missing`` (NaN for an unknown number), unless that is allowed."""
    if missing and not options.allow_truncated:
        raise ValueError(
            f"it is truncated{detail}: {_share(present, missing)}. Copy it again, or read what "
            "there is with allow_truncated=True (--allow-truncated)"
        )


def annotate_truncated(raw: mne.io.BaseRaw, missing: float) -> None:
    """Note at a recording's end, in place, how many seconds should have followed."""
    if missing:
        end = raw.first_time + raw.duration
        raw.annotations.append(end, 0.0, f"BAD_truncated by {missing:.3f} s")


def is_truncation_note(description: str) -> bool:
    """Tell whether an annotation is that of `annotate_truncated`."""
    return bool(_NOTE.fullmatch(description))


def missing_seconds(raw: mne.io.BaseRaw) -> float:
    """Return what a truncated file lacks: 0 if it is whole, and NaN if it does not say."""
    matches = map(_NOTE.fullmatch, raw.annotations.description)
    return float(sum(float(match[1]) for match in matches if match))


def warn_of_truncation(path: Path, raw: mne.io.BaseRaw) -> None:
    """Say how much of a truncated file is there."""
    if missing := missing_seconds(raw):
        warn(f"{path.name} is truncated: {_share(raw.duration, missing)}.")
