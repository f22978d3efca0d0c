"""From discharges to foci: group by field, judge each group, and discard chance."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from mne.utils import logger

from ..._numeric import mean_map, unit
from ..._utils import Array
from ...head import SIDES
from .._core import Snippet
from ._averaging import Average, average, resemblance
from ._chance import (
    MIN_EVIDENCE,
    expected_of_method,
    expected_of_recording,
    map_weights,
    poisson_evidence,
)
from ._eeg import MAX_AVERAGED, GroupEEG
from ._focus import GENERALISED, Focus
from ._grouping import group_maps
from ._mimics import GroupEvidence, looks_like
from ._patterns import belongs_to, generalised_strays
from ._placing import make_evoked, make_focus, widespread
from ._results import Foci, Mimic

if TYPE_CHECKING:
    from .._base import Detections

_SURE = 6.0  # a median score that only the adaptive method gives, and to no artefact
# The resemblance to a focus that makes something a part of it
_SAME = 0.93  # for a group
_SPLINTER = 0.8  # for a small group
_SINGLE = 0.6  # for one discharge
_SINGLE_NEARBY = 0.4  # for one whose dipole is near the focus's
_NEAR = 0.03  # m
_SMALL = 1 / 3  # a splinter's size, relative to the focus


@dataclass
class _Group:
    rows: Array
    mean: Average
    looks_like: tuple[str, str] | None


class _Averager:
    """Averages discharges, a group at a time."""

    def __init__(self, found: "Detections", eeg: GroupEEG) -> None:
        self._found, self._eeg, self.sfreq = found, eeg, eeg.sfreq

    def snippets(self, rows: Array) -> dict[int, Snippet]:
        """Return the EEG around the strongest of some discharges, by row."""
        rows = rows[self._eeg.holds(self._found.times[rows])]
        order = np.argsort(-self._found.score[rows], kind="stable")
        best = np.sort(rows[order[:MAX_AVERAGED]])
        cuts = self._eeg.cut(self._found.times[best])
        return {best[i]: cut for i, cut in cuts.items()}

    @cached_property
    def _controls(self) -> Array:
        cuts = self._eeg.cut(self._eeg.control_times)
        return np.array([cut.data for cut in cuts.values()])

    def group(self, rows: Array, field: Array) -> _Group | None:
        """Return the discharges that share a waveform, their average, and a verdict.

        Generalised ones need share none.
        """
        if not (snippets := self.snippets(rows)):
            return None
        mean = average(list(snippets.values()), field, self.sfreq)
        members = np.array([snippet.data for snippet in snippets.values()])
        evidence = GroupEvidence(
            self._eeg,
            self._found.scalp,
            self.sfreq,
            mean,
            np.sort(self._found.times[rows]),
            members,
            self._controls if len(self._controls) else members,
            sure=bool(np.median(self._found.score[rows]) > _SURE),
            widespread=bool(widespread(self._found)[rows].all()),
        )
        vouched_for = self._found.marked[rows].mean() > 0.5
        if not vouched_for and (verdict := looks_like(evidence)):
            return _Group(rows, mean, verdict)
        if evidence.widespread:
            return _Group(rows, mean, None)
        if not mean.coherent:
            return None
        return _Group(
            np.setdiff1d(rows, np.array(list(snippets))[~mean.agrees]), mean, None
        )


def group_by_field(found: "Detections", min_count: int) -> tuple[list[Array], Array]:
    """Return the rows of each group of like maps, and all the unit maps. No EEG is needed.

    The widespread discharges are one group, whatever their maps.
    """
    cap = found.analysis.cap
    maps = unit(cap.whole_maps(found.table))
    scanner = cap.topographies(cap.layout.reference()).scanner
    weights = map_weights(found)
    wide = widespread(found)
    if wide.sum() < min_count:
        wide = np.zeros(len(found), bool)
    others = np.flatnonzero(~wide)
    alike = group_maps(
        maps[others], weights[others], lambda m: scanner.fit(m)[:2], min_count
    )
    groups = [others[rows] for rows in alike]
    return ([np.flatnonzero(wide), *groups] if wide.any() else groups), maps


def find_foci(found: "Detections", eeg: GroupEEG, min_count: int) -> Foci:
    """Do the work of `Detections.cluster`."""
    cap, expected = found.analysis.cap, expected_of_method(found)
    weights = map_weights(found)

    def convincing(rows: Array) -> bool:
        return (
            len(rows) >= min_count and poisson_evidence(expected[rows]) >= MIN_EVIDENCE
        )

    by_field, maps = group_by_field(found, min_count)
    if not by_field:
        return Foci()
    averager = _Averager(found, eeg)
    alike = list(filter(convincing, by_field))
    averaged = (averager.group(g, mean_map(maps[g], weights[g])) for g in alike)
    groups = sorted(filter(None, averaged), key=lambda g: -weights[g.rows].sum())
    mimics = [
        Mimic(
            *g.looks_like,
            found[g.rows],
            make_evoked(g.mean, cap.layout, averager.sfreq),
            g.mean,
        )
        for g in groups
        if g.looks_like
    ]
    explained = [g.rows for g in groups if g.looks_like]
    groups = [g for g in groups if not g.looks_like and convincing(g.rows)]
    groups = _merge(groups, averager.sfreq)
    cores = [group.rows for group in groups]
    ungrouped = np.setdiff1d(
        np.arange(len(found)), np.concatenate([[], *explained, *cores])
    )
    scattered = _assign_ungrouped(groups, ungrouped, found.pos, averager)

    expected = expected + expected_of_recording(found, scattered)
    groups = [g for g, core in zip(groups, cores, strict=True) if convincing(core)]
    foci, taken = _one_for_each_pattern(found, groups, scattered, expected, eeg.sfreq)
    left = (np.setdiff1d(g, np.concatenate([[], *taken, *explained])) for g in by_field)
    rest = (
        averager.group(g, mean_map(maps[g], weights[g]))
        for g in left
        if len(g) >= min_count
    )
    possible = [
        make_focus(found[g.rows], g.mean, eeg.sfreq, poisson_evidence(expected[g.rows]))
        for g in rest
        if g and not g.looks_like and len(g.rows) >= min_count
    ]
    noun = "focus" if len(foci) == 1 else "foci"
    logger.info(f"{len(foci)} {noun} among the discharges.")
    for mimic in mimics:
        logger.info(f"{len(mimic.detections)} look like {mimic.name}. {mimic.reason}")
    return Foci(
        sorted(foci, key=lambda focus: -focus.evidence),
        sorted(mimics, key=lambda mimic: -len(mimic.detections)),
        possible=sorted(
            (
                focus
                for focus in possible
                if focus.side in SIDES
                and not any(belongs_to(f, f.detections.times, focus) for f in foci)
            ),
            key=lambda focus: -focus.evidence,
        ),
    )


def _one_for_each_pattern(
    found: "Detections",
    groups: list[_Group],
    scattered: Array,
    expected: Array,
    sfreq: float,
) -> tuple[list[Focus], list[Array]]:
    """Return the foci of some groups, and their rows. A pattern keeps its host's average."""

    def as_focus(group: _Group, generalised: bool = False) -> Focus:
        evidence = poisson_evidence(expected[group.rows])
        return make_focus(found[group.rows], group.mean, sfreq, evidence, generalised)

    placed = [(group, as_focus(group)) for group in groups]
    placed.sort(key=lambda pair: (pair[1].region != GENERALISED, -len(pair[0].rows)))
    hosts: list[tuple[_Group, Focus]] = []
    for group, focus in placed:
        for host, pattern in hosts:
            if belongs_to(pattern, found.times[host.rows], focus):
                host.rows = np.union1d(host.rows, group.rows)
                break
        else:
            hosts.append((group, focus))
    foci = []
    for host, focus in hosts:
        if generalised := focus.region == GENERALISED:
            strays = generalised_strays(found, host.rows, scattered)
            host.rows = np.union1d(host.rows, strays)
        grown = len(host.rows) > len(focus.detections)
        foci.append(as_focus(host, generalised) if grown else focus)
    return foci, [host.rows for host, _ in hosts]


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


def _assign_ungrouped(
    groups: list[_Group], ungrouped: Array, pos: Array, averager: _Averager
) -> Array:
    """Add the rows whose own map was too noisy to the focus that they resemble.

    Returns those that stay alone.
    """
    if not groups:
        return ungrouped
    middles = np.array([np.median(pos[group.rows], axis=0) for group in groups])
    for row, snippet in averager.snippets(ungrouped).items():
        fits = [resemblance(g.mean, snippet.data, averager.sfreq) for g in groups]
        near = np.linalg.norm(middles - pos[row], axis=1) < _NEAR
        margins = fits - np.where(near, _SINGLE_NEARBY, _SINGLE)
        if margins.max() > 0:
            host = groups[margins.argmax()]
            host.rows = np.union1d(host.rows, row)
            ungrouped = ungrouped[ungrouped != row]
    return ungrouped
