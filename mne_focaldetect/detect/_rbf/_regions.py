"""The regions of neighbouring electrodes that must fire together."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import mne
import numpy as np
from mne.utils import warn
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from ..._utils import Array, list_names
from ...recording import Layout, label_channels

_SPARSE = 0.5  # head radii between electrodes, about as in the 10–20 system
_STRETCH = 1.4  # of the usual distance, beyond which two electrodes are no neighbours
_FEWEST_CORNERS = 5


def _thinned(distance: Array, order: Array) -> Array:
    """Return electrodes at about 10–20 spacing, or else any artefact would fill a region."""
    kept: list[int] = []
    for electrode in order:
        if (distance[electrode, kept] > _SPARSE).all():
            kept.append(electrode)
    return np.array(kept) if len(kept) >= _FEWEST_CORNERS else np.sort(order)


def _neighbours(directions: Array, distance: Array, corners: Array) -> Array:
    """Return the short edges of some electrodes' triangulation, shape (n_edges, 2)."""
    points = directions[corners]
    flat = points[:, :2] / (1.001 + points[:, 2:])  # stereographic, which keeps circles
    triangles = np.sort(corners[Delaunay(flat, qhull_options="QJ").simplices])
    edges = np.unique(triangles[:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2), axis=0)
    lengths = distance[edges[:, 0], edges[:, 1]]
    return edges[lengths <= _STRETCH * np.median(lengths)]


def neighbour_regions(directions: Array, present: Array, size: int) -> Array:
    """Return the incidence matrix's columns, as (n_regions, size) electrodes.

    Each is an electrode of the thinned cap with two of its neighbours, or for a ``size`` of 2
    with one. Every other electrode that is ``present`` gets a region of its own.
    """
    distance, usable = cdist(directions, directions), np.flatnonzero(present)
    corners = _thinned(
        distance, usable[np.argsort(-directions[usable, 2], kind="stable")]
    )
    edges = _neighbours(directions, distance, corners)
    regions = [
        (middle, *others)
        for middle in corners
        for others in combinations(
            np.setdiff1d(edges[(edges == middle).any(1)], middle), size - 1
        )
    ]
    bases = edges if size == 3 else corners[:, None]
    for electrode in np.setdiff1d(usable, regions):
        away = distance[electrode, bases]
        crowded = away.min(1) <= _SPARSE
        regions.append((electrode, *bases[np.lexsort((away.max(1), crowded))[0]]))
    return np.unique(np.sort(regions), axis=0)


def _electrode(name: str, layout: Layout) -> str:
    """Return the layout's name for a user's, which may be an old one such as T3."""
    if name in layout.electrodes:
        return name
    label = label_channels([name]).get(name)
    return label.electrode if label else name


def given_regions(
    regions: Sequence[Sequence[str]], layout: Layout, present: Array
) -> Array:
    """Return a user's regions as (n_regions, size) electrodes; a small one repeats its first.

    A region outlasts a faulty electrode, unless only one would be left of several.
    """
    index = {name: i for i, name in enumerate(layout.electrodes) if present[i]}
    size, rows = max(map(len, regions)), []
    for region in regions:
        names = dict.fromkeys(_electrode(name, layout) for name in region)
        members = [index[name] for name in names if name in index]
        if len(members) >= min(len(names), 2):
            rows.append(members + members[:1] * (size - len(members)))
    return np.array(rows, int).reshape(-1, size)


def check_regions(regions: Any, info: mne.Info, layout: Layout) -> None:
    """Refuse regions that the recording cannot serve, and name the electrodes in none."""

    def is_region(names: Any) -> bool:
        listed = isinstance(names, list | tuple) and len(names) > 0
        return listed and all(isinstance(name, str) for name in names)

    if not regions or not all(map(is_region, regions)):
        raise ValueError(
            "regions must be lists of electrode names, such as [['F7', 'T7', 'F3'], "
            "['T7', 'P7', 'C3']]."
        )
    labels = label_channels(info.ch_names).values()  # bad channels among them
    known = {*layout.electrodes, *(label.electrode for label in labels)}
    names = dict.fromkeys(name for region in regions for name in region)
    if unknown := [name for name in names if _electrode(name, layout) not in known]:
        raise ValueError(
            f"regions has {list_names(unknown)}, which the recording lacks. It has "
            f"{list_names(layout.electrodes)}."
        )
    present = layout.reference().present
    used = given_regions(regions, layout, present)
    if not len(used):
        raise ValueError(
            "No region has two good electrodes. Give other regions, or regions=None."
        )
    if unused := [
        layout.electrodes[i] for i in np.setdiff1d(np.flatnonzero(present), used)
    ]:
        warn(f"No region has {list_names(unused, 30)}, so spikes there are not sought.")
