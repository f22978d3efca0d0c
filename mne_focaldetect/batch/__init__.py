"""Recordings on disk to results on disk: resumed, in parallel, and one failure at a time."""

from .._utils import gathered_warnings
from ..study import Source, file_stamp, name_results
from ._cohort import Batch
from ._damage import is_whole
from ._first_run import prepare_first_run, prepare_pictures
from ._jobs import Job
from ._orphans import end_with_parent
from ._outcomes import Outcome, attempt
from ._outputs import (
    describe_results,
    read_record,
    read_sidecar,
    refuse_existing,
    result_paths,
    write_results,
)
from ._settings import Settings, choose_head, make_analyser, make_detectors, split_names
from ._summary import find_analysed

__all__ = [
    "Batch",
    "Job",
    "Outcome",
    "Settings",
    "Source",
    "attempt",
    "choose_head",
    "describe_results",
    "end_with_parent",
    "file_stamp",
    "find_analysed",
    "gathered_warnings",
    "is_whole",
    "make_analyser",
    "make_detectors",
    "name_results",
    "prepare_first_run",
    "prepare_pictures",
    "read_record",
    "read_sidecar",
    "refuse_existing",
    "result_paths",
    "split_names",
    "write_results",
]
