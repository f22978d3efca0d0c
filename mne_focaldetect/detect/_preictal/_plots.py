"""The error profile, and its rise."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..._drawing import finish, get_axes, plain
from ..._utils import Array


def plot_profile(
    ratios: Array,
    names: list[str],
    seconds: float,
    rise: Array,
    threshold: float,
    warned: Array,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot errors over their resting level (n_segments, n_contacts), and their rise."""
    layout: dict[str, Any] = {
        "ncols": 1,
        "nrows": 2,
        "sharex": True,
        "height_ratios": [2, 1],
    }
    profile, course = axes = get_axes(axes, 2, (9, 5), **layout)
    minutes = seconds / 60 * np.arange(len(ratios) + 1)
    extent = (0, minutes[-1], len(names) - 0.5, -0.5)
    image = profile.imshow(
        ratios.T,
        "RdBu_r",
        LogNorm(0.5, 2),
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    ticks = range(0, len(names), -(-len(names) // 20))
    profile.set_yticks(ticks, [plain(names[i]) for i in ticks])
    bar = profile.figure.colorbar(
        image, ax=profile, label="Error over its resting level"
    )
    bar.set_ticks([0.5, 1, 2], labels=["½", "1", "2"])
    bar.minorticks_off()
    course.plot(minutes[1:], np.where(np.isfinite(rise), rise, np.nan), color="k")
    course.axhline(threshold, color="C3", linestyle=":", label="Threshold")
    for i, span in enumerate(warned / 60):
        course.axvspan(*span, color="C3", alpha=0.15, label=None if i else "Warning")
    course.set(xlabel="Time (min)", ylabel="Rise (resting SDs)")
    course.legend(frameon=False, loc="upper left")
    return finish(axes, show)
