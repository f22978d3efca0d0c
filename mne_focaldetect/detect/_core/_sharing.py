"""One pass over a recording, in which several analyses share each block."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

from ...recording import Band, Block, Recording

CONTEXT = 3.0  # s of EEG that a shared block has on each side


class BlockScan(Protocol):
    """An analysis that takes a recording's blocks one after another."""

    @property
    def band(self) -> Band:
        """How it wants the blocks filtered."""

    def measure(self, block: Block) -> Any:
        """Return what one block shows. Several threads or processes may call this at once."""

    def collect(self, measured: Any) -> None:
        """Take what `measure` returned, in the order of the blocks."""


def _measure_all(scans: list[BlockScan], block: Block) -> list[Any]:
    return [scan.measure(block) for scan in scans]


def share_blocks(
    recording: Recording, scans: Sequence[BlockScan], n_jobs: int | None
) -> None:
    """Read, check and filter each block once for all the scans that want the same band."""
    for band in dict.fromkeys(scan.band for scan in scans):
        sharing = [scan for scan in scans if scan.band == band]
        measure = partial(_measure_all, sharing)
        for results in recording.map(
            measure, band, context=CONTEXT, n_jobs=n_jobs, anchored=True, pure=True
        ):
            for scan, measured in zip(sharing, results, strict=True):
                scan.collect(measured)
