"""A sample of bounded size from an archive of any length."""

import numpy as np

from .._utils import Array
from ..detect._core import Table, stack, take

_SLACK = 1.25  # times its size, to which a sample grows before it is thinned


class PrioritySample:
    """Keeps the ``size`` rows of the highest importance over a uniform random number.

    That is Duffield, Lund and Thorup's priority sampling: a sum over the sample, with
    its ``weight``, is an unbiased estimate of the sum over all the rows that were added.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._parts: list[Table] = []
        self._n_rows = 0
        self._cutoff = 0.0

    def add(self, rows: Table, importance: Array, draws: Array) -> None:
        """Offer some rows. Those with equal importance and ``draws`` stay or go together."""
        rows = rows | {"importance": importance, "priority": importance / draws}
        self._parts.append(take(rows, rows["priority"] > self._cutoff))
        self._n_rows += len(self._parts[-1]["priority"])
        if self._n_rows > _SLACK * self._size:
            self._thin()

    def _thin(self) -> None:
        priorities = np.concatenate([part["priority"] for part in self._parts])
        if len(priorities) > self._size:
            self._cutoff = float(np.sort(priorities)[-self._size - 1])
        for number, part in enumerate(self._parts):
            self._parts[number] = take(part, part["priority"] > self._cutoff)
        self._parts = [stack(self._parts, take(self._parts[0], slice(0)))]
        self._n_rows = len(self._parts[0]["priority"])

    def finish(self) -> Table | None:
        """Hand over the rows, each with the ``weight`` that it stands for; None if none came."""
        if not self._n_rows:
            return None
        self._thin()
        rows = self._parts.pop()
        del rows["priority"]
        return rows | {"weight": np.maximum(self._cutoff / rows.pop("importance"), 1)}
