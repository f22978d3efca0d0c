"""From discharges to foci: group by field, confirm by waveform, and discard chance."""

from dataclasses import dataclass
from functools import partial

import mne
import numpy as np
from mne.utils import logger

from ..._numeric import mean_map, unit
from ..._utils import Array
from ...recording import Recording
from .._core import (
    SNIPPET_REACH,
    Detections,
    Snippet,
    analysis_of,
    cut_snippets,
    whole_maps,
)
from ._averaging import Average, average, resemblance
from ._focus import Focus, make_focus
from ._grouping import group_maps, poisson_evidence

_MAX_AVERAGED = 100  # the noise left is then far below the head model's error
_MAX_SFREQ = 512.0  # Hz; an average needs no more
_MIN_EVIDENCE = 1.3  # one chance in twenty
# False detections a minute that share one map: at an adaptive score of 0, how fast
# that falls with the score, and for the classic method, whose score says nothing.
_CHANCE, _CHANCE_SLOPE, _CLASSIC_CHANCE = 0.3, 0.8, 0.5
# The resemblance to a focus that makes a group, a splinter or one discharge part of it
_SAME, _SPLINTER, _STRAY = 0.93, 0.8, 0.6
_NEAR, _NEAR_STRAY = 0.03, 0.4  # m from the focus, within which less will do
_SMALL = 0.25  # a splinter's size, relative to the focus


@dataclass
class _Group:
    rows: Array
    mean: Average


class _Averager:
    """Reads and averages the discharges of one recording, a group at a time."""

    def __init__(self, found: Detections, raw: mne.io.BaseRaw) -> None:
        self._found = found
        self._recording = Recording(raw, analysis_of(found).cap.layout)
        self._band = analysis_of(found).band.at_most(_MAX_SFREQ, self._recording.sfreq)
        self.sfreq = self._band.sfreq or self._recording.sfreq

    def snippets(self, rows: Array) -> dict[int, Snippet]:
        """Return the EEG around the strongest of some discharges, by row."""
        order = np.argsort(-self._found.score[rows], kind="stable")
        best = np.sort(rows[order[:_MAX_AVERAGED]])
        times = self._found.times[best]
        cut = partial(cut_snippets, times=times)
        blocks = self._recording.excerpts(cut, self._band, times, 2 * SNIPPET_REACH)
        return {best[i]: snippet for pairs in blocks for i, snippet in pairs}

    def group(self, rows: Array, field: Array) -> _Group | None:
        """Return the discharges that share a waveform, if most do, and their average."""
        snippets = self.snippets(rows)
        mean = average(list(snippets.values()), field, self.sfreq) if snippets else None
        if mean is None:
            return None
        return _Group(np.setdiff1d(rows, np.array(list(snippets))[~mean.agrees]), mean)


def find_foci(found: Detections, raw: mne.io.BaseRaw, min_count: int) -> list[Focus]:
    """Do the work of `Detections.cluster`."""
    if found.kind != "discharge":
        raise ValueError(
            "Only discharges form foci. A seizure has its own pos and region."
        )
    analysis_of(found).check_recording(raw)
    if min_count < 1:
        raise ValueError(f"min_count is {min_count}. Give 1 or more.")
    cap = analysis_of(found).cap
    maps, expected = unit(whole_maps(found)), _expected_false(found)
    weights = expected**-0.25

    def convincing(rows: Array) -> bool:
        return (
            len(rows) >= min_count and poisson_evidence(expected[rows]) >= _MIN_EVIDENCE
        )

    scanner = cap.topographies(cap.layout.reference()).scanner
    alike = group_maps(maps, weights, lambda m: scanner.fit(m)[:2], min_count)
    if not (alike := list(filter(convincing, alike))):
        return []
    averager = _Averager(found, raw)
    averaged = (averager.group(g, mean_map(maps[g], weights[g])) for g in alike)
    groups = [group for group in averaged if group and convincing(group.rows)]
    groups = _merge(
        sorted(groups, key=lambda g: -weights[g.rows].sum()), averager.sfreq
    )
    _adopt_strays(groups, found.pos, averager)
    foci = [
        make_focus(
            found[g.rows], g.mean, averager.sfreq, poisson_evidence(expected[g.rows])
        )
        for g in groups
    ]
    noun = "focus" if len(foci) == 1 else "foci"
    logger.info(f"{len(foci)} {noun} among the discharges.")
    return sorted(foci, key=lambda focus: -focus.evidence)


def _expected_false(found: Detections) -> Array:
    """Return how many false detections as strong as each would gather in one place."""
    if found.parameters.get("method") == "adaptive":
        rate = _CHANCE * np.exp(-_CHANCE_SLOPE * np.clip(found.score, -5, 6))
    else:
        rate = np.full(len(found), _CLASSIC_CHANCE)
    return rate * max(found.usable_duration / 60, 1)


def _merge(groups: list[_Group], sfreq: float) -> list[_Group]:
    """Join the groups, largest first, whose averages are the same but for a shift.

    A discharge's field turns as it spreads, so its phases fall into different groups.
    """
    kept: list[_Group] = []
    for group in groups:
        mean = group.mean
        margins = [
            resemblance(other.mean, mean.data, sfreq, mean.scatter)
            - (_SPLINTER if len(group.rows) <= _SMALL * len(other.rows) else _SAME)
            for other in kept
        ]
        if max(margins, default=-1) > 0:
            host = kept[np.argmax(margins)]
            host.rows = np.union1d(host.rows, group.rows)
        else:
            kept.append(group)
    return kept


def _adopt_strays(groups: list[_Group], pos: Array, averager: _Averager) -> None:
    """Add the discharges whose own map was too noisy to the focus that they resemble."""
    if not groups:
        return
    taken = np.concatenate([group.rows for group in groups])
    middles = np.array([np.median(pos[group.rows], axis=0) for group in groups])
    for row, snippet in averager.snippets(
        np.setdiff1d(np.arange(len(pos)), taken)
    ).items():
        fits = [resemblance(g.mean, snippet.data, averager.sfreq) for g in groups]
        near = np.linalg.norm(middles - pos[row], axis=1) < _NEAR
        margins = fits - np.where(near, _NEAR_STRAY, _STRAY)
        if margins.max() > 0:
            host = groups[margins.argmax()]
            host.rows = np.union1d(host.rows, row)
