"""A recording's marks, as rows of a table or as templates."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from mne.utils import logger, warn

from ...._utils import Array, count
from ....recording import Band, Block, Recording
from ..._core import (
    COMPLEX_COLUMNS,
    CONTEXT,
    MEASURED_COLUMNS,
    SFREQ,
    SHAPE_COLUMNS,
    CapModel,
    Table,
    empty_table,
    in_time_order,
    stack,
    take,
)
from .._candidates import find_candidates
from .._classifier import DischargeClassifier
from .._events import LIKELY, MIN_SCORE, SURE
from .._measuring import measure_candidates
from ._families import find_families
from ._peaks import (
    EXCERPT_REACH,
    TOLERANCE,
    MarkedPeak,
    blocks_holding,
    find_marked_peaks,
    rows_in_core,
)
from ._templates import Template, learn_templates

_MAX_TAUGHT = 200  # marks of each kind in a recording; more add nothing to an average
_MAX_TEMPLATES = 12  # of each kind; each costs time
_ON_CREST = 2  # samples by which a peak may miss its family's
_BESIDE = 1.37  # s from a mark to its control, which no round interval of marks equals
_MAX_CONTROLS = 100  # enough to tell the share below within a few percent
_STAND_OUT = 0.7  # of the pairs in which the mark beats the control; 0.5 is chance
_TOO_FEW_TO_DOUBT = 5  # marks
_AT_A_TIME = 10_000  # marks, each of which holds 30 kB of EEG while it is aligned
_SAME_PEAK = 0.04  # s; the spikes of a polyspike lie further apart


class MarkedEEG(NamedTuple):
    """One recording, with the (start, end) of its accepted and its rejected marks (s)."""

    recording: Recording
    cap: CapModel
    accepted: Array
    rejected: Array


def _true_peaks(peaks: list[MarkedPeak], background: Array) -> Array:
    """Return the peaks' times, with the doubtful ones moved to where their family has it.

    ``background`` holds the scores that marks beside these would get.
    """
    times = np.array([peak.time for peak in peaks])
    scores = np.array([peak.score for peak in peaks])
    convincing = scores > MIN_SCORE
    # Waves of the background form families too.
    stand_out = (
        not len(background) or (scores[:, None] > background).mean() > _STAND_OUT
    )
    for family in find_families(peaks):
        if len(family.rows) > 2:
            # The average may peak on a trough. Then no likely mark lies on its crest.
            on_crest = family.rows[np.abs(family.lags) <= _ON_CREST]
            doubtful = SURE if np.any(scores[on_crest] > LIKELY) else LIKELY
            for row, lag in zip(family.rows, family.lags, strict=True):
                within_reach = np.isfinite(peaks[row].cost[EXCERPT_REACH + lag])
                if within_reach and scores[row] <= doubtful:
                    times[row] += lag / SFREQ
            convincing[family.rows] |= stand_out
    if len(peaks) >= _TOO_FEW_TO_DOUBT and convincing.mean() < 0.5:
        warn(
            f"{np.sum(~convincing)} of the {len(peaks)} marks lie on nothing like a "
            "discharge, so their sources may be the background's. Check that they are in "
            "seconds from the start of this recording."
        )
    return times


def describe_marked(
    spans: Array,
    recording: Recording,
    cap: CapModel,
    band: Band,
    classifier: DischargeClassifier,
    window: float,
    tolerance: float = TOLERANCE,
    n_jobs: int | None = None,
) -> Table:
    """Return a discharge's row for each marked (start, end), in order of time."""
    if len(spans) > _AT_A_TIME:
        spans = spans[spans[:, 0].argsort(kind="stable")]
        tables = [
            describe_marked(
                part, recording, cap, band, classifier, window, tolerance, n_jobs
            )
            for part in np.array_split(spans, -(-len(spans) // _AT_A_TIME))
        ]
        return in_time_order(stack(tables, take(tables[0], slice(0))))
    peaks = find_marked_peaks(
        recording, cap, band, classifier, spans, tolerance, n_jobs
    )
    if unusable := [row for row in range(len(spans)) if row not in peaks]:
        raise ValueError(
            f"{count(len(unusable), 'mark')}, the first at {spans[unusable[0], 0]:.1f} s, "
            "lie in no usable EEG: it is flat, NaN or annotated as bad. Remove those marks "
            "or annotations."
        )
    marked = list(peaks.values())
    scores, background = np.array([peak.score for peak in marked]), np.empty(0)
    if len(marked) >= _TOO_FEW_TO_DOUBT and np.median(scores) <= MIN_SCORE:
        beside = spans[:: len(spans) // _MAX_CONTROLS + 1] + _BESIDE
        controls = find_marked_peaks(
            recording, cap, band, classifier, beside, tolerance, n_jobs
        )
        background = np.array([peak.score for peak in controls.values()])
    times = _true_peaks(marked, background)
    homes = np.array([peak.home for peak in marked])
    empty = empty_table(MEASURED_COLUMNS | SHAPE_COLUMNS | COMPLEX_COLUMNS, cap.layout)

    def measure(block: Block) -> Table:
        rows = rows_in_core(block, homes)
        if not len(rows):
            return empty
        found = find_candidates(block, cap.topographies(block.reference))
        usable = np.flatnonzero(found.usable)
        samples = usable[np.abs(block.times(usable) - times[rows, None]).argmin(1)]
        return measure_candidates(found.at(samples), window) | {"score": scores[rows]}

    blocks = recording.map(
        measure,
        band,
        context=CONTEXT,
        n_jobs=n_jobs,
        anchored=True,
        between=blocks_holding(homes),
    )
    return cap.with_dipoles(in_time_order(stack(blocks, empty)), n_jobs)


def without_repeats(table: Table) -> Table:
    """Keep one row for each peak, so that several readers' marks of it make no focus."""
    repeats = np.diff(table["times"], prepend=-np.inf) < _SAME_PEAK
    if repeats.any():
        warn(
            f"Left out {count(repeats.sum(), 'mark')} on the same peak as another, the "
            f"first at {table['times'][repeats][0]:.2f} s."
        )
    return take(table, ~repeats)


def learn_from_marks(
    recordings: Iterable[MarkedEEG],
    band: Band,
    classifier: DischargeClassifier,
    n_jobs: int | None,
) -> tuple[Template, ...]:
    """Return the templates of some recordings. Those with the same electrodes are pooled."""
    pools: dict[tuple[bool, tuple[str, ...]], list[MarkedPeak]] = {}
    n_marks = 0
    for recording, cap, *kinds in recordings:
        for rejected, spans in zip((False, True), kinds, strict=True):
            n_marks += len(spans)
            spans = spans[(spans[:, 1] >= 0) & (spans[:, 0] < recording.duration)]
            spans = spans[:: len(spans) // (_MAX_TAUGHT + 1) + 1]
            peaks = find_marked_peaks(
                recording, cap, band, classifier, spans, n_jobs=n_jobs
            )
            pools.setdefault((rejected, tuple(cap.layout.electrodes)), []).extend(
                peaks.values()
            )

    learned = [
        template
        for (rejected, electrodes), peaks in pools.items()
        for template in learn_templates(peaks, list(electrodes), rejected)
    ]
    learned.sort(key=lambda template: -template.n_marks)
    to_find = [template for template in learned if not template.rejected][
        :_MAX_TEMPLATES
    ]
    to_ignore = [template for template in learned if template.rejected][:_MAX_TEMPLATES]
    if n_marks and not learned:
        warn(
            f"Nothing could be learned from {count(n_marks, 'mark')}. They must lie in "
            "usable EEG of their recording, and three rejected ones must look alike."
        )
    logger.info(
        f"Learned {count(len(to_find), 'waveform')} to find, and {len(to_ignore)} to ignore."
    )
    return (*to_find, *to_ignore)
