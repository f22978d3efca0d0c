"""Temporary folders for drafts. These hold EEG, so they must not outlive a killed process."""

import atexit
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

# It wakes when its input closes, which happens however the parent ends.
_CLEANER = """
import pathlib, shutil, sys
sys.stdin.read()
for folder in pathlib.Path(sys.argv[1]).glob(sys.argv[2] + "*"):
    shutil.rmtree(folder, ignore_errors=True)
"""
_PATIENCE = 1.0  # s to wait for it at the exit


def _family() -> str:
    """Return how the drafts' names begin of all processes whose numbers we can look up."""
    place = platform.node()
    with suppress(OSError):  # a container numbers its processes by itself
        place += str(Path("/proc/self/ns/pid").readlink())
    return f"mne-focaldetect-draft-{hashlib.sha256(place.encode()).hexdigest()[:8]}-"


def _remove_orphans(temporary: str) -> None:
    """Remove what is left if the cleaner died too, as at a power cut."""
    family = _family()
    for folder in Path(temporary).glob(f"{family}*"):
        owner = folder.name.removeprefix(family).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)


def _dismiss(cleaner: subprocess.Popen[bytes]) -> None:
    with suppress(subprocess.TimeoutExpired):
        cleaner.communicate(timeout=_PATIENCE)


@cache
def _watched_prefix(temporary: str, pid: int) -> str:
    """Return how one process's drafts are named, and start what cleans up after it."""
    prefix = f"{_family()}{pid}-"
    with suppress(OSError):
        _remove_orphans(temporary)
        cleaner = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _CLEANER, temporary, prefix],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # or a kill of our group would take it too
        )
        atexit.register(_dismiss, cleaner)
    return prefix


def draft_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a private folder that goes with its ``with`` block, or else with this process."""
    prefix = _watched_prefix(tempfile.gettempdir(), os.getpid())
    return tempfile.TemporaryDirectory(prefix=prefix)
