"""The rows that a model learns from, for either kind of event."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .._utils import Array
from ..detect._core import Table
from ._sampling import PrioritySample

_MAX_UNMARKED = 60_000_000  # values in the sample of unmarked rows: 120 MB
_MAX_MARKED = 40_000_000  # values in the sample of rows near marks
_HARD = 30.0  # times as likely to be kept is a row that the shipped network accepts
_NEAR_MISS = 4.0  # below its threshold, from where a row counts as hard
_LARGEST = float(np.finfo(np.float16).max)
NO_MARK = -1  # the number of the mark of a row that is near none


@dataclass(frozen=True, eq=False)
class Examples:
    """A row for each candidate or second, in order of recording and of time.

    Attributes
    ----------
    features : array, shape (n, n_features)
        In half precision. The last is the shipped network's score.
    recording, mark : array of int, shape (n,)
        The number of its recording, and of the mark that it lies near, or `NO_MARK`.
    times : array, shape (n,)
        Its time in its recording (s).
    weight : array, shape (n,)
        For how many rows of the archive it stands.
    positive, negative : array of bool, shape (n,)
        Whether it is taught as an event, or as none. Some are neither.
    phase : array of bool, shape (n,)
        Whether it is a part of a marked event. One far from the peak is negative too.
    rejected : array of bool, shape (n,)
        Whether a reader has said that it is none.
    """

    features: Array
    recording: Array
    mark: Array
    times: Array
    weight: Array
    positive: Array
    negative: Array
    phase: Array
    rejected: Array

    @property
    def network_scores(self) -> Array:
        """The shipped network's opinion of each row."""
        return self.features[:, -1].astype(float)

    def without_negatives(self, doubtful: Array) -> "Examples":
        """Stop teaching some rows as no event, unless a reader has rejected them."""
        return replace(
            self, negative=self.negative & (self.rejected | self.phase | ~doubtful)
        )


class Collector:
    """Gathers a bounded sample of the rows of one recording after another."""

    def __init__(self, n_features: int, threshold: float, seed: int) -> None:
        self._threshold, self._rng = threshold, np.random.default_rng(seed)
        self._unmarked = PrioritySample(_MAX_UNMARKED // n_features)
        self._marked = PrioritySample(_MAX_MARKED // n_features)
        self._number = -1
        self._mark_draws = np.empty(0)
        self._n_marks = 0

    def start_recording(self, number: int, n_marks: int) -> None:
        """Say whose rows come next."""
        self._number = number
        self._n_marks += len(self._mark_draws)
        self._mark_draws = 1 - self._rng.random(n_marks)

    def add(self, rows: Table) -> None:
        """Take ``features``, ``times``, ``mark``, ``rejected`` and any other columns."""
        features = rows["features"].clip(-_LARGEST, _LARGEST).astype(np.float16)
        recording = np.full(len(features), self._number)
        rows = rows | {"features": features, "recording": recording}
        near = rows["mark"] != NO_MARK

        marked = {name: column[near] for name, column in rows.items()}
        draws = self._mark_draws[marked["mark"]]
        marked["mark"] = marked["mark"] + self._n_marks
        self._marked.add(marked, np.ones(len(draws)), draws)

        others = {name: column[~near] for name, column in rows.items()}
        hardness = expit(others["features"][:, -1] - self._threshold + _NEAR_MISS)
        importance = 1 + _HARD * np.maximum(hardness, others["rejected"])
        self._unmarked.add(others, importance, 1 - self._rng.random(len(importance)))

    def finish(self, kind: str) -> Table:
        """Return the sample in order, or say why nothing can be learned from it."""
        marked, others = self._marked.finish(), self._unmarked.finish()
        if marked is None:
            raise ValueError(
                f"No marked {kind} lies in usable EEG: it is flat, NaN or annotated as "
                "bad there. Check that the marks are in seconds from each recording's start."
            )
        if others is None:
            raise ValueError(
                f"All the usable EEG is marked as {kind}s, so there is only one class to "
                "learn. Add EEG without them, or mark only the events themselves."
            )
        rows = {
            name: np.concatenate([marked.pop(name), others.pop(name)])
            for name in list(marked)
        }
        order = np.lexsort((rows["times"], rows["recording"]))
        return {name: rows.pop(name)[order] for name in list(rows)}


def make_examples(
    rows: Table, positive: Array, negative: Array, phase: Array
) -> Examples:
    """Return what `Collector.finish` gave, with its labels."""
    names = ("features", "recording", "mark", "times", "weight", "rejected")
    columns = {name: rows[name] for name in names}
    return Examples(**columns, positive=positive, negative=negative, phase=phase)
