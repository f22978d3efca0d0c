"""Slices of a voxel head."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..._drawing import finish, get_axes, mark_sides, plain
from ..._utils import Array

if TYPE_CHECKING:
    from ._head import VoxelHead

_COLORS = {
    "scalp": "#e8bf9f",
    "skull": "#f4efd9",
    "csf": "#8ec3e6",
    "gray": "#8d8d8d",
    "brain": "#8d8d8d",
    "white": "#d4d4d4",
    "air": "#ffffff",
}
_NEAR = 0.012  # m from a slice, for an electrode to be drawn on it


def plot_voxel_head(
    head: "VoxelHead",
    middle: Array,
    electrodes: dict[str, Array],
    axes: Any,
    show: bool,
) -> Figure:
    """Plot the slices through the voxel ``middle``; the electrodes are in voxels too."""
    axes = get_axes(axes, 3, (11, 4.4))
    names = dict.fromkeys(head.tissues.values())
    colors = {n: _COLORS.get(n, colormaps["Set2"](i % 8)) for i, n in enumerate(names)}
    table = np.ones((max(head.tissues) + 1, 4))
    for label, name in head.tissues.items():
        table[label] = to_rgba(colors[name])
    for across, ax in enumerate(axes):
        shown = [axis for axis in range(3) if axis != across]
        image = table[head.labels.take(middle[across], across).T]
        width, height = head.voxel_size[shown]
        ax.imshow(image, origin="lower", aspect=height / width, interpolation="nearest")
        for name, at in electrodes.items():
            if abs(at[across] - middle[across]) * head.voxel_size[across] < _NEAR:
                ax.plot(*at[shown], "o", color="C3", markersize=4)
                ax.annotate(
                    plain(name), at[shown], (3, 3), textcoords="offset points", size=7
                )
        mark_sides(ax, across)
    handles = [Patch(fc=c, ec="0.5", label=plain(name)) for name, c in colors.items()]
    axes[2].legend(
        handles=handles, loc="center left", bbox_to_anchor=(1.15, 0.5), frameon=False
    )
    return finish(axes, show)
