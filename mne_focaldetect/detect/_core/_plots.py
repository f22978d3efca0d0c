"""Detections, scans and threshold curves."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..._drawing._figure import finish, get_axes, plain, time_unit
from ..._drawing._heads import VIEWS, draw_head
from ..._drawing._traces import clinical_montage, draw_traces
from ..._utils._text import count
from ..._utils._typing import Array
from .. import Detections, Focus, Scan, ThresholdCurves
from ._excerpts import at_onsets, surroundings

FOCUS_COLORS = ("#d1495b", "#00798c", "#e09f1f", "#6a4c93", "#3f8f3f", "#8d5a3b")


def focus_color(number: int) -> str:
    """Return the colour of a focus, counted from 0."""
    return FOCUS_COLORS[number % len(FOCUS_COLORS)]


def draw_dipoles(
    axes: list[Any], found: Detections, color: Any, size: float = 14
) -> None:
    """Draw the focal events as dots, in the three views."""
    relative = found._context.setup.spaces.scalp.relative(found.pos[found.focal])
    for view, ax in zip(VIEWS, axes, strict=True):
        ax.scatter(*relative[:, view].T, size, color=color, alpha=0.45, linewidths=0)


def plot_detections(found: Detections, axes: Any, show: bool) -> Figure:
    """Plot the events' dipoles, above their scores in time."""
    axes = get_axes(axes, 4, (9, 5), mosaic="abc;ddd", height_ratios=[3, 2])
    for across, ax in enumerate(axes[:3]):
        draw_head(ax, across)
    draw_dipoles(axes[:3], found, focus_color(0), 24)
    scale, label = time_unit(found._context.duration)
    for rows, color, name in (
        (found.focal, focus_color(0), "Focal"),
        (~found.focal, "0.5", "Not focal"),
    ):
        axes[3].plot(
            found.times[rows] / scale,
            found.score[rows],
            "o",
            color=color,
            ms=4,
            label=name,
        )
    axes[3].set(
        xlim=(0, found._context.duration / scale or 1), xlabel=label, ylabel="Score"
    )
    axes[3].set_title(count(len(found), found.kind), size=10, loc="left")
    if not found.focal.all():
        axes[3].legend(frameon=False, ncols=2)
    return finish(axes, show)


def plot_event(
    found: Detections, raw: Any, seconds: float, axes: Any, show: bool
) -> Figure:
    """Plot the EEG around the first event."""
    (ax,) = axes = get_axes(axes, 1, (9, 5.5))
    layout = found._context.setup.layout
    found = (
        found[:1] if found.kind == "discharge" else at_onsets(found[:1], seconds / 4)
    )
    times, (data,) = surroundings(found, raw, seconds / 2, 256.0)
    times = times + found.times[0]
    draw_traces(ax, times, data, clinical_montage(layout.electrodes, layout.pos))
    span = np.clip(
        [found.onsets[0], found.onsets[0] + found.durations[0]], *times[[0, -1]]
    )
    ax.axvspan(*span, color="#ffd54a", alpha=0.3, linewidth=0)
    ax.set_title(
        plain(
            f"{found.kind.capitalize()} at {found.onsets[0]:.1f} s: {found.regions[0]}"
        ),
        size=10,
    )
    return finish(axes, show)


def plot_scan(scan: Scan, axes: Any, show: bool) -> Figure:
    """Plot the dominance and the residual, or the score, with the events that pass."""
    method: Any = scan._method
    adaptive = hasattr(method, "threshold")
    first = (
        (scan.score, "Score", method.threshold)
        if adaptive
        else (scan.dominance, "Dominance", method.min_dominance)
    )
    axes = get_axes(axes, 2, (9, 4), ncols=1, nrows=2, sharex=True)
    scale, label = time_unit(scan._context.duration)
    events = scan.detect()
    spans = np.column_stack([events.onsets, events.durations]) / scale
    for ax, (values, name, limit) in zip(
        axes, [first, (scan.residual, "Residual", method.max_residual)], strict=True
    ):
        ax.plot(
            scan.times / scale,
            values,
            "." if adaptive else "-",
            color="0.25",
            lw=0.6,
            ms=2,
        )
        if not (adaptive and name == "Residual" and limit == 1):
            ax.axhline(limit, color=focus_color(0), linestyle=":", label="Threshold")
        ax.broken_barh(
            spans,
            (0, 1),
            transform=ax.get_xaxis_transform(),
            color="#ffd54a",
            alpha=0.6,
            label="Detection",
            zorder=0,
        )
        ax.set(ylabel=name)
    axes[0].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    axes[1].set(xlabel=label, xlim=(0, scan._context.duration / scale))
    return finish(axes, show)


def plot_curves(curves: ThresholdCurves, axes: Any, show: bool) -> Figure:
    """Plot sensitivity against precision, a curve for each value of the first threshold."""
    (ax,) = axes = get_axes(axes, 1, (6, 4.2))
    (name, values), _ = curves.grid.items()
    for i, value in enumerate(values):
        color = colormaps["viridis"](i / len(values))
        ax.plot(
            curves.precision[i],
            curves.sensitivity[i],
            ".-",
            color=color,
            lw=1,
            label=f"{value:.3g}",
        )
    ax.plot(*curves.envelope.T[::-1], "o--", color="k", mfc="none", label="Envelope")
    ax.set(xlabel="Precision", ylabel="Sensitivity", xlim=(0, 1.03), ylim=(0, 1.03))
    ax.legend(title=name, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return finish(axes, show)


def draw_rate(ax: Any, focus: Focus, color: str) -> None:
    """Draw a focus's discharges in each minute of usable EEG."""
    context = focus.detections._context
    edges = np.linspace(
        0, context.duration, int(np.clip(context.duration // 30, 1, 48)) + 1
    )
    covered: Array = np.cumsum(np.append(0, np.diff(context.usable)))
    usable = np.diff(
        np.interp(edges, context.usable.ravel(), np.repeat(covered, 2)[1:-1])
    )
    counts = np.histogram(focus.detections.times, edges)[0]
    scale, label = time_unit(context.duration)
    ax.stairs(
        60 * counts / np.maximum(usable, 1),
        edges / scale,
        fill=True,
        color=color,
        alpha=0.7,
    )
    ax.set(xlabel=label, xlim=(0, edges[-1] / scale))
    ax.set_title("Discharges a minute", size=10)
    ax.spines[["top", "right"]].set_visible(False)
