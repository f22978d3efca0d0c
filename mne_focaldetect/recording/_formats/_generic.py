"""MNE's own readers, with a check that the file is whole."""

import warnings
from pathlib import Path
from typing import Any

import mne
from mne.utils import warn

ALLOW_TRUNCATED = (
    "Copy it again, or read what there is with allow_truncated=True (--allow-truncated)"
)


def read_quietly(path: Path, **options: Any) -> tuple[mne.io.BaseRaw, list[str]]:
    """Return the Raw that MNE opens, and what MNE warned of meanwhile."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = mne.io.read_raw(path, verbose="warning", **options)
    return raw, list(dict.fromkeys(str(warning.message) for warning in caught))


def repeat_warnings(path: Path, messages: list[str]) -> None:
    """Give those of MNE's warnings that matter, under the file's name."""
    for text in messages:
        if "naming conventions" not in text:
            warn(f"{path.name}: {text}")


def open_with_mne(path: Path, allow_truncated: bool, **options: Any) -> mne.io.BaseRaw:
    """Open a format that needs no mending."""
    raw, messages = read_quietly(path, **options)
    # A truncated FIF only warns, and only if the logger lets it.
    if any("Invalid tag" in text for text in messages) and not allow_truncated:
        raise ValueError(f"it is truncated. {ALLOW_TRUNCATED}")
    repeat_warnings(path, messages)
    return raw
