"""Another program's detections against a data set's marks."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._utils import list_names
from ..detect import pair_seizures
from ..detect._base._peers import match_spans, open_detections, spans_of_kind
from ..detect._core import adaptive_band
from ..recording import (
    Recording,
    check_marks_inside,
    make_layout,
    marked_spans,
    sort_marks,
)
from ._marks import MARK_ENDINGS, read_marks
from ._scoring import ScoringJob


class Peer:
    """Finds each recording's detections, in a folder of tables or in a mapping by name."""

    def __init__(self, detections: Any) -> None:
        self._given: dict[str, list[Any]] = {}
        if isinstance(detections, Mapping):
            for name, events in detections.items():
                self._given.setdefault(Path(name).name, []).append(events)
            return
        if (
            not isinstance(detections, str | os.PathLike)
            or not Path(detections).expanduser().is_dir()
        ):
            raise ValueError(
                "detections must be a folder with a table for each recording, or a dict "
                "from the recordings' names to their events. For one, use score_events."
            )
        files = sorted(Path(detections).expanduser().rglob("*"))
        for ending in MARK_ENDINGS:  # a name's first ending wins
            named: dict[str, list[Any]] = {}
            for file in files:
                if file.name.endswith(ending):
                    named.setdefault(file.name.removesuffix(ending), []).append(file)
            self._given = named | self._given

    def _find(self, job: ScoringJob) -> Any:
        path = job.source.path
        stem = Path(path.name.removesuffix(".gz")).stem
        names = [
            Path(job.source.stem).name,
            path.name,
            stem,
            re.sub(r"_(eeg|raw)$", "", stem),
        ]
        matches = next((self._given[name] for name in names if name in self._given), [])
        if len(matches) > 1:  # such as each patient's "routine.tsv"
            folder = path.parent.name
            matches = [
                m for m in matches if isinstance(m, Path) and m.parent.name == folder
            ]
        if len(matches) != 1:
            raise FileNotFoundError(
                f"the detections hold no one table named {list_names(dict.fromkeys(names))}. "
                "Give one, with only a header if nothing was detected."
            )
        return open_detections(matches[0])

    def score(self, job: ScoringJob) -> dict[str, Any]:
        """Return what `ScoringJob.read_scores` does, without curves or EEG."""
        events, raw = self._find(job), job.read()
        marks = sort_marks(read_marks(job.marks, raw, bool(job.source.bids_root)))
        scores = {}
        for kind in job.kinds:
            own = marks.seizures if kind == "seizure" else marks.discharges
            spans = marked_spans(own, raw, keep_outside=True)
            check_marks_inside(spans, raw.duration, kind)
            spans, found = spans.clip(0, raw.duration), spans_of_kind(events, kind, raw)
            if kind == "seizure":
                found, spans, overlap = pair_seizures(found, spans)
                missed, false = spans[~overlap.any(0)], found[~overlap.any(1)]
                seconds = raw.duration
            else:
                pairs = match_spans(found, spans, job.tolerance)
                missed = np.delete(spans, pairs[:, 1], 0)
                false = np.delete(found, pairs[:, 0], 0)
                # The same time as our own false rate has
                recording = Recording(raw, make_layout(raw.info))
                recording.find_usable(adaptive_band(None, None), None)
                seconds = np.diff(recording.usable).sum()
            scores[kind] = {
                "counts": [
                    len(spans) - len(missed),
                    len(missed),
                    len(false),
                    seconds / 60,
                ],
                "threshold": None,
                "curve": [],
                "errors": [
                    {"error": name, "onset": start, "duration": end - start}
                    for name, some in (("missed", missed), ("false", false))
                    for start, end in some.tolist()
                ],
                "montages": [],
            }
        return scores
