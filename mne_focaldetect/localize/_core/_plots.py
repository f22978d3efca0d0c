"""Sources by their scores."""

from typing import Any

from matplotlib.figure import Figure

from ..._drawing import draw_scores, finish, get_axes
from ..._utils import Array
from ...head import Scalp


def plot_scores(
    scalp: Scalp, points: Array, scores: Array, chosen: Array, axes: Any, show: bool
) -> Figure:
    """Plot sources by their scores of 0 to 1, the best on top, and ring the chosen."""
    axes = get_axes(axes, 3, (9, 3.2))
    draw_scores(axes, scalp.relative(points), scores, scalp.relative(chosen))
    return finish(axes, show)
