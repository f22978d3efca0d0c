"""What clustering returns: the foci, and the groups that only look like one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._utils import Array, count, fill_doc
from ...head import SIDES
from ._averaging import Average
from ._focus import Focus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._base import Detections


@dataclass(frozen=True, eq=False, repr=False)
class Mimic:
    """Detections that share a field, and look like something other than discharges.

    Attributes
    ----------
    name : str
        ``"eyes"``, ``"muscle"``, ``"heart"``, ``"electrode"``, ``"photic driving"``,
        ``"normal sleep"`` or ``"normal rhythm"``.
    reason : str
        Why, in a sentence.
    detections : Detections
        Its members.
    evoked : mne.Evoked
        Their average, as in `Focus`.
    """

    name: str
    reason: str
    detections: "Detections"
    evoked: mne.Evoked
    _average: Average | None = None

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the average, its map and the rate.

        Parameters
        ----------
        %(axes_three)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_mimic

        return plot_mimic(self, axes, show)

    def __repr__(self) -> str:
        return f"<Mimic | {self.name}, {count(len(self.detections), 'detection')}>"


class Foci(list[Focus]):
    """A list of `Focus`, as `Detections.cluster` returns it.

    Attributes
    ----------
    mimics : list of Mimic
        The groups that are no focus because they look like an artefact or normal EEG,
        the largest first.
    possible : list of Focus
        The groups of like discharges on one side that are too few or too faint to rule out
        chance in so much EEG, the most convincing first.
    """

    def __init__(
        self,
        foci: Iterable[Focus] = (),
        mimics: Iterable[Mimic] = (),
        *,
        possible: Iterable[Focus] = (),
    ) -> None:
        super().__init__(foci)
        self.mimics = list(mimics)
        self.possible = list(possible)

    @property
    def shares(self) -> Array:
        """Each focus's share of the discharges that belong to any, shape (n_foci,)."""
        counts = np.array([len(focus.detections) for focus in self], float)
        return counts / max(counts.sum(), 1)

    @property
    def sides(self) -> dict[str, int]:
        """The numbers of discharges in the ``"left"`` foci, and in the ``"right"`` ones."""
        return {
            side: sum(len(focus.detections) for focus in self if focus.side == side)
            for side in SIDES
        }
