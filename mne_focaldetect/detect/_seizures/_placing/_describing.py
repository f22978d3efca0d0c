"""The row that stands for a seizure, whether it was detected or marked."""

from functools import partial
from typing import Any

import numpy as np

from ...._utils import Array
from ....head import SIDES
from ....localize import Scanner
from ....recording import Band, Recording
from ..._core import (
    BOTH_SIDES,
    CONTEXT,
    EVENT_COLUMNS,
    ONSET_COLUMNS,
    RHYTHM_COLUMNS,
    CapModel,
    Table,
    map_columns,
)
from ..._runs import describe_field, describe_pattern
from .._finding._runs import Run
from .._finding._spectra import WINDOW, Spectra, short_spectra
from ._onset import (
    BEFORE,
    EARLY,
    FINE_STEP,
    LATER_RHYTHM,
    Rhythm,
    find_rhythm,
    locate_rhythm,
    without_blinks,
)

SEIZURE_COLUMNS = EVENT_COLUMNS | RHYTHM_COLUMNS | ONSET_COLUMNS
NO_SIDE = "no clear side"

_CHANCE = 0.4  # the mean merit that a background's best bins reach
_CLEAR = 1.2  # the one from which they are surely a seizure's rhythm
_SURE_OF_SIDE = 0.7  # the probability that a side needs
_DISCOUNT = (
    4.0  # of the score; a convulsion has that to spare, and a change of state has not
)
_COMPACT = 0.3  # one electrode's share of a field that has a source on the midline
_MOST = (10, 90)  # percentiles of the bins, which give the interval and the band


def read_spectra(
    recording: Recording, band: Band, start: float, stop: float
) -> list[Spectra]:
    """Return the spectra between two times (s), and those that show what was usual."""
    transform = partial(short_spectra, step=FINE_STEP)
    between = (start - BEFORE, stop)
    return list(
        recording.map(transform, band, context=CONTEXT, anchored=True, between=between)
    )


def name_onset(rhythm: Rhythm, cap: CapModel) -> dict[str, Any]:
    """Return the columns that say where a rhythm comes from, or that it does not show."""
    reference = rhythm.reference
    location = locate_rhythm(rhythm.maps, cap, reference)
    (chances,), (region,), (gyrus,) = location.names
    start = (
        location.pos[None]
        if cap.localizer is None
        else cap.locate(rhythm.maps[:1], reference).pos
    )
    fit = Scanner(cap.lead_field, without_blinks(cap, reference)).fit(
        rhythm.maps[:1], start, n_steps=0
    )
    trust = np.interp(rhythm.merits.mean(), [_CHANCE, _CLEAR], [0, 1])
    side = chances.reshape(len(SIDES), -1).sum(1).max()
    if trust * side + (1 - trust) / 2 < _SURE_OF_SIDE:
        topographies = cap.topographies(reference)
        if topographies.symmetry.classify(rhythm.maps[0]) != "focal":
            region = BOTH_SIDES
        elif trust < 1:
            region = NO_SIDE
        elif describe_field(rhythm.maps.T, topographies).one_electrode < _COMPACT:
            region = BOTH_SIDES
        elif region.endswith("temporal"):  # which is never on the midline
            region = NO_SIDE
    focal = region not in (NO_SIDE, BOTH_SIDES)
    return {
        **{name: column[0] for name, column in fit._asdict().items()},
        "focal": focal,
        "region": region,
        "gyrus": gyrus if focal else "",
        "lobes": chances,
    }


def describe(run: Run, blocks: list[Spectra], cap: CapModel) -> Table | None:
    """Return one row of `SEIZURE_COLUMNS`; None if none of its EEG is usable."""
    if run.pattern:
        whole = {
            "onsets": run.onset,
            "durations": run.end - run.onset,
            "score": run.score,
        }
        own = run.pattern._replace(
            onset=max(run.pattern.onset, run.onset), end=min(run.pattern.end, run.end)
        )
        return describe_pattern(own, cap) | {k: np.array([x]) for k, x in whole.items()}
    start = run.onset
    usable = [b.times[b.times > start] for b in blocks]
    first = min((times[0] for times in usable if len(times)), default=start)
    stop = min(run.end, first + EARLY)
    if (rhythm := find_rhythm(blocks, cap, start, stop, start)) is None:
        return None
    source = name_onset(rhythm, cap)
    if not source["region"].startswith(SIDES) or rhythm.merits.mean() < _CLEAR:
        later = find_rhythm(blocks, cap, start, stop, start, LATER_RHYTHM)
        if later and later.merits.mean() > _CLEAR:
            other = name_onset(later, cap)
            if other["region"].startswith(SIDES):
                rhythm, source = later, other
    times: Array = np.percentile(rhythm.times, _MOST) + [-WINDOW / 2, WINDOW / 2]
    freqs: Array = np.percentile(rhythm.freqs, _MOST) + [-0.5 / WINDOW, 0.5 / WINDOW]
    row = source | {
        "onsets": run.onset,
        "durations": run.end - run.onset,
        "times": np.clip(np.median(rhythm.times), run.onset, run.end),
        "score": run.score,
        "frequency": np.median(rhythm.freqs),
        "dominance": rhythm.dominance,
        "rhythm_start": max(times[0], start),
        "rhythm_end": min(times[1], run.end),
        "rhythm_low": freqs[0],
        "rhythm_high": freqs[1],
        "second_map": rhythm.maps[1].astype(np.float32),
    }
    table = {name: np.array([value]) for name, value in row.items()}
    return table | map_columns(rhythm.maps[:1], rhythm.reference)


def discounted(row: Table | None, run: Run) -> Table | None:
    """Lower the score of a seizure that shows neither a side nor discharges.

    Waking up, hyperventilation, photic driving and frontal slow waves all look like that.
    """
    if (
        not row
        or run.pattern
        or run.has_discharges
        or row["region"][0].startswith(SIDES)
    ):
        return row
    return row | {"score": row["score"] - _DISCOUNT}
