"""One seizure whole: its traces, its spectrogram, its source and its spread."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from scipy import signal

from ...._drawing import (
    HIGHLIGHT,
    LEFT,
    RIGHT,
    clinical_montage,
    draw_map,
    draw_traces,
    finish,
    get_axes,
    margins,
)
from ...._utils import Array, list_lobes
from ..._base import Detections
from ..._core._brain_plots import (
    Overlay,
    draw_slices,
    draw_surfaces,
    make_backdrop,
    mark_dipole,
)
from .._placing._onset import locate_rhythm, rhythm_maps
from .._placing._spread import follow_seizure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAD_IN = 10.0  # s before the onset, which show the background
_LEAD_OUT = 5.0  # s after the end
_LONGEST = 600.0  # s; more would make the traces a blur
_CLOSE_UP = 12.0  # s of the rhythm that places it
_SFREQ = 128.0  # Hz, enough for the band that is drawn
_WINDOW = 256  # samples in a spectrum, for bins of 0.5 Hz
_HIGHEST = 25.0  # Hz; above it a spectrogram shows mostly muscle
_LOUDEST = 99.5  # the percentile at which traces are clipped, lest muscle flatten them
_LATERAL = 0.3  # head radii from the midline, for an electrode to count for its side
_MOSAIC = "aaaaaaa;bbbbbbb;ccccccc;ddddddd;.......;eeeeeee;.......;f.ghijk"


def _read(
    raw: mne.io.BaseRaw, seizure: Detections, start: float, stop: float
) -> tuple[Array, Array]:
    start, stop = max(start, 0), min(stop, seizure.recording_duration)
    middle, reach = (start + stop) / 2, (stop - start) / 2
    lags, (data,) = seizure.get_eeg(
        raw, times=np.array([middle]), reach=reach, sfreq=_SFREQ
    )
    return middle + lags, data


def _draw_traces(ax: Any, times: Array, data: Array, seizure: Detections) -> None:
    montage = clinical_montage(
        seizure.electrodes, seizure.electrode_pos, seizure.scalp.directions
    )
    largest = np.percentile(np.abs(montage.weights @ data), _LOUDEST)
    draw_traces(ax, times, data, montage, largest)
    for line in ax.lines[: len(montage.names)]:
        line.set_linewidth(0.3 if len(times) > 2 * _CLOSE_UP * _SFREQ else 0.7)


def _draw_spectrograms(axes: list[Any], times: Array, data: Array, x: Array) -> None:
    """Draw each side's mean power on one scale, tilted so that slow waves do not rule."""
    length = min(_WINDOW, len(times))
    freqs, middles, power = signal.spectrogram(
        data, _SFREQ, "hann", length, 3 * length // 4
    )
    shown = freqs <= _HIGHEST
    power = power[:, shown] * (1 + freqs[shown, None]) + 1e-30
    masks = x < -_LATERAL, x > _LATERAL
    sides = np.log10([power[mask if mask.any() else ~mask].mean(0) for mask in masks])
    low, high = np.percentile(sides, [15, 99.5])
    extent = (*(times[0] + middles[[0, -1]] + [-0.25, 0.25]), 0, _HIGHEST)
    for ax, image, name in zip(axes, sides, ("LEFT", "RIGHT"), strict=True):
        ax.imshow(
            image,
            "magma",
            vmin=low,
            vmax=high,
            origin="lower",
            aspect="auto",
            extent=extent,
        )
        ax.set(xlim=times[[0, -1]], ylabel=f"{name} (Hz)", xticks=[])


def _draw_spread(ax: Any, spread: Any, times: Array) -> None:
    for row in spread.itertuples():
        color = {"left": LEFT, "right": RIGHT}.get(row.region.split()[0], "gray")
        ax.axvspan(row.start, row.end, fc=color, ec="white", alpha=0.3)
        words = row.region.replace("bilateral or generalised", "both sides").rsplit(
            " ", 1
        )
        ax.text(
            (row.start + row.end) / 2,
            0.5,
            "\n".join(words),
            ha="center",
            va="center",
            size=7 if len(spread) < 14 else 5,
        )
    ax.set(xlim=times[[0, -1]], yticks=[], ylabel="Spread", xlabel="Time (s)")


def _draw_source(axes: list[Any], seizure: Detections, mri: Any, trans: Any) -> None:
    cap, (maps, reference) = (
        seizure.analysis.cap,
        rhythm_maps(seizure.table, seizure.analysis.cap),
    )
    draw_map(axes[0], maps[0], seizure.scalp.directions)
    axes[0].set_title("Its map", size=10)
    if not seizure.focal[0]:
        axes[2].text(0.5, 0.5, "No single source", ha="center", va="center")
        for ax in axes[1:]:
            ax.set_axis_off()
        return
    overlay = Overlay.of_region(locate_rhythm(maps, cap, reference))
    backdrop = make_backdrop(cap, mri, trans)
    draw_slices(axes[1:4], backdrop, overlay, seizure.pos_mni[0])
    mark_dipole(axes[1:4], backdrop, seizure.pos[0], seizure.ori[0])
    draw_surfaces(axes[4:], overlay, seizure.pos_mni[0])


def draw_seizure(
    raw: mne.io.BaseRaw,
    seizure: Detections,
    mri: Any,
    trans: Any,
    axes: Any,
    show: bool | None,
) -> "Figure":
    """Do the work of `plot_seizure`."""
    row = seizure.to_data_frame().iloc[0]
    end = row.onset + min(row.duration, _LONGEST)
    used = row.get("rhythm_start", row.onset), row.get("rhythm_end", end)
    layout: dict[str, Any] = {
        "mosaic": _MOSAIC,
        "width_ratios": [1, 0.3, 1, 1, 1, 1, 1],
        "height_ratios": [4, 1, 1, 0.45, 0.55, 3.4, 0.4, 1.75],
    } | margins(0.06, 0.01, 0.01, 0.025, wspace=0.06, hspace=0.05)
    axes = get_axes(axes, 11, (11, 13), managed=show is not None, **layout)
    whole, left, right, spread, close_up = axes[:5]

    times, data = _read(raw, seizure, row.onset - _LEAD_IN, end + _LEAD_OUT)
    _draw_traces(whole, times, data, seizure)
    whole.axvspan(*used, color=HIGHLIGHT, alpha=0.3, linewidth=0)
    for edge in (row.onset, end):
        whole.axvline(edge, color="black", linestyle="--", linewidth=0.8)
    whole.set_title(f"Seizure at {int(row.onset)} s: {row.region}", size=11)
    _draw_spectrograms([left, right], times, data, seizure.scalp.directions[:, 0])
    for ax in (left, right) if "rhythm_low" in row else ():
        ax.fill_between(used, row.rhythm_low, row.rhythm_high, fc="none", ec="cyan")
    _draw_spread(spread, follow_seizure(raw, seizure), times)

    near = row.peak_time + np.array([-0.5, 0.5]) * _CLOSE_UP
    _draw_traces(close_up, *_read(raw, seizure, *near), seizure)
    lobes = f": {list_lobes(seizure.lobes[0])}" if row.focal else ""
    close_up.set_title(f"The rhythm around {int(row.peak_time)} s{lobes}", size=10)
    _draw_source(axes[5:], seizure, mri, trans)
    return finish(axes, bool(show))
