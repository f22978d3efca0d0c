"""The files that speak of a whole folder of results."""

import json
from pathlib import Path

import pandas as pd

from .. import __version__
from .._utils import atomic_write, replace_table
from ..study import Source, file_stamp, lone_source, name_results
from ._outcomes import Outcome
from ._outputs import read_sidecar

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
    *(
        "*_detections.h5",
        "*_seizures.h5",
        "*_szcore.tsv",
        "*_report.html",
        "*_scores.json",
    ),
    *("*_review.tsv", "*_reviewed_events.tsv", "/summary.tsv", "/evaluation*"),
    *("*_part.h5", "*_study.h5", "*_study_events.*", "/patients.tsv", "/index.html"),
)


def _summary_row(source: Source, out: Path, outcome: Outcome) -> dict[str, object]:
    row = {
        "recording": str(source.path),
        "results": source.stem,
        "status": outcome.error or "done",
    }
    if outcome.error:
        return dict(row)
    sidecar = read_sidecar(out, source.stem)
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


def read_summary(out: Path) -> pd.DataFrame:
    """Return the rows of earlier runs into a folder, as text."""
    if not (path := out / "summary.tsv").exists():
        return pd.DataFrame(columns=_SUMMARY)
    if not path.read_bytes().startswith("\t".join(_SUMMARY).encode()):
        raise FileExistsError(f"{path} exists and is not a summary. Move it away.")
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def find_analysed(path: Path, out: Path) -> Source | None:
    """Return a recording under the stem of its results, if a folder has them for this file."""
    if not path.is_file():
        return None
    summary, stamp = read_summary(out), file_stamp(path)
    pairs = zip(summary.recording, summary.results, strict=True)
    stems = [stem for name, stem in pairs if Path(name).name == path.name]
    stems.append(name_results([path])[path])
    # A file can have results by itself and in its data set. A review keeps to its own.
    stems.sort(key=lambda stem: not (out / f"{stem}_review.tsv").exists())
    for stem in stems:
        inputs = read_sidecar(out, stem).get("Provenance", {}).get("Input", {})
        if inputs.get(path.name) == stamp:
            return lone_source(path, stem)
    return None


def _write_summary(rows: list[dict[str, object]], out: Path) -> None:
    """Bring the table up to date, keeping the rows of other runs."""
    path, table = out / "summary.tsv", pd.DataFrame(rows, columns=[*_SUMMARY, *_SHARES])
    if path.exists():
        before = read_summary(out)
        # A refusal to replace results leaves them, and so their row.
        kept = before.results[before.status == "done"]
        table = table[(table.status == "done") | ~table.results.isin(kept)]
        if len(others := before[~before.results.isin(table.results)]):
            table = pd.concat([others, table.astype(object)])
    replace_table(table.sort_values("results"), path)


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
    if all(outcome.error for outcome in outcomes.values()):
        return
    _write_summary(
        [_summary_row(s, out, outcome) for s, outcome in outcomes.items()], out
    )
    # Only a whole data set's results lie in folders.
    if any(Path(source.stem).parent.name for source in outcomes):
        _describe_derivative(out)
