"""What a report has to say, apart from how it is worded."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._utils import Array
from ..detect import (
    SHORTEST_SEIZURE,
    Detections,
    Focus,
    Mimic,
    SeizureSummary,
    summarize_seizures,
)
from ..recording import within

_PLAUSIBLE = (1e-6, 3e-3)  # V, a discharge's largest potential
_ENOUGH_TIME, _ENOUGH_ELECTRODES = 0.5, 0.75  # shares
_SHORTEST_GAP = 0.5  # s that are worth listing as left out


def describe_coverage(found: Detections) -> str:
    """Say how much of a recording the detector could see."""
    time, electrodes = (
        int(100 * share + 0.05) for share in (found.usable_share, found.electrode_share)
    )
    return f"{time} % of the time and {electrodes} % of the electrodes"


def is_poorly_seen(found: Detections) -> bool:
    """Tell whether so little was usable that to find nothing says little."""
    return (
        found.usable_share < _ENOUGH_TIME or found.electrode_share < _ENOUGH_ELECTRODES
    )


class Tally(NamedTuple):
    """What a reader decided on one kind of event; ``accepted`` does not count the ``added``.

    Of those two, ``unplaced`` lie in unusable EEG.
    """

    accepted: int
    added: int
    rejected: int
    unreviewed: int
    unplaced: int


@dataclass(frozen=True)
class Findings:
    """A recording's results, and what qualifies them.

    Attributes
    ----------
    n_ictal : int
        The discharges that lie within a seizure.
    gaps : array, shape (n, 2)
        The start and the end of each stretch that was left out (s).
    left_out : dict of list
        The channels that were left out, by the reason.
    """

    found: Detections
    foci: list[Focus]
    mimics: list[Mimic]
    seizures: Detections
    summary: SeizureSummary
    n_ictal: int
    gaps: Array
    coverage: str
    poorly_seen: bool
    left_out: dict[str, list[str]]
    too_short_for_seizures: bool
    implausible_amplitudes: bool
    classic: bool


def gather_findings(
    found: Detections, foci: list[Focus], mimics: list[Mimic], seizures: Detections
) -> Findings:
    """Work out what a reader must be told with the results."""
    edges = np.concatenate(
        [[0], found.usable_spans.ravel(), [found.recording_duration]]
    )
    gaps = edges.reshape(-1, 2)
    left_out: dict[str, list[str]] = {}
    for name, reason in found.left_out.items():
        left_out.setdefault(reason, []).append(name)
    implausible = False
    if len(found):
        size = np.median(np.abs(found.maps).max(1))
        implausible = not _PLAUSIBLE[0] < size < _PLAUSIBLE[1]
    return Findings(
        found,
        foci,
        mimics,
        seizures,
        summarize_seizures(seizures, foci),
        n_ictal=int(within(found.times, seizures.spans).sum()),
        gaps=gaps[gaps[:, 1] - gaps[:, 0] > _SHORTEST_GAP],
        coverage=describe_coverage(found),
        poorly_seen=is_poorly_seen(found),
        left_out=left_out,
        too_short_for_seizures=seizures.usable_duration < SHORTEST_SEIZURE,
        implausible_amplitudes=implausible,
        classic="classic"
        in (one.parameters.get("method") for one in (found, seizures)),
    )
