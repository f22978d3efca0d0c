"""A study's trends on one axis of time, its states, and its background's spectra."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._drawing import LEFT, RIGHT, finish, focus_color, get_axes, margins, time_unit
from .._utils import Array
from ..background import NREM, POSTERIOR_FREQS, REM, SIDE_FREQS, WAKE, mean_spectrum
from ._epochs import EPOCH
from ._tables import DAY, HOUR
from ._timeline import time_covered
from ._trends import background_masks

if TYPE_CHECKING:
    from ._study import Study

_TREND_ROWS = (3, 3, 2, 2, 1.6)  # the heights of the axes
_MOST_COLUMNS = 1000  # about one for each pixel
_MOST_RATES = 200  # bins
_LEAST_TIME = 30.0  # s over which a rate is taken, or one discharge would tower
_COLOR_RANGE = (2, 99)  # percentiles of the power
_ASYMMETRY = 12.0  # dB at the ends of its axis
_CLOCK_STEPS = (600, 1800, HOUR, 3 * HOUR, 6 * HOUR, DAY, 7 * DAY, 28 * DAY)  # s
_MOST_TICKS = 10
_STATE_COLORS = {WAKE: "#e0b040", NREM: "#27496d", REM: "#5fb0b7"}
_LEFT_OUT = "#b5b5b5"
_LABEL_BOX = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5}


def _label(ax: Any, text: str) -> None:
    """Name a row within its axes, so that it needs no margin."""
    ax.annotate(
        text, (1, 1), (-3, -3), "axes fraction", "offset points",
        ha="right", va="top", size=8, bbox=_LABEL_BOX,
    )  # fmt: skip


def _binned(study: "Study", name: str, edges: Array) -> Array:
    """Return the mean of an epochs' column in each bin, (n_bins, n_values); NaN if empty."""
    epochs = study._epochs
    values = epochs[name] if epochs[name].ndim > 1 else epochs[name][:, None]
    known = np.isfinite(values[:, 0])
    middles = (epochs["study_time"] + epochs["duration"] / 2)[known]
    counts = np.histogram(middles, edges)[0]
    sums = [
        np.histogram(middles, edges, weights=x.astype(float))[0]
        for x in values[known].T
    ]
    return np.transpose(sums / np.where(counts, counts, np.nan))


def _draw_spectrograms(axes: list[Any], study: "Study", edges: Array) -> None:
    images = [_binned(study, f"{side}_spectrum", edges).T for side in ("left", "right")]
    known = np.array(images)[np.isfinite(images)]
    low, high = np.percentile(known, _COLOR_RANGE) if len(known) else (0, 1)
    extent = (edges[0], edges[-1], SIDE_FREQS[0], SIDE_FREQS[-1] + 1)
    for ax, image, side in zip(axes, images, ("Left", "Right"), strict=True):
        ax.imshow(
            image, "magma", origin="lower", aspect="auto", interpolation="nearest",
            extent=extent, vmin=low, vmax=high,
        )  # fmt: skip
        ax.set_yticks([4, 10, 20], ["4", "10", "20 Hz"])
        _label(ax, f"{side}: {low:.0f} (dark) to {high:.0f} dB" if len(known) else side)


def _draw_asymmetry(ax: Any, study: "Study", edges: Array) -> None:
    delta, fast = (
        _binned(study, f"{b}_asymmetry", edges)[:, 0] for b in ("delta", "fast")
    )
    delta = np.nan_to_num(delta)
    ax.stairs(delta.clip(min=0), edges, fill=True, color=RIGHT)
    ax.stairs(delta.clip(max=0), edges, fill=True, color=LEFT)
    ax.stairs(fast, edges, baseline=None, color="black", linewidth=0.6)
    ax.set_ylim(-_ASYMMETRY, _ASYMMETRY)
    ax.set_yticks([-6, 6], ["Left +6 dB", "Right +6 dB"])
    _label(ax, "Asymmetry: delta (filled), 6–20 Hz (line)")


