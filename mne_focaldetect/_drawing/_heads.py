"""Sources in three views of a schematic head."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Ellipse, Polygon

from .._utils import Array
from ._figure import mark_sides

VIEWS = ((1, 2), (0, 2), (0, 1))  # the axes that are seen when looking along x, y and z
_FAINTEST = 0.01  # the least score that is drawn
_SKIN = {"facecolor": "white", "edgecolor": "0.35", "linewidth": 1.0, "zorder": 0}
_NOSES = {
    0: [(0.95, 0), (1.1, -0.42), (0.85, -0.5)],
    2: [(-0.14, 0.98), (0, 1.14), (0.14, 0.98)],
}


def draw_head(ax: Any, across: int) -> None:
    """Draw a head of radius 1, seen along the x, y or z axis."""
    if across in _NOSES:
        ax.add_patch(Polygon(_NOSES[across], **_SKIN))
    for side in (-1, 1) if across else ():
        ax.add_patch(
            Ellipse((side, -0.42 if across == 1 else -0.1), 0.2, 0.36, **_SKIN)
        )
    ax.add_patch(Circle((0, 0), 1, **_SKIN))
    ax.add_patch(Circle((0, 0), 0.87, facecolor="0.95", zorder=0))
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.1, 1.17), aspect="equal")
    mark_sides(ax, across)


def draw_scores(axes: list[Any], points: Array, scores: Array, chosen: Array) -> None:
    """Draw sources by their scores of 0 to 1, and ring the chosen; all in head radii."""
    order = np.argsort(scores)[np.sort(scores) > _FAINTEST]
    for across, ax in enumerate(axes):
        draw_head(ax, across)
        x, y = points[order][:, VIEWS[across]].T
        dots = ax.scatter(x, y, 36, scores[order], cmap="YlOrRd", vmin=0, vmax=1)
        ax.plot(*chosen[:, VIEWS[across]].T, "o", color="k", mfc="none", ms=12)
    axes[0].figure.colorbar(dots, ax=axes, shrink=0.7, label="Score")


def draw_dots(axes: list[Any], points: Array, color: Any, size: float) -> None:
    """Draw (n, 3) places, in head radii, in the three views."""
    for view, ax in zip(VIEWS, axes, strict=True):
        ax.scatter(*points[:, view].T, size, color=color, alpha=0.45, linewidths=0)


def draw_dipole(
    ax: Any, across: int, pos: Array, axis: Array, region: Array, color: str
) -> None:
    """Draw a dipole with the outline of its confidence ellipsoid."""
    view = list(VIEWS[across])
    turn, sizes, _ = np.linalg.svd(region[:, view].T)
    angle = np.degrees(np.arctan2(turn[1, 0], turn[0, 0]))
    ax.add_patch(
        Ellipse(pos[view], *2 * sizes, angle=angle, fill=False, ec=color, ls="--")
    )
    ax.plot(*np.transpose([pos[view], (pos + axis)[view]]), color=color, lw=2)
    ax.plot(*pos[view], "o", color=color, mec="white", ms=9)
