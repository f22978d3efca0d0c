"""The part of `Study` that tells of sleep, the background and the trends."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._utils import fill_doc
from ..background import Background
from ..detect._core import Table
from . import _background_plots, _states, _trends
from ._state import StudyState

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyBackground(StudyState):
    """A study's states, background and trends, with their plots."""

    @cached_property
    def _epochs(self: Any) -> Table:
        return _trends.pool_epochs(self)

    @cached_property
    def _state_tables(self: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        return _states.list_states(self)

    @cached_property
    def hypnogram(self) -> pd.DataFrame:
        """A row for each stretch of a recording whose ``state`` is known.

        It has its ``recording``, ``onset``, ``duration`` and ``study_time`` (s), and whether
        its staging was ``automatic``.
        """
        return _states.list_stretches(self._pool)

    @property
    def states(self) -> pd.DataFrame:
        """A row for each of ``"wake"``, ``"NREM"``, ``"REM"`` and ``"unknown"``.

        It has the usable ``minutes``, the ``discharges``, their ``rate`` a minute, and the
        ``spike_wave_index``: the share of the 1 s bins that hold a discharge. In continuous
        spike-and-wave, the index also counts complexes that are not among the events.
        """
        return self._state_tables[0]

    @property
    def focus_states(self) -> pd.DataFrame:
        """The same as `states` for each focus, indexed by its number from 1 and the state."""
        return self._state_tables[1]

    @cached_property
    def background(self: Any) -> Background:
        """The posterior rhythm, one-sided slowing and attenuation, and suppression."""
        return _trends.pool_background(self)

    @cached_property
    def trends(self: Any) -> pd.DataFrame:
        """A row for each epoch of 10 s that has usable EEG.

        It has its times as in `events`, and its ``state``; its number of ``discharges``, and
        those of ``focus 1`` and so on; its ``usable`` and its ``seizure`` time (s); its RMS
        ``amplitude`` (V); and the spectra, asymmetries and ``suppression`` that
        :doc:`/methods/background` lists.
        """
        return _trends.list_trends(self)

    @property
    def has_trends(self) -> bool:
        """Whether `trends` has any row, which is quicker to tell than to make them."""
        return len(self._epochs["onset"]) > 0

    @fill_doc
    def plot_trends(
        self: Any, *, figure: Any = None, margins: bool = True, show: bool | None = True
    ) -> "Figure":
        """Plot each side's spectrogram, their asymmetry, the rates, seizures and states.

        Parameters
        ----------
        figure : matplotlib.figure.Figure | None
            An empty figure to draw in. None makes one.
        margins : bool
            Without them, the figure's width is exactly the study's time, and has no ticks.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure. Its x axes are the study's time (s).
        """
        return _background_plots.plot_trends(self, figure, margins, show)

    @fill_doc
    def plot_states(
        self: Any, *, axes: Any = None, show: bool | None = True
    ) -> "Figure":
        """Plot the rate and the spike-wave index in each state, for all and for each focus.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Two axes. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return _background_plots.plot_states(self, axes, show)

    @fill_doc
    def plot_background(
        self: Any, *, axes: Any = None, show: bool | None = True
    ) -> "Figure":
        """Plot the mean spectrum of each side, and the one that shows the posterior rhythm.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Two axes. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return _background_plots.plot_background(self, axes, show)
