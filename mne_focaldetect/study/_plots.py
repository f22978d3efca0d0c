"""A patient's stay, day by day."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._drawing import finish, focus_color, focus_name, get_axes, time_unit
from .._utils import Array
from ._tables import DAY, HOUR, count_in_bins

if TYPE_CHECKING:
    from ._study import Study

_N_BINS = 96  # in a row, so a quarter of an hour in a day
_LEAST_TIME = 30.0  # s over which a rate is taken, or one discharge would tower
_HEIGHT = 0.72  # of a row, for the highest rate
_MAX_DAYS = 28  # rows that can be told apart
_USABLE = "#e8eef3"
_LEFT_OUT = "#b5b5b5"
_SEIZURE = {"marker": "v", "color": "black", "linestyle": "none", "markersize": 7}


def _draw_rows(
    ax: Any, study: "Study", starts: Array, width: float, extent: tuple[float, float]
) -> float:
    """Draw the ``width`` seconds from each start as a row, and return the highest rate."""
    timeline, rows = study._pool.timeline, []
    onsets = study._pool.elapsed(study.seizures.onsets)
    onsets = onsets[(onsets >= extent[0]) & (onsets <= extent[1])]
    edges = np.linspace(0, width, int(np.clip(width // _LEAST_TIME, 1, _N_BINS)) + 1)
    for start in starts:
        usable, counts = count_in_bins(study, (start + edges).clip(*extent))
        rows.append(
            np.cumsum(60 * counts[:-1] / np.maximum(usable, _LEAST_TIME), axis=0)
        )
    highest = float(np.max(rows, initial=0))
    for row, (start, rates) in enumerate(zip(starts, rows, strict=True)):
        for spans, color in (
            (timeline.recorded, _LEFT_OUT),
            (timeline.usable, _USABLE),
        ):
            spans = (spans.clip(*extent) - start).clip(0, width)
            bars = np.column_stack([spans[:, 0], np.diff(spans)[:, 0]])
            ax.broken_barh(bars[bars[:, 1] > 0], (-row, 0.9), color=color, linewidth=0)
        for number in reversed(range(len(rates))):
            heights = _HEIGHT * rates[number] / (highest or 1) - row
            ax.stairs(
                heights, edges, baseline=-row, fill=True, color=focus_color(number)
            )
        own = onsets[(onsets >= start) & (onsets < start + width)] - start
        ax.plot(own, np.full(len(own), 0.8 - row), **_SEIZURE, clip_on=False)
    ax.set(xlim=(0, width), ylim=(1 - len(starts) - 0.05, 1))
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return highest


def _days(study: "Study") -> Array:
    """Return the numbers, from 0, of the days on which a dated recording ran."""
    timeline = study._pool.timeline
    spans = timeline.recorded[timeline.recorded[:, 0] < timeline.dated_duration]
    days = ((spans + [0, -1] + timeline.time_of_day) // DAY).astype(int)
    return np.unique(
        [day for first, last in days for day in range(first, max(first, last) + 1)]
    )


def _draw_dated(ax: Any, study: "Study") -> float:
    timeline, days = study._pool.timeline, _days(study)
    first, width = 0.0, DAY  # s after midnight
    if len(days) == 1 and timeline.dated_duration < DAY / 4:
        first, width = timeline.time_of_day, timeline.dated_duration
    shown = days[:_MAX_DAYS]
    starts = shown * DAY + first - timeline.time_of_day
    highest = _draw_rows(ax, study, starts, width, (0, timeline.dated_duration))
    step = next(s for s in (60, 300, 900, HOUR, 3 * HOUR) if width / s <= 10)
    ticks = np.arange(-first % step, width + 1, step)
    minutes = np.round((first + ticks) / 60).astype(int)
    ax.set_xticks(ticks, [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes])
    ax.set_yticks(0.45 - np.arange(len(shown)), [f"Day {day + 1}" for day in shown])
    more = (
        f" (the first {_MAX_DAYS} of {len(days)} days)"
        if len(days) > len(shown)
        else ""
    )
    ax.set_xlabel(f"Time of day{more}")
    return highest


def _draw_undated(ax: Any, study: "Study") -> float:
    timeline = study._pool.timeline
    start = min(place.offset for place in timeline.placements if not place.is_dated)
    width = timeline.duration - start
    highest = _draw_rows(
        ax, study, np.array([start]), width, (start, timeline.duration)
    )
    scale, label = time_unit(width)
    ax.set_xticks(scale * MaxNLocator().tick_values(0, width / scale)[:-1])
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda seconds, _: f"{seconds / scale:g}")
    )
    ax.set_yticks([0.45], ["No date"])
    ax.set_xlabel(f"{label}, with the recordings side by side")
    return highest


def plot_stay(study: "Study", axes: Any, show: bool | None) -> Figure:
    """Do the work of `Study.plot`; off pyplot if ``show`` is None."""
    parts = {}
    if study._pool.timeline.start is not None:
        parts[_draw_dated] = min(len(_days(study)), _MAX_DAYS)
    if not all(place.is_dated for place in study._pool.timeline.placements):
        parts[_draw_undated] = 1
    height = min(0.5 + 0.8 * len(parts) + 0.33 * sum(parts.values()), 5.0)
    layout: dict[str, Any] = {
        "ncols": 1,
        "nrows": len(parts),
        "height_ratios": list(parts.values()),
    }
    axes = get_axes(axes, len(parts), (11, height), managed=show is not None, **layout)
    for ax, draw in zip(axes, parts, strict=True):
        if highest := draw(ax, study):
            ax.set_title(
                f"The highest bar is {highest:.2g} a minute", size=8, loc="right", pad=3
            )
    keys = [
        Patch(color=focus_color(n), label=focus_name(n, focus.focal))
        for n, focus in enumerate(study.foci)
    ]
    keys += axes[0].plot([], [], **_SEIZURE, label="Seizure")
    keys += [
        Patch(color=_USABLE, label="Analysed"),
        Patch(color=_LEFT_OUT, label="Left out"),
    ]
    axes[0].legend(
        handles=keys,
        ncols=7,
        frameon=False,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize=9,
        borderaxespad=0,
    )
    return finish(axes, bool(show))
