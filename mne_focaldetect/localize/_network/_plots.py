"""How a network learned, and where it errs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..._drawing import VIEWS, draw_head, finish, get_axes
from ..._utils import Array

N_MAPPED = 60_000  # dipoles, which puts about twenty in a cell
_SLAB = 0.15  # head radii that a slab reaches to each side of the centre
_N_CELLS = 24  # across the head


def plot_learning_curve(curve: Array, axes: Any, show: bool) -> Figure:
    """Plot rows of examples and errors (m)."""
    (ax,) = axes = get_axes(axes, 1, (5.5, 3.6))
    examples, errors = curve[curve[:, 0] > 0].T
    ax.loglog(examples, 1e3 * errors, ".-")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    ax.set(xlabel="Examples seen", ylabel="Mean test error (mm)")
    return finish(axes, show)


def plot_error(points: Array, errors: Array, axes: Any, show: bool) -> Figure:
    """Plot the mean of errors (m) at (n, 3) points, in head radii."""
    axes = get_axes(axes, 3, (9, 3.2))
    edges = np.linspace(-1.2, 1.2, _N_CELLS + 1)
    limits = {"vmin": 0, "vmax": 1e3 * np.percentile(errors, 97)}
    for across, ax in enumerate(axes):
        rows = np.abs(points[:, across]) < _SLAB
        x, y = points[rows][:, VIEWS[across]].T
        counts = np.histogram2d(y, x, edges)[0]
        sums = np.histogram2d(y, x, edges, weights=1e3 * errors[rows])[0]
        image = ax.pcolormesh(
            edges, edges, sums / np.ma.masked_equal(counts, 0), **limits
        )
        draw_head(ax, across)
    axes[0].figure.colorbar(image, ax=axes, shrink=0.7, label="Mean error (mm)")
    return finish(axes, show)
