"""What the spike network has learned."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._drawing import finish, get_axes
from ..._utils import Array


def plot_training(
    features: Array,
    labels: Array,
    outputs: Array,
    threshold: float,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot the training waves (n, 3), and how a threshold on their outputs parts them."""
    waves, rates = axes = get_axes(axes, 2, (9, 3.6))
    for label, name, color in ((0, "Other waves", "0.6"), (1, "Spikes", "C3")):
        waves.scatter(*features[labels == label, :2].T, 10, color=color, label=name)
    waves.set(xlabel="Peak angle (degrees)", ylabel="Amplitude over the background's")
    steps = np.linspace(-1.2, 1.2, 200)
    fires = outputs[:, None] > steps
    rates.plot(steps, fires[labels == 1].mean(0), color="C3", label="Sensitivity")
    rates.plot(steps, 1 - fires[labels == 0].mean(0), color="0.4", label="Specificity")
    rates.axvline(threshold, color="k", linestyle=":", label="Threshold")
    rates.set(xlabel="The network's output", ylabel="On the training waves")
    for ax in axes:
        ax.legend(frameon=False)
    return finish(axes, show)
