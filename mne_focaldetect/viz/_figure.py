"""What every plot does with ``axes`` and ``show``."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure


def get_axes(
    axes: Any, count: int, size: tuple[float, float], **layout: Any
) -> list[Any]:
    """Return the user's axes, or a row of new ones in a figure of ``size`` inches."""
    if axes is None:
        layout = {"ncols": count} | layout
        axes = plt.subplots(figsize=size, layout="constrained", **layout)[1]
    axes = list(np.ravel(axes))
    if len(axes) != count:
        raise ValueError(f"This plot needs {count} axes, and got {len(axes)}.")
    return axes


def finish(axes: list[Any], show: bool) -> Figure:
    """Return the axes' figure, shown if that is wanted and possible."""
    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return axes[0].figure
