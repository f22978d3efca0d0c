"""A distributed image of an average, by MNE's linear inverse solvers."""

from functools import cache
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator
from mne.transforms import apply_trans

from ..._utils import Array, blank_forward, set_gain
from ...head import Volume, point_sources, read_atlas
from ._location import spread_over_lattice
from ._scan import CortexScan

_SPACING = 8  # mm between the sources, which is far finer than any such image
_LAMBDA2 = 1 / 9  # MNE's usual regularisation for an average


@cache
def _places() -> Array:
    """Return the cortex's points that are used, the same on both sides (m)."""
    points = read_atlas().points
    millimetres = np.rint(1e3 * np.column_stack([abs(points[:, 0]), points[:, 1:]]))
    return points[((millimetres - millimetres.min(0)) % _SPACING == 0).all(1)]


def _forward(scan: CortexScan, info: mne.Info, rows: Array) -> mne.Forward:
    """Return the head's gain at those points, as a Forward whose sources lie in MNI space.

    Its positions serve only as the sources' names: no solver used here reads them.
    """
    forward = blank_forward(info, None, point_sources(_places()))
    gain = scan.gain(apply_trans(np.linalg.inv(scan.to_mni), _places()))
    set_gain(forward, gain[:, rows].transpose(1, 0, 2).reshape(len(rows), -1))
    return forward


def estimate_sources(
    scan: CortexScan,
    evoked: mne.Evoked,
    rows: Array,
    noise: float,
    method: str,
    forward: mne.Forward | None = None,
) -> tuple[Any, mne.SourceSpaces]:
    """Return MNE's source estimate of an average, and its source space.

    ``rows`` are the scan's electrodes that ``evoked`` has. ``noise`` is the variance of
    the background that is left in it (V²). It is taken to be white: a covariance from
    between discharges holds the focus's own field, and whitening would remove it.
    """
    with mne.use_log_level("error"):
        deviation = np.sqrt(evoked.nave * noise)
        covariance = mne.make_ad_hoc_cov(evoked.info, {"eeg": deviation})
        forward = _forward(scan, evoked.info, rows) if forward is None else forward
        inverse = make_inverse_operator(evoked.info, forward, covariance, depth=None)
        return apply_inverse(evoked, inverse, _LAMBDA2, method), inverse["src"]


def distributed_image(values: Array) -> Volume:
    """Return a value for each default source of `estimate_sources` on the atlas's lattice."""
    inside, affine = read_atlas().cerebrum
    total, weight = (
        spread_over_lattice(_places(), x, 0.5e-3 * _SPACING)
        for x in (values, np.ones(len(values)))
    )
    return Volume((inside * total / (weight + 1e-30)).astype(np.float32), affine)
