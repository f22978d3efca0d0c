"""The adaptive method: what is new against the background, and looks like a discharge."""

from dataclasses import dataclass

import numpy as np

from ..._utils._typing import Array
from ...localize import Fits
from ...recording import Band, Block, Recording
from .._core._cap import Setup, map_columns
from .._core._table import Table, gated_margin, stack, take
from ._bands import SFREQ
from ._candidates import CONTEXT, REACH, Candidates, find_candidates, windows
from ._classifier import CLASSES, classify, screen
from ._events import FLOOR, join_phases
from ._features import describe, glance
from ._shape import SHAPE_COLUMNS, measure_shape

THRESHOLD = 1.6
_PRIVATE = ("crest", "misfit", "energy")
_STEPS = 3  # of a dipole fit, after which the score hardly moves
_BILATERAL = 0.12  # the least residual that a mirrored pair is credited with


def _verdict(found: Candidates, likely: bool) -> Table:
    """Classify the candidates that the screen has passed or, more roughly, the others."""
    space = found.space
    fits = space.scanner.fit(found.maps, n_steps=_STEPS if likely else 0)
    verdict = classify(describe(found, fits))
    if not likely:  # so that a scan of all finds what a scan that skips these does
        verdict["score"] = np.minimum(verdict["score"], FLOOR)
    misfit = fits.residual  # in the sphere, whatever the user's head
    poor = (misfit > _BILATERAL) & (verdict["score"] > FLOOR)
    if poor.any():  # two sides at once are no dipole, and yet a discharge
        pair = space.symmetry.pair_residual(found.maps[poor])
        misfit[poor] = np.minimum(misfit[poor], np.maximum(pair, _BILATERAL))
    energy = found.whitened.energy[found.scales, found.peaks]
    return verdict | {"misfit": misfit, "energy": energy}


@dataclass(frozen=True)
class AdaptiveMethod:
    """A threshold on the classifier's score, and optional ones on the classic figures."""

    band: Band
    window: float
    threshold: float
    min_dominance: float
    max_residual: float

    def scan(
        self, recording: Recording, setup: Setup, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each transient or, to save time, each that may pass."""
        table = self.join(self.candidates(recording, setup, n_jobs, keep_all))
        if not keep_all:
            table = take(table, table["score"] > self.threshold)
        return setup.with_sources(table, n_jobs)

    def candidates(
        self, recording: Recording, setup: Setup, n_jobs: int | None, keep_all: bool
    ) -> Table:
        """Return a row for each phase of those transients, as yet without a dipole."""

        def scan_block(block: Block) -> Table:
            space = setup.spaces[block.reference]
            found = find_candidates(block, space, at_least_one=keep_all)
            if not len(found.peaks):
                return {}
            likely = screen(glance(found))
            parts = [judge(found.only(likely), True)]
            if floor < FLOOR:
                parts.append(judge(found.only(~likely), False))
            return stack(parts, empty)

        def judge(found: Candidates, likely: bool) -> Table:
            if not len(found.peaks):
                return {}
            verdict = _verdict(found, likely)
            if not len(rows := np.flatnonzero(verdict["score"] > floor)):
                return {}
            return self._measure(found, rows) | take(verdict, rows)

        empty = setup.empty_table("rival", *_PRIVATE, *SHAPE_COLUMNS)
        empty = {name: empty[name] for name in empty if name not in Fits._fields}
        floor = -np.inf if keep_all else min(FLOOR, self.threshold)
        blocks = recording.map(scan_block, self.band, context=CONTEXT, n_jobs=n_jobs)
        table = stack(blocks, empty)
        return take(table, np.argsort(table["times"], kind="stable"))

    def join(self, table: Table) -> Table:
        """Return the phase that stands for each transient, with the transient's score."""
        rows, score = join_phases(table)
        return {k: v[rows] for k, v in table.items() if k not in _PRIVATE} | {
            "score": score
        }

    def _measure(self, found: Candidates, rows: Array) -> Table:
        block, peaks = found.block, found.peaks[rows]
        # The matched filter's peak lies a sample or two from that of an uneven wave.
        shift = found.plain[rows, REACH - 2 : REACH + 3].argmax(1) - 2
        at = (REACH + shift)[:, None] + np.arange(2 - REACH, REACH - 1)
        courses = found.plain[rows[:, None], at].astype(float)
        left, top, right = courses[:, REACH - 3 : REACH].T
        bend = np.maximum(2 * top - left - right, 1e-12)
        fraction = np.clip((right - left) / (2 * bend), -0.5, 0.5)
        times = (block.start + peaks + shift + fraction) / SFREQ

        shape = measure_shape(courses, SFREQ)
        height = np.maximum(top, np.ptp(courses[:, REACH - 10 : REACH + 7], axis=1) / 2)
        maps = found.maps[rows] * (found.size * height)[:, None]
        nearby = windows(
            found.data, peaks + shift, max(round(self.window * SFREQ / 2), 1)
        )
        power = np.linalg.svd(nearby, compute_uv=False).astype(float) ** 2
        run = block.runs[np.searchsorted(block.runs[:, 0], peaks, "right") - 1]
        first, last = (run + block.start - [0, 2]).T / SFREQ
        onsets = np.maximum(times - shape["rise"], first)
        ends = np.minimum(times - shape["rise"] + shape["peak_width"], last)
        return {
            **shape,
            **map_columns(maps, block.reference),
            "onsets": onsets,
            "durations": ends - onsets,
            "times": times,
            "dominance": power[:, 0] / power.sum(1),
        }

    def margin(self, table: Table) -> Array:
        """Return by how much each row passes."""
        return gated_margin(
            table, self.threshold, self.min_dominance, self.max_residual
        )

    def events(self, table: Table) -> Table:
        """Return the transients that pass."""
        events = take(table, self.margin(table) > 0)
        del events["rival"]
        return events

    def rejected(self, table: Table) -> Table:
        """Return the other transients, each with its reason."""
        events = take(table, ~(self.margin(table) > 0))
        reason = np.array(CLASSES, object)[events.pop("rival").astype(int)]
        passed = events["score"] > self.threshold
        reason[passed & (events["dominance"] <= self.min_dominance)] = "not dominant"
        reason[passed & (events["residual"] >= self.max_residual)] = "not dipolar"
        return events | {"reason": reason.astype(str)}
