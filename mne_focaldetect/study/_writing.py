"""A study's events as the tables that are written to files, part by part."""

from collections.abc import Iterator

import pandas as pd

from .._utils import with_exact_times
from ..detect import EXPORTED_COLUMNS
from ._record import REJECTED
from ._study import Study
from ._tables import list_events

_EXACT = ("onset", "duration", "peak_time", "clock_time", "study_time")
_RELEASED_KINDS = ("discharge", "seizure")


def study_events(study: Study) -> Iterator[pd.DataFrame]:
    """Yield every event, with the columns of `Study.events`."""
    for part in list_events(study):
        part["datetime"] = part.datetime.dt.strftime("%Y-%m-%dT%H:%M:%S.%f")
        yield with_exact_times(part, _EXACT)


def recording_events(study: Study, with_status: bool = False) -> Iterator[pd.DataFrame]:
    """Yield the discharges and seizures of a study of one recording, less the rejected."""
    for part in study_events(study):
        part = part[part.trial_type.isin(_RELEASED_KINDS) & (part.decision != REJECTED)]
        table = part[list(EXPORTED_COLUMNS)]
        yield table.assign(status=part.decision.to_numpy()) if with_status else table