def _draw_rates(ax: Any, study: "Study", length: float) -> None:
    edges = np.linspace(
        0, length, int(np.clip(length // _LEAST_TIME, 1, _MOST_RATES)) + 1
    )
    usable = np.diff(time_covered(study.discharges.usable_spans, edges))
    highest = 1.0
    for number, focus in enumerate(study.foci):
        rates = (
            60
            * np.histogram(focus.detections.times, edges)[0]
            / usable.clip(_LEAST_TIME)
        )
        highest = max(highest, rates.max())
        rates[usable == 0] = np.nan
        name = f"{number + 1}: {focus.region}"
        ax.stairs(
            rates,
            edges,
            baseline=None,
            color=focus_color(number),
            label=name,
            linewidth=1.3,
        )
    ax.set_ylim(0, 1.45 * highest)
    ax.set_yticks(MaxNLocator(2).tick_values(0, highest)[1:2])
    _label(ax, "Discharges a minute" if study.foci else "No focus of discharges")
    if study.foci:
        ax.legend(
            loc="upper center",
            ncols=4,
            fontsize=8,
            borderaxespad=0,
            borderpad=0.1,
            edgecolor="none",
        )


def _draw_events(ax: Any, study: "Study", length: float) -> None:
    """Draw the states as a hypnogram, the seizures above, and what was left out behind."""
    gaps = np.concatenate([[0], study.discharges.usable_spans.ravel(), [length]])
    gaps = gaps.reshape(-1, 2)
    bars = np.column_stack([gaps[:, 0], np.diff(gaps)[:, 0]])
    ax.broken_barh(bars[bars[:, 1] > 0], (0, 4), color=_LEFT_OUT, linewidth=0)
    stretches = study.hypnogram
    for row, state in enumerate((NREM, REM, WAKE)):
        own = stretches[stretches.state == state][["study_time", "duration"]].to_numpy()
        ax.broken_barh(own, (row, 1), color=_STATE_COLORS[state], linewidth=0)
    seizures = study.seizures
    spans = np.column_stack([seizures.onsets, seizures.durations])
    ax.broken_barh(spans, (3.1, 0.8), color="black", linewidth=1)
    ax.set_ylim(0, 4)
    note = " (automatic)" if stretches.automatic.any() else ""
    names = [*(name + note for name in ("NREM", "REM", "Wake")), "Seizures"]
    ax.set_yticks(np.arange(len(names)) + 0.5, names)


def _mark_time(ax: Any, study: "Study", length: float) -> str:
    """Put ticks at the clock's times if one axis has them all; return the axis's label."""
    timeline = study._pool.timeline
    on_clock = timeline.start and abs(timeline.dated_duration - length) < 1
    if not on_clock or length < HOUR:
        scale, label = time_unit(length)
        ticks = MaxNLocator().tick_values(0, length / scale)
        ax.set_xticks(scale * ticks, [f"{tick:g}" for tick in ticks])
        return label
    step = next(
        (s for s in _CLOCK_STEPS if length / s <= _MOST_TICKS), _CLOCK_STEPS[-1]
    )
    ticks = np.arange(-timeline.time_of_day % min(step, DAY), length, step)
    since = [timedelta(seconds=round(tick + timeline.time_of_day)) for tick in ticks]
    names = [
        f"{t.seconds // 3600:02}:{t.seconds // 60 % 60:02}"
        if t.seconds
        else f"Day {t.days + 1}"
        for t in since
    ]
    ax.set_xticks(ticks, names)
    return "Time of day"


def plot_trends(
    study: "Study", figure: Any, with_margins: bool, show: bool | None
) -> Figure:
    """Do the work of `Study.plot_trends`; off pyplot if ``show`` is None."""
    layout = margins(0.09, 0.01, 0.09, 0.01, 0, 0.06)
    if not with_margins:
        layout = margins(0, 0, 0, 0, 0, 0.04)
    layout |= {"nrows": len(_TREND_ROWS), "ncols": 1, "height_ratios": _TREND_ROWS}
    given = None if figure is None else figure.subplots(**layout)
    axes = get_axes(given, len(_TREND_ROWS), (11, 5.5), show is not None, **layout)
    length = study.discharges.recording_duration
    width = EPOCH * np.ceil(length / EPOCH / _MOST_COLUMNS)
    first = np.min(
        study._epochs["study_time"] + study._epochs["duration"], initial=length
    )
    edges = np.arange(first % EPOCH - EPOCH, length + width, width)  # as the epochs lie
    _draw_spectrograms(axes[:2], study, edges)
    _draw_asymmetry(axes[2], study, edges)
    _draw_rates(axes[3], study, length)
    _draw_events(axes[4], study, length)
    for ax in axes:
        ax.set_xticks([])
        ax.tick_params(labelsize=7 if ax is axes[4] else 8)
    if with_margins:
        label = _mark_time(axes[4], study, length)
        axes[4].set_xlabel(f"{label}. The grey stretches were not analysed.", size=9)
        axes[4].tick_params(axis="x", labelsize=9)
    else:  # four names would cover each other in so low a row
        axes[4].set_yticks([])
        states = ", wake, REM and NREM" if len(study.hypnogram) else ""
        _label(axes[4], f"Seizures{states}")
    for ax in axes:
        ax.set_xlim(0, length)
        if not with_margins:
            ax.tick_params(axis="y", length=0, pad=-3)
            for text in ax.get_yticklabels():
                text.set(ha="left", bbox=_LABEL_BOX | {"pad": 0})
    return finish(axes, bool(show))


def plot_states(study: "Study", axes: Any, show: bool | None) -> Figure:
    """Do the work of `Study.plot_states`."""
    axes = get_axes(axes, 2, (9, 3), show is not None)
    tables = [("All", "#555555", study.states)]
    tables += [
        (f"{n + 1}: {focus.region}", focus_color(n), study.focus_states.loc[n + 1])
        for n, focus in enumerate(study.foci)
    ]
    minutes, width = study.states.minutes, 0.8 / len(tables)
    places = np.arange(len(minutes))
    for number, (name, color, table) in enumerate(tables):
        x = places + width * (number - (len(tables) - 1) / 2)
        axes[0].bar(x, table.rate.fillna(0), width, color=color, label=name)
        axes[1].bar(x, 100 * table.spike_wave_index.fillna(0), width, color=color)
    for ax, label in zip(
        axes, ("Discharges a minute", "Spike-wave index (%)"), strict=True
    ):
        ax.set_xticks(places, [f"{state}\n{n:.0f} min" for state, n in minutes.items()])
        ax.set(ylabel=label, ylim=(0, None))
        ax.spines[["top", "right"]].set_visible(False)
        if study.hypnogram.automatic.any():
            ax.set_xlabel("Automatic states")
    axes[0].legend(frameon=False, fontsize=8)
    return finish(axes, bool(show))


def plot_background(study: "Study", axes: Any, show: bool | None) -> Figure:
    """Do the work of `Study.plot_background`."""
    sides, back = axes = get_axes(axes, 2, (9, 3), show is not None)
    epochs = study._epochs
    between, awake = background_masks(epochs)
    for side, color in (("left", LEFT), ("right", RIGHT)):
        spectrum = mean_spectrum(epochs[f"{side}_spectrum"][between])
        sides.plot(
            SIDE_FREQS + 0.25, spectrum, color=color, label=f"{side.title()} chains"
        )
    for name, label, color in (
        ("posterior", "Occipital", "black"),
        ("central", "Frontocentral", _LEFT_OUT),
    ):
        spectrum = mean_spectrum(epochs[f"{name}_spectrum"][awake])
        back.plot(POSTERIOR_FREQS, spectrum, color=color, label=label)
    if np.isfinite(peak := study.background.posterior_frequency):
        back.axvline(peak, color="black", linestyle=":", label=f"{peak:.1f} Hz")
    for ax, title in zip(
        axes, ("Between the seizures", "Outside known sleep"), strict=True
    ):
        ax.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")
        ax.set_title(title, size=10)
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, fontsize=8)
    return finish(axes, bool(show))
