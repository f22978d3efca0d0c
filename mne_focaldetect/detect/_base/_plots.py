"""Detections, scans and threshold curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..._drawing import (
    HIGHLIGHT,
    clinical_montage,
    draw_dots,
    draw_head,
    draw_traces,
    finish,
    focus_color,
    get_axes,
    plain,
    time_unit,
)
from ..._utils import count

if TYPE_CHECKING:
    from ._curves import ThresholdCurves
    from ._detections import Detections
    from ._scan import Scan


def plot_detections(found: "Detections", axes: Any, show: bool) -> Figure:
    """Plot the events' dipoles, above their scores in time."""
    axes = get_axes(axes, 4, (9, 5), mosaic="abc;ddd", height_ratios=[3, 2])
    *heads, timeline = axes
    for across, ax in enumerate(heads):
        draw_head(ax, across)
    draw_dots(heads, found.scalp.relative(found.pos[found.focal]), focus_color(0), 24)
    scale, label = time_unit(found.recording_duration)
    for rows, color, name in (
        (found.focal, focus_color(0), "Focal"),
        (~found.focal, "0.5", "Not focal"),
    ):
        times, scores = found.times[rows] / scale, found.score[rows]
        timeline.plot(times, scores, "o", color=color, ms=4, label=name)
    end = found.recording_duration / scale or 1
    timeline.set(xlim=(0, end), xlabel=label, ylabel="Score")
    timeline.set_title(count(len(found), found.kind), size=10, loc="left")
    if not found.focal.all():
        timeline.legend(frameon=False, ncols=2)
    return finish(axes, show)


def plot_event(
    found: "Detections", raw: Any, seconds: float, axes: Any, show: bool
) -> Figure:
    """Plot the EEG around the first event."""
    (ax,) = axes = get_axes(axes, 1, (9, 5.5))
    onset, middle = found.onsets[0], found.times[0]
    if found.kind == "seizure":
        middle = min(onset + seconds / 4, found.recording_duration - 0.1)
    lags, (data,) = found.get_eeg(raw, times=np.array([middle]), reach=seconds / 2)
    times = middle + lags
    montage = clinical_montage(
        found.electrodes, found.electrode_pos, found.scalp.directions
    )
    draw_traces(ax, times, data, montage)
    span = np.clip([onset, onset + found.durations[0]], times[0], times[-1])
    ax.axvspan(*span, color=HIGHLIGHT, alpha=0.3, linewidth=0)
    title = f"{found.kind.capitalize()} at {onset:.1f} s: {found.regions[0]}"
    ax.set_title(plain(title), size=10)
    return finish(axes, show)


def plot_scan(scan: "Scan", axes: Any, show: bool) -> Figure:
    """Plot the two figures that decide, with the events that pass."""
    axes = get_axes(axes, 2, (9, 4), ncols=1, nrows=2, sharex=True)
    events = scan.detect()
    scale, label = time_unit(events.recording_duration)
    spans = np.column_stack([events.onsets, events.durations]) / scale
    steps = np.diff(scan.times)
    sliding = len(steps) > 1 and np.isclose(steps, np.median(steps)).mean() > 0.5
    style = "-" if sliding else "."
    for ax, (name, threshold) in zip(axes, scan.thresholds.items(), strict=True):
        ax.plot(
            scan.times / scale, getattr(scan, name), style, color="0.25", lw=0.6, ms=2
        )
        if threshold is not None:
            ax.axhline(
                threshold, color=focus_color(0), linestyle=":", label="Threshold"
            )
        ax.broken_barh(
            spans,
            (0, 1),
            transform=ax.get_xaxis_transform(),
            color=HIGHLIGHT,
            alpha=0.6,
            label="Detection",
            zorder=0,
        )
        ax.set(ylabel=name.capitalize())
    axes[0].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    axes[1].set(xlabel=label, xlim=(0, events.recording_duration / scale))
    return finish(axes, show)


def plot_curves(curves: "ThresholdCurves", axes: Any, show: bool) -> Figure:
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
