"""What every plot does with ``axes`` and ``show``."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

HIGHLIGHT = "#ffd54a"
FOCUS_COLORS = ("#d1495b", "#00798c", "#e09f1f", "#6a4c93", "#3f8f3f", "#8d5a3b")


def _pyplot() -> Any:
    import matplotlib.pyplot as plt  # a report does without it

    return plt


def margins(
    left: float, right: float, bottom: float, top: float, wspace: float, hspace: float
) -> dict[str, Any]:
    """Return a layout for `get_axes`: margins as shares of the figure, and gaps of an axes."""
    edges = {"left": left, "right": 1 - right, "bottom": bottom, "top": 1 - top}
    return {"gridspec_kw": edges | {"wspace": wspace, "hspace": hspace}}


def focus_color(number: int) -> str:
    """Return the colour of a focus, counted from 0."""
    return FOCUS_COLORS[number % len(FOCUS_COLORS)]


def focus_name(number: int, is_focal: bool) -> str:
    """Return what a focus is called, counted from 0. Generalised discharges are no focus."""
    return f"{'Focus' if is_focal else 'Group'} {number + 1}"


def get_axes(
    axes: Any,
    count: int,
    size: tuple[float, float],
    managed: bool = True,
    **layout: Any,
) -> list[Any]:
    """Return the user's axes, or new ones: a row, or as ``layout`` says.

    A figure that is not ``managed`` is unknown to pyplot, and needs no display. One with
    its own ``gridspec_kw`` is not laid out again, which would take longer than to draw it.
    """
    if axes is None:
        engine = "none" if "gridspec_kw" in layout else "constrained"
        figure = (_pyplot().figure if managed else Figure)(figsize=size, layout=engine)
        if "mosaic" in layout:
            axes = [ax for _, ax in sorted(figure.subplot_mosaic(**layout).items())]
        else:
            axes = figure.subplots(**{"ncols": count} | layout)
    axes = list(np.ravel(axes))
    if len(axes) != count:
        raise ValueError(f"This plot needs {count} axes, and got {len(axes)}.")
    return axes


def finish(axes: list[Any], show: bool) -> Figure:
    """Return the axes' figure, shown if that is wanted and possible."""
    if show and _pyplot().get_backend().lower() != "agg":
        _pyplot().show()
    return axes[0].figure


def time_unit(duration: float) -> tuple[float, str]:
    """Return the seconds in the unit that suits a recording, and an axis's label."""
    if duration > 10_000:
        return 3600, "Time (h)"
    if duration > 200:
        return 60, "Time (min)"
    return 1, "Time (s)"


def plain(text: str) -> str:
    """Keep a user's text from being read as mathematics."""
    return text.replace("$", r"\$")


def mark_sides(ax: Any, across: int, color: str = "black") -> None:
    """Name a view along the x, y or z axis, and what lies to its left and its right."""
    title = ("From the right", "From behind", "From above")[across]
    label_view(ax, title, ("Back", "Front") if across == 0 else ("L", "R"), color)


def title_view(ax: Any, title: str) -> None:
    """Put a title over a picture of a head."""
    # Without a height, Matplotlib lays out the hidden ticks to find one.
    ax.set_title(title, size=10, pad=12, y=1)


def label_view(
    ax: Any, title: str, sides: tuple[str, str], color: str = "black"
) -> None:
    """Name a picture of a head, and what lies to its left and its right."""
    ax.set_axis_off()
    title_view(ax, title)
    for x, side, align in zip((0.08, 0.92), sides, ("left", "right"), strict=True):
        ax.text(
            x,
            0.0,
            side,
            transform=ax.transAxes,
            ha=align,
            va="bottom",
            weight="bold",
            color=color,
        )
