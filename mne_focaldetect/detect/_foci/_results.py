"""What clustering returns: the foci, and the groups that only look like one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne

from ..._utils import count, fill_doc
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
        ``"eyes"``, ``"muscle"``, ``"heart"``, ``"electrode"``, ``"normal sleep"`` or
        ``"normal rhythm"``.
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
    """

    def __init__(
        self, foci: Iterable[Focus] = (), mimics: Iterable[Mimic] = ()
    ) -> None:
        super().__init__(foci)
        self.mimics = list(mimics)
