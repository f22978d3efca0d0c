"""Plots of a validation."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binomtest

from ..._drawing import finish, focus_color, get_axes

if TYPE_CHECKING:
    from ._validation import Validation

_SIZE = (4.6, 3.8)  # inches


def plot_validation(validation: "Validation", axes: Any, show: bool) -> Figure:
    """Do the work of `Validation.plot`."""
    (ax,) = get_axes(axes, 1, _SIZE)
    unit, factor = ("an hour", 60) if validation.kind == "seizure" else ("a minute", 1)
    for number, (model, curve) in enumerate(validation.curves.groupby("model")):
        default = curve.loc[(model, validation.threshold)]
        color = focus_color(1 - number)
        rates = factor * curve.false_per_minute
        ax.plot(rates, curve.sensitivity, color=color, label=model)
        ax.plot(factor * default.false_per_minute, default.sensitivity, "o", c=color)
    ax.set_xscale("symlog", linthresh=0.1)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(-0.005, max(ax.get_xlim()[1], 1))
    ax.set(xlabel=f"False detections {unit}", ylabel="Sensitivity", ylim=(-0.02, 1.02))
    ax.legend()
    return finish([ax], show)


def plot_reliability(validation: "Validation", axes: Any, show: bool) -> Figure:
    """Do the work of `Validation.plot_reliability`."""
    (ax,) = get_axes(axes, 1, _SIZE)
    ax.plot([0, 1], [0, validation.marked_share], "--", color="gray")
    for chance, events, marked in validation.reliability.itertuples(index=False):
        share, limits = marked / events, binomtest(marked, events).proportion_ci()
        margins = np.abs(np.subtract(limits, share))[:, None]
        ax.errorbar(chance, share, margins, fmt="o", color=focus_color(0))
        ax.annotate(str(events), (chance, share), (5, -10), textcoords="offset points")
    ax.set(xlabel="Probability", ylabel="Share of the events that were marked")
    return finish([ax], show)
