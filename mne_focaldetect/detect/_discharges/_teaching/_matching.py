r"""Where a block shows a template.

With X the whitened EEG and T the whitened template, z = ⟨X, T⟩ / ‖T‖, over its own spread.
A large artefact gives a large z too, but leaves much unexplained: in the other fields with
the template's course, and in the other courses with its field. So z is divided by that.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ...._utils import Array
from ....recording import Layout
from ..._core import DISCHARGE_SPAN, SFREQ, Column, Table, empty_table, stack
from .._candidates import Candidates
from .._events import TRANSIENT_COLUMNS
from .._measuring import measure_candidates
from ._families import leading
from ._templates import AFTER, BEFORE, Template
from ._white import WhiteBlock, noise_level

MATCH_COLUMNS = TRANSIENT_COLUMNS | {
    "match": Column("The template's t statistic; negative if it is upside down."),
    "template": Column("Which template.", dtype=int),
}
_WEAKEST = 3.0  # match
_SIZES = (0.4, 3.0)  # times the template's
_SPAN = round(DISCHARGE_SPAN * SFREQ)
_EDGE = 8  # samples beside a break
_SAME_FIELD = 0.75  # of a match's field, that a rejected template must explain
_SAME_COURSE = 0.5  # the same of its course, which varies more
_AS_GOOD = 0.85  # of a rejected template's z, from which an accepted one prevails


class _Matches(NamedTuple):
    """The peaks of one template's z, and that for every sample."""

    peaks: Array
    match: Array
    z: Array


def _match_template(
    white: WhiteBlock, found: Candidates, waveform: Array, rejected: bool
) -> _Matches:
    template = white.whiten(waveform)
    size = np.linalg.norm(template) + 1e-30
    padded = np.pad(white.data, ((0, 0), (BEFORE, AFTER)))
    along = signal.fftconvolve(padded, template[:, ::-1] / size, "valid", axes=1).sum(0)
    z = along / noise_level(along, found.usable)

    height = np.abs(z)
    allowed = found.block.inside(_EDGE, _EDGE) & (height > _WEAKEST)
    allowed[: found.block.core[0]] = allowed[found.block.core[1] :] = False
    allowed &= (np.abs(along) > _SIZES[0] * size) & (np.abs(along) < _SIZES[1] * size)
    peaks = np.flatnonzero(
        allowed & (height == ndimage.maximum_filter1d(height, 2 * _SPAN + 1))
    )

    field, course = leading(template)
    cuts = padded[:, peaks[:, None] + np.arange(len(course))].transpose(1, 0, 2)
    fields, courses = cuts @ course, field @ cuts
    explained = (fields @ field) ** 2
    other_fields = (np.vecdot(fields, fields) - explained) / (len(field) - 1)
    other_courses = (np.vecdot(courses, courses) - explained) / (len(course) - 1)
    match = z[peaks] / np.maximum(other_fields * other_courses, 1) ** 0.25
    kept = np.abs(match) > _WEAKEST
    if rejected:
        for left, n, share in (
            (other_fields, len(field), _SAME_FIELD),
            (other_courses, len(course), _SAME_COURSE),
        ):
            kept &= explained > share * (explained + (n - 1) * (left - 1))
    return _Matches(peaks[kept], match[kept], z)


def find_matches(
    found: Candidates, templates: tuple[Template, ...], layout: Layout, window: float
) -> Table:
    """Return `MATCH_COLUMNS` for the block of some candidates; ``score`` is not yet set."""
    white, matched = WhiteBlock(found), {}
    accepted_z = np.zeros(len(found.usable))
    for number, template in enumerate(templates):
        waveform = template.on_patterns(layout.electrodes, found.topographies)
        if waveform is not None:
            matched[number] = _match_template(white, found, waveform, template.rejected)
            if not template.rejected:
                accepted_z = np.maximum(accepted_z, matched[number].z)
    accepted_z = ndimage.maximum_filter1d(accepted_z, 2 * _SPAN + 1)

    tables = []
    for number, (peaks, match, z) in matched.items():
        if templates[number].rejected:
            unrivalled = accepted_z[peaks] < _AS_GOOD * np.abs(z[peaks])
            peaks, match = peaks[unrivalled], match[unrivalled]
        if len(peaks):
            # The map is the EEG's own, so a template can never lend an event its place.
            table = measure_candidates(found.at(peaks), window)
            unset = {
                "score": np.zeros(len(peaks)),
                "other_class": np.zeros(len(peaks), int),
            }
            tables.append(
                table
                | unset
                | {"match": match, "template": np.full(len(peaks), number)}
            )
    return stack(tables, empty_table(MATCH_COLUMNS, layout))
