"""A name for each event, which it keeps whatever is added to its study."""

import numpy as np

from .._utils import Array
from ..detect import match_events
from ._catalogue import EVENT_KINDS
from ._pooling import SAME_PEAK, Pool


def name_event(key: str, kind: str, time: float) -> str:
    """Return, for example, ``r1f3a9c02-d2800``: the recording, the kind and the time in ms."""
    return f"{key}-{EVENT_KINDS[kind].letter}{round(1e3 * round(time, 4))}"


def identify(pool: Pool, kind: str, aliases: dict[str, str]) -> Array:
    """Return the identifiers of one kind's events. ``aliases`` has those that are inherited."""
    found, keys = pool.events[kind], [record.key for record in pool.records]
    numbers = found.table["recording"]
    times = found.times if EVENT_KINDS[kind].is_brief else found.onsets
    pairs = zip(numbers, pool.own_times(times, numbers).tolist(), strict=True)
    names = [name_event(keys[number], kind, time) for number, time in pairs]
    return np.array([aliases.get(name, name) for name in names], object)


def _spans_in(after: Pool, before: Pool, kind: str) -> Array:
    """Return where an earlier pool's events now lie; NaN if their recording is gone."""
    found = before.events[kind]
    numbers = found.table["recording"]
    starts = found.times if EVENT_KINDS[kind].is_brief else found.onsets
    own, moved = before.own_times(starts, numbers), np.full(len(found), np.nan)
    places = dict(zip((r.key for r in after.records), after.placements, strict=True))
    for number, record in enumerate(before.records):
        if record.key in places:
            moved[numbers == number] = places[record.key].to_axis(
                own[numbers == number]
            )
    lengths = 0 if EVENT_KINDS[kind].is_brief else found.durations
    return np.column_stack([moved, moved + lengths])


def inherit(after: Pool, before: Pool, aliases: dict[str, str]) -> dict[str, str]:
    """Return the aliases by which the events of ``before`` keep their identifiers.

    Another recording may now have the same discharge, or the start of the same seizure.
    """
    inherited: dict[str, str] = {}
    for kind in after.events.keys() & before.events.keys():
        spans, old = _spans_in(after, before, kind), identify(before, kind, aliases)
        known = np.isfinite(spans[:, 0])
        spans, old = spans[known], old[known]
        found, new = after.events[kind], identify(after, kind, {})
        if EVENT_KINDS[kind].is_brief:
            free, lost = (
                ~np.isin(new.astype(str), old.astype(str)),
                ~np.isin(old.astype(str), new.astype(str)),
            )
            pairs = match_events(found.times[free], spans[lost], tolerance=SAME_PEAK)
            inherited |= dict(
                zip(new[free][pairs[:, 0]], old[lost][pairs[:, 1]], strict=True)
            )
            continue
        overlap = np.minimum(found.spans[:, 1:], spans[:, 1]) - np.maximum(
            found.spans[:, :1], spans[:, 0]
        )
        while overlap.size and overlap.max() > 0:
            row, column = np.unravel_index(overlap.argmax(), overlap.shape)
            inherited[new[row]] = old[column]
            overlap[row], overlap[:, column] = 0, 0
    return {name: alias for name, alias in inherited.items() if name != alias}
