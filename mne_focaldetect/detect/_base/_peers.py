"""Another program's detections, in the form in which ours are scored."""

import os
import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ..._utils import Array
from ...recording import marked_spans, place_marks, read_events, sort_marks
from ...recording._marks import automatic_kind

KINDS = ("discharge", "seizure")


def open_events(events: Any) -> Any:
    """Return the annotations in a file or a DataFrame; anything else as it is."""
    if isinstance(events, str | os.PathLike):
        return read_events(events)
    if hasattr(events, "columns") and hasattr(events, "to_csv"):
        # Through a file, a table means just what it would mean on disk.
        with tempfile.TemporaryDirectory() as folder:
            events.to_csv(path := Path(folder) / "table.tsv", sep="\t", index=False)
            return read_events(path)
    return events


def open_detections(found: Any) -> Any:
    """Do as `open_events`, and name Persyst's and Natus's own notes by their kinds."""
    found = open_events(found)
    if not isinstance(found, mne.Annotations):
        return found
    texts = [automatic_kind(text) or text for text in found.description]
    return mne.Annotations(found.onset, found.duration, texts, found.orig_time)


def named_kinds(events: Any) -> dict[str, mne.Annotations]:
    """Return the annotations of each kind that some description names."""
    if not isinstance(events, mne.Annotations):
        return {}
    kinds = sort_marks(events)
    both = zip(KINDS, (kinds.discharges, kinds.seizures), strict=True)
    return {kind: some for kind, some in both if len(some)}


def choose_kind(found: Any, marks: Any) -> str:
    """Return the kind that the marks name or, failing that, the detections."""
    for events in (marks, found):
        if len(named := named_kinds(events)) == 1:
            return next(iter(named))
    if named_kinds(found) or named_kinds(marks):
        raise ValueError(
            "There are both discharges and seizures. Score each by itself, with "
            "kind='discharge' or kind='seizure'."
        )
    return "discharge"


def spans_of_kind(events: Any, kind: str, raw: mne.io.BaseRaw | None) -> Array:
    """Return the (start, end) of the events of a kind (s); of all, if they name none."""
    if named := named_kinds(events):
        events = named.get(kind, np.empty(0))
    if raw is not None:
        return marked_spans(events, raw)
    date = getattr(events, "orig_time", None)
    return place_marks(events, date, 0.0, np.inf, None, keep_outside=True)


def match_spans(found: Array, marks: Array, tolerance: float) -> Array:
    """Pair as many (start, end) rows as possible with marks that they touch, each once."""
    touched = [
        np.flatnonzero(
            (start <= marks[:, 1] + tolerance) & (end >= marks[:, 0] - tolerance)
        )
        for start, end in found
    ]
    columns = np.concatenate([np.empty(0, int), *touched])
    starts = np.cumsum([0, *map(len, touched)])
    graph = csr_array(
        (np.ones(len(columns)), columns, starts), (len(found), len(marks))
    )
    partners = maximum_bipartite_matching(graph, "column")
    rows = np.flatnonzero(partners >= 0)
    return np.column_stack([rows, partners[rows]])
