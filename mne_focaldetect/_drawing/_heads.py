"""Sources in three views of a schematic head."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon

from .._utils._typing import Array
from ..head import Scalp
from ._figure import finish, get_axes, mark_sides

VIEWS = ((1, 2), (0, 2), (0, 1))  # the axes that are seen when looking along x, y and z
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


def plot_scores(
    scalp: Scalp, points: Array, scores: Array, chosen: Array, axes: Any, show: bool
) -> Figure:
    """Plot sources by their scores of 0 to 1, the best on top, and ring the chosen."""
    axes = get_axes(axes, 3, (9, 3.2))
    order = np.argsort(scores)[np.sort(scores) > 0.01]
    for across, ax in enumerate(axes):
        draw_head(ax, across)
        x, y = scalp.relative(points[order])[:, VIEWS[across]].T
        dots = ax.scatter(x, y, 36, scores[order], cmap="YlOrRd", vmin=0, vmax=1)
        ax.plot(
            *scalp.relative(chosen)[:, VIEWS[across]].T,
            "o",
            color="k",
            mfc="none",
            ms=12,
        )
    axes[0].figure.colorbar(dots, ax=axes, shrink=0.7, label="Score")
    return finish(axes, show)
