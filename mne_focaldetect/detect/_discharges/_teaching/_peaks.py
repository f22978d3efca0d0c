"""From a rough mark to the peak that it stands for, with the EEG around it."""

from dataclasses import dataclass

import numpy as np

from ...._utils import Array
from ....recording import Band, Block, Recording, Reference
from ..._core import CONTEXT, SFREQ, CapModel, windows
from .._candidates import Candidates, find_candidates
from .._classifier import DischargeClassifier, rank_candidates
from .._events import rank_phases
from ._white import WhiteBlock

TOLERANCE = 0.15  # s by which a mark may miss its peak
EXCERPT_REACH = 96  # samples on each side of a marked peak
_USUAL_MISS = 0.06  # s, the standard deviation of that
_LONGEST = 2 * (CONTEXT - 1)  # s of a mark, around its middle, that are searched


@dataclass(frozen=True, eq=False)
class MarkedPeak:
    """The likeliest peak of one mark, judged alone.

    Attributes
    ----------
    time : float
        The peak, on a sample (s).
    home : float
        The mark's middle, which says whose block it is (s).
    score : float
        The classifier's.
    cost : array, shape (2 * EXCERPT_REACH + 1,)
        For each sample around it, minus the log of the chance that the mark means that one.
    data, white : array, shape (n_electrodes, 2 * EXCERPT_REACH + 1)
        The EEG there (V), and the same with a white background of unit variance.
    reference : Reference
        The channels that worked.
    """

    time: float
    home: float
    score: float
    cost: Array
    data: Array
    white: Array
    reference: Reference


def _miss_cost(times: Array, span: Array, tolerance: float) -> Array:
    miss = np.abs(times - times.clip(*span))
    return np.where(miss <= tolerance, 0.5 * (miss / _USUAL_MISS) ** 2, np.inf)


def _choose_peak(
    found: Candidates, cost: Array, classifier: DischargeClassifier
) -> tuple[int, float]:
    """Return the sample and the score of the best transient where ``cost`` is finite."""
    near = found.only(np.isfinite(cost[found.peaks]))
    if len(near) == 0:
        energy = found.whitened.energy[:-1].max(0)
        near = found.at(np.argmax(np.log(energy + 1e-30) - cost, keepdims=True))
    scored = rank_candidates(classifier, near)
    best = np.argmax(rank_phases(scored) - cost[near.peaks])
    return int(near.peaks[best]), float(scored["score"].max())


def rows_in_core(block: Block, times: Array) -> Array:
    """Return the rows of ``times`` (s) that a block answers for."""
    samples = np.round(times * block.sfreq - block.phase).astype(int) - block.start
    samples = samples.clip(-block.start, None)
    return np.flatnonzero((samples >= block.core[0]) & (samples < block.core[1]))


def blocks_holding(times: Array) -> Array:
    """Return ``between`` for `Recording.map`, with room for rounding."""
    return times[:, None] + np.array([-1, 1]) / SFREQ


def find_marked_peaks(
    recording: Recording,
    cap: CapModel,
    band: Band,
    classifier: DischargeClassifier,
    spans: Array,
    tolerance: float = TOLERANCE,
    n_jobs: int | None = None,
) -> dict[int, MarkedPeak]:
    """Return the peak of each (start, end), by its row; none where the EEG is unusable."""
    middles = spans.mean(1).clip(0, recording.duration - 2 / SFREQ)
    spans = spans.clip(middles[:, None] - _LONGEST / 2, middles[:, None] + _LONGEST / 2)
    tolerance = max(tolerance, 1 / SFREQ)

    def search(block: Block) -> dict[int, MarkedPeak]:
        found = find_candidates(block, cap.topographies(block.reference))
        white, peaks = WhiteBlock(found).on_electrodes, {}
        times = block.times(np.arange(len(found.usable)))
        for row in rows_in_core(block, middles):
            cost = _miss_cost(times, spans[row], tolerance)
            cost[~found.usable] = np.inf
            if np.isinf(cost).all():
                continue
            sample, score = _choose_peak(found, cost, classifier)
            (near,), data, whitened = (
                windows(x, np.array([sample]), EXCERPT_REACH)[0].astype(np.float32)
                for x in (cost[None], block.data, white)
            )
            peaks[int(row)] = MarkedPeak(
                times[sample],
                middles[row],
                score,
                near,
                data,
                whitened,
                block.reference,
            )
        return peaks

    blocks = recording.map(
        search,
        band,
        context=CONTEXT,
        n_jobs=n_jobs,
        anchored=True,
        between=blocks_holding(middles),
    )
    return dict(sorted(pair for peaks in blocks for pair in peaks.items()))
