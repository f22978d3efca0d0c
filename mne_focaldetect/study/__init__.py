"""One patient's recordings to one answer: a pass over each, pooling, findings and saving."""

from ._analyser import Analyser, held_in_memory
from ._catalogue import EVENT_KINDS
from ._identity import recording_digest
from ._kept_eeg import keep_eeg
from ._making import analyze, make_report, read_study, study_of
from ._record import ACCEPTED, DECISIONS, REJECTED, UNREVIEWED, Record, Unplaced
from ._regrouping import ANCHOR, NO_GROUP
from ._reviewing import search_again, split_study
from ._saving import STUDY_FORMAT, decode_record, encode_record
from ._sources import (
    Source,
    file_stamp,
    find_sources,
    lone_source,
    name_results,
    name_sources,
    possible_stems,
)
from ._study import Study
from ._tables import list_events as list_event_parts
from ._writing import recording_events, study_events

__all__ = [
    "ACCEPTED",
    "ANCHOR",
    "DECISIONS",
    "EVENT_KINDS",
    "NO_GROUP",
    "REJECTED",
    "STUDY_FORMAT",
    "UNREVIEWED",
    "Analyser",
    "Record",
    "Source",
    "Study",
    "Unplaced",
    "analyze",
    "decode_record",
    "encode_record",
    "file_stamp",
    "find_sources",
    "held_in_memory",
    "keep_eeg",
    "list_event_parts",
    "lone_source",
    "make_report",
    "name_results",
    "name_sources",
    "possible_stems",
    "read_study",
    "recording_digest",
    "recording_events",
    "search_again",
    "split_study",
    "study_events",
    "study_of",
]
