"""Seizures while the brain is provoked, which need more evidence than others."""

from collections.abc import Iterable

import numpy as np

from ...head import SIDES
from ...recording import Period, within
from .._core import GENERALISED, Table
from .._runs import activated_spans

_DISCOUNT = 4.0  # of the score; a convulsion has that to spare, and a response has not


def discount_activation(seizures: Table, periods: Iterable[Period]) -> Table:
    """Lower the score of rhythms of both sides in photic stimulation or hyperventilation.

    That is what the normal responses look like. Spike-and-wave and one-sided rhythms stay.
    """
    spans = activated_spans(periods)
    provoked = within(seizures["onsets"] + seizures["durations"] / 2, spans)
    kept = [region.startswith((*SIDES, GENERALISED)) for region in seizures["region"]]
    doubtful = provoked & ~np.array(kept, bool)
    return seizures | {"score": seizures["score"] - _DISCOUNT * doubtful}
