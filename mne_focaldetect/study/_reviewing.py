"""What a review needs of a study: its events by recording, and a recording searched again."""

import inspect
from dataclasses import replace
from typing import Any, NamedTuple

import mne

from ..detect import Detections, FocalDetector, RBFSpikeDetector, SeizureDetector
from ..recording import within
from ._analyser import Analyser
from ._record import Record
from ._study import Study
from ._timeline import Placement

_DETECTORS = {
    one.__name__: one for one in (FocalDetector, RBFSpikeDetector, SeizureDetector)
}
_IN_THE_CAP = (
    "head_model",
    "localizer",
    "picks",
    "classifier",
)  # or else kept with the events


_MARGIN = 1e-3  # s, for the rounding in a table


class Share(NamedTuple):
    """A record, its place on the study's time, and the pooled events that begin in it.

    Their times are the recording's own.
    """

    record: Record
    place: Placement
    events: dict[str, Detections]


def split_study(study: Study) -> dict[str, Share]:
    """Return each recording's share of a study, by name, in order of time."""
    pool, shares = study._pool, {}
    for number, (record, place) in enumerate(
        zip(pool.records, pool.placements, strict=True)
    ):
        events = {}
        for kind, found in pool.events.items():
            own = found[found.table["recording"] == number]
            times = {
                name: place.from_axis(own.table[name]) for name in ("onsets", "times")
            }
            # A seizure's rhythm may lie in the next recording, but a decision's peak may not.
            last = record.analysis.duration - _MARGIN
            times = {name: own_times.clip(0, last) for name, own_times in times.items()}
            events[kind] = Detections(own.table | times, own.analysis)
        shares[record.name] = Share(record, place, events)
    return shares


def _detector_of(found: Detections, raw: mne.io.BaseRaw, **changes: Any) -> Any:
    """Return a detector like the one that found some events, with the same cap and head."""
    parameters = found.parameters | changes
    make: Any = _DETECTORS[parameters.pop("detector")]
    defaults = inspect.signature(make).parameters
    # A file keeps True and False as numbers.
    given = {
        name: bool(value) if isinstance(defaults[name].default, bool) else value
        for name, value in parameters.items()
        if name in defaults and name not in _IN_THE_CAP
    }
    if found.analysis.classifier is not None:
        given["classifier"] = found.analysis.classifier
    detector = make(picks=found.channels, **given).fit(raw)
    detector._use_cap(raw.info, found.analysis.cap)
    return detector


def search_again(
    record: Record, raw: mne.io.BaseRaw, threshold: float | None, n_jobs: int | None
) -> Record:
    """Analyse a recording once more, with further bad marks or another threshold.

    Events that came from marks stay, if their EEG is still usable.
    """
    changes = {} if threshold is None else {"threshold": threshold}
    analyser = Analyser(
        _detector_of(record.events["discharge"], raw, **changes),
        _detector_of(record.events["seizure"], raw),
        n_jobs,
    )
    again = analyser.analyse(record.name, raw, raw, None)
    events = dict(again.events)
    for kind in ("discharge", "seizure"):
        if kind not in record.searched:
            marked, analysis = record.events[kind], again.events[kind].analysis
            events[kind] = Detections(
                marked[within(marked.times, analysis.usable)].table, analysis
            )
    return replace(
        record,
        events=events,
        origin=raw,
        eeg=record.eeg and again.eeg,
        signature=again.signature,
        epochs=again.epochs,
    )
