"""Every complex of continuous spike-and-wave, for the spike-wave index.

A detector judges a discharge against the EEG around it, and so misses many where that EEG is
itself discharges. The mean of those that it found is a template that needs no background.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from .._utils import Array
from ..detect import Detections
from ..detect._core import (
    CONTEXT,
    SFREQ,
    Column,
    Table,
    cut_snippets,
    empty_table,
    in_time_order,
    stack,
)
from ..detect._foci._clustering import group_by_field
from ..recording import Band, Block, Recording, join_spans, within

COMPLEX_COLUMNS = {
    "times": Column("Time of the spike.", "s"),
    "template": Column(
        "The number of the template that it matches.", None, (), np.int8
    ),
}
FASTEST_SPIKE_WAVE = 4.0  # Hz; a seizure with a faster rhythm is something else
_IN_TRAIN = 1.5  # s between discharges that may hide others
_FEWEST = 8  # such discharges with one field, for a template
_ENOUGH = 0.35  # of all discharges; by chance, so many are that close at 9 a minute
_N_TEMPLATES = 4
_N_AVERAGED = 40
_AROUND = 45.0  # s on each side of a train that are searched
_BEFORE = round(0.1 * SFREQ)  # samples of a template before its peak
_AFTER = round(0.22 * SFREQ)  # and after it, which end before the next spike at 4 Hz
_STEP = 2  # samples over which the slope is taken, which takes out sleep's slow waves
_SHRINKAGE = 0.2  # of the noise's mean variance, since few discharges show it
_APART = round(0.15 * SFREQ)  # samples between two complexes
_SMALLEST = 0.4  # of the template's size, for a complex within a train
_CLEAR = 0.7  # the same for one that stands alone
_NEIGHBOURS = 1.0  # s from a clear complex, within which a small one counts
_ALIKE = 0.55  # of the correlation that the averaged discharges have with the template


class _Template(NamedTuple):
    """A mean complex's slope, the noise's covariance, and the least correlation of a match."""

    slope: Array
    noise: Array
    least_likeness: float


def _slope(data: Array) -> Array:
    return data[..., _STEP:] - data[..., :-_STEP]


def _whitener(noise: Array, basis: Array) -> Array:
    variances, axes = np.linalg.eigh(basis @ noise @ basis.T)
    return (axes / np.sqrt(variances + _SHRINKAGE * variances.mean())).T @ basis


def _make_template(times: Array, recording: Recording, band: Band) -> _Template:
    times = times[np.unique(np.linspace(0, len(times) - 1, _N_AVERAGED).astype(int))]
    cut = partial(cut_snippets, times=times, reach=_AFTER)
    parts = recording.excerpts(cut, band, times, 2 * _AFTER / SFREQ)
    cuts = np.array([one.data for part in parts for _, one in part], float)
    slopes = _slope(cuts[..., _AFTER - _BEFORE :])
    mean = slopes.mean(0)
    # The noise is what differs between them in any way but their size.
    sizes = np.tensordot(slopes, mean) / np.sum(mean**2)
    rest = np.hstack(list(slopes - sizes[:, None, None] * mean))
    noise = rest @ rest.T / rest.shape[1]
    whitener = _whitener(noise, recording.layout.reference().basis)
    slopes, shape = whitener @ slopes, whitener @ mean
    norms = np.linalg.norm(slopes, axis=(1, 2)) * np.linalg.norm(shape)
    likeness = np.median(np.tensordot(slopes, shape) / norms)
    return _Template(mean, noise, _ALIKE * float(likeness))


def _fit(template: _Template, slope: Array, basis: Array) -> tuple[Array, Array]:
    """Return the template's size and correlation from each sample on; 0 if it is unlike."""
    whitener = _whitener(template.noise, basis)
    slope, shape = whitener @ slope, whitener @ template.slope
    length, norm = shape.shape[1], np.linalg.norm(shape)
    n_places = slope.shape[1] - length + 1
    products = (shape.T / norm) @ slope
    along = sum(products[lag, lag : lag + n_places] for lag in range(length))
    energy = np.convolve(np.einsum("et,et->t", slope, slope), np.ones(length), "valid")
    likeness = along / np.sqrt(energy + np.finfo(float).tiny)
    passes = (along > _SMALLEST * norm) & (likeness > template.least_likeness)
    return passes * along / norm, passes * likeness


def _match(block: Block, templates: list[_Template]) -> Table:
    """Return `COMPLEX_COLUMNS` for a block's core."""
    slope, basis = _slope(block.data), block.reference.basis
    sizes, likeness = np.stack([_fit(one, slope, basis) for one in templates], axis=1)
    places, _ = find_peaks(likeness.max(0), distance=_APART)
    times, peaks = block.times(places + _BEFORE), places + _BEFORE
    clear = times[sizes[:, places].max(0) > _CLEAR]
    kept = within(times, np.column_stack([clear, clear]), _NEIGHBOURS, _NEIGHBOURS)
    kept &= (peaks >= block.core[0]) & (peaks < block.core[1])
    best = likeness[:, places[kept]].argmax(0)
    return {"times": times[kept], "template": best.astype(np.int8)}


def _in_trains(times: Array) -> Array:
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:]) < _IN_TRAIN


def find_complexes(
    found: Detections,
    seizures: Detections,
    recording: Recording,
    band: Band,
    n_jobs: int | None,
) -> Table:
    """Return `COMPLEX_COLUMNS` around trains of discharges. Without any, nothing is read."""
    empty = empty_table(COMPLEX_COLUMNS, recording.layout)
    rhythms = seizures.spans[seizures.frequency > FASTEST_SPIKE_WAVE]
    found = found[~within(found.times, rhythms)]
    trains = found[_in_trains(found.times)]
    if len(trains) < max(_FEWEST, _ENOUGH * len(found)):
        return empty
    groups = sorted(group_by_field(trains, _FEWEST)[0], key=len, reverse=True)
    seeds = [np.sort(trains.times[rows]) for rows in groups[:_N_TEMPLATES]]
    if not seeds:
        return empty
    templates = [_make_template(times, recording, band) for times in seeds]
    matches = recording.map(
        partial(_match, templates=templates),
        band,
        context=CONTEXT,
        n_jobs=n_jobs,
        anchored=True,
        between=join_spans(np.concatenate(seeds)[:, None] + [-_AROUND, _AROUND]),
    )
    table = in_time_order(stack(matches, empty))
    return {name: x[~within(table["times"], rhythms)] for name, x in table.items()}
