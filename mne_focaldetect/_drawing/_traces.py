"""EEG as a clinician reads it: chains of differences, negative up."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._utils import Array
from ._figure import plain

LEFT, RIGHT = "#1f5fa8", "#b8322a"
_CHAINS = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
_MIN_PAIRS, _MAX_ROWS = 10, 18
_MIDLINE = 0.12  # head radii within which a row belongs to neither side


class Montage(NamedTuple):
    """Rows of a display: their names, their weights on the electrodes, and their colours."""

    names: list[str]
    weights: Array
    colors: list[str]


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
    colors = [
        LEFT if side < -_MIDLINE else RIGHT if side > _MIDLINE else "#333333"
        for side in sides
    ]
    return Montage(names, weights, colors)


def round_size(value: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is at most ``value``."""
    power = 10 ** np.floor(np.log10(max(value, 1e-12)))
    return float(power * max(k for k in (1, 2, 5) if k * power <= max(value, power)))


def draw_traces(
    ax: Any, times: Array, data: Array, montage: Montage, largest: float | None = None
) -> None:
    """Draw (n_electrodes, n_times) volts in a montage, clipped at ``largest`` volts."""
    rows = 1e6 * montage.weights @ data
    if largest is not None:
        rows = rows.clip(-1e6 * largest, 1e6 * largest)
    # One peak may reach far into the next rows, but a lasting rhythm must not.
    gap = max(np.abs(rows).max() / (1.6 if largest is None else 0.75), 1e-9)
    for i, (row, color) in enumerate(zip(rows, montage.colors, strict=True)):
        ax.plot(times, i + row / gap, color=color, linewidth=0.8)
    ax.set_yticks(range(len(rows)), map(plain, montage.names), size=8)
    height, width, base = (
        round_size(1.5 * gap),
        round_size(np.ptp(times) / 4),
        len(rows) + 1,
    )
    corner = times[-1] - width
    ax.plot(
        [corner, corner, times[-1]], [base - height / gap, base, base], color="k", lw=1
    )
    ax.annotate(
        f"{height:g} µV, negative up ", (corner, base), ha="right", va="bottom", size=8
    )
    ax.annotate(f"{width:g} s", (corner + width / 2, base - 0.1), ha="center", size=8)
    ax.set(xlim=times[[0, -1]], ylim=(base + 0.3, -1.8), xticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
