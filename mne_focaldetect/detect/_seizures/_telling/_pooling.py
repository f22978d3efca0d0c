"""A patient's like seizures, whose pooled field says more than any one of them."""

from typing import NamedTuple

import numpy as np

from ...._utils import Array
from ....head import SIDES
from ..._base import Detections
from .._placing._onset import locate_rhythm, rhythm_maps

_SHARED = 0.5  # the probability that two sources' lobes must have in common
_SAME_FIELD = 0.75  # the correlation of two rhythms' covariances
_LEANING = 0.6  # the probability of a side with which a seizure may join that side's
_SURE = 0.9  # the one that a pool needs, if none of its seizures shows a side alone


class Group(NamedTuple):
    """Seizures with one onset, and the probability of each lobe for them all."""

    seizures: list[Detections]
    lobes: dict[str, float]

    @property
    def region(self) -> str:
        """The likeliest lobe on the likelier side."""
        own = [name for name in self.lobes if name.startswith(self.side)]
        return max(own, key=self.lobes.__getitem__)

    @property
    def side(self) -> str:
        """The likelier side."""
        return max(SIDES, key=self.chance)

    def chance(self, side: str) -> float:
        """Return the probability of a side."""
        return sum(p for name, p in self.lobes.items() if name.startswith(side))


def is_like(group: Group, region: str, lobes: dict[str, float]) -> bool:
    """Whether a source has a group's region, or its side and much of its lobes."""
    shared = sum(min(p, lobes[name]) for name, p in group.lobes.items())
    return region == group.region or (
        region.startswith(group.side) and shared >= _SHARED
    )


def _field(seizure: Detections) -> Array:
    """Return the maps of a seizure's rhythm, of one size whatever its own."""
    maps = rhythm_maps(seizure.table, seizure.analysis.cap)[0].astype(float)
    return maps / np.linalg.norm(maps)


def _same_field(one: Detections, other: Detections) -> bool:
    if one.electrodes != other.electrodes:
        return False
    a, b = (maps.T @ maps for maps in (_field(one), _field(other)))
    return bool(np.sum(a * b) > _SAME_FIELD * np.linalg.norm(a) * np.linalg.norm(b))


def _own_lobes(seizure: Detections) -> dict[str, float]:
    cap = seizure.analysis.cap
    maps, reference = rhythm_maps(seizure.table, cap)
    return seizure.lobes[0] or locate_rhythm(maps, cap, reference).lobes


def _pooled(parts: list[Group]) -> Group:
    """Place the common field of some seizures; with unlike caps, take their mean lobes."""
    seizures = [seizure for part in parts for seizure in part.seizures]
    weights = [len(part.seizures) for part in parts]
    mean = {
        name: float(np.average([part.lobes[name] for part in parts], weights=weights))
        for name in parts[0].lobes
    }
    first, together = seizures[0], Group(seizures, mean)
    if len(parts) == 1 or any(one.channels != first.channels for one in seizures):
        return together
    cap = first.analysis.cap
    reference = cap.layout.reference(
        np.all([one.table["good"][0] for one in seizures], 0)
    )
    if not reference.sufficient:
        return together
    _, values, axes = np.linalg.svd(np.vstack([_field(one) for one in seizures]), False)
    pooled = Group(
        seizures, locate_rhythm((values * axes.T).T[:2], cap, reference).lobes
    )
    return pooled if pooled.side == together.side else together


def _belongs(one: Group, members: list[Group]) -> bool:
    (seizure,), first = one.seizures, members[0]
    if one.chance(first.side) < _LEANING:
        return False
    if _has_side(one) and _has_side(first) and is_like(first, one.region, one.lobes):
        return True
    return _same_field(seizure, first.seizures[0])


def _has_side(group: Group) -> bool:
    return any(seizure.regions[0].startswith(SIDES) for seizure in group.seizures)


def pool_seizures(seizures: list[Detections]) -> tuple[list[Group], list[Detections]]:
    """Return the groups that have a side, each region once; and the other seizures."""
    singles = [Group([seizure], _own_lobes(seizure)) for seizure in seizures]
    # The surest seizure of each kind is the one that the others are held against.
    singles.sort(key=lambda one: (not _has_side(one), -max(one.lobes.values())))
    kinds: list[list[Group]] = []
    for one in singles:
        if like := [members for members in kinds if _belongs(one, members)]:
            like[0].append(one)
        else:
            kinds.append([one])

    groups: dict[str, Group] = {}
    unplaced = []
    for group in map(_pooled, kinds):
        is_sure = len(group.seizures) > 1 and group.chance(group.side) > _SURE
        if not (_has_side(group) or is_sure):
            unplaced += group.seizures
        elif groups.setdefault(group.region, group) is not group:
            groups[group.region].seizures.extend(group.seizures)
    for some in (unplaced, *(group.seizures for group in groups.values())):
        some.sort(key=seizures.index)
    return list(groups.values()), unplaced
