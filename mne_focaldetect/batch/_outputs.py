"""The files that one recording's results are written to."""

import json
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._utils import (
    Array,
    atomic_write,
    library_versions,
    locked_folder,
    read_state,
    write_state,
    write_table,
)
from ..detect import (
    EXPORTED_COLUMNS,
    Detections,
    read_detections,
    write_szcore,
)
from ..detect._core import decode_table, encode_table
from ..report import ReportOptions, write_report
from ..study import (
    STUDY_FORMAT,
    Record,
    Study,
    decode_record,
    encode_record,
    recording_events,
)

_SUFFIXES = (
    "events.json",
    "events.tsv",
    "detections.h5",
    "seizures.h5",
    "szcore.tsv",
    "report.html",
    "part.h5",
)
_PART = "a part of a study"
_OWN_FILES = {"discharge": "detections.h5", "seizure": "seizures.h5"}


def refuse_existing(paths: Iterable[Path]) -> None:
    """Raise for the first of some results that is there already."""
    for path in paths:
        if path.exists():
            raise FileExistsError(
                f"{path} exists. Add --overwrite, or use another --out."
            )


def result_paths(folder: Path, stem: str) -> dict[str, Path]:
    """Return the file for each kind of result."""
    return {suffix: folder / f"{stem}_{suffix}" for suffix in _SUFFIXES}


def read_record(folder: Path, stem: str) -> Record:
    """Read all that a study needs of a recording from its results."""
    paths = result_paths(folder, stem)
    state = read_state(paths["part.h5"], _PART, STUDY_FORMAT)
    events = {kind: read_detections(paths[name]) for kind, name in _OWN_FILES.items()}
    for kind, table in state.get("runs", {}).items():
        analysis = replace(
            events["discharge"].analysis, kind=kind, parameters={}, classifier=None
        )
        events[kind] = Detections(decode_table(table), analysis)
    return decode_record(state, events)


def _encode_part(record: Record) -> dict[str, Any]:
    """Return a record as plain values, with the events that have no file of their own."""
    runs = {
        kind: encode_table(found.table)
        for kind, found in record.events.items()
        if kind not in _OWN_FILES
    }
    return encode_record(record) | {"runs": runs}


def read_sidecar(folder: Path, stem: str) -> dict[str, Any]:
    """Return what ``<stem>_events.json`` holds; nothing if it is missing or not ours."""
    try:
        sidecar = json.loads(
            result_paths(folder, stem)["events.json"].read_text("utf-8")
        )
    except (OSError, ValueError):
        return {}
    is_ours = isinstance(sidecar, dict) and isinstance(sidecar.get("Provenance"), dict)
    return sidecar if is_ours else {}


def _place(pos: Array) -> list[float] | None:
    return pos.round(5).tolist() if np.isfinite(pos).all() else None


def _sidecar(study: Study, source: str) -> dict[str, Any]:
    columns = {
        name: {"Description": column.description}
        | ({"Units": column.unit} if column.unit else {})
        for name, column in EXPORTED_COLUMNS.items()
    }
    foci = [
        {
            "Number": number,
            "Region": focus.region,
            "Discharges": len(focus.detections),
            "RatePerMinute": round(focus.rate, 3),
            "Position": _place(focus.pos),
            "PositionInMRI": _place(focus.pos_mri),
            "PositionInMNI": _place(focus.pos_mni),
            "Gyrus": focus.gyrus,
            "Lobes": {name: round(p, 3) for name, p in focus.lobes.items()},
        }
        for number, focus in enumerate(study.foci, 1)
    ]
    summary = study.seizure_summary
    return columns | {
        "Source": source,
        "Headline": study.headline,
        "Findings": study.findings,
        "GeneratedBy": {"Name": "mne-focaldetect", "Version": __version__},
        "Parameters": [study.discharges.parameters, study.seizures.parameters],
        "UsableDuration": round(study.discharges.usable_duration, 3),
        "UsableShare": round(study.discharges.usable_share, 3),
        "ElectrodeShare": round(study.discharges.electrode_share, 3),
        "ChannelsUsed": study.discharges.channels,
        "ChannelsLeftOut": study.discharges.left_out,
        "Warnings": [note for notes in study.warnings.values() for note in notes],
        "Discharges": len(study.discharges),
        "Seizures": len(study.seizures),
        "SeizureOnsets": {
            region: len(group) for region, group in summary.groups.items()
        },
        "SeizuresAgree": summary.agree,
        "SeizuresAgreeWithFoci": summary.agree_with_foci,
        "Foci": foci,
        "Mimics": [
            {"Name": one.name, "Reason": one.reason, "Detections": len(one.detections)}
            for one in study.foci.mimics
        ],
    }


def write_results(
    record: Record,
    study: Study,
    about: dict[str, Any],
    paths: dict[str, Path],
    mri: Path | None,
    check: Callable[[], object] = lambda: None,
) -> None:
    """Write some of a recording's files; none appears before all are complete.

    ``about`` has the recording's ``Source`` and the ``Provenance``. ``check`` may raise at the
    last moment, while no other run can write.
    """
    sidecar = (
        _sidecar(study, about["Source"])
        | about
        | {"Provenance": about["Provenance"] | library_versions()}
    )
    writers: dict[str, Callable[[Path], Any]] = {
        "events.json": lambda path: path.write_text(
            json.dumps(sidecar, indent=2) + "\n"
        ),
        "events.tsv": lambda path: write_table(recording_events(study), path),
        **{name: record.events[kind].save for kind, name in _OWN_FILES.items()},
        "szcore.tsv": lambda path: write_szcore(path, study.seizures),
        "report.html": lambda path: write_report(path, study, ReportOptions(mri)),
        "part.h5": lambda path: write_state(
            path, _PART, STUDY_FORMAT, _encode_part(record), False
        ),
    }
    first, *others = paths
    paths[first].parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        for kind in others[::-1]:
            writers[kind](stack.enter_context(atomic_write(paths[kind], True)))
        # The sidecar is published first, and vouches for whatever a kill leaves of the rest.
        with (
            locked_folder(paths[first].parent),
            atomic_write(paths[first], True) as draft,
        ):
            check()
            writers[first](draft)
            for kind in others:  # no old file may stay beside a new sidecar
                paths[kind].unlink(missing_ok=True)


def describe_results(name: str, study: Study, report: Path) -> str:
    """Return a few lines for the terminal."""
    return "\n  ".join([f"{name}:", *str(study).splitlines(), f"report: {report}"])
