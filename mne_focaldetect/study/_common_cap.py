"""One cap on which the maps of recordings with other channels can be compared.

It has the electrodes of the fullest recording, and the channels of them all. To it, a recording
is then only a time during which the other recordings' channels did not work.
"""

import numpy as np
from scipy.linalg import block_diag

from .._numeric import unit
from .._utils import Array
from ..detect._core import CapModel, Table
from ..recording import MIN_ELECTRODES, Layout, Reference

_SAME_PLACE = 0.04  # m between two electrodes of one name, as digitised and as standard
_MAPS = ("maps", "second_map")  # the columns that have a value for each electrode


def match_electrodes(own: Layout, other: Layout) -> Array:
    """Return a mask (n_own, n_other) of the electrodes that are the same."""
    named = np.array(own.electrodes)[:, None] == np.array(other.electrodes)
    return named & (np.linalg.norm(own.pos[:, None] - other.pos, axis=2) < _SAME_PLACE)


def is_part_of(layout: Layout, whole: Layout) -> bool:
    """Tell whether a layout only lacks some of another's channels."""
    # A projector is more than the zeros and ones of a reference.
    plain = all(np.isin(one.unknown, (0, 1)).all() for one in (layout, whole))
    return layout.equals(whole) or (
        plain
        and set(layout.channels) <= set(whole.channels)
        and bool(match_electrodes(layout, whole).any(1).all())
    )


def _weights_on(layout: Layout, cap: CapModel) -> tuple[Array, Array]:
    """Return a layout's ``incidence`` and ``unknown`` among the electrodes of a cap."""
    same = match_electrodes(layout, cap.layout)
    if same.sum() < MIN_ELECTRODES:  # another kind of cap
        between = cap.scalp.interpolation(unit(layout.pos - cap.scalp.center))
        return layout.incidence @ between, layout.unknown
    strangers = layout.incidence[:, ~same.any(1)]
    return layout.incidence @ same, np.hstack([layout.unknown, strangers])


class CommonCap:
    """The ``cap`` of a study, and the way to it from each recording's."""

    def __init__(self, caps: list[CapModel]) -> None:
        caps = sorted(
            caps, key=lambda c: (-len(c.layout.electrodes), -len(c.layout.channels))
        )
        self.cap = fullest = caps[0]
        self._layouts: list[Layout] = []
        for layout in (cap.layout for cap in caps):
            if not any(is_part_of(layout, whole) for whole in self._layouts):
                self._layouts.append(layout)
        if len(self._layouts) == 1:
            return
        incidence, unknown = zip(
            *(_weights_on(one, fullest) for one in self._layouts), strict=True
        )
        channels = [
            f"{name} ({number})" if number > 1 else name
            for number, one in enumerate(self._layouts, 1)
            for name in one.channels
        ]
        own = fullest.layout
        layout = Layout(
            channels,
            own.electrodes,
            own.pos,
            np.vstack(incidence),
            block_diag(*unknown),
            own.left_out,
        )
        self.cap = CapModel(layout, fullest.lead_field)

    def channels_of(self, layout: Layout) -> Array:
        """Return where a recording's channels lie among the cap's."""
        first = 0
        for whole in self._layouts:
            if is_part_of(layout, whole):
                break
            first += len(whole.channels)
        return first + np.array(
            [whole.channels.index(name) for name in layout.channels]
        )

    def transfer(self, layout: Layout, good: Array) -> tuple[Array, Reference]:
        """Return the matrix from a recording's potentials to the cap's, and their reference."""
        channels = self.channels_of(layout)
        working = np.zeros(len(self.cap.layout.channels), bool)
        working[channels] = good
        reference = self.cap.layout.reference(working)
        return reference.unmix[:, channels] @ layout.incidence, reference

    def convert(self, events: Table, layout: Layout) -> Table:
        """Return a recording's events with their maps on the cap."""
        if layout.equals(self.cap.layout):
            return events
        own, n_rows = self.cap.layout, len(events["good"])
        names = [name for name in _MAPS if name in events]
        maps = {
            name: np.zeros((n_rows, len(own.electrodes)), np.float32) for name in names
        }
        good = np.zeros((n_rows, len(own.channels)), bool)
        for rows, working in layout.group(events["good"]):
            matrix, reference = self.transfer(layout, working.good)
            good[rows] = reference.good
            for name in names:
                maps[name][rows] = events[name][rows] @ matrix.T
        return events | maps | {"good": good}
