"""A study's bursts, periodic discharges and rhythmic delta, in the ACNS's terms."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._utils import Array, count
from ..detect import Focus
from ..detect._core import GENERALISED
from ..detect._runs import BURST, PERIODIC, RHYTHMIC
from ..recording import join_spans, within

if TYPE_CHECKING:
    from ._study import Study

RUN_KINDS = (BURST, PERIODIC, RHYTHMIC)

# Each kind's term when it is lateralised, and when it is generalised
_TERMS = {
    BURST: ("focal spike-and-wave", "generalised spike-and-wave"),
    PERIODIC: (
        "lateralised periodic discharges (LPD)",
        "generalised periodic discharges (GPD)",
    ),
    RHYTHMIC: (
        "lateralised rhythmic delta activity (LRDA)",
        "generalised rhythmic delta activity (GRDA)",
    ),
}
# The least share of the time that each word for prevalence needs
_PREVALENCE = {
    "continuous": 0.9,
    "abundant": 0.5,
    "frequent": 0.1,
    "occasional": 0.01,
    "rare": 0.0,
}
_COLUMNS = [
    *("trial_type", "term", "region", "runs", "duration", "longest", "frequency"),
    *("burden", "prevalence"),
]
_IN_HEADLINE = 2  # types
_MOSTLY = (
    0.5  # the share of a focus's discharges in runs, from which the runs tell of it
)
_MARGIN = 0.2  # s around a run, in which its first and last peaks lie


def _type_row(kind: str, runs: pd.DataFrame, usable: float) -> tuple[Any, ...]:
    region = runs.groupby("region").duration.sum().idxmax()
    burden = min(runs.duration.sum() / usable, 1)
    return (
        kind,
        _TERMS[kind][region == GENERALISED],
        region,
        len(runs),
        runs.duration.sum(),
        runs.duration.max(),
        np.average(runs.frequency, weights=runs.duration),
        burden,
        next(word for word, least in _PREVALENCE.items() if burden >= least),
    )


def list_run_types(study: "Study") -> pd.DataFrame:
    """Return a row for each kind of run on each side, the most abundant first."""
    rows = []
    for kind in RUN_KINDS:
        if not (found := study._standing.get(kind)):
            continue
        columns = {"duration": found.durations, "frequency": found.frequency}
        runs = pd.DataFrame(columns).assign(region=found.regions)
        for _, own in runs.groupby(runs.region.str.split().str[0]):
            rows.append(_type_row(kind, own, study._coverage.seconds))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("burden", ascending=False, ignore_index=True)


def in_runs(study: "Study", times: Array) -> Array:
    """Mark the times that lie in a burst or a periodic run, as its own discharges do."""
    spans = [
        study._standing[k].spans for k in (BURST, PERIODIC) if k in study._standing
    ]
    joined = join_spans(np.vstack([np.empty((0, 2)), *spans]))
    return within(times, joined, _MARGIN, _MARGIN)


def name_runs(study: "Study", times: Array) -> Array:
    """Return the identifier of the run in which each discharge's time lies, or None."""
    names = np.full(len(times), None)
    for kind in {BURST, PERIODIC} & study._pool.events.keys():
        spans = study._pool.events[kind].spans + [-_MARGIN, _MARGIN]
        rows = np.searchsorted(times, spans)
        for name, (first, last) in zip(study._identifiers[kind], rows, strict=True):
            names[first:last] = name
    names[~in_runs(study, times)] = None
    return names


def count_discharges(study: "Study") -> int:
    """Count the discharges, but for those that look like artefacts or are part of a run."""
    times = study._standing["discharge"].times
    mimics = [time for one in study.foci.mimics for time in one.detections.times]
    return int(np.sum(~in_runs(study, times) & ~np.isin(times, mimics)))


def is_of_runs(study: "Study", focus: Focus) -> bool:
    """Whether most of a focus's discharges are those of runs, which are told instead."""
    return bool(in_runs(study, focus.detections.times).mean() > _MOSTLY)


def _name(row: Any) -> str:
    """Return a type's prevalence, its term, its place and its rate."""
    place = "" if row.region == GENERALISED else f", {row.region},"
    term = f"bursts of {row.term}" if row.trial_type == BURST else row.term
    return f"{row.prevalence} {term}{place} at {row.frequency:.1f} Hz"


def runs_headline(study: "Study") -> str:
    """Name the main types. Brief rhythmic delta of both sides is too often normal to lead."""
    types = study.run_types
    least = np.where(types.region == GENERALISED, "frequent", "occasional")
    is_slight = types.burden.to_numpy(float) < [_PREVALENCE[word] for word in least]
    leading = types[~((types.trial_type == RHYTHMIC) & is_slight)].head(_IN_HEADLINE)
    text = ", and ".join(map(_name, leading.itertuples()))
    return f"{text[0].upper()}{text[1:]}." if text else ""


def on_runs(study: "Study") -> Iterator[str]:
    """Yield each type's count and burden, and how many discharges the runs hold."""
    for row in study.run_types.itertuples():
        name = _name(row)
        share = f"{100 * row.burden:.0f} %" if row.burden >= 0.01 else "under 1 %"
        length = "of up to" if row.runs > 1 else "of"
        yield (
            f"{name[0].upper()}{name[1:]}: {count(row.runs, 'run')} {length} "
            f"{row.longest:.0f} s, in {share} of the time."
        )
    if n_inside := int(in_runs(study, study.discharges.times).sum()):
        yield f"The runs themselves hold {count(n_inside, 'discharge')}."
