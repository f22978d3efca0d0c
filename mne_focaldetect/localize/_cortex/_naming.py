"""From probabilities at places in MNI space to a side, a lobe and a gyrus."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._utils import Array
from ...head import GYRI, LOBES, SIDES, read_atlas

REGIONS = tuple(f"{side} {lobe}" for side in SIDES for lobe in LOBES)
SURE_OF_SIDE = 0.7  # the probability under which a source is called midline
GYRUS_RADIUS = 0.03  # m; a 95 % region that is wider spans too many gyri to name one


class Names(NamedTuple):
    """For each of n sources: the chances of `REGIONS`, its region and its gyrus."""

    chances: Array
    regions: list[str]
    gyri: list[str]


def name_sources(weights: Array, places: Array, radii: Array) -> Names:
    """Name sources by their probabilities (n, n_places) at places (n_places, 3) in m.

    The side is named first, then the likeliest lobe on it, then the likeliest gyrus in that.
    The gyrus is empty text where ``radii`` (n,), of the 95 % regions in m, are too large.
    """
    atlas, each = read_atlas(), np.arange(len(weights))
    shape = (len(SIDES), len(LOBES), max(GYRI) + 1)
    parts = (
        1 * (places[:, 0] > 0),
        atlas.lobes.nearest(places),
        atlas.gyri.nearest(places),
    )
    members = sparse.csr_array(
        (
            np.ones(len(places)),
            (np.ravel_multi_index(parts, shape), range(len(places))),
        ),
        (np.prod(shape), len(places)),
    )
    by_gyrus = (members @ weights.T).T.reshape(-1, *shape)
    by_gyrus /= by_gyrus.sum((1, 2, 3), keepdims=True)
    by_lobe = by_gyrus.sum(3)
    side, sure = by_lobe.sum(2).argmax(1), by_lobe.sum(2).max(1) >= SURE_OF_SIDE
    lobe = np.where(sure[:, None], by_lobe[each, side], by_lobe.sum(1)).argmax(1)
    gyrus = by_gyrus[each, side, lobe].argmax(1)
    sides = np.where(sure, np.array(SIDES)[side], "midline")
    return Names(
        by_lobe.reshape(len(weights), len(REGIONS)),
        [f"{word} {LOBES[i]}" for word, i in zip(sides, lobe, strict=True)],
        [
            GYRI[i].name if r <= GYRUS_RADIUS else ""
            for i, r in zip(gyrus, radii, strict=True)
        ],
    )


def rank_lobes(chances: Array) -> dict[str, float]:
    """Return one row of `Names.chances` by region, the highest first."""
    return {REGIONS[i]: float(chances[i]) for i in np.argsort(-chances)}
