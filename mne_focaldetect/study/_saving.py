"""Records, and whole studies, as plain values."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
import mne
import numpy as np

from ..background import BackgroundRecord
from ..detect import Detections
from ..detect._core import AnalysisInfo, CapModel, decode_table, encode_table
from ..detect._trained import Classifier, decode_classifier
from ._kept_eeg import KeptEEG
from ._record import Record, Unplaced
from ._sources import Source

STUDY_KIND = "a study"
STUDY_FORMAT = 1
_PROBE = np.array([[0.02, 0.01, 0.06]])  # m, a source whose field tells two heads apart


class SharedCaps:
    """Holds each cap and classifier once: they take megabytes, and a stay has many files."""

    def __init__(
        self,
        states: list[dict[str, Any]] | None = None,
        classifiers: list[dict[str, Any]] | None = None,
    ) -> None:
        self._classifiers: list[Classifier] = list(
            map(decode_classifier, classifiers or [])
        )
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

    def _classifier_number(self, classifier: Classifier) -> int:
        for number, other in enumerate(self._classifiers):
            if other is classifier or joblib.hash(other.state()) == joblib.hash(
                classifier.state()
            ):
                return number
        self._classifiers.append(classifier)
        return len(self._classifiers) - 1

    def share(self, record: Record) -> Record:
        """Return a record whose events use the caps that are held."""

        def shared(found: Detections) -> Detections:
            cap = self._caps[self._number(found.analysis.cap)]
            return Detections(found.table, replace(found.analysis, cap=cap))

        return replace(
            record, events={k: shared(found) for k, found in record.events.items()}
        )

    def encode(self, found: Detections) -> dict[str, Any]:
        """Return plain values for some events, with a number for their cap and their classifier."""
        analysis, classifier = found.analysis, found.analysis.classifier
        context = replace(analysis, classifier=None).state()
        return {
            "events": encode_table(found.table),
            "context": context | {"setup": self._number(analysis.cap)},
            "classifier": classifier and self._classifier_number(classifier),
        }

    def decode(self, state: dict[str, Any]) -> Detections:
        """Undo `encode`."""
        cap = self._caps[state["context"]["setup"]]
        analysis = AnalysisInfo.restore(state["context"], cap)
        if (number := state.get("classifier")) is not None:
            analysis = replace(analysis, classifier=self._classifiers[number])
        return Detections(decode_table(state["events"]), analysis)

    def classifier_states(self) -> list[dict[str, Any]]:
        """Return the classifiers that `encode` has met, as plain values."""
        return [classifier.state() for classifier in self._classifiers]

    def states(self) -> list[dict[str, Any]]:
        """Return the caps as plain values."""
        return [cap.state() for cap in self._caps]


def _encode_origin(origin: mne.io.BaseRaw | Source | None) -> list[Any] | None:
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
        origin.encoding,
        origin.ch_names,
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
            "missing",
            "versions",
        )
    }
    return {
        "about": json.dumps(about | {"origin": _encode_origin(record.origin)}),
        "eeg": record.eeg and record.eeg.state(),
        "signature": record.signature,
        "epochs": encode_table(record.epochs),
        "background": record.background.state(),
    }


def decode_record(state: dict[str, Any], events: dict[str, Detections]) -> Record:
    """Undo `encode_record`."""
    about = json.loads(state["about"])
    if about["origin"]:
        path, root, montage, *reading = about["origin"]
        encoding, names = reading or (None, None)
        about["origin"] = Source(
            Path(path),
            "",
            root and Path(root),
            montage,
            encoding,
            names and tuple(names),
        )
    about |= {name: tuple(about[name]) for name in ("searched", "warnings")}
    about["unplaced"] = tuple(Unplaced(*event) for event in about["unplaced"])
    return Record(
        events=events,
        eeg=state["eeg"] and KeptEEG.restore(state["eeg"]),
        signature=state["signature"],
        epochs=decode_table(state["epochs"]),
        background=BackgroundRecord.restore(state.get("background")),
        **about,
    )
