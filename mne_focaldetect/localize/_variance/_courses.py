"""Every source's course in one recording, and who wins when."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._utils import Array, fill_doc
from ...recording import find_runs, make_annotations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_WINNER = -1  # in a bad stretch, as the public arrays of sources' rows give it


@dataclass(frozen=True, eq=False, repr=False)
class SourceCourses:
    """The sources through time, from `VarianceSourceSelector.courses`.

    Attributes
    ----------
    times : array, shape (n_times,)
        In s on ``raw.times``.
    current : array, shape (n_all, n_times)
        The magnitude of each source's current, in A·m; without a unit for ``"sloreta"``.
    variance : array, shape (n_all, n_times)
        Each source's criterion, in ``unit``.
    unit : str
        As the selector's ``unit_``.
    winner : array of int, shape (n_times,)
        The source with the largest criterion, even if the baseline has ruled it out; -1 in
        bad stretches.
    grid : array, shape (n_all, 3)
        The sources in the head frame (m).
    won_baseline : array of bool, shape (n_all,) | None
        The sources that had the largest criterion at any sample of the baseline; None if
        there was no baseline.
    step : float
        The time that each column stands for (s).
    """

    times: Array
    current: Array
    variance: Array
    unit: str
    winner: Array
    grid: Array
    won_baseline: Array | None
    step: float
    _clock: tuple[datetime | None, float]

    def __repr__(self) -> str:
        return f"<SourceCourses | {len(self.grid)} sources, {len(self.times)} samples>"

    @property
    def winning_variance(self) -> Array:
        """The winner's criterion at each sample, shape (n_times,)."""
        return self.variance.max(0)

    def novel_intervals(
        self, *, min_duration: float = 0.05, min_height: float = 0.0
    ) -> mne.Annotations:
        """Return the intervals that are won by sources which never won in the baseline.

        This is the published rule, and is not a reliable detector. In real EEG many sources
        win in the baseline by chance, and a discharge from one of those is missed.

        Parameters
        ----------
        min_duration : float
            The shortest interval that counts (s).
        min_height : float
            What an interval's peak must reach, as a multiple of the median of
            ``winning_variance``. On a fine grid, chance alone gives many faint intervals.

        Returns
        -------
        mne.Annotations
            Each is described as ``source <row of grid>``, by the winner at its peak.
        """
        if self.won_baseline is None:
            raise ValueError(
                "The selector has seen no baseline, or was saved without its winners. Fit "
                "it with baseline=, or with marks."
            )
        usable, height = self.winner != NO_WINNER, self.winning_variance
        floor = min_height * np.median(height[usable]) if usable.any() else 0
        runs = find_runs(usable & ~self.won_baseline[self.winner])
        peaks = np.array([a + height[a:b].argmax() for a, b in runs], int)
        durations = self.step * (runs[:, 1] - runs[:, 0])
        kept = (durations >= min_duration) & (height[peaks] >= floor)
        texts = [f"source {source}" for source in self.winner[peaks[kept]]]
        onsets = self.times[runs[kept, 0]]
        return make_annotations(onsets, durations[kept], texts, *self._clock)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the current and the variance as source-by-time images, above the winner.

        Parameters
        ----------
        %(axes_three)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_courses

        return plot_courses(self, axes, show)
