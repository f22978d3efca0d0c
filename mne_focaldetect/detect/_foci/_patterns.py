"""Tell which groups of discharges a reader would call one pattern.

Grouping goes by the field. A generalised discharge's differs from one to the next, and so
does that of many a periodic one.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..._utils import Array
from ...head import SIDES
from ._focus import GENERALISED, Focus
from ._placing import widespread
from ._rise import PEAK

if TYPE_CHECKING:
    from .._base import Detections

_SAME_RUN = 1.2  # s between the discharges of one burst or run
_MOST = 0.5  # of a group's discharges
_PARTLY_WIDESPREAD = 0.25  # of them; one patch of cortex gives about 0.02
_ONE_SOURCE = 85  # % of an average's peak that one dipole explains, at least
_PERIODIC = 2.5  # s, the longest usual interval of periodic discharges
_FEWEST_PERIODIC = 6  # as the ACNS counts them
_UNSTEADY = 0.8  # the most that a train has; times at random have 1.4
_STEADIER = 0.9  # of a train's unsteadiness, under which others have filled its gaps


def _unsteadiness(times: Array) -> float:
    """Return the mean relative change from one interval to the next."""
    return float(np.abs(np.diff(np.log(np.diff(np.unique(times))))).mean())


def _fills_gaps(host: Array, times: Array) -> bool:
    """Tell whether some times are the missing beats of the periodic train ``host``."""
    both = np.union1d(host, times)
    if len(np.unique(host)) < _FEWEST_PERIODIC or np.median(np.diff(both)) > _PERIODIC:
        return False
    return _unsteadiness(both) < min(_STEADIER * _unsteadiness(host), _UNSTEADY)


def _in_runs_of(host: Array, times: Array) -> Array:
    """Mark the times that lie within a burst or a run of those of ``host``."""
    first, stop = np.searchsorted(np.sort(host), [times - _SAME_RUN, times + _SAME_RUN])
    return stop > first


def belongs_to(host: Focus, host_times: Array, other: Focus) -> bool:
    """Tell whether a group is a part of the pattern of ``host``, which has these times."""
    found = other.detections
    if host.region != GENERALISED:
        return other.side == host.side and _fills_gaps(host_times, found.times)
    if other.region == GENERALISED or widespread(found).mean() >= _PARTLY_WIDESPREAD:
        return True
    if _fills_gaps(host_times, found.times) or _fills_gaps(found.times, host_times):
        return True
    if len(found) > len(host_times):
        return False
    # The pattern's smaller complexes have no side, or no one source.
    if other.side not in SIDES or other.key_dipoles is None:
        return True
    together = _in_runs_of(host_times, found.times).mean() > _MOST
    return bool(together or other.key_dipoles.gof[PEAK] < _ONE_SOURCE)


def generalised_strays(found: "Detections", host: Array, strays: Array) -> Array:
    """Return those of the rows ``strays`` that belong to the generalised rows ``host``."""
    in_runs = _in_runs_of(found.times[host], found.times[strays])
    return strays[widespread(found)[strays] | in_runs]
