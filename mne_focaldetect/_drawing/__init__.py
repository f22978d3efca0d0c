"""Arrays onto axes: traces, maps and heads. Nothing here knows a result."""

from ._brains import draw_cortex, draw_slice
from ._figure import (
    HIGHLIGHT,
    finish,
    focus_color,
    get_axes,
    mark_sides,
    plain,
    time_unit,
)
from ._heads import VIEWS, draw_dipole, draw_dots, draw_head, draw_scores
from ._maps import draw_map
from ._traces import LEFT, RIGHT, Montage, clinical_montage, draw_traces, round_size

__all__ = [
    "HIGHLIGHT",
    "LEFT",
    "RIGHT",
    "VIEWS",
    "Montage",
    "clinical_montage",
    "draw_cortex",
    "draw_dipole",
    "draw_dots",
    "draw_head",
    "draw_map",
    "draw_scores",
    "draw_slice",
    "draw_traces",
    "finish",
    "focus_color",
    "get_axes",
    "mark_sides",
    "plain",
    "round_size",
    "time_unit",
]
