"""A scan that is kept, so that thresholds can be chosen afterwards."""

from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..._utils import Array, PathLike, fill_doc, write_state
from .._core import AnalysisInfo, ScannedMethod, Table
from ._detections import Detections, make_detections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCAN_FORMAT = 2  # format 1 lacks the classifier, and the column "ignored"


class Scan:
    """Every window of a recording, with the figures that decide whether it is focal.

    `FocalDetector.scan` and `RBFSpikeDetector.scan` make these. The classic method's windows
    slide evenly; the others' lie on each transient that they judged.

    Attributes
    ----------
    times : array, shape (n_windows,)
        The windows' middles, in s on ``raw.times``. Bad stretches have no windows.
    dominance, residual, score : array, shape (n_windows,)
        As in `Detections`.
    pos : array, shape (n_windows, 3)
        The dipoles' positions in the head frame (m).

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> scan = fd.FocalDetector(method="classic", verbose=False).fit(raw).scan(raw)
    >>> len(scan.detect(min_dominance=0.8)) < len(scan.detect())
    True
    """

    def __init__(
        self, table: Table, context: AnalysisInfo, method: ScannedMethod
    ) -> None:
        self._table, self._analysis, self._method = table, context, method
        self.times: Array = method.window_times(table)
        self.dominance: Array = table["dominance"]
        self.residual: Array = table["residual"]
        self.score: Array = table["score"]
        self.pos: Array = table["pos"]

    @property
    def thresholds(self) -> dict[str, float | None]:
        """The two attributes that decide, each with the detector's threshold or None."""
        return dict(self._method.traces())

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Scan | {self._method.name}, {len(self)} windows>"

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the traces against their thresholds, with the detections shaded.

        Parameters
        ----------
        %(axes_two)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_scan

        return plot_scan(self, axes, show)

    def _events(self, **limits: Any) -> tuple[Table, AnalysisInfo]:
        limits = {name: float(x) for name, x in limits.items() if x is not None}
        if "max_eccentricity" in limits and self._method.name != "classic":
            raise ValueError(
                "Only a classic scan takes max_eccentricity. Leave it out."
            )
        for name in set(limits) - {"threshold"}:
            if not 0 <= limits[name] <= 1:
                raise ValueError(
                    f"{name} is {limits[name]}. Give a share, from 0 to 1."
                )
        analysis = replace(
            self._analysis, parameters=self._analysis.parameters | limits
        )
        return self._method.with_thresholds(**limits).events(self._table), analysis

    def detect(
        self,
        min_dominance: float | None = None,
        max_residual: float | None = None,
        *,
        threshold: float | None = None,
        max_eccentricity: float | None = None,
    ) -> Detections:
        """Apply thresholds, without reading the recording again.

        Parameters
        ----------
        min_dominance, max_residual, threshold, max_eccentricity : float | None
            As in `FocalDetector`. None keeps the detector's own.

        Returns
        -------
        Detections
            What a detector with these thresholds finds.
        """
        return make_detections(
            *self._events(
                min_dominance=min_dominance,
                max_residual=max_residual,
                threshold=threshold,
                max_eccentricity=max_eccentricity,
            )
        )

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the scan to an HDF5 file, for `read_scan`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``_scan.h5``.
        %(overwrite)s
        """
        # What scored the windows is not needed again.
        settings = {
            name: float(value) if isinstance(value, Real) else None
            for name, value in vars(self._method).items()
        }
        state = {
            "windows": self._table,
            "context": self._analysis.state(),
            "method": self._method.name,
            "settings": settings,
        }
        write_state(fname, "a scan", SCAN_FORMAT, state, overwrite)
