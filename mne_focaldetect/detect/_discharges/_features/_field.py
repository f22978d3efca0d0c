"""Features of a candidate's map."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...._numeric import unit
from ...._utils import Array
from ....localize import orthonormalize
from ..._core import Topographies, windows
from .._candidates import Candidates
from ._registry import features, safe_log

_ARTEFACTS = (
    "blink",
    "look aside",
    "eye muscles",
    "heart x",
    "heart y",
    "heart z",
    "ears",
)
_LANDMARKS = {"vertex": (0, 0, 1.0), "forehead": (0, 0.7, 0.7), "occiput": (0, -1.0, 0)}
_LANDMARK_WIDTH = 0.6  # head radii
_MIDLINE = 0.1  # head radii within which an electrode belongs to neither side
_SMOOTHEST = np.array([3, 6, 9, 12, 15])  # numbers of the brain's leading maps
_PEAK_REACH = 6  # samples in which the map's dominance is measured


class KnownMaps(NamedTuple):
    """Unit maps (n, n_electrodes) that candidates are compared with."""

    named: Array  # the artefacts, then the landmarks
    smooth: Array  # the brain's leading maps; zeros beyond its rank
    artefacts: Array  # the artefacts, then each electrode alone
    sides: Array  # masks of the left and the right; of all, for a side with none


@lru_cache(maxsize=16)
def known_maps(topographies: Topographies) -> KnownMaps:
    scalp, present = topographies.scalp, topographies.reference.present
    x = scalp.directions[:, 0]
    heart = scalp.directions.T  # from so far away, its field is a gradient
    ears = np.sign(x) * (np.abs(x) > _MIDLINE)
    bumps = [scalp.bump(np.array(at), _LANDMARK_WIDTH) for at in _LANDMARKS.values()]
    named = np.vstack(
        [topographies.eyes, topographies.referenced([*heart, ears, *bumps])]
    )
    smooth = np.vstack([topographies.brain, np.zeros((_SMOOTHEST[-1], len(x)))])
    sides = (present & (x < -_MIDLINE), present & (x > _MIDLINE))
    return KnownMaps(
        named.astype(np.float32),
        smooth[: _SMOOTHEST[-1]].astype(np.float32),
        np.vstack([named[: len(_ARTEFACTS)], np.eye(len(x))[present]]),
        np.array([side if side.any() else present for side in sides], float),
    )


@features(*(f"unlike {name}" for name in (*_ARTEFACTS, *_LANDMARKS)))
def _likeness(found: Candidates) -> Array:
    """Give the share of the map that each known map leaves unexplained."""
    return safe_log(1 - (known_maps(found.topographies).named @ found.maps.T) ** 2).T


@features(*(f"beyond {n} smooth maps" for n in _SMOOTHEST), "beyond one electrode")
def _roughness(found: Candidates) -> Array:
    shares = ((known_maps(found.topographies).smooth @ found.maps.T) ** 2).cumsum(0)
    largest = (found.maps.T**2).max(0)
    return safe_log(1 - np.vstack([shares[_SMOOTHEST - 1], largest])).T


@features(
    "first electrode",
    "second electrode",
    "third electrode",
    "weaker side",
    "stronger side",
)
def _spread(found: Candidates) -> Array:
    """Give the map's largest values, and its variation within each side."""
    maps, sides = found.maps, known_maps(found.topographies).sides
    largest = -np.sort(-np.abs(maps))[:, :3]
    variation = maps**2 @ sides.T - (maps @ sides.T) ** 2 / sides.sum(1)
    return np.hstack([largest, safe_log(np.sort(variation))])


@features(
    "like its mirror image",
    *("crest from the midline", "crest forward", "crest upward"),
    *("crest compactness", "crest over trough"),
)
def _outline(found: Candidates) -> Array:
    """Say where on the scalp the map is largest, and whether both sides share it."""
    topographies, maps = found.topographies, found.maps
    mirrored = unit(maps @ topographies.mirror)
    weights = maps**4 / (maps**4).sum(1, keepdims=True)
    x, y, z = topographies.scalp.directions.T
    middle = weights @ np.column_stack([np.abs(x), y, z])
    return np.column_stack(
        [
            np.arctanh(0.99 * (mirrored * maps).sum(1)),
            middle,
            np.linalg.norm(weights @ topographies.scalp.directions, axis=1),
            np.abs((maps**3).sum(1)),
        ]
    )


@features(
    "residual",
    *("distance from the midline", "forward", "upward", "eccentricity"),
    *("points sideways", "points forward", "points upward", "points outward"),
)
def _dipole(found: Candidates) -> Array:
    pos, ori = (
        found.topographies.scalp.relative(found.fits.pos),
        unit(found.fits.moment),
    )
    return np.column_stack(
        [
            safe_log(found.fits.residual),
            np.abs(pos[:, 0]),
            pos[:, 1:],
            np.linalg.norm(pos, axis=1),
            np.abs(ori),
            np.abs((ori * unit(pos)).sum(1)),
        ]
    )


@features("beyond the map")
def _dominance(found: Candidates) -> Array:
    """Give the share of the EEG at the peak that the map leaves unexplained."""
    nearby = windows(found.data, found.peaks, _PEAK_REACH)
    nearby = nearby - nearby.mean(2, keepdims=True)
    along = ((found.maps[:, None] @ nearby) ** 2).sum((1, 2))
    return safe_log(1 - along / (nearby**2).sum((1, 2)))[:, None]


@features(
    "whitened residual",
    *(f"whitened, unlike {name}" for name in (*_ARTEFACTS, "any electrode")),
    "whitened, like its map",
)
def _whitened(found: Candidates) -> Array:
    """Ask the same questions where the background is white, and so hides less."""
    topographies, directions = found.topographies, found.directions[..., None]
    to_white = found.whitened.root @ topographies.brain
    own = to_white[found.filters]
    gain = own @ topographies.scanner.lead_field.gain(found.fits.pos)
    explained = ((orthonormalize(gain.mT.copy()) @ directions) ** 2).sum((1, 2))
    artefacts = unit(known_maps(topographies).artefacts @ to_white.mT)
    likeness = (artefacts[found.filters] @ directions)[..., 0] ** 2
    named, electrodes = np.split(likeness, [len(_ARTEFACTS)], axis=1)
    seen = unit((own @ found.maps[..., None])[..., 0])
    return np.column_stack(
        [
            safe_log(1 - explained),
            safe_log(1 - named),
            safe_log(1 - electrodes.max(1)),
            (seen * found.directions).sum(1),
        ]
    )
