"""From discharges to foci: group by field, judge each group, and discard chance."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import mne
import numpy as np
from mne.utils import logger

from ..._numeric import mean_map, unit
from ..._utils import Array
from ...recording import Recording
from .._core import SNIPPET_REACH, Snippet, cut_snippets
from ._averaging import Average, average, resemblance
from ._chance import (
    expected_of_method,
    expected_of_recording,
    map_weights,
    poisson_evidence,
)
from ._focus import make_evoked, make_focus
from ._grouping import group_maps
from ._mimics import GroupEvidence, looks_like
from ._results import Foci, Mimic

if TYPE_CHECKING:
    from .._base import Detections

_MAX_AVERAGED = 100  # the noise left is then far below the head model's error
_MAX_SFREQ = 512.0  # Hz; an average needs no more
_MIN_EVIDENCE = 1.3  # one chance in twenty
_SURE = 6.0  # a median score that only the adaptive method gives, and to no artefact
_N_CONTROLS = 24  # times all over the recording, with which a group is compared
# The resemblance to a focus that makes a group, a splinter or one discharge part of it
_SAME, _SPLINTER, _STRAY = 0.93, 0.8, 0.6
_NEAR, _NEAR_STRAY = 0.03, 0.4  # m from the focus, within which less will do
_SMALL = 0.25  # a splinter's size, relative to the focus


@dataclass
class _Group:
    rows: Array
    mean: Average
    looks_like: tuple[str, str] | None


class _Averager:
    """Reads and averages the discharges of one recording, a group at a time."""

    def __init__(self, found: "Detections", raw: mne.io.BaseRaw) -> None:
        self._found = found
        self._recording = Recording(raw, found.analysis.cap.layout)
        self._band = found.analysis.band.at_most(_MAX_SFREQ, self._recording.sfreq)
        self.sfreq = self._band.sfreq or self._recording.sfreq

    def _cut(self, times: Array) -> dict[int, Snippet]:
        cut = partial(cut_snippets, times=times)
        blocks = self._recording.excerpts(cut, self._band, times, 2 * SNIPPET_REACH)
        return dict(pair for pairs in blocks for pair in pairs)

    def snippets(self, rows: Array) -> dict[int, Snippet]:
        """Return the EEG around the strongest of some discharges, by row."""
        order = np.argsort(-self._found.score[rows], kind="stable")
        best = np.sort(rows[order[:_MAX_AVERAGED]])
        return {best[i]: cut for i, cut in self._cut(self._found.times[best]).items()}

    @cached_property
    def _controls(self) -> tuple[Array, Array]:
        """The EEG around times that are spread evenly over the usable EEG, and those."""
        spans = self._found.usable_spans
        covered = np.repeat(np.cumsum(np.append(0, np.diff(spans))), 2)[1:-1]
        shares = (np.arange(_N_CONTROLS) + 0.5) / _N_CONTROLS
        times = np.interp(shares * covered[-1], covered, spans.ravel())
        return np.array([cut.data for cut in self._cut(times).values()]), times

    def group(self, rows: Array, field: Array) -> _Group | None:
        """Return the discharges that share a waveform, their average, and a verdict."""
        if not (snippets := self.snippets(rows)):
            return None
        mean = average(list(snippets.values()), field, self.sfreq)
        members = np.array([snippet.data for snippet in snippets.values()])
        controls, control_times = self._controls
        evidence = GroupEvidence(
            self._recording.raw,
            self._found.scalp,
            self.sfreq,
            mean,
            np.sort(self._found.times[rows]),
            members,
            controls if len(controls) else members,
            control_times,
            sure=bool(np.median(self._found.score[rows]) > _SURE),
        )
        vouched_for = self._found.marked[rows].mean() > 0.5
        if not vouched_for and (verdict := looks_like(evidence)):
            return _Group(rows, mean, verdict)
        if not mean.coherent:
            return None
        return _Group(
            np.setdiff1d(rows, np.array(list(snippets))[~mean.agrees]), mean, None
        )


def find_foci(found: "Detections", raw: mne.io.BaseRaw, min_count: int) -> Foci:
    """Do the work of `Detections.cluster`."""
    if found.kind != "discharge":
        raise ValueError(
            "Only discharges form foci. A seizure has its own pos and region."
        )
    found.analysis.check_recording(raw)
    if min_count < 1:
        raise ValueError(f"min_count is {min_count}. Give 1 or more.")
    cap = found.analysis.cap
    maps, expected = unit(cap.whole_maps(found.table)), expected_of_method(found)
    weights = map_weights(found)

    def convincing(rows: Array) -> bool:
        return (
            len(rows) >= min_count and poisson_evidence(expected[rows]) >= _MIN_EVIDENCE
        )

    scanner = cap.topographies(cap.layout.reference()).scanner
    alike = group_maps(maps, weights, lambda m: scanner.fit(m)[:2], min_count)
    if not (alike := list(filter(convincing, alike))):
        return Foci()
    averager = _Averager(found, raw)
    averaged = (averager.group(g, mean_map(maps[g], weights[g])) for g in alike)
    groups = sorted(filter(None, averaged), key=lambda g: -weights[g.rows].sum())
    mimics = [
        Mimic(
            *g.looks_like,
            found[g.rows],
            make_evoked(g.mean, cap.layout, averager.sfreq),
        )
        for g in groups
        if g.looks_like
    ]
    explained = [g.rows for g in groups if g.looks_like]
    groups = [g for g in groups if not g.looks_like and convincing(g.rows)]
    groups = _merge(groups, averager.sfreq)
    cores = [group.rows for group in groups]
    strays = np.setdiff1d(
        np.arange(len(found)), np.concatenate([[], *explained, *cores])
    )
    scattered = _adopt_strays(groups, strays, found.pos, averager)

    expected = expected + expected_of_recording(found, scattered)
    foci = [
        make_focus(
            found[g.rows], g.mean, averager.sfreq, poisson_evidence(expected[g.rows])
        )
        for g, core in zip(groups, cores, strict=True)
        if convincing(core)
    ]
    noun = "focus" if len(foci) == 1 else "foci"
    logger.info(f"{len(foci)} {noun} among the discharges.")
    for mimic in mimics:
        logger.info(f"{len(mimic.detections)} look like {mimic.name}. {mimic.reason}")
    return Foci(
        sorted(foci, key=lambda focus: -focus.evidence),
        sorted(mimics, key=lambda mimic: -len(mimic.detections)),
    )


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


def _adopt_strays(
    groups: list[_Group], strays: Array, pos: Array, averager: _Averager
) -> Array:
    """Add the rows whose own map was too noisy to the focus that they resemble.

    Returns those that stay alone.
    """
    if not groups:
        return strays
    middles = np.array([np.median(pos[group.rows], axis=0) for group in groups])
    for row, snippet in averager.snippets(strays).items():
        fits = [resemblance(g.mean, snippet.data, averager.sfreq) for g in groups]
        near = np.linalg.norm(middles - pos[row], axis=1) < _NEAR
        margins = fits - np.where(near, _NEAR_STRAY, _STRAY)
        if margins.max() > 0:
            host = groups[margins.argmax()]
            host.rows = np.union1d(host.rows, row)
            strays = strays[strays != row]
    return strays
