"""Atomic writes, and HDF5 files that carry their kind and format version."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any

import h5io
import numpy as np

from . import __version__
from ._typing import PathLike

_TITLE = "mne_focaldetect"


def check_writable(fname: PathLike, overwrite: bool) -> Path:
    """Return the path, or say why it must not be written."""
    path = Path(fname).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it.")
    return path


@contextmanager
def atomic_write(fname: PathLike, overwrite: bool, ending: str = "") -> Iterator[Path]:
    """Yield a temporary path that becomes ``fname`` once it is complete.

    ``ending`` is for writers that insist on one.
    """
    path = check_writable(fname, overwrite)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial{ending}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_state(
    fname: PathLike, kind: str, version: int, state: dict[str, Any], overwrite: bool
) -> None:
    """Write a dict of arrays, numbers and text."""
    content = {"kind": kind, "format": version, "written_by": __version__, **state}
    with atomic_write(fname, overwrite) as partial:
        h5io.write_hdf5(str(partial), content, title=_TITLE)


def dump_parameters(estimator: Any) -> str:
    """Return an estimator's parameters as JSON, with null for those that are objects."""

    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.generic | np.ndarray) else None

    values = estimator.get_params(deep=False)
    kept = {name: x for name, x in values.items() if not isinstance(x, dict | PurePath)}
    return json.dumps(kept, default=plain)


def read_state(fname: PathLike, kind: str | None, version: int) -> dict[str, Any]:
    """Read what `write_state` wrote, in a format up to ``version``; any kind for None."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    try:
        state = h5io.read_hdf5(str(path), title=_TITLE)
    except (OSError, KeyError, ValueError) as error:
        raise ValueError(
            f"{path} is damaged, or was not saved by mne-focaldetect."
        ) from error
    if kind not in (None, state["kind"]):
        raise ValueError(f"{path} holds {state['kind']}, not {kind}.")
    if state["format"] > version:
        raise ValueError(
            f"{path} has format version {state['format']}, which is newer than this "
            f"mne-focaldetect reads ({version}). Upgrade mne-focaldetect."
        )
    return state
