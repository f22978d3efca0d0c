"""The table of patients, and the page that links every report."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd
from mne.utils import warn

from .._utils import atomic_write, replace_table
from ..report import render
from ._outcomes import Outcome
from ._outputs import read_sidecar
from ._patients import Patient
from ._summary import read_summary

_LEADING = ("patient", "results", "status")
_OURS = b'<meta name="generator" content="mne-focaldetect">'


class _Row(NamedTuple):
    name: str
    text: str
    link: str = ""  # empty for a failure


def _read_patients(out: Path) -> pd.DataFrame:
    if not (path := out / "patients.tsv").exists():
        return pd.DataFrame(columns=_LEADING)
    if (
        not path.read_bytes()
        .removeprefix(b"\xef\xbb\xbf")
        .startswith("\t".join(_LEADING).encode())
    ):
        raise FileExistsError(
            f"{path} exists and is not our table of patients. Move it away."
        )
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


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
    table, before = pd.DataFrame(rows, dtype=object), _read_patients(out)
    table = table.map(
        lambda cell: f"{cell:.6g}" if isinstance(cell, float) and cell == cell else cell
    )
    if len(others := before[~before.results.isin(table.results)]):
        table = pd.concat([others, table])
    replace_table(table.sort_values("results"), out / "patients.tsv")


def _rows(out: Path, table: pd.DataFrame, name: str, suffix: str) -> list[_Row]:
    rows = []
    for row in table.to_dict("records"):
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
    if path.exists() and _OURS not in path.read_bytes():
        warn(f"{path} is not ours, so no index is written. Move it away to get one.")
        return
    sections = {
        "Patient": _rows(out, _read_patients(out), "patient", "_study"),
        "Recording": _rows(out, read_summary(out), "recording", ""),
    }
    with atomic_write(path, overwrite=True) as draft:
        draft.write_text(render("index.html", sections=sections), "utf-8", "replace")
