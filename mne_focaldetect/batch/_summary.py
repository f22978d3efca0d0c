"""The files that speak of a whole folder of results."""

import json
import os
from dataclasses import replace
from pathlib import Path

from .. import __version__
from .._utils import atomic_write, locked_folder, printable
from ..recording import find_sidecar
from ..study import Source, file_stamp, lone_source, possible_stems
from ._damage import is_whole
from ._outcomes import OtherOptionsError, Outcome
from ._outputs import read_sidecar, result_paths
from ._ownership import is_anothers
from ._settings import split_names
from ._tables import Row, read_rows, write_rows

_SUMMARY = (
    "recording",
    "results",
    "status",
    "minutes",
    "discharges",
    "foci",
    "region",
    "rate",
    "seizures",
)
_SHARES = {
    "usable_share": "UsableShare",
    "electrode_share": "ElectrodeShare",
}  # older tables lack them
_BEYOND_BIDS = (
    "*_detections.h5",
    "*_seizures.h5",
    "*_szcore.tsv",
    "*_report.html",
    "*_scores.json",
    "*_review.tsv",
    "*_review.json",
    "*_reviewed_events.tsv",
    "*_reviewed_annotations.edf",
    "*_reviewed_comments.lay",
    "*_part.h5",
    "*_study.h5",
    "*_study_events.*",
    "/summary.tsv",
    "/evaluation*",
    "/patients.tsv",
    "/index.html",
    "/szcore",
)


def _summary_row(recording: str, stem: str, out: Path, error: str = "") -> Row:
    row = {"recording": recording, "results": stem, "status": error or "done"}
    if error:
        return row
    if "UsableDuration" not in (sidecar := read_sidecar(out, stem)):
        return row | {"status": "its results are gone. Run it again."}
    usable = {name: sidecar.get(key) for name, key in _SHARES.items()}
    usable["minutes"] = sidecar["UsableDuration"] / 60
    if not usable["minutes"]:  # and so there is nothing to count
        return row | usable
    first = (sidecar["Foci"] or [{}])[0]
    return (
        row
        | usable
        | {
            "discharges": sidecar["Discharges"],
            "foci": len(sidecar["Foci"]),
            "region": first.get("Region"),
            "rate": first.get("RatePerMinute"),
            "seizures": sidecar["Seizures"],
        }
    )


def read_summary(out: Path) -> list[Row]:
    """Return the rows of earlier runs into a folder, as text."""
    return read_rows(out / "summary.tsv", _SUMMARY, "a summary")


def find_analysed(path: Path, out: Path) -> Source | None:
    """Return a recording under the stem of its results, if a folder has them for this file."""
    if not path.is_file():
        return None
    stamp, name = file_stamp(path), printable(path.name)
    try:
        rows = read_summary(out)
    except FileExistsError:  # it only helps the search, so a foreign one stops nothing
        rows = []
    stems = [row["results"] for row in rows if Path(row["recording"]).name == name]
    stems += possible_stems(path)
    # A file can have results by itself and in its data set. A review keeps to its own.
    stems.sort(key=lambda stem: not os.path.lexists(out / f"{stem}_review.tsv"))
    for stem in stems:
        origin = read_sidecar(out, stem).get("Provenance", {})
        source = lone_source(path, stem)
        if origin.get("Input", {}).get(path.name) == stamp and not is_anothers(
            out, source
        ):
            options = origin["Options"]
            names = split_names(options.get("ch_names"))
            return replace(source, encoding=options.get("encoding"), ch_names=names)
    return None


def _lost_rows(out: Path, rows: list[Row]) -> list[Row]:
    """Return a row for each result that has none, as after a kill or a damaged table."""
    listed, lost = {row["results"] for row in rows}, []
    for file in [*out.glob("*_events.json"), *out.glob("sub-*/**/*_events.json")]:
        stem = str(file.relative_to(out)).removesuffix("_events.json")
        if stem in listed or not is_whole(result_paths(out, stem)["part.h5"]):
            continue  # that file is published last
        if "SourcePath" in (sidecar := read_sidecar(out, stem)):
            path = os.path.normpath(out / sidecar["SourcePath"])
            lost.append(_summary_row(path, stem, out))
    return lost


def _write_summary(out: Path, outcomes: dict[Source, Outcome]) -> None:
    """Bring the table up to date, keeping the rows of other runs."""
    before = read_summary(out)
    done = {row["results"]: row for row in before if row["status"] == "done"}
    # Failures go by their files: having no results, two may have the same name.
    failed = {
        os.path.realpath(row["recording"]): row
        for row in before
        if row["status"] != "done"
    }
    for source, outcome in outcomes.items():
        if outcome.refusal is OtherOptionsError and source.stem in done:
            continue
        row = _summary_row(str(source.path), source.stem, out, outcome.error)
        file = os.path.realpath(printable(str(source.path)))
        failed.pop(file, None)
        if row["status"] == "done":
            done[source.stem] = row
            continue
        failed[file] = row
        if not is_anothers(out, source):
            done.pop(source.stem, None)
    # A failed file that is no longer where it was has made way for the one of its name.
    rows = [*done.values()] + [
        row
        for file, row in failed.items()
        if row["results"] not in done or Path(file).exists()
    ]
    write_rows(out / "summary.tsv", rows + _lost_rows(out, rows), [*_SUMMARY, *_SHARES])


def _mirror_szcore(out: Path, source: Source, outcome: Outcome) -> None:
    """Copy the seizures to where SzCORE's scorer looks: under the name of their reference."""
    if not source.bids_root or outcome.refusal:
        return
    marks = find_sidecar(source.path, source.bids_root, "events.tsv")
    if not marks or b"recordingDuration" not in marks.read_bytes():
        return
    copy = out / "szcore" / marks.relative_to(source.bids_root)
    if outcome.error:
        copy.unlink(missing_ok=True)
        return
    content = result_paths(out, source.stem)["szcore.tsv"].read_bytes()
    if not copy.exists() or copy.read_bytes() != content:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(copy, overwrite=True) as draft:
            draft.write_bytes(content)


def _describe_derivative(out: Path) -> None:
    if not (path := out / "dataset_description.json").exists():
        description = {
            "Name": "Discharges and seizures found by mne-focaldetect",
            "BIDSVersion": "1.9.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "mne-focaldetect", "Version": __version__}],
        }
        with atomic_write(path, overwrite=False) as temporary:
            temporary.write_text(json.dumps(description, indent=2) + "\n", "utf-8")
    path = out / ".bidsignore"
    listed = path.read_text("utf-8").splitlines() if path.exists() else []
    if missing := [pattern for pattern in _BEYOND_BIDS if pattern not in listed]:
        with atomic_write(path, overwrite=True) as temporary:
            temporary.write_text("\n".join([*listed, *missing, ""]), "utf-8")


def summarize_folder(out: Path, outcomes: dict[Source, Outcome]) -> None:
    """Write ``summary.tsv`` and, for BIDS, what makes the folder a derivative."""
    if not outcomes:
        return
    with locked_folder(out):
        _write_summary(out, outcomes)
        # Only a whole data set's results lie in folders.
        if whole := [source for source in outcomes if Path(source.stem).parent.name]:
            _describe_derivative(out)
        for source in whole:
            _mirror_szcore(out, source, outcomes[source])
