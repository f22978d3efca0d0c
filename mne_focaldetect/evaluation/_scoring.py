"""One recording against its marks, in a file that a later run can use again."""

import json
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils import Array, atomic_write, count
from ..batch import (
    Job,
    file_stamp,
    gathered_warnings,
    make_detectors,
    read_sidecar,
    refuse_existing,
    result_paths,
)
from ..detect import (
    MIN_SCORE,
    Detections,
    count_discharges,
    count_seizures,
    match_events,
    pair_seizures,
    read_detections,
    seizures_by_threshold,
)
from ..recording import check_marks_inside, marked_spans, sort_marks, within
from ..report import Excerpts
from ._marks import list_unused, read_marks

_THRESHOLDS = {
    "discharge": np.arange(MIN_SCORE, 10.1, 0.5),
    "seizure": np.arange(1, 10.1, 0.5),
}
_DRAWN = 6  # misses, and as many false detections, of each kind in a recording


def _errors(
    found: Detections, marks: Array, tolerance: float
) -> tuple[int, Array, Array]:
    """Return the number of hits, and the (start, end) of the misses and the false events."""
    if found.kind == "seizure":
        detected, marked, overlap = pair_seizures(found.spans, marks)
        return (
            int(overlap.any(0).sum()),
            marked[~overlap.any(0)],
            detected[~overlap.any(1)],
        )
    pairs = match_events(found.times, marks, tolerance=tolerance)
    return (
        len(pairs),
        np.delete(marks, pairs[:, 1], 0),
        np.delete(found.spans, pairs[:, 0], 0),
    )


def _list_errors(
    found: Detections, missed: Array, false: Array, excerpts: Excerpts
) -> list[dict[str, Any]]:
    """Describe each error, with the EEG of the strongest false ones and of some misses."""
    rows = np.searchsorted(np.sort(found.onsets), false[:, 0], "right") - 1
    sources = found[np.argsort(found.onsets, kind="stable")[rows]]
    is_seizure = found.kind == "seizure"
    errors: list[dict[str, Any]] = [
        {
            "error": name,
            "onset": start,
            "duration": end - start,
            "score": None,
            "region": None,
        }
        for name, spans in (("missed", missed), ("false", false))
        for start, end in spans.tolist()
    ]
    for error, score, region in zip(
        errors[len(missed) :], sources.score, sources.regions, strict=True
    ):
        error.update(score=float(score), region=region)
    drawn = [
        *np.unique(
            np.linspace(0, len(missed) - 1, min(_DRAWN, len(missed))).astype(int)
        ),
        *len(missed) + np.argsort(-sources.score, kind="stable")[:_DRAWN],
    ]
    spans = np.vstack([missed, false])[drawn]
    for row, eeg in zip(
        drawn, excerpts.cut(spans[:, 0] if is_seizure else spans.mean(1)), strict=True
    ):
        errors[row]["eeg"] = eeg
    return errors


@dataclass(frozen=True)
class ScoringJob(Job):
    """A `Job` that also scores its results, for some ``kinds``, against a file of ``marks``."""

    marks: Path | None
    kinds: tuple[str, ...]
    tolerance: float

    @property
    def scores_path(self) -> Path:
        """The file of this recording's scores."""
        return self.out / f"{self.source.stem}_scores.json"

    def read_scores(self) -> dict[str, Any]:
        """Return what that file holds; nothing if it is missing or damaged."""
        try:
            return dict(json.loads(self.scores_path.read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def run(self, n_threads: int) -> str:
        """Analyse and score, as far as that is not done."""
        super().run(n_threads)
        origin = read_sidecar(self.out, self.source.stem)["Provenance"] | {
            "Marks": self.marks and file_stamp(self.marks),
            "Protocol": [*self.kinds, self.tolerance],
        }
        scores = self.read_scores()
        if self.replace == "all" or scores.get("Provenance") != origin:
            if "Provenance" not in scores and self.replace != "all":
                refuse_existing([self.scores_path])
            raw = self.read()
            marks = read_marks(self.marks, raw, in_bids=bool(self.source.bids_root))
            with gathered_warnings():  # the analysis has given the same ones
                scores = {
                    kind: self._score(kind, raw, marks, n_threads)
                    for kind in self.kinds
                }
            with atomic_write(self.scores_path, overwrite=True) as draft:
                draft.write_text(json.dumps(scores | {"Provenance": origin}), "utf-8")
        counts = {kind: scores[kind]["counts"] for kind in self.kinds}
        return f"{self.source.path.name}: " + "; ".join(
            f"{hits} of {count(hits + missed, kind)} found, {false} false"
            for kind, (hits, missed, false, _) in counts.items()
        )

    def _result(self, kind: str) -> Detections:
        name = "seizures.h5" if kind == "seizure" else "detections.h5"
        return read_detections(result_paths(self.out, self.source.stem)[name])

    def _unjudged(self, kind: str, raw: mne.io.BaseRaw) -> Array:
        """Return the (start, end) of the rows that no reader has decided on."""
        marks = read_marks(self.marks, raw, bool(self.source.bids_root), "unreviewed")
        return marked_spans(getattr(sort_marks(marks), f"{kind}s"), raw)

    def _score(
        self, kind: str, raw: mne.io.BaseRaw, marks: mne.Annotations, n_threads: int
    ) -> dict[str, Any]:
        found, kinds = self._result(kind), sort_marks(marks)
        spans = marked_spans(
            kinds.seizures if kind == "seizure" else kinds.discharges,
            raw,
            keep_outside=True,
        )
        check_marks_inside(spans, raw.duration, kind)
        spans = spans.clip(0, raw.duration)
        # SzCORE counts all of a recording, usable or not.
        seconds = (
            found.recording_duration if kind == "seizure" else found.usable_duration
        )
        unjudged = self._unjudged(kind, raw)
        is_unjudged = within(found.times, unjudged, self.tolerance, self.tolerance)
        found = found[
            ~is_unjudged | within(found.times, spans, self.tolerance, self.tolerance)
        ]
        n_hits, missed, false = _errors(found, spans, self.tolerance)
        excerpts, threshold = (
            Excerpts(found, partial(found.get_eeg, raw)),
            found.parameters["threshold"],
        )
        adaptive = found.parameters.get("method") == "adaptive"
        return {
            "counts": [n_hits, len(missed), len(false), seconds / 60],
            "threshold": threshold,
            "curve": self._curve(found, raw, spans, n_threads) if adaptive else [],
            "errors": _list_errors(found, missed, false, excerpts),
            "montages": excerpts.montages,
            "unused": list_unused(self.marks),
        }

    def _curve(
        self, found: Detections, raw: mne.io.BaseRaw, spans: Array, n_threads: int
    ) -> list[list[float]]:
        """Return rows of (threshold, hits, missed, false), from one more pass."""
        own = found.parameters["threshold"]
        thresholds = np.union1d(_THRESHOLDS[found.kind], own).tolist()
        if found.kind == "seizure":
            each = seizures_by_threshold(found, raw, thresholds, n_threads)
            scores = [count_seizures(detected, spans, 0) for detected in each]
        else:
            detector = make_detectors(self.settings, n_threads)[0].set_params(
                threshold=thresholds[0]
            )
            weak = detector.fit(raw).detect(raw).outside(self._result("seizure"))
            each = [weak.times[weak.score > threshold] for threshold in thresholds]
            scores = [
                count_discharges(times, spans, self.tolerance, 0) for times in each
            ]
        return [
            [t, *astuple(score)[:3]]
            for t, score in zip(thresholds, scores, strict=True)
        ]
