"""The EEG around peaks."""

from dataclasses import dataclass

import numpy as np

from ..._utils import Array
from ...recording import Block, Reference

SNIPPET_REACH = 0.5  # s of an average on each side of its peak
MAX_LAG = (
    0.12  # s by which aligning may move a snippet; a detection may sit on the trough
)


def windows(data: Array, peaks: Array, reach: int) -> Array:
    """Cut (n_peaks, n_rows, 2 * reach + 1) from ``data``; its ends are repeated."""
    at = peaks[:, None] + np.arange(-reach, reach + 1)
    return data.take(at, axis=1, mode="clip").transpose(1, 0, 2)


def dominance_around(data: Array, peaks: Array, reach: int) -> Array:
    """Return σ₁² / Σσᵢ² of the window around each peak."""
    cuts = windows(data, peaks, reach).astype(float)
    if cuts.shape[1] < cuts.shape[2]:  # the smaller product has the same eigenvalues
        cuts = cuts.mT
    power = np.linalg.eigvalsh(cuts.mT @ cuts)
    return power[:, -1] / power.sum(1)


@dataclass(frozen=True, eq=False)
class Snippet:
    """The potentials around one discharge, (n_electrodes, n_times); 0 where unusable."""

    data: Array
    reference: Reference


def snippet_reach(sfreq: float) -> int:
    """Return the samples on each side of a peak that aligning and averaging need."""
    return round(SNIPPET_REACH * sfreq) + 2 * round(MAX_LAG * sfreq)


def cut_snippets(
    block: Block, times: Array, reach: int | None = None
) -> list[tuple[int, Snippet]]:
    """Return the index and the snippet of each of ``times`` (s) in the block's core."""
    peaks = np.round(times * block.sfreq).astype(int) - block.start
    rows = np.flatnonzero((peaks >= block.core[0]) & (peaks < block.core[1]))
    reach = reach or snippet_reach(block.sfreq)
    cuts = windows(block.data, peaks[rows], reach).astype(np.float32)
    return [
        (int(row), Snippet(cut, block.reference))
        for row, cut in zip(rows, cuts, strict=True)
    ]
