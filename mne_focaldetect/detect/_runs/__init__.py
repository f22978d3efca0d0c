"""Runs of like complexes: spike-and-wave, periodic discharges and rhythmic delta."""

from ._describing import RUN_COLUMNS, describe_pattern
from ._fields import LATERALISED, describe_field, eye_patterns, smooth_patterns
from ._joining import is_absence, join_patterns
from ._patterns import BURST, PERIODIC, RHYTHMIC, Pattern, find_patterns
from ._scan import RunScan

__all__ = [
    "BURST",
    "LATERALISED",
    "PERIODIC",
    "RHYTHMIC",
    "RUN_COLUMNS",
    "Pattern",
    "RunScan",
    "describe_field",
    "describe_pattern",
    "eye_patterns",
    "find_patterns",
    "is_absence",
    "join_patterns",
    "smooth_patterns",
]
