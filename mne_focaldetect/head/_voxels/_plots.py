"""Slices of a voxel head."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from mne.transforms import apply_trans

from ..._drawing import finish, get_axes, mark_sides, plain
from ..._utils import Array
from .._mni import Volume

if TYPE_CHECKING:
    from ._head import VoxelHead

_COLORS = {
    "scalp": "#e8bf9f",
    "skull": "#f4efd9",
    "csf": "#8ec3e6",
    "gray": "#8d8d8d",
    "brain": "#8d8d8d",
    "cerebellum": "#a39488",
    "white": "#d4d4d4",
    "air": "#ffffff",
}
_BRAIN = ("gray", "white", "cerebellum", "brain")
_OUTLINES = {  # each one's colour, and the tissues within it
    "brain": ("C3", _BRAIN),
    "inner skull": ("C9", (*_BRAIN, "csf")),
    "outer skull": ("gold", (*_BRAIN, "csf", "skull")),
    "skin": ("C1", (*_BRAIN, "csf", "skull", "scalp")),
}
_FIDUCIALS = ("Nasion", "LPA", "RPA")
_FIDUCIALS_SEEN = (
    ("Nasion", "RPA"),
    ("LPA", "RPA"),
    _FIDUCIALS,
)  # projected on each slice
_OFF_MIDLINE = 10  # voxels, so that the slice shows cortex and not the fissure
_NEAR = 0.012  # m from a slice, for an electrode to be drawn on it


def _draw_point(ax: Any, at: Array, name: str, color: str, text_color: str) -> None:
    ax.plot(*at, "o", color=color, markersize=4)
    ax.annotate(
        plain(name), at, (3, 3), textcoords="offset points", size=7, color=text_color
    )


def _draw_electrodes(
    ax: Any,
    across: int,
    head: "VoxelHead",
    middle: Array,
    electrodes: dict[str, Array],
    text_color: str,
) -> None:
    for name, at in electrodes.items():
        if abs(at[across] - middle[across]) * head.voxel_size[across] < _NEAR:
            _draw_point(ax, np.delete(at, across), name, "C3", text_color)


def plot_on_t1(
    head: "VoxelHead",
    t1: Volume,
    middle: Array,
    electrodes: dict[str, Array],
    axes: Any,
    show: bool,
) -> Figure:
    """Plot the tissues' outlines on the T1 that they came from, and the fiducials."""
    axes = get_axes(axes, 3, (13, 5.2))
    middle = middle + [_OFF_MIDLINE, 0, 0]
    fiducials = apply_trans(np.linalg.inv(head.affine), head.fiducials)
    for across, ax in enumerate(axes):
        labels = head.labels.take(middle[across], across).T
        index = np.insert(np.indices(labels.shape)[::-1], across, middle[across], 0)
        image = t1.linear(apply_trans(head.affine, np.moveaxis(index, 0, -1)))
        ax.imshow(image, "gray", vmin=0, vmax=1.2, origin="lower")
        for color, within in _OUTLINES.values():
            numbers = [label for label, name in head.tissues.items() if name in within]
            ax.contour(np.isin(labels, numbers), [0.5], colors=color, linewidths=0.7)
        for name, at in zip(_FIDUCIALS, fiducials, strict=True):
            if name in _FIDUCIALS_SEEN[across]:
                _draw_point(ax, np.delete(at, across), name, "lime", "lime")
        _draw_electrodes(ax, across, head, middle, electrodes, "white")
        mark_sides(ax, across, "white")
    handles = [Patch(fc=color, label=name) for name, (color, _) in _OUTLINES.items()]
    axes[1].legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=4,
        frameon=False,
    )
    return finish(axes, show)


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
        _draw_electrodes(ax, across, head, middle, electrodes, "black")
        mark_sides(ax, across)
    handles = [Patch(fc=c, ec="0.5", label=plain(name)) for name, c in colors.items()]
    axes[2].legend(
        handles=handles, loc="center left", bbox_to_anchor=(1.15, 0.5), frameon=False
    )
    return finish(axes, show)
