"""A focus: its average, its map, its dipoles and its rate."""

from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from mne.transforms import apply_trans
from scipy import ndimage

from ..._drawing._figure import finish, get_axes, mark_sides
from ..._drawing._heads import VIEWS, draw_head
from ..._drawing._traces import clinical_montage, draw_traces
from ..._utils._typing import Array
from ...head import Scalp, read_head_to_mri, read_volume
from ...recording import label_channels
from .. import Focus
from .._core._plots import draw_dipoles, draw_rate, focus_color


def _draw_source(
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


def _draw_on_sphere(axes: list[Any], focus: Focus, color: str) -> None:
    scalp = focus.detections._context.setup.spaces.scalp
    for across, ax in enumerate(axes):
        draw_head(ax, across)
        if focus.key_dipoles is not None:
            axis, region = (
                0.25 * focus.key_dipoles.ori[1],
                focus.confidence / scalp.radius,
            )
            _draw_source(ax, across, scalp.relative(focus.pos), axis, region, color)
    if focus.focal:
        draw_dipoles(axes, focus.detections, color, 10)
    else:
        axes[1].text(0, 0, "No single\nsource", ha="center", va="center")


def _draw_on_mri(
    axes: list[Any], focus: Focus, color: str, mri: Any, trans: Any
) -> None:
    to_mri = focus.detections._context.setup.lead_field.to_mri
    to_mri = to_mri if trans is None else read_head_to_mri(trans)["trans"]
    if to_mri is None or focus.key_dipoles is None:
        raise ValueError("Dipoles from a sphere need trans= to be drawn on an MRI.")
    freesurfer = str(mri).endswith(
        (".mgz", ".mgh")
    )  # MNE's trans leads to its surface RAS
    data, affine = read_volume(mri, mri if freesurfer else None)
    pos, turn = apply_trans(to_mri, focus.pos), to_mri[:3, :3]
    middle = apply_trans(to_mri, focus.detections._context.setup.spaces.scalp.center)
    line, top = (
        np.linspace(-0.115, 0.115, 231),
        np.percentile(data[::4, ::4, ::4], 99.5),
    )
    for across, (ax, (a, b)) in enumerate(zip(axes, VIEWS, strict=True)):
        points = np.tile(pos, (231, 231, 1))
        points[..., a], points[..., b] = np.meshgrid(middle[a] + line, middle[b] + line)
        index = apply_trans(np.linalg.inv(affine), points.reshape(-1, 3))
        image = ndimage.map_coordinates(data, index.T, float, order=1).reshape(231, 231)
        extent = np.ravel(middle[[a, b], None] + line[[0, -1]])
        ax.imshow(image, "gray", vmin=0, vmax=top, origin="lower", extent=extent)
        axis = 0.02 * turn @ focus.key_dipoles.ori[1]
        _draw_source(ax, across, pos, axis, focus.confidence @ turn.T, color)
        ax.set(xlim=extent[:2], ylim=extent[2:])
        mark_sides(ax, across, "white")


def _draw_map(ax: Any, evoked: mne.Evoked, pos: Array) -> None:
    directions = Scalp.fitted(pos).directions
    down = np.arccos(np.clip(directions[:, 2], -1, 1))
    flat = directions[:, :2] * (down / np.maximum(np.sin(down), 1e-9))[:, None]
    flat *= 0.095 / max(np.pi / 2, down.max())
    values = 1e6 * evoked.data[:, evoked.data.shape[1] // 2]
    limit = np.abs(values).max()
    image, _ = mne.viz.plot_topomap(
        values,
        flat,
        sphere=0.1,
        vlim=(-limit, limit),
        cmap="RdBu_r",
        axes=ax,
        show=False,
    )
    bar = ax.figure.colorbar(image, cax=ax.inset_axes([1.05, 0.2, 0.05, 0.6]))
    bar.ax.set_title("µV", size=9)
    mark_sides(ax, 2)
    ax.set_title("At the peak", size=10)


def plot_focus(
    focus: Focus, number: int, mri: Any, trans: Any, axes: Any, show: bool | None
) -> Figure:
    """Plot a focus, in the colour of its ``number``."""
    layout: dict[str, Any] = {"mosaic": "abcd;aeff", "width_ratios": [1.5, 1, 1, 1]}
    axes = get_axes(axes, 6, (11, 5.2), managed=show is not None, **layout)
    evoked, color = focus.evoked, focus_color(number)
    pos = np.array([channel["loc"][:3] for channel in evoked.info["chs"]])
    electrodes = [label.electrode for label in label_channels(evoked.ch_names).values()]
    draw_traces(axes[0], evoked.times, evoked.data, clinical_montage(electrodes, pos))
    axes[0].set_title(f"Average of {evoked.nave}", size=10)
    if mri is None or not focus.focal:
        _draw_on_sphere(axes[1:4], focus, color)
    else:
        _draw_on_mri(axes[1:4], focus, color, mri, trans)
    _draw_map(axes[4], evoked, pos)
    draw_rate(axes[5], focus, color)
    return finish(axes, bool(show))
