"""The figure of an accuracy study."""

from typing import Any

from matplotlib.figure import Figure

from ..._drawing import finish, get_axes

_LABELS = {  # factor: (label, scale)
    "noise": ("Noise (% of a central dipole's range)", 100),
    "displacement": ("Electrode displacement (mm)", 1e3),
    "eccentricity": ("Eccentricity (% of the head's radius)", 100),
    "n_samples": ("Samples averaged", 1),
}


def plot_accuracy(table: Any, axes: Any, show: bool) -> Figure:
    """Plot the errors of an `AccuracyStudy`'s table, a panel for each factor."""
    factors = dict(list(table.groupby("factor", sort=False)))
    axes = get_axes(axes, len(factors), (3.1 * len(factors), 3.2))
    for ax, (factor, rows) in zip(axes, factors.items(), strict=True):
        label, scale = _LABELS[factor]
        rows = rows.sort_values(factor)
        x = scale * rows[factor]
        ax.plot(x, 1e3 * rows["error_95"], ":", color="C0", label="95th percentile")
        ax.plot(x, 1e3 * rows["error"], "o", color="C0", label="Simulated mean")
        ax.plot(x, 1e3 * rows["predicted"], color="C1", label="First-order mean")
        ax.set(xlabel=label, ylim=(0, None))
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Error (mm)")
    axes[0].legend(frameon=False)
    return finish(axes, show)
