"""One recording to its record, in one pass over its samples."""

from dataclasses import replace
from typing import Any

import mne
from sklearn.base import clone

from .._utils import gathered_warnings, release_memory
from ..background import finish_background, known_states
from ..detect import Detections, FocalDetector, SeizureDetector
from ..detect._base import BaseDetector, SharedDetection
from ..detect._core import BlockScan, adaptive_band, share_blocks
from ..detect._runs import RunScan
from ..recording import Recording, is_instant, within
from ._epochs import EpochScan
from ._kept_eeg import KeepingScan, keep_eeg
from ._marks import Marked, split_marks
from ._record import Record
from ._signature import SignatureScan
from ._sources import Source

_HELD = 8_000_000  # values, or 64 MB, in a recording that is simply loaded
_SHARED = ("head_model", "localizer", "picks")  # by a default detector with a given one


def held_in_memory(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Load a short recording, in which a second look at its seizures would be most of it."""
    if raw.preload or raw.n_times * raw.info["nchan"] > _HELD:
        return raw
    return raw.copy().load_data(verbose="error")


def _check_detector(detector: Any, name: str, kind: str) -> None:
    if detector is None or (
        isinstance(detector, BaseDetector) and detector._kind == kind
    ):
        return
    wanted = (
        "SeizureDetector" if kind == "seizure" else "FocalDetector or RBFSpikeDetector"
    )
    raise TypeError(
        f"{name} is a {type(detector).__name__}. Give a {wanted}; of a search, give its "
        "best_estimator_."
    )


class Analyser:
    """A study's two detectors. One that is not fitted is fitted, as a copy, when first used."""

    def __init__(
        self, detector: Any, seizure_detector: Any, n_jobs: int | None
    ) -> None:
        _check_detector(detector, "detector", "discharge")
        _check_detector(seizure_detector, "seizure_detector", "seizure")
        shared: dict[str, Any] = {"head_model": "template"}
        if given := detector or seizure_detector:
            shared = {name: getattr(given, name) for name in _SHARED}
        self.detector = detector or FocalDetector(**shared)
        self.seizure_detector = seizure_detector or SeizureDetector(**shared)
        self.n_jobs = self.detector.n_jobs if n_jobs is None else n_jobs

    def fit(self, raw: mne.io.BaseRaw) -> None:
        """Fit the detectors that are not fitted."""
        self.detector, self.seizure_detector = (
            one if hasattr(one, "ch_names_") else clone(one).fit(raw)
            for one in (self.detector, self.seizure_detector)
        )

    def analyse(
        self,
        name: str,
        raw: mne.io.BaseRaw,
        origin: mne.io.BaseRaw | Source,
        marks: Any,
        sleep: Any = None,
    ) -> Record:
        """Return a recording's record, with its warnings. A marked kind is not sought."""
        with gathered_warnings() as notes:
            marked = split_marks(marks)
            self.fit(raw)
            record = self._scan(name, held_in_memory(raw), marked, sleep)
        release_memory()
        return replace(record, origin=origin, warnings=tuple(notes))

    def _searches(
        self, recording: Recording, marked: Marked
    ) -> dict[str, SharedDetection]:
        detectors = {}
        if marked.discharges is None:
            detectors["discharge"] = self.detector
        if marked.seizures is None:
            detectors["seizure"] = self.seizure_detector
        elif detectors and is_instant(marked.seizures).any():
            # A seizure that outlasts its marked onset would leave its waves as a focus.
            shared = {name: getattr(self.seizure_detector, name) for name in _SHARED}
            detectors["seizure"] = SeizureDetector(**shared).fit(recording.raw)
        return {
            kind: SharedDetection(one, recording) for kind, one in detectors.items()
        }

    def _scan(
        self, name: str, raw: mne.io.BaseRaw, marked: Marked, sleep: Any
    ) -> Record:
        stages = known_states(sleep, raw)
        cap = self.detector._cap(raw.info)
        band = adaptive_band(self.detector.l_freq, self.detector.h_freq)
        recording = Recording(raw, cap.layout)
        searches = self._searches(recording, marked)
        scans: dict[str, BlockScan] = {k: s.scan for k, s in searches.items() if s.scan}
        keeping = None
        if "discharge" in scans:
            scans["discharge"] = keeping = KeepingScan(scans["discharge"], cap.layout)
        epochs = EpochScan(cap, band)
        signature = SignatureScan(cap, band, recording.duration)
        runs = RunScan(cap, band)
        share_blocks(recording, [*scans.values(), runs, epochs, signature], self.n_jobs)
        recording.warn_of_faults()

        found = {kind: search.finish(self.n_jobs) for kind, search in searches.items()}
        events = self._with_marked(found, raw, marked)
        analysis = replace(
            self.detector._describe_analysis(recording, cap, band), classifier=None
        )
        ictal = _trusted(events["seizure"]).spans
        for kind, table in runs.finish(ictal, recording.periods).items():
            events[kind] = Detections(
                table, replace(analysis, kind=kind, parameters={})
            )
        rows, seizures = epochs.finish(), _trusted(events["seizure"])
        every = found.get("discharge", events["discharge"])  # those in seizures too
        background = finish_background(
            recording, cap, band, rows, stages, every, seizures, self.n_jobs
        )
        at_hand = keeping.excerpts() if keeping else None
        return Record.of(
            name,
            raw,
            events,
            searched=tuple(
                kind for kind in searches if getattr(marked, f"{kind}s") is None
            ),
            eeg=keep_eeg(events["discharge"], recording, at_hand),
            signature=signature.signature,
            epochs=rows,
            background=background,
        )

    def _with_marked(
        self, found: dict[str, Detections], raw: mne.io.BaseRaw, marked: Marked
    ) -> dict[str, Detections]:
        """Put marked events in the place of found ones, and drop the waves of seizures."""
        found = {kind: marked.settle(events, raw) for kind, events in found.items()}
        events = dict(found)
        if marked.seizures is not None:
            placed = self.seizure_detector.localize(raw, marked.seizures)
            events["seizure"] = marked.settle(placed, raw)
        if marked.discharges is not None:
            placing = self.detector
            if not hasattr(placing, "localize"):
                placing = FocalDetector(**{n: getattr(placing, n) for n in _SHARED})
            placed = placing.localize(raw, marked.discharges)
            return events | {"discharge": marked.settle(placed, raw)}
        for seizures in (found.get("seizure"), events["seizure"]):
            if seizures is not None:
                events["discharge"] = interictal(events["discharge"], seizures)
        return events


def _trusted(seizures: Detections) -> Detections:
    """Drop the classic rule's unmarked seizures, which are mostly healthy rhythms."""
    is_classic = seizures.parameters.get("method") == "classic"
    return seizures[seizures.marked] if is_classic else seizures


def interictal(events: Detections, seizures: Detections) -> Detections:
    """Drop the unmarked events within seizures, unless the classic rule found those."""
    return events[events.marked | ~within(events.times, _trusted(seizures).spans)]
