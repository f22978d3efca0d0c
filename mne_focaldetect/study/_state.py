"""What a study is made of, and what follows from that when a recording or a decision comes."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import mne
import numpy as np
from mne.utils import warn

from .._utils import Array, decode_estimator, encode_estimator, list_names
from ..detect import Detections, Foci, with_marks
from ..detect._foci import decode_foci, encode_foci
from ._analyser import Analyser
from ._findings import Coverage, Tally
from ._identifiers import identify, inherit
from ._identity import check_one_patient
from ._kept_eeg import within_budget
from ._pooled_foci import pool_foci
from ._pooling import flag, pool_events
from ._record import ACCEPTED, REJECTED, UNREVIEWED, Record
from ._saving import SharedCaps, decode_record, encode_record
from ._seams import search_seams
from ._timeline import make_timeline


def _in_order(records: list[Record]) -> list[Record]:
    """Sort by time. Undated recordings keep their order, unless they are crops of one Raw."""
    return sorted(
        records,
        key=lambda r: (
            (0, r.start.timestamp(), r.name)
            if r.start
            else (1, r.analysis.first_time, "")
        ),
    )


def _with_kept_eeg_limited(records: list[Record]) -> list[Record]:
    kept = iter(within_budget([record.eeg for record in records if record.eeg]))
    return [
        replace(record, eeg=next(kept)) if record.eeg else record for record in records
    ]


class StudyState:
    """The part of `Study` that pools records, remembers decisions, and is saved."""

    def __init__(self, analyser: Analyser, label: str | None = None) -> None:
        self.label = label
        self.failures: dict[str, str] = {}
        self._analyser, self._caps = analyser, SharedCaps()
        self._records: list[Record] = []
        self._seams: dict[str, Detections] = {}
        self._aliases: dict[str, str] = {}
        self._decisions: dict[str, str] = {}

    def _search_joined(self, raw: mne.io.BaseRaw) -> Detections:
        self._analyser.fit(raw)
        return self._analyser.seizure_detector.detect(raw)

    def _include(
        self, new: Iterable[Record], records: list[Record] | None = None
    ) -> None:
        """Pool new records with some others, or the study's own. An error changes nothing."""
        records = list(self._records if records is None else records)
        for record in new:
            records = _with_kept_eeg_limited([*records, self._caps.share(record)])
        if not records:
            return
        check_one_patient({record.name: record.patient for record in records})
        before = self._pool if self._records else None
        self._pool_records(_in_order(records), search=True)
        if before:
            self._aliases = inherit(self._pool, before, self._aliases)
        refuted = self._pool.timeline.refuted
        if refuted and refuted != (before and before.timeline.refuted):
            warn(
                f"{list_names(refuted)} claim the same time but hold different samples, as "
                "anonymised files do. They all count, as undated. For clock times, give each "
                "its true start with raw.set_meas_date."
            )
        self._regroup()

    def _pool_records(self, records: list[Record], search: bool) -> None:
        timeline = make_timeline(records)
        detect = self._search_joined if search else None
        seams = search_seams(records, timeline, detect, self._seams)
        self._pool = pool_events(records, timeline, seams.values())
        self._records = records
        self._seams = {name: seam.seizures for name, seam in seams.items()}

    def _regroup(self) -> None:
        """Forget all that was worked out from the events, and group them again."""
        for name in dir(type(self)):
            if isinstance(getattr(type(self), name), cached_property):
                vars(self).pop(name, None)
        self.foci: Foci = pool_foci(self._standing["discharge"], self._pool)

    @cached_property
    def _identifiers(self) -> dict[str, Array]:
        return {
            kind: identify(self._pool, kind, self._aliases)
            for kind in self._pool.events
        }

    @cached_property
    def _decided(self) -> dict[str, Array]:
        """Each event's decision: that of `Study.decide`, or else of its recording's review."""
        decided = {}
        for kind, found in self._pool.events.items():
            own = np.full(len(found), UNREVIEWED, object)
            own[found.marked], own[flag(found, "rejected")] = ACCEPTED, REJECTED
            if self._decisions:
                own[:] = list(map(self._decisions.get, self._identifiers[kind], own))
            decided[kind] = own
        return decided

    @cached_property
    def _standing(self) -> dict[str, Detections]:
        """The events that are not rejected."""
        standing = {}
        for kind, found in self._pool.events.items():
            decided = self._decided[kind]
            found = with_marks(found, decided == ACCEPTED)
            standing[kind] = (
                found[decided != REJECTED] if REJECTED in decided else found
            )
        return standing

    @cached_property
    def _tallies(self) -> dict[str, Tally]:
        tallies = {}
        for kind, decided in self._decided.items():
            unplaced = [
                e for record in self._records for e in record.unplaced if e.kind == kind
            ]
            added = np.append(
                flag(self._pool.events[kind], "added")[decided == ACCEPTED],
                [event.added for event in unplaced],
            )
            others = (int(np.sum(decided == name)) for name in (REJECTED, UNREVIEWED))
            tallies[kind] = Tally(
                int(np.sum(added == 0)),
                int(added.sum()),
                next(others),
                next(others),
                len(unplaced),
            )
        return tallies

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage.of(self._pool)

    @property
    def _is_reviewed(self) -> bool:
        return bool(self._decisions) or any(record.reviewed for record in self._records)

    def _encode(self) -> dict[str, Any]:
        caps, analyser = SharedCaps(), self._analyser
        about = {
            name: getattr(self, name)
            for name in ("label", "failures", "_aliases", "_decisions")
        }
        return {
            "about": json.dumps(about),
            "records": [
                encode_record(r)
                | {"events": {k: caps.encode(found) for k, found in r.events.items()}}
                for r in self._records
            ],
            "seams": [
                [name, caps.encode(found)] for name, found in self._seams.items()
            ],
            "caps": caps.states(),
            "classifiers": caps.classifier_states(),
            "detectors": [
                encode_estimator(analyser.detector),
                encode_estimator(analyser.seizure_detector),
            ],
            "foci": encode_foci(self.foci, self._standing["discharge"]),
        }

    @classmethod
    def _decode(cls, state: dict[str, Any]) -> Self:
        detector, seizure_detector = map(decode_estimator, state["detectors"])
        study = cls(Analyser(detector, seizure_detector, None))
        vars(study).update(json.loads(state["about"]))
        study._caps = caps = SharedCaps(state["caps"], state.get("classifiers"))
        study._seams = {name: caps.decode(found) for name, found in state["seams"]}
        records = [
            decode_record(
                one, {k: caps.decode(found) for k, found in one["events"].items()}
            )
            for one in state["records"]
        ]
        study._pool_records(records, search=False)
        study.foci = decode_foci(state["foci"], study._standing["discharge"])
        return study
