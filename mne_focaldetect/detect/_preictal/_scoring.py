"""Warnings held against seizures, and against chance."""

from dataclasses import astuple, dataclass
from typing import Any

import mne
import numpy as np
from scipy.special import bdtrc

from ...recording import join_spans, marked_spans, within


@dataclass(frozen=True)
class WarningScore:
    """How warnings agree with seizures. Add scores to pool recordings.

    Attributes
    ----------
    n_seizures, n_predicted : int
        The number of seizures, and the number that began during a warning.
    warned, duration : float
        The time in which a seizure would have counted as predicted, and the total time (s).
    """

    n_seizures: int
    n_predicted: int
    warned: float
    duration: float

    def __add__(self, other: "WarningScore") -> "WarningScore":
        return WarningScore(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def sensitivity(self) -> float:
        """The share of the seizures that were predicted; NaN if there are none."""
        return self.n_predicted / self.n_seizures if self.n_seizures else float("nan")

    @property
    def time_under_warning(self) -> float:
        """The share of the time under warning, and so a chance predictor's sensitivity."""
        return self.warned / self.duration

    @property
    def p_value(self) -> float:
        """The probability that such a chance predictor catches as many seizures."""
        if not self.n_predicted:
            return 1.0
        return float(
            bdtrc(self.n_predicted - 1, self.n_seizures, self.time_under_warning)
        )


def score_warnings(
    warnings: Any, seizures: Any, raw: mne.io.BaseRaw, *, lead: float = 60.0
) -> WarningScore:
    """Count the seizures that began under a warning.

    Parameters
    ----------
    warnings, seizures : mne.Annotations | array, shape (n, 2)
        As annotations, or as starts and ends in s on ``raw.times``.
    raw : mne.io.Raw
        The recording.
    lead : float
        How long before a seizure a warning must have begun (s), so that detecting a seizure's
        start does not count as predicting it. That part of a warning does not count as time
        under warning either.

    Returns
    -------
    WarningScore
        Sensitivity, time under warning, and the p-value against chance.
    """
    joined = join_spans(marked_spans(warnings, raw))
    spans = np.clip(joined + [lead, 0], 0, raw.duration)
    spans, onsets = spans[spans[:, 1] > spans[:, 0]], marked_spans(seizures, raw)[:, 0]
    warned = float(np.diff(spans).sum())
    return WarningScore(
        len(onsets), int(within(onsets, spans).sum()), warned, float(raw.duration)
    )
