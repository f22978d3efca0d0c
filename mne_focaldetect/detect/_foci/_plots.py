"""A focus: its average, its map, its dipoles and its rate."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from mne.transforms import apply_trans
from scipy import ndimage

from ..._drawing import (
    VIEWS,
    clinical_montage,
    draw_dipole,
    draw_dots,
    draw_head,
    draw_map,
    draw_traces,
    finish,
    focus_color,
    get_axes,
    mark_sides,
    time_unit,
)
from ...head import Scalp, read_head_to_mri, read_volume
from ...recording import label_channels

if TYPE_CHECKING:
    from ._focus import Focus

_HALF_RISE = 1  # the row of key_dipoles
_SLICE = np.linspace(-0.115, 0.115, 231)  # m from the head's centre, in steps of 1 mm
_RATE_BIN, _MAX_BINS = 30, 48  # s at least; so many at most


def _draw_on_sphere(axes: list[Any], focus: "Focus", color: str) -> None:
    found, scalp = focus.detections, focus.detections.scalp
    for across, ax in enumerate(axes):
        draw_head(ax, across)
        if focus.key_dipoles is not None:
            axis = 0.25 * focus.key_dipoles.ori[_HALF_RISE]
            region = focus.confidence / scalp.radius
            draw_dipole(ax, across, scalp.relative(focus.pos), axis, region, color)
    if focus.focal:
        draw_dots(axes, scalp.relative(found.pos[found.focal]), color, 10)
    else:
        axes[1].text(0, 0, "No single\nsource", ha="center", va="center")


def _draw_on_mri(
    axes: list[Any], focus: "Focus", color: str, mri: Any, trans: Any
) -> None:
    found = focus.detections
    to_mri = found.head_to_mri if trans is None else read_head_to_mri(trans)["trans"]
    if to_mri is None or focus.key_dipoles is None:
        raise ValueError("Dipoles from a sphere need trans= to be drawn on an MRI.")
    # For FreeSurfer's images, MNE's trans leads to their surface RAS.
    freesurfer = str(mri).endswith((".mgz", ".mgh"))
    data, affine = read_volume(mri, mri if freesurfer else None)
    pos, turn = apply_trans(to_mri, focus.pos), to_mri[:3, :3]
    middle = apply_trans(to_mri, found.scalp.center)
    white, size = np.percentile(data[::4, ::4, ::4], 99.5), len(_SLICE)
    for across, (ax, (a, b)) in enumerate(zip(axes, VIEWS, strict=True)):
        points = np.tile(pos, (size, size, 1))
        points[..., a], points[..., b] = np.meshgrid(
            middle[a] + _SLICE, middle[b] + _SLICE
        )
        index = apply_trans(np.linalg.inv(affine), points.reshape(-1, 3))
        image = ndimage.map_coordinates(data, index.T, float, order=1).reshape(
            size, size
        )
        extent = np.ravel(middle[[a, b], None] + _SLICE[[0, -1]])
        ax.imshow(image, "gray", vmin=0, vmax=white, origin="lower", extent=extent)
        axis = 0.02 * turn @ focus.key_dipoles.ori[_HALF_RISE]
        draw_dipole(ax, across, pos, axis, focus.confidence @ turn.T, color)
        ax.set(xlim=extent[:2], ylim=extent[2:])
        mark_sides(ax, across, "white")


def _draw_rate(ax: Any, focus: "Focus", color: str) -> None:
    """Draw a focus's discharges in each minute of usable EEG."""
    found = focus.detections
    duration, spans = found.recording_duration, found.usable_spans
    edges = np.linspace(
        0, duration, int(np.clip(duration // _RATE_BIN, 1, _MAX_BINS)) + 1
    )
    covered = np.cumsum(np.append(0, np.diff(spans)))
    usable = np.diff(np.interp(edges, spans.ravel(), np.repeat(covered, 2)[1:-1]))
    rates = 60 * np.histogram(found.times, edges)[0] / np.maximum(usable, 1)
    scale, label = time_unit(duration)
    ax.stairs(rates, edges / scale, fill=True, color=color, alpha=0.7)
    ax.set(xlabel=label, xlim=(0, edges[-1] / scale))
    ax.set_title("Discharges a minute", size=10)
    ax.spines[["top", "right"]].set_visible(False)


def plot_focus(
    focus: "Focus", number: int, mri: Any, trans: Any, axes: Any, show: bool | None
) -> Figure:
    """Plot a focus, in the colour of its ``number``; off pyplot if ``show`` is None."""
    layout: dict[str, Any] = {"mosaic": "abcd;aeff", "width_ratios": [1.5, 1, 1, 1]}
    axes = get_axes(axes, 6, (11, 5.2), managed=show is not None, **layout)
    traces, *heads, topography, rate = axes
    evoked, color = focus.evoked, focus_color(number)
    pos = np.array([channel["loc"][:3] for channel in evoked.info["chs"]])
    directions = Scalp.fitted(pos).directions
    electrodes = [label.electrode for label in label_channels(evoked.ch_names).values()]
    montage = clinical_montage(electrodes, pos, directions)
    draw_traces(traces, evoked.times, evoked.data, montage)
    traces.set_title(f"Average of {evoked.nave}", size=10)
    if mri is None or not focus.focal:
        _draw_on_sphere(heads, focus, color)
    else:
        _draw_on_mri(heads, focus, color, mri, trans)
    draw_map(topography, evoked.data[:, len(evoked.times) // 2], directions)
    topography.set_title("At the peak", size=10)
    _draw_rate(rate, focus, color)
    return finish(axes, bool(show))
