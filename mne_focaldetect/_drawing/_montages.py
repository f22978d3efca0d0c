"""The montages in which EEG is read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._numeric import unit
from .._utils import Array
from ..recording import TEN_TWENTY, Layout, standard_positions

LEFT = "#1f5fa8"  # blue, for traces from the left side
RIGHT = "#b8322a"  # red, for those from the right
_CHAINS = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
_TRANSVERSE = (
    ("F7", "Fp1", "Fp2", "F8"),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T7", "C3", "Cz", "C4", "T8"),
    ("P7", "P3", "Pz", "P4", "P8"),
    ("P7", "O1", "O2", "P8"),
)
_REFERENTIAL = (
    ("F7", "T7", "P7"),
    ("F8", "T8", "P8"),
    *_CHAINS[2:],
)
AVERAGE = -1  # in place of an electrode's index, the average reference
_MIN_PAIRS = 10  # bipolar pairs, or 10–20 names, that make a cap a 10–20 one
_MAX_ROWS = 18  # for another cap: as many as the double banana has
_FEWEST_ROWS = 4  # for a montage to be worth showing
_STANDARD_CENTRE = np.array([0, 0.015, 0.045])  # m, of the 10–20 set's sphere
_NEAR = np.cos(np.radians(20))  # to a 10–20 place, for an electrode to stand in for it
_MIDLINE = 0.12  # head radii within which a row belongs to neither side


class Montage(NamedTuple):
    """Rows of a display: their names, their weights on the electrodes, and their colours."""

    names: list[str]
    weights: Array
    colors: list[str]


def side_color(x: float) -> str:
    """Return the colour of a trace that lies so many head radii to the right."""
    return LEFT if x < -_MIDLINE else RIGHT if x > _MIDLINE else "#333333"


def clinical_montage(electrodes: list[str], pos: Array, directions: Array) -> Montage:
    """Return the double banana, or for another cap some electrodes against the average.

    ``directions`` are the unit vectors from the head's centre to ``pos``.
    """
    eye, x = np.eye(len(electrodes)), directions[:, 0]
    pairs = [
        p for chain in _CHAINS for p in pairwise(e for e in chain if e in electrodes)
    ]
    if len(pairs) >= _MIN_PAIRS:
        rows = np.array([[electrodes.index(name) for name in pair] for pair in pairs])
        names, weights = (
            ["–".join(pair) for pair in pairs],
            eye[rows[:, 0]] - eye[rows[:, 1]],
        )
        sides = x[rows].mean(1)
    else:
        chosen = [int(pos[:, 2].argmax())]
        while len(chosen) < min(_MAX_ROWS, len(pos)):
            gaps = np.linalg.norm(pos[:, None] - pos[chosen], axis=2).min(1)
            chosen.append(int(gaps.argmax()))
        chosen.sort(key=lambda i: (np.sign(np.round(4 * x[i])), -pos[i, 1]))
        names, weights, sides = (
            [f"{electrodes[i]}–avg" for i in chosen],
            eye[chosen],
            x[chosen],
        )
    return Montage(names, weights, [side_color(side) for side in sides])


class Derivation(NamedTuple):
    """A trace: electrode ``plus`` less ``minus``, which is `AVERAGE` or an electrode."""

    name: str
    plus: int
    minus: int
    color: str
    chain: int


def ten_twenty(electrodes: list[str], directions: Array) -> dict[str, int]:
    """Return the electrodes that have 10–20 names or, in a numbered net, their places."""
    named = {name: electrodes.index(name) for name in TEN_TWENTY if name in electrodes}
    if len(named) >= _MIN_PAIRS:
        return named
    places = np.array([standard_positions()[name] for name in TEN_TWENTY])
    cosines = unit(places - _STANDARD_CENTRE) @ directions.T
    return {
        name: int(row.argmax())
        for number, (name, row) in enumerate(zip(TEN_TWENTY, cosines, strict=True))
        if row.max() > _NEAR and cosines[:, row.argmax()].argmax() == number
    }


def reading_montages(
    layout: Layout, directions: Array, every_electrode: bool
) -> dict[str, list[Derivation]]:
    """Return the longitudinal, transverse and average montages that a recording allows.

    A pair that no chain of channels connects is left out. The average montage has the 10–20
    set, or ``every_electrode``; with ``avg*`` if each connected group has its own.
    """
    electrodes = layout.electrodes
    places, x = ten_twenty(electrodes, directions), directions[:, 0]
    groups, montages = layout.connected_groups(), {}
    for name, chains in (("Longitudinal", _CHAINS), ("Transverse", _TRANSVERSE)):
        rows = [
            Derivation(
                f"{electrodes[a]}–{electrodes[b]}",
                a,
                b,
                side_color((x[a] + x[b]) / 2),
                number,
            )
            for number, chain in enumerate(chains)
            for a, b in pairwise(places[e] for e in chain if e in places)
            if groups[a] == groups[b]
        ]
        if len(rows) >= _FEWEST_ROWS:
            montages[name] = rows

    chain_of = {
        places[e]: n
        for n, chain in enumerate(_REFERENTIAL)
        for e in chain
        if e in places
    }
    if every_electrode or len(chain_of) < _FEWEST_ROWS:
        for i in np.lexsort((-directions[:, 1], x > 0)).tolist():
            chain_of.setdefault(i, len(_REFERENTIAL) + int(x[i] > 0))
    average = "avg" if (groups == groups[0]).all() else "avg*"
    montages["Average"] = [
        Derivation(f"{electrodes[i]}–{average}", i, AVERAGE, side_color(x[i]), chain)
        for i, chain in chain_of.items()
    ]
    return montages
