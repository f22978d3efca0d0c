"""What the methods share: tables of events, caps and blocks. Nothing here knows a method."""

from ._analysis import AnalysisInfo
from ._cap import CapModel, map_columns
from ._columns import (
    EVENT_COLUMNS,
    EXPORTED_COLUMNS,
    INTERVAL_COLUMNS,
    MEASURED_COLUMNS,
    ONSET_COLUMNS,
    OPTIONAL_COLUMNS,
    POLYSPIKE_COLUMNS,
    RHYTHM_COLUMNS,
    SHAPE_COLUMNS,
)
from ._events import BOTH_SIDES, Events
from ._kernels import project_windows, suppress_non_maxima
from ._method import (
    DISCHARGE_SPAN,
    LOOKAHEAD,
    SFREQ,
    Method,
    ScannedMethod,
    StreamState,
    Trace,
    adaptive_band,
    gated_margin,
)
from ._sharing import CONTEXT, BlockScan, share_blocks
from ._table import (
    Column,
    Columns,
    Table,
    TableStack,
    empty_table,
    in_time_order,
    stack,
    take,
    without,
)
from ._topographies import Topographies
from ._windows import (
    MAX_LAG,
    SNIPPET_REACH,
    Snippet,
    cut_snippets,
    dominance_around,
    windows,
)

__all__ = [
    "BOTH_SIDES",
    "CONTEXT",
    "DISCHARGE_SPAN",
    "EVENT_COLUMNS",
    "EXPORTED_COLUMNS",
    "INTERVAL_COLUMNS",
    "LOOKAHEAD",
    "MAX_LAG",
    "MEASURED_COLUMNS",
    "ONSET_COLUMNS",
    "OPTIONAL_COLUMNS",
    "POLYSPIKE_COLUMNS",
    "RHYTHM_COLUMNS",
    "SFREQ",
    "SHAPE_COLUMNS",
    "SNIPPET_REACH",
    "AnalysisInfo",
    "BlockScan",
    "CapModel",
    "Column",
    "Columns",
    "Events",
    "Method",
    "ScannedMethod",
    "Snippet",
    "StreamState",
    "Table",
    "TableStack",
    "Topographies",
    "Trace",
    "adaptive_band",
    "cut_snippets",
    "dominance_around",
    "empty_table",
    "gated_margin",
    "in_time_order",
    "map_columns",
    "project_windows",
    "share_blocks",
    "stack",
    "suppress_non_maxima",
    "take",
    "windows",
    "without",
]
