"""Atomic writes, and HDF5 files that carry their kind and format version."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import h5io
import h5py

from .. import __version__
from ._drafts import draft_folder
from ._typing import PathLike

_TITLE = "mne_focaldetect"
_PLAIN = (
    "dict",
    "list",
    "tuple",
    "ndarray",
    "None",
    "int",
    "float",
    "bool",
    "np_bool_",
    "np_bool",
    "unicode",
    "ascii",
)
_version = cache(metadata.version)


def check_readable(fname: PathLike) -> Path:
    """Return the path of a file, or say that there is none."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    return path


def check_writable(fname: PathLike, overwrite: bool) -> Path:
    """Return the path, or say why it must not be written."""
    path = Path(fname).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it.")
    check_folder(path.parent)
    return path


def check_folder(folder: Path) -> None:
    """Refuse a folder in which no file can be made, or which cannot be made itself."""
    try:
        nearest = next(f for f in (folder, *folder.absolute().parents) if f.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise PermissionError(
            f"Cannot write to {folder} ({error.strerror}). Choose another folder."
        ) from error


@contextmanager
def atomic_write(fname: PathLike, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path that becomes ``fname`` once it is complete."""
    path = check_writable(fname, overwrite)
    with draft_folder() as folder:
        yield (draft := Path(folder) / path.name)
        _publish(draft, path)


def _publish(draft: Path, path: Path) -> None:
    """Copy a file so that even a kill leaves no half of it in the folder."""
    hidden = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        try:  # Linux can fill a file before it has a name
            unnamed = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
            with os.fdopen(unnamed, "wb") as target, draft.open("rb") as source:
                shutil.copyfileobj(source, target)
                target.flush()
                os.fsync(unnamed)
                name = hidden if path.exists() else path
                # Only with a dir_fd does Python follow the link.
                os.link(f"/proc/self/fd/{unnamed}", name, src_dir_fd=unnamed)
        except (AttributeError, OSError):
            with hidden.open("wb") as target, draft.open("rb") as source:
                shutil.copyfileobj(source, target)
                target.flush()
                os.fsync(target.fileno())
        if hidden.exists():
            hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)


def library_versions() -> dict[str, Any]:
    """Return our version, and those of the libraries that shape a result."""
    names = ("mne", "numba", "numpy", "scikit-learn", "scipy")
    return {
        "Version": __version__,
        "Libraries": {name: _version(name) for name in names},
    }


def write_state(
    fname: PathLike, kind: str, version: int, state: dict[str, Any], overwrite: bool
) -> None:
    """Write a dict of arrays, numbers and text."""
    content = {
        "kind": kind,
        "format": version,
        "written_by": library_versions(),
        **state,
    }
    # HDF5 1.10's layout takes a quarter of the room for each small value.
    with (
        atomic_write(fname, overwrite) as draft,
        h5py.File(draft, "w", libver="v110") as file,
    ):
        h5io.write_hdf5(file, content, title=_TITLE)


def read_state(fname: PathLike, kind: str | None, version: int) -> dict[str, Any]:
    """Read what `write_state` wrote, in a format up to ``version``; any kind for None."""
    path = check_readable(fname)
    try:
        _check_plain(path)
        state = h5io.read_hdf5(str(path), title=_TITLE)
        found, written = state["kind"], state["format"]
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise ValueError(
            f"{path} is damaged, or is not one of the HDF5 files that mne-focaldetect "
            "saves. For a table of events, use read_events."
        ) from error
    if kind not in (None, found):
        raise ValueError(f"{path} holds {found}, not {kind}.")
    if written > version:
        raise ValueError(
            f"{path} has format version {written}, which is newer than this "
            f"mne-focaldetect reads ({version}). Upgrade mne-focaldetect."
        )
    return state


def _check_plain(path: Path) -> None:
    """Refuse what we never write: h5io would import a class that a file names."""
    with h5py.File(path) as file:
        claimed = 0

        def check(name: str, link: Any) -> None:
            nonlocal claimed
            if not isinstance(link, h5py.HardLink):
                raise ValueError(f"{name} points elsewhere")
            node = file[name]
            if node.attrs.get("TITLE") not in _PLAIN:
                raise ValueError(f"{name} is no plain value")
            if isinstance(node, h5py.Dataset):
                claimed += node.nbytes
                if (
                    node.external
                    or node.is_virtual
                    or claimed > 2 * path.stat().st_size
                ):
                    raise ValueError(f"{name} claims more than the file holds")

        links: list[tuple[str, Any]] = []
        file.visititems_links(lambda *pair: links.append(pair))
        for pair in links:
            check(*pair)
