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


def _choose_peaks(
    found: Candidates, costs: Array, classifier: DischargeClassifier
) -> list[tuple[int, float]]:
    """Return the sample and the score of the best transient where each row of costs is finite."""
    near = np.isfinite(costs[:, found.peaks])
    chosen: dict[int, tuple[int, float]] = {}
    # The classifier costs nearly as much for one transient as for all of a block's.
    if len(wanted := np.flatnonzero(near.any(0))):
        scored = rank_candidates(classifier, found.only(wanted))
        peaks, ranks = found.peaks[wanted], rank_phases(scored)
        for row in np.flatnonzero(near.any(1)).tolist():
            own = np.flatnonzero(near[row, wanted])
            best = own[np.argmax(ranks[own] - costs[row, peaks[own]])]
            chosen[row] = int(peaks[best]), float(scored["score"][own].max())
    if len(bare := np.flatnonzero(~near.any(1))):
        energy = found.whitened.energy[:-1].max(0)
        peaks = np.argmax(np.log(energy + 1e-30) - costs[bare], axis=1)
        scores = rank_candidates(classifier, found.at(peaks))["score"]
        chosen |= {
            int(row): (int(peak), float(score))
            for row, peak, score in zip(bare, peaks, scores, strict=True)
        }
    return [chosen[row] for row in range(len(costs))]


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
        rows = rows_in_core(block, middles)
        costs = np.full((len(rows), len(times)), np.inf)
        for cost, row in zip(costs, rows, strict=True):
            cost[found.usable] = _miss_cost(times[found.usable], spans[row], tolerance)
        reachable = np.isfinite(costs).any(1)
        rows, costs = rows[reachable], costs[reachable]
        chosen = _choose_peaks(found, costs, classifier)
        for row, cost, (sample, score) in zip(rows, costs, chosen, strict=True):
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
