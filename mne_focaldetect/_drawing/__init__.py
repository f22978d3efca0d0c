"""Arrays onto axes: traces, maps and heads. Nothing here knows a result."""

from ._brains import draw_cortex, draw_slice
from ._figure import (
    HIGHLIGHT,
    finish,
    focus_color,
    focus_name,
    get_axes,
    margins,
    mark_sides,
    plain,
    time_unit,
    title_view,
)
from ._heads import VIEWS, draw_dipole, draw_dots, draw_head, draw_scores
from ._maps import draw_map, flatten
from ._montages import (
    AVERAGE,
    LEFT,
    RIGHT,
    Derivation,
    Montage,
    clinical_montage,
    reading_montages,
    side_color,
    ten_twenty,
)
from ._traces import draw_traces, round_size

__all__ = [
    "AVERAGE",
    "HIGHLIGHT",
    "LEFT",
    "RIGHT",
    "VIEWS",
    "Derivation",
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
    "flatten",
    "focus_color",
    "focus_name",
    "get_axes",
    "margins",
    "mark_sides",
    "plain",
    "reading_montages",
    "round_size",
    "side_color",
    "ten_twenty",
    "time_unit",
    "title_view",
]
