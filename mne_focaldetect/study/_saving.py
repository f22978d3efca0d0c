"""Records, and whole studies, as plain values."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..detect import Detections
from ..detect._core import AnalysisInfo, CapModel, decode_table, encode_table
from ._kept_eeg import KeptEEG
from ._record import Record, Unplaced
from ._sources import Source

STUDY_KIND = "a study"
STUDY_FORMAT = 1
_PROBE = np.array([[0.02, 0.01, 0.06]])  # m, a source whose field tells two heads apart


class SharedCaps:
    """Holds each cap once, since its head takes megabytes and a stay has dozens of files."""

    def __init__(self, states: list[dict[str, Any]] | None = None) -> None:
        self._caps = [CapModel.restore(state) for state in states or []]

    def _number(self, cap: CapModel) -> int:
        for number, other in enumerate(self._caps):
            if other is cap or (
                other.layout.equals(cap.layout)
                and other.layout.left_out == cap.layout.left_out
                and np.array_equal(
                    other.lead_field.gain(_PROBE), cap.lead_field.gain(_PROBE)
                )
            ):
                return number
        self._caps.append(cap)
        return len(self._caps) - 1

    def share(self, record: Record) -> Record:
        """Return a record whose events use the caps that are held."""

        def shared(found: Detections) -> Detections:
            cap = self._caps[self._number(found.analysis.cap)]
            return Detections(found.table, replace(found.analysis, cap=cap))

        return replace(
            record, events={k: shared(found) for k, found in record.events.items()}
        )

    def encode(self, found: Detections) -> dict[str, Any]:
        """Return plain values for some events, with a number in place of their cap."""
        context = found.analysis.state() | {"setup": self._number(found.analysis.cap)}
        return {"events": encode_table(found.table), "context": context}

    def decode(self, state: dict[str, Any]) -> Detections:
        """Undo `encode`."""
        cap = self._caps[state["context"]["setup"]]
        return Detections(
            decode_table(state["events"]), AnalysisInfo.restore(state["context"], cap)
        )

    def states(self) -> list[dict[str, Any]]:
        """Return the caps as plain values."""
        return [cap.state() for cap in self._caps]


def _encode_origin(origin: mne.io.BaseRaw | Source | None) -> list[str | None] | None:
    if isinstance(origin, mne.io.BaseRaw):
        file = next(iter(origin.filenames), None)
        origin = Source(Path(file)) if file else None
    if origin is None:
        return None
    origin = origin.resolved()
    return [
        str(origin.path),
        str(origin.bids_root) if origin.bids_root else None,
        origin.montage,
    ]


def encode_record(record: Record) -> dict[str, Any]:
    """Return all of a record but its events as plain values."""
    about = {
        name: getattr(record, name)
        for name in (
            "name",
            "sfreq",
            "digest",
            "patient",
            "searched",
            "warnings",
            "unplaced",
            "reviewed",
        )
    }
    return {
        "about": json.dumps(about | {"origin": _encode_origin(record.origin)}),
        "eeg": record.eeg and record.eeg.excerpts,
        "signature": record.signature,
        "epochs": encode_table(record.epochs),
    }


def decode_record(state: dict[str, Any], events: dict[str, Detections]) -> Record:
    """Undo `encode_record`."""
    about = json.loads(state["about"])
    if about["origin"]:
        path, root, montage = about["origin"]
        about["origin"] = Source(Path(path), "", root and Path(root), montage)
    about |= {name: tuple(about[name]) for name in ("searched", "warnings")}
    about["unplaced"] = tuple(Unplaced(*event) for event in about["unplaced"])
    return Record(
        events=events,
        eeg=state["eeg"] and KeptEEG(state["eeg"]),
        signature=state["signature"],
        epochs=decode_table(state["epochs"]),
        **about,
    )
