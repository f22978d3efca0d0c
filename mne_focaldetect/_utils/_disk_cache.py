"""Arrays that are slow to make, kept on disk between runs."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from mne.utils import logger

from ._files import atomic_write, check_folder
from ._typing import Array

Arrays = dict[str, Array]
_KEPT = 24  # files of one name; those that were used longest ago go
_unsaved: dict[
    str, tuple[bytes, Arrays]
] = {}  # the last of each name that found no folder


def private_folder() -> Path | None:
    """Return a temporary folder that only this user can write, and that later runs find."""
    if os.name != "posix":  # where the temporary folder is the user's own
        return Path(tempfile.gettempdir()) / "mne-focaldetect"
    with suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"mne-focaldetect-{os.getuid()}"
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
        # Another user's files would be taken for ours.
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            return folder
    return None


def cache_folder() -> Path:
    """Return where the arrays are kept. Anything in it may be deleted."""
    if chosen := os.environ.get("MNE_FOCALDETECT_CACHE"):
        return Path(os.path.expanduser(chosen))  # noqa: PTH111
    usual = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    # Unlike Path.home, this does not fail for a user without one.
    return Path(usual or os.path.expanduser("~/.cache")) / "mne-focaldetect"  # noqa: PTH111


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        check_folder(folder)
        return not str(folder).startswith("~")
    return False


def writable_cache() -> Path | None:
    """Return the cache's folder or else a private temporary one, if either can be written."""
    if _is_writable(folder := cache_folder()):
        return folder
    return spare if (spare := private_folder()) and _is_writable(spare) else None


def digest(*parts: bytes | Path) -> bytes:
    """Return a digest of bytes, and of the Python files in or at some paths."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, bytes):
            total.update(part)
            continue
        for file in sorted(part.rglob("*.py")) if part.is_dir() else [part]:
            total.update(file.read_bytes())
    return total.digest()


def _file_name(name: str, key: bytes) -> str:
    return f"{name}-{key[:12].hex()}.npz"


def _paths(name: str, key: bytes) -> list[Path]:
    folders = dict.fromkeys([cache_folder(), writable_cache()])
    return [folder / _file_name(name, key) for folder in folders if folder]


def is_cached(name: str, key: bytes) -> bool:
    """Tell whether `cached_arrays` has a file for a key."""
    return any(map(os.path.exists, _paths(name, key)))


def _keep(name: str, key: bytes, arrays: Arrays) -> bool:
    """Save the arrays, and tell whether that worked."""
    if not (folder := writable_cache()):
        return False
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        with atomic_write(folder / _file_name(name, key), overwrite=True) as draft:
            np.savez(draft, allow_pickle=False, **arrays)
    except OSError:
        return False
    with suppress(OSError):  # another run may be doing the same
        for old in sorted(folder.glob(f"{name}-*.npz"), key=os.path.getmtime)[:-_KEPT]:
            old.unlink(missing_ok=True)
    return True


def cached_arrays(name: str, key: bytes, make: Callable[[], Arrays]) -> Arrays:
    """Return what ``make`` does, from the disk if it was made before with this key.

    A damaged file is made anew. Where none can be written, this process keeps the arrays.
    """
    if name in _unsaved and _unsaved[name][0] == key:
        return dict(_unsaved[name][1])
    for path in _paths(name, key):
        with suppress(Exception), path.open("rb") as file:  # damage fails in every way
            arrays = dict(np.load(file))
            with suppress(OSError):
                path.touch()
            return arrays
    arrays = make()
    if not _keep(name, key, arrays):
        _unsaved[name] = key, dict(arrays)
        logger.info(
            f"Cannot keep the {name} for the next run. Set MNE_FOCALDETECT_CACHE to a "
            "folder that can be written."
        )
    return arrays
