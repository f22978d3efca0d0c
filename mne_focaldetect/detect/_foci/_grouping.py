"""Groups of similar maps, with no number of groups to give."""

from collections.abc import Callable

import numpy as np

from ..._numeric import mean_map, unit
from ..._utils import Array

_ALIKE = 0.7  # the cosine between a map and its group's
_ROUGHLY_ALIKE = 0.6  # the same, while the group's map is still one member's
_MAX_SEEDS = 1000  # maps that are compared in pairs
_MAX_GROUPS = 30
_SPLIT = 3.5  # standard deviations between two halves; halving one Gaussian gives 2.7
_SMALL_SAMPLE = 12  # over the count, what so few values gain on that by chance
_FRINGE = 3.6  # standard deviations within which a group is another's tail
_UNRELATED = 0.5  # the cosine under which it cannot be
_APART = 0.018  # m, under which two dipoles are one focus ...
_PARALLEL = np.cos(np.radians(40))  # ... unless they point different ways


def _spread_out(n: int, limit: int) -> Array:
    return np.unique(np.linspace(0, n - 1, min(n, limit)).astype(int))


def _gather(maps: Array, weights: Array, min_count: int) -> list[Array]:
    """Take the densest neighbourhood of maps again and again."""
    groups: list[Array] = []
    free = np.arange(len(maps))
    while len(free) >= min_count and len(groups) < _MAX_GROUPS:
        best = free[np.argsort(-weights[free], kind="stable")[: _MAX_SEEDS // 2]]
        seeds = np.union1d(best, free[_spread_out(len(free), _MAX_SEEDS // 2)])
        near = np.maximum(np.abs(maps[seeds] @ maps[seeds].T) - _ROUGHLY_ALIKE, 0)
        center = maps[seeds[np.argmax(near @ weights[seeds] * weights[seeds] ** 0.5)]]
        for limit in (_ROUGHLY_ALIKE, _ALIKE, _ALIKE):
            members = free[np.abs(maps[free] @ center) > limit]
            if len(members):
                center = mean_map(maps[members], weights[members])
        if not len(members):
            break
        groups.append(members)
        free = np.setdiff1d(free, members)
    return groups


def _best_cut(values: Array, min_count: int) -> tuple[float, float]:
    """Return how far apart the two best halves of some values lie, in SDs, and where."""
    values = np.sort(values)
    n = len(values)
    sizes = np.arange(min_count, n - min_count + 1)
    below = np.cumsum(values)[sizes - 1]
    gap = (values.sum() - below) / (n - sizes) - below / sizes
    between = gap**2 * sizes * (n - sizes) / n
    i = between.argmax()
    within = (n * values.var() - between[i]) / (n - 2)
    cut = values[sizes[i] - 1 : sizes[i] + 1].mean()
    # A few values fall into halves by chance more easily than many.
    return gap[i] / np.sqrt(within + 1e-12) - _SMALL_SAMPLE / n, cut


def _split(maps: Array, weights: Array, min_count: int) -> Array | None:
    """Return the mask of one half, if the maps fall into two."""
    if len(maps) < 2 * max(min_count, 3):
        return None
    center = mean_map(maps, weights)
    maps = maps * np.sign(maps @ center)[:, None]
    maps = maps - maps.mean(0)
    axes = np.linalg.eigh(maps.T @ maps)[1][:, -3:]
    cuts = [_best_cut(values, max(min_count, 3)) for values in (maps @ axes).T]
    axis = int(np.argmax([separation for separation, _ in cuts]))
    separation, cut = cuts[axis]
    return maps @ axes[:, axis] > cut if separation > _SPLIT else None


def group_maps(
    maps: Array,
    weights: Array,
    locate: Callable[[Array], tuple[Array, Array]],
    min_count: int,
) -> list[Array]:
    """Return the rows of each group of unit maps, whatever their signs.

    ``locate`` gives the positions and the moments of maps: groups whose dipoles agree
    are one, however their maps differ.
    """

    def same_source(a: Array, b: Array) -> bool:
        pos, moment = locate(np.array([mean_map(maps[g], weights[g]) for g in (a, b)]))
        parallel = abs(np.dot(*unit(moment))) > _PARALLEL
        return bool(np.linalg.norm(pos[0] - pos[1]) < _APART and parallel)

    pending, pure = _gather(maps, weights, min_count), []
    while pending:
        rows = pending.pop()
        half = _split(maps[rows], weights[rows], min_count)
        if (
            half is None
            or half.all()
            or not half.any()
            or same_source(rows[half], rows[~half])
        ):
            pure.append(rows)
        else:
            pending += [rows[half], rows[~half]]

    groups: list[Array] = []
    for rows in sorted(pure, key=lambda rows: -weights[rows].sum()):
        for i, group in enumerate(groups):
            if same_source(group, rows) or _is_fringe(maps, weights, group, rows):
                groups[i] = np.union1d(group, rows)
                break
        else:
            groups.append(rows)
    return [rows for rows in groups if len(rows) >= min_count]


def _is_fringe(maps: Array, weights: Array, group: Array, rows: Array) -> bool:
    """Tell whether ``rows`` are only the tail of a group, with no gap between them."""
    a, b = (mean_map(maps[g], weights[g]) for g in (group, rows))
    if abs(a @ b) < _UNRELATED:
        return False
    b = b * np.sign(a @ b)
    own, other = (
        (maps[g] * np.sign(maps[g] @ center)[:, None]) @ unit(b - a)
        for g, center in ((group, a), (rows, b))
    )
    return bool(other.mean() - own.mean() < _FRINGE * max(own.std(), other.std()))
