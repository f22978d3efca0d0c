"""A focus: its average, its map, its dipoles and its rate."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from matplotlib.figure import Figure
from mne.transforms import apply_trans

from ..._drawing import (
    VIEWS,
    clinical_montage,
    draw_dots,
    draw_map,
    draw_traces,
    finish,
    focus_color,
    get_axes,
    margins,
    time_unit,
)
from ...head import Scalp, Volume, read_volume
from ...recording import label_channels
from .._core._brain_plots import (
    Backdrop,
    Overlay,
    draw_slices,
    draw_surfaces,
    make_backdrop,
    mark_dipole,
)
from ._rise import PEAK

if TYPE_CHECKING:
    from .._base import Detections
    from ._focus import Focus
    from ._results import Mimic

_RATE_BIN = 30  # s at least, or a bin holds too few events
_MAX_BINS = 48  # which can still be told apart
_MAX_DOTS = 200  # more would hide the region
_SPREAD_ARROW = {"arrowstyle": "-|>", "color": "lime", "lw": 1.5, "shrinkB": 0}


def _draw_source(axes: list[Any], focus: "Focus", backdrop: Backdrop) -> Overlay | None:
    """Draw a focus on three slices, and return its region; None if it has none."""
    location = focus.location
    if location is None or focus.key_dipoles is None or focus.key_dipole is None:
        for ax in axes:
            ax.set_axis_off()
        caption = f"{focus.region.capitalize()}:\nno single source"
        axes[1].text(0.5, 0.5, caption, ha="center", transform=axes[1].transAxes)
        return None
    overlay = Overlay.of_region(location)
    draw_slices(axes, backdrop, overlay, focus.pos_mni)
    mark_dipole(axes, backdrop, focus.pos, focus.key_dipole.ori[0])
    if focus.spread:
        ends = apply_trans(backdrop.from_head, [focus.pos, focus.key_dipoles.pos[PEAK]])
        for view, ax in zip(VIEWS, axes, strict=True):
            start, end = ends[:, view]
            ax.annotate("", end, start, arrowprops=_SPREAD_ARROW)
    return overlay


def _draw_rate(ax: Any, found: "Detections", color: str, noun: str) -> None:
    """Draw the events in each minute of usable EEG."""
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
    ax.set_title(f"{noun} a minute", size=10)
    ax.spines[["top", "right"]].set_visible(False)


def _draw_average(traces: Any, topography: Any, evoked: mne.Evoked) -> None:
    pos = np.array([channel["loc"][:3] for channel in evoked.info["chs"]])
    directions = Scalp.fitted(pos).directions
    electrodes = [label.electrode for label in label_channels(evoked.ch_names).values()]
    montage = clinical_montage(electrodes, pos, directions)
    draw_traces(traces, evoked.times, evoked.data, montage)
    traces.set_title(f"Average of {evoked.nave}", size=10)
    draw_map(topography, evoked.data[:, len(evoked.times) // 2], directions)
    topography.set_title("At the peak", size=10, y=1)


def _plot_unplaced(
    group: "Focus | Mimic", color: str, noun: str, axes: Any, show: bool | None
) -> Figure:
    """Plot a group's average, its map and its rate."""
    layout: dict[str, Any] = {"mosaic": "abc", "width_ratios": [1.5, 1, 2]}
    axes = get_axes(axes, 3, (11, 3.8), managed=show is not None, **layout)
    _draw_average(axes[0], axes[1], group.evoked)
    _draw_rate(axes[2], group.detections, color, noun)
    return finish(axes, bool(show))


def plot_mimic(mimic: "Mimic", axes: Any, show: bool | None) -> Figure:
    """Plot a group that is no focus; off pyplot if ``show`` is None."""
    return _plot_unplaced(mimic, "gray", "Detections", axes, show)


def plot_focus(
    focus: "Focus", number: int, mri: Any, trans: Any, axes: Any, show: bool | None
) -> Figure:
    """Plot a focus, in the colour of its ``number``; off pyplot if ``show`` is None."""
    color = focus_color(number)
    if axes is None and not focus.focal:
        return _plot_unplaced(focus, color, "Discharges", None, show)
    layout: dict[str, Any] = {"mosaic": "abcd;aeff", "width_ratios": [1.5, 1, 1, 1]}
    layout |= margins(0.06, 0.015, 0.09, 0.07, wspace=0.1, hspace=0.22)
    own_figure = axes is None
    axes = get_axes(axes, 6, (11, 5.2), managed=show is not None, **layout)
    traces, *heads, topography, rate = axes
    _draw_average(traces, topography, focus.evoked)
    found = focus.detections
    backdrop = make_backdrop(found.analysis.cap, mri if focus.focal else None, trans)
    if _draw_source(heads, focus, backdrop):
        dots = found.pos[found.focal][:: len(found) // _MAX_DOTS + 1]
        draw_dots(heads, apply_trans(backdrop.from_head, dots), "deepskyblue", 5)
    _draw_rate(rate, focus.detections, color, "Discharges")
    if own_figure:  # room for the map's colour bar
        rate.set_position(
            rate.get_position().shrunk(0.82, 1).anchored("E", rate.get_position())
        )
    return finish(axes, bool(show))


def plot_brain(
    focus: "Focus", mri: Any, trans: Any, axes: Any, show: bool | None
) -> Figure:
    """Plot a focus above its distributed image; off pyplot if ``show`` is None."""
    layout = {"nrows": 2, "ncols": 5} | margins(
        0.045, 0.005, 0.02, 0.06, wspace=0.05, hspace=0.18
    )
    axes = get_axes(axes, 10, (11, 5.0), managed=show is not None, **layout)
    backdrop = make_backdrop(focus.detections.analysis.cap, mri, trans)
    if region := _draw_source(axes[:3], focus, backdrop):
        draw_surfaces(axes[3:5], region, focus.pos_mni)
    else:
        for ax in axes[3:5]:
            ax.set_axis_off()
    if focus.region == "generalised":  # its hottest spot would pass for a source
        for ax in axes[5:]:
            ax.set_axis_off()
        return finish(axes, bool(show))
    image = Overlay.of_image(Volume(*read_volume(focus.to_image("sLORETA"))))
    draw_slices(axes[5:8], backdrop, image, image.peak)
    draw_surfaces(axes[8:], image, image.peak)
    brain = "template" if backdrop.is_template else "own MRI"
    rows = f"Dipole, 95 % region\n({brain})", "sLORETA\n(over half power)"
    for ax, text in zip(axes[::5], rows, strict=True):
        ax.text(
            -0.04,
            0.5,
            text,
            transform=ax.transAxes,
            rotation=90,
            ha="right",
            va="center",
            ma="center",
        )
    return finish(axes, bool(show))


def plot_source(focus: "Focus", mri: Any, trans: Any = None) -> Figure:
    """Plot a focus on three slices and on the cortex, small and off pyplot."""
    axes = get_axes(None, 4, (4.4, 4.7), managed=False, nrows=2, ncols=2)
    backdrop = make_backdrop(focus.detections.analysis.cap, mri, trans)
    if region := _draw_source(axes[:3], focus, backdrop):
        draw_surfaces(axes[3:], region, focus.pos_mni)
    else:
        axes[3].set_axis_off()
    return finish(axes, False)
