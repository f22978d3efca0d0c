"""Results that a full disk, a power cut or a broken copy has left empty or short."""

import json
from pathlib import Path
from typing import Any

import h5py

_TAIL = 4096  # bytes at the end of a page, among which its closing tag is


def is_whole(path: Path) -> bool:
    """Tell whether a result is there, and ends as a file of its kind does."""
    try:
        if path.suffix == ".h5":
            h5py.File(path, locking=False).close()  # which checks the file's length
            return True
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL, 0))
            tail = file.read()
    except OSError:
        return False
    return b"</html>" in tail if path.suffix == ".html" else tail.endswith(b"\n")


def is_cut_sidecar(path: Path, first_key: str) -> bool:
    """Tell whether a file is the beginning of one of our sidecars, and no more."""
    if not path.is_file():
        return False
    text = path.read_text("utf-8", "replace").rstrip("\0")
    opening = f'{{\n  "{first_key}": {{'
    try:
        json.loads(text)
    except ValueError:
        return opening.startswith(text[: len(opening)])
    return False


def short_tables(paths: dict[str, Path], sidecar: dict[str, Any]) -> list[str]:
    """Return the kinds of table that are there with fewer whole rows than were written."""
    seizures = sidecar.get("Seizures", 0)
    written = {
        "events.tsv": sidecar.get("Discharges", 0) + seizures,
        "szcore.tsv": max(seizures, 1),
    }
    return [
        kind
        for kind, n_rows in written.items()
        if paths[kind].is_file() and paths[kind].read_bytes().count(b"\n") <= n_rows
    ]
