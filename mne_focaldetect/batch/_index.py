"""The table of patients, and the page that links every report."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from mne.utils import warn

from .._utils import atomic_write, locked_folder
from ..report import render
from ._outcomes import Outcome
from ._outputs import read_sidecar
from ._patients import Patient
from ._summary import read_summary
from ._tables import Row, read_rows, write_rows

_LEADING = ("patient", "results", "status")
_OURS = b'<meta name="generator" content="mne-focaldetect">'


class _Row(NamedTuple):
    name: str
    text: str
    link: str = ""  # empty for a failure


def read_patients(out: Path) -> list[Row]:
    """Return the rows of ``patients.tsv``, as text."""
    return read_rows(out / "patients.tsv", _LEADING, "our table of patients")


def write_patients(out: Path, outcomes: dict[Patient, Outcome]) -> None:
    """Bring ``patients.tsv`` up to date, keeping the rows of other runs."""
    rows = [
        {
            "patient": patient.name,
            "results": patient.stem,
            "status": outcome.error or "done",
        }
        | ({} if outcome.error else patient.sidecar()["Summary"])
        for patient, outcome in outcomes.items()
    ]
    with locked_folder(out):
        latest = {row["results"]: row for row in [*read_patients(out), *rows]}
        write_rows(out / "patients.tsv", latest.values(), _LEADING)


def _rows(out: Path, table: list[Row], name: str, suffix: str) -> list[_Row]:
    rows = []
    for row in table:
        stem = row["results"] + suffix
        if row["status"] != "done":
            rows.append(_Row(row[name], row["status"]))
            continue
        sidecar = read_sidecar(out, stem)
        about = sidecar.get("Summary", {"headline": sidecar.get("Headline", "")})
        text = about["headline"] + (
            f" Recordings that failed: {about['failed']}."
            if about.get("failed")
            else ""
        )
        rows.append(
            _Row(
                row[name], text, quote(f"{stem}_report.html", errors="surrogateescape")
            )
        )
    return rows


def write_index(out: Path) -> None:
    """Write ``index.html`` from the folder's two tables."""
    path = out / "index.html"
    with locked_folder(out):
        before = path.read_bytes() if path.exists() else b""
        if before.strip(b"\0") and _OURS not in before:
            warn(
                f"{path} is not ours, so no index is written. Move it away to get one."
            )
            return
        sections = {
            "Patient": _rows(out, read_patients(out), "patient", "_study"),
            "Recording": _rows(out, read_summary(out), "recording", ""),
        }
        with atomic_write(path, overwrite=True) as draft:
            page = render("index.html", sections=sections)
            draft.write_text(page, "utf-8", "replace")
