"""A patient's seizures, grouped by onset and held against the discharges' foci."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...._utils import count
from ....head import SIDES
from ..._base import Detections, check_seizures
from ..._foci import Focus

_ALIKE = 0.5  # the probability that two sources' lobes must share


@dataclass(frozen=True, eq=False, repr=False)
class SeizureSummary:
    """What `summarize_seizures` returns. ``str`` says it in words.

    Attributes
    ----------
    groups : dict
        From a region to its seizures, each as Detections; the largest group first. A
        seizure whose lobes are much like a group's joins it, whichever is its likeliest.
    unplaced : list of Detections
        The seizures that show no side or no single source.
    agree : bool | None
        Whether the others form one group; None if there are fewer than two.
    agree_with_foci : bool | None
        Whether each group has a focus of discharges like it; None without both.
    opposite_foci : list of str
        The regions of the foci on a side on which no seizure begins.
    """

    groups: dict[str, list[Detections]]
    unplaced: list[Detections]
    agree: bool | None
    agree_with_foci: bool | None
    opposite_foci: list[str]

    def __str__(self) -> str:
        parts = [
            f"{len(seizures)} {region}" for region, seizures in self.groups.items()
        ]
        if self.unplaced:
            parts.append(f"{len(self.unplaced)} with no clear side")
        if not parts:
            return "No seizure."
        sentences = [f"Onsets: {', '.join(parts)}."]
        if self.agree is not None:
            verdict = "agree" if self.agree else "do not agree"
            sentences.append(f"Those that show a side {verdict} with each other.")
        if self.agree_with_foci is not None:
            verdict = (
                "Each onset has" if self.agree_with_foci else "Not every onset has"
            )
            sentences.append(f"{verdict} a focus of discharges in the same place.")
        if self.opposite_foci:
            sentences.append(
                f"Discharges on the other side: {', '.join(self.opposite_foci)}."
            )
        return " ".join(sentences)

    def __repr__(self) -> str:
        n_seizures = sum(map(len, self.groups.values())) + len(self.unplaced)
        onsets = count(len(self.groups), "onset")
        return f"<SeizureSummary | {count(n_seizures, 'seizure')}, {onsets}>"


def _mean_lobes(seizures: list[Detections]) -> dict[str, float]:
    each = [seizure.lobes[0] for seizure in seizures]
    return {name: float(np.mean([lobes[name] for lobes in each])) for name in each[0]}


def _name(seizures: list[Detections]) -> str:
    lobes = _mean_lobes(seizures)
    return max(lobes, key=lobes.__getitem__)


def _alike(seizures: list[Detections], region: str, lobes: dict[str, float]) -> bool:
    own, name = _mean_lobes(seizures), _name(seizures)
    shared = sum(min(p, lobes[lobe]) for lobe, p in own.items())
    return name == region or (name.split()[0] == region.split()[0] and shared >= _ALIKE)


def summarize_seizures(
    seizures: Detections | Iterable[Detections], foci: Iterable[Focus] = ()
) -> SeizureSummary:
    """Group one patient's seizures by onset, and compare them with the discharges.

    Parameters
    ----------
    seizures : Detections | list of Detections
        From `SeizureDetector`, for one recording or for several.
    foci : list of Focus
        The foci of the same patient's discharges.

    Returns
    -------
    SeizureSummary
        The groups, and whether they agree.
    """
    parts = [seizures] if isinstance(seizures, Detections) else list(seizures)
    for part in parts:
        check_seizures(part)
    groups, unplaced = list[list[Detections]](), []
    for seizure in (seizure for part in parts for seizure in part):
        (region,), (lobes,) = seizure.regions, seizure.lobes
        if not region.startswith(SIDES):
            unplaced.append(seizure)
        elif like := [group for group in groups if _alike(group, region, lobes)]:
            like[0].append(seizure)
        else:
            groups.append([seizure])
    named: dict[str, list[Detections]] = {}
    for group in sorted(groups, key=len, reverse=True):
        named.setdefault(_name(group), []).extend(group)

    sided = [focus for focus in foci if focus.side in SIDES]
    matched = [any(_alike(g, f.region, f.lobes) for f in sided) for g in named.values()]
    sides = {region.split()[0] for region in named}
    return SeizureSummary(
        named,
        unplaced,
        agree=len(named) == 1 if sum(map(len, groups)) > 1 else None,
        agree_with_foci=all(matched) if named and sided else None,
        opposite_foci=[f.region for f in sided if sides and f.side not in sides],
    )
