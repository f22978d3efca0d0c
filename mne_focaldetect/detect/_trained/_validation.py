"""How a trained classifier did on patients who were left out of its training."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit

from ..._utils import Array, count, fill_doc

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

TRAINED = "trained"  # the model that was fitted to the marks
SHIPPED = "shipped"  # the network that came with the package
_BINS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])  # of the reliability table


def _figures(counts: Array, minutes: Any) -> dict[str, Array]:
    """Return the columns that follow from rows of (hits, missed, false)."""
    hits, missed, false = counts.T
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "hits": hits,
            "missed": missed,
            "false": false,
            "sensitivity": hits / (hits + missed),
            "false_per_minute": false / minutes,
            "f1": 2 * hits / (2 * hits + missed + false),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """A trained model beside the shipped network, on the same patients.

    Each patient was analysed with a model that had not seen them. `train_classifier`
    makes this, as a classifier's ``validation``.

    Attributes
    ----------
    kind : str
        ``"discharge"`` or ``"seizure"``.
    used : str
        Which of the two the classifier uses: ``"trained"``, or ``"shipped"`` if our
        network was not clearly better for its training.
    groups : list of str
        The patients.
    by_patient : bool
        False if there was only one, so that parts of their EEG were left out instead.
    marked_share : float
        The estimated share of the true events that are marked; 1 for complete marks.
        Below 1, the false detections include true ones.
    minutes : array, shape (n_groups,)
        Each patient's usable EEG.
    threshold : float
        The detector's default.
    thresholds : array, shape (n_thresholds,)
        Those of the curves, with the default among them.
    counts : dict of array, shape (n_groups, n_thresholds, 3)
        The hits, misses and false detections of ``"trained"`` and of ``"shipped"``.
    event_scores, event_hits : array, shape (n_events,)
        The score of each event that came near the threshold or passed it, and whether
        it was marked.
    slope, intercept : float
        From a score to the log-odds of a true event, fitted to those.
    """

    kind: str
    used: str
    groups: list[str]
    by_patient: bool
    marked_share: float
    minutes: Array
    threshold: float
    thresholds: Array
    counts: dict[str, Array]
    event_scores: Array
    event_hits: Array
    slope: float
    intercept: float

    def __repr__(self) -> str:
        return f"<Validation | {self.describe()}>"

    def describe(self) -> str:
        """Return the main figures in a sentence.

        Returns
        -------
        str
            The sensitivity and the false rate of both models.
        """
        scores = self.scores
        unit, factor = ("an hour", 60) if self.kind == "seizure" else ("a minute", 1)
        trained, shipped = (
            f"{row.sensitivity:.0%} with {factor * row.false_per_minute:.2f} false {unit}"
            for row in (scores.loc[TRAINED], scores.loc[SHIPPED])
        )
        n_marks = int(scores.hits[SHIPPED] + scores.missed[SHIPPED])
        unseen = "patients" if self.by_patient else "parts of one patient's EEG"
        return (
            f"Of {count(n_marks, 'marked ' + self.kind)} in {unseen} left out, the trained "
            f"model found {trained}, and the shipped network {shipped}."
        )

    def _at_default(self, model: str) -> Array:
        return self.counts[model][:, np.searchsorted(self.thresholds, self.threshold)]

    @property
    def scores(self) -> "pd.DataFrame":
        """The counts and figures at the default threshold, for "trained" and "shipped"."""
        import pandas as pd

        models = [TRAINED, SHIPPED]
        totals = np.array([self._at_default(model).sum(0) for model in models])
        index = pd.Index(models, name="model")
        return pd.DataFrame(_figures(totals, self.minutes.sum()), index)

    @property
    def patients(self) -> "pd.DataFrame":
        """The same for each model and patient."""
        import pandas as pd

        index = pd.Index(self.groups, name="patient")
        tables = {
            model: pd.DataFrame(_figures(self._at_default(model), self.minutes), index)
            for model in (TRAINED, SHIPPED)
        }
        return pd.concat(tables, names=["model"])

    @property
    def curves(self) -> "pd.DataFrame":
        """The same for each model and threshold."""
        import pandas as pd

        index, minutes = pd.Index(self.thresholds, name="threshold"), self.minutes.sum()
        tables = {
            model: pd.DataFrame(_figures(self.counts[model].sum(0), minutes), index)
            for model in (TRAINED, SHIPPED)
        }
        return pd.concat(tables, names=["model"])

    @property
    def reliability(self) -> "pd.DataFrame":
        """For bins of events: the mean ``probability``, the ``events`` and those ``marked``."""
        import pandas as pd

        chances = expit(self.slope * self.event_scores + self.intercept)
        events = pd.DataFrame({"probability": chances, "marked": self.event_hits})
        return events.groupby(np.digitize(chances, _BINS[1:-1])).agg(
            probability=("probability", "mean"),
            events=("marked", "size"),
            marked=("marked", "sum"),
        )

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot both models' sensitivity against their false rate, over the thresholds.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure. Dots mark the default threshold.
        """
        from ._plots import plot_validation

        return plot_validation(self, axes, show)

    @fill_doc
    def plot_reliability(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot how often events of each probability were marked, with 95 % intervals.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure. Well calibrated probabilities lie on the dashed line.
        """
        from ._plots import plot_reliability

        return plot_reliability(self, axes, show)
