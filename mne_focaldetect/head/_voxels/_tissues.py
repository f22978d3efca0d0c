"""Tissues: their names, their numbers in other tools, and their conductivities."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

BRAIN = ("gray", "white", "csf", "brain", "cerebellum")
CONDUCTIVITIES = {  # S/m
    "gray": 0.33,
    "brain": 0.33,
    "cerebellum": 0.33,
    "white": 0.14,
    "csf": 1.79,
    "skull": 0.01,
    "compact bone": 0.008,
    "spongy bone": 0.025,
    "scalp": 0.43,
    "air": 0.0,
    "eyes": 0.5,
    "blood": 0.6,
    "muscle": 0.16,
}
_SYNONYMS = {
    "grey": "gray",
    "gm": "gray",
    "wm": "white",
    "bone": "skull",
    "skin": "scalp",
}
_MAPPINGS = {
    "simnibs": (
        *("white", "gray", "csf", "skull", "scalp", "eyes"),
        *("compact bone", "spongy bone", "blood", "muscle"),
    ),
    "fieldtrip": ("gray", "white", "csf", "skull", "scalp"),
}


def tissue_name(name: str) -> str:
    """Return our spelling of a tissue."""
    name = " ".join(str(name).lower().replace("_", " ").split()).removesuffix(" matter")
    return _SYNONYMS.get(name, name)


def read_tissues(tissues: str | Mapping[int, str]) -> dict[int, str]:
    """Return the name of each label, from a dict or from the name of a tool."""
    if isinstance(tissues, Mapping):
        return {int(label): tissue_name(name) for label, name in tissues.items()}
    if str(tissues).lower() not in _MAPPINGS:
        raise ValueError(
            f"tissues is {tissues!r}. Give a dict from labels to names, or one of "
            f"{list(_MAPPINGS)}."
        )
    return dict(enumerate(_MAPPINGS[tissues.lower()], 1))


def choose_conductivities(
    names: Iterable[str], given: Mapping[str, Any] | None, has_fibers: bool
) -> dict[str, Any]:
    """Return the conductivity of each tissue: the user's, or else the usual one."""
    names = sorted(set(names))
    given = {tissue_name(name): value for name, value in (given or {}).items()}
    if strange := set(given) - set(names) - set(CONDUCTIVITIES):
        raise ValueError(
            f"conductivities has {sorted(strange)}. The tissues are {names}."
        )
    known = CONDUCTIVITIES | given
    if unknown := set(names) - set(known):
        raise ValueError(f"Add {sorted(unknown)} to conductivities, in S/m.")
    for name in names:
        pair = np.asarray(known[name], float)
        if pair.shape not in ((), (2,)) or not ((pair >= 0) & (pair <= 100)).all():
            raise ValueError(
                f"The conductivity of {name} is {known[name]}. Give a value from 0 to "
                "100 S/m, or a pair of such values."
            )
        if pair.ndim and not (0 < pair[0] <= pair[1] and name not in ("scalp", "csf")):
            raise ValueError(
                f"The conductivity of {name} is {known[name]}. Give a pair as (across, "
                "along), with the smaller value first, and only for bone or for "
                "tissue with fibres."
            )
        if pair.ndim and name in BRAIN and not has_fibers:
            raise ValueError(
                f"Anisotropic {name} matter needs fibers=, an image of the fibres' "
                "directions."
            )
        if name in BRAIN and not pair.all():
            raise ValueError(
                f"The conductivity of {name} is 0. Give a value above 0, in S/m."
            )
    return {name: known[name] for name in names}
