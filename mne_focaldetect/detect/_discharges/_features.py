"""What the classifier sees of a candidate.

Nothing here changes with the data's scale or sign, or when left and right are swapped.
"""

import numpy as np

from ..._numeric._lanes import load, store, zeros
from ..._numeric._vectors import kernel, median
from ..._utils._typing import Array
from ...head import unit
from ...localize import Fits, orthonormalize
from .._core._topographies import N_SMOOTH
from ._bands import SFREQ
from ._candidates import REACH, Candidates, windows

_LANES = 16
# Edges of the bins around a peak, in samples: fine at the peak and coarse away from it.
_CLEAN_BINS = np.r_[-44:-20:6, -20:-8:3, -8:13, 13:31:3, 31:62:5]
_PLAIN_BINS = np.r_[-78:-30:12, -30:-9:4, -9:13:2, 13:41:4, 41:82:8]
_CONTEXT_BINS = np.array([-320, -128, -56, -26, -13, -6, 7, 14, 27, 57, 129, 321])
_NEAR_BINS = np.array([-128, -32, -6, 7, 33, 129])


def _averager(edges: Array) -> Array:
    """Return the matrix that takes a time course to its means in bins."""
    lags = np.arange(-REACH, REACH + 1)[:, None]
    inside = (edges[:-1] <= lags) & (lags < edges[1:])
    return (inside / np.diff(edges)).astype(np.float32)


_CLEAN_MEANS, _PLAIN_MEANS = _averager(_CLEAN_BINS), _averager(_PLAIN_BINS)


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, 1e-4))


@kernel
def pool(
    traces: Array, rows: Array, peaks: Array, usable: Array, edges: Array
) -> Array:
    """Return the mean and the largest square in bins around each peak, (2, n, n_bins).

    A bin with no usable sample takes the values of its mirror image, or else 1.
    """
    n_bins = len(edges) - 1
    out = np.full((2, len(peaks), n_bins), -1.0)
    for i in range(len(peaks)):
        for b in range(n_bins):
            start, stop = max(peaks[i] + edges[b], 0), max(peaks[i] + edges[b + 1], 0)
            samples, counted = traces[rows[i], start:stop], usable[start:stop]
            total, top, count = 0.0, 0.0, 0
            for t in range(len(samples)):
                square = samples[t] * samples[t] * counted[t]
                total, top, count = total + square, max(top, square), count + counted[t]
            if count:
                out[0, i, b], out[1, i, b] = total / count, top
        for b in range(n_bins):
            for k in range(2):
                if out[k, i, b] < 0:
                    mirror = out[k, i, n_bins - 1 - b]
                    out[k, i, b] = mirror if mirror >= 0 else 1.0
    return out


@kernel
def _crests(traces: Array, peaks: Array, width: int) -> Array:
    """Return each stretch's highest and lowest value, away from the row's own peak."""
    n_stretches = (traces.shape[1] + width - 1) // width
    out = np.zeros((2, len(traces), n_stretches), np.float32)
    for i in range(len(traces)):
        for s in range(n_stretches):
            if abs((s + 0.5) * width - peaks[i]) > 32 + width / 2:
                high = low = np.float32(0)
                for value in traces[i, s * width : (s + 1) * width]:
                    high, low = max(high, value), max(low, -value)
                out[0, i, s], out[1, i, s] = high, low
    return out


@kernel
def _regularity(traces: Array, peaks: Array) -> Array:
    """Return the height that recurs on both sides at a heart's pace: once, and twice."""
    out = np.zeros((len(peaks), 2), np.float32)
    heights = np.empty(4, np.float32)
    for i in range(len(peaks)):
        for lag in range(52, 170, 3):
            for k, beats in enumerate((-1, 1, -2, 2)):
                at, slack = peaks[i] + beats * lag, 1 + 3 * abs(beats)
                heights[k] = 0
                for value in traces[i, max(at - slack, 0) : max(at + slack + 1, 0)]:
                    heights[k] = max(heights[k], value)
            once = min(heights[0], heights[1])
            out[i, 0] = max(out[i, 0], once)
            out[i, 1] = max(out[i, 1], min(once, heights[2], heights[3]))
    return out


@kernel
def _along(output: Array, scales: Array, directions: Array, peaks: Array) -> Array:
    """Return each filter's output near its peak, along the peak and relative to it."""
    out = np.empty((len(peaks), 2 * _LANES), np.float32)
    for i in range(len(peaks)):  # a peak is never as near to an end as this reaches
        rows, before, after = output[scales[i]], zeros(out, _LANES), zeros(out, _LANES)
        for row in range(directions.shape[1]):
            at = row * rows.shape[1] + peaks[i]
            before += directions[i, row] * load(rows, at - _LANES, _LANES)
            after += directions[i, row] * load(rows, at, _LANES)
        store(out[i], _LANES, after)
        scale = 1 / (out[i, _LANES] + 1e-20)
        store(out[i], 0, scale * before)
        store(out[i], _LANES, scale * after)
    return out


def _waveform(traces: Array, means: Array) -> list[Array]:
    height = np.ptp(traces[:, REACH - 8 : REACH + 9].T.copy(), axis=0)[:, None] + 1e-9
    return [np.arcsinh(2 * (traces @ means) / height), _log(height)]


def _standing(found: Candidates) -> list[Array]:
    """Say how the peak stands among what else its own spatial filter lets through."""
    white, peaks, usable = found.whitened, found.peaks, found.usable
    rows = np.arange(len(peaks))
    traces = np.empty((len(peaks), len(usable)), np.float32)
    for scale, output in enumerate(white.output[:, : white.rank, : len(usable)]):
        traces[found.scales == scale] = found.directions[found.scales == scale] @ output
    at = np.flatnonzero(usable)
    sample = np.abs(traces[:, at[:: max(len(at) // 300, 1)]])
    middle = sample.shape[1] // 2
    traces /= 1.48 * np.partition(sample, middle)[:, middle, None] + 1e-9
    height = traces[rows, peaks][:, None]
    near = traces[rows[:, None], peaks[:, None] + np.arange(-12, 13, 2)] / height
    context = pool(traces, rows, peaks, usable, _CONTEXT_BINS)
    # Other peaks of the same sign mean a focus or the heart; of both signs, a rhythm.
    crests = -np.sort(-_crests(traces * usable, peaks, 64))
    ranks = np.minimum([0, 2, 7, 20], crests.shape[2] - 1)
    others = np.maximum(
        np.hstack([*crests[:, :, ranks], _regularity(traces, peaks)]), 1
    )
    return [_log(height), np.arcsinh(near), *_log(context) / 2, _log(others)]


def _surroundings(found: Candidates) -> list[Array]:
    """Say what happens at the same time in all directions and in each band."""
    white, peaks, usable = found.whitened, found.peaks, found.usable
    power = white.band_energy
    power = np.array([power[:2].sum(0), power[2:5].sum(0), power[6], power[7]])
    for row in power:
        row /= median(row, usable) + 1e-12
    levels = np.sqrt(np.vstack([white.energy[[0, 2, 3]], power]))
    which, rows = np.divmod(np.arange(len(peaks) * len(levels)), len(levels))
    pooled = pool(levels, rows, peaks[which], usable, _NEAR_BINS)[0]
    at = peaks[:, None] + np.arange(-8, 9)
    output = white.output[found.scales[:, None], : white.rank, at]
    along = ((output @ found.directions[..., None]) ** 2).sum((1, 2))
    total = (output**2).sum((1, 2))
    return [
        _log(white.energy[:, peaks].T),
        _log(pooled.reshape(len(peaks), -1)) / 2,
        _log(np.column_stack([along, total - along]) / white.level[found.scales, None])
        / 2,
        np.eye(len(white.energy))[found.scales],
    ]


def _field(found: Candidates, fits: Fits) -> list[Array]:
    space, maps, sides = found.space, found.maps, found.space.sides
    pos, ori = space.scalp.relative(fits.pos), unit(fits.moment)
    shares = -np.sort(-(maps**2))[:, :3]

    # The same questions where the background is white, and so hides less.
    to_white = found.whitened.root @ space.brain
    directions = found.directions[:, None]
    likeness = (unit(space.suspects @ to_white.mT)[found.scales] @ directions.mT)[
        ..., 0
    ] ** 2
    gain = to_white[found.scales] @ space.scanner.lead_field.gain(fits.pos)
    explained = ((orthonormalize(gain.mT.copy()) @ directions.mT) ** 2).sum((1, 2))
    seen = unit((to_white[found.scales] @ maps[..., None])[..., 0])
    nearby = windows(found.data, found.peaks, 6)
    nearby = nearby - nearby.mean(2, keepdims=True)
    dominance = ((maps[:, None] @ nearby) ** 2).sum((1, 2)) / (nearby**2).sum((1, 2))
    return [
        _log(np.column_stack([fits.residual, 1 - explained, 1 - dominance])),
        np.column_stack([np.abs(pos[:, 0]), pos[:, 1:], np.linalg.norm(pos, axis=1)]),
        np.abs(np.column_stack([ori, (ori * unit(pos)).sum(1)])),
        np.sqrt(shares),
        _log(np.sort(maps**2 @ sides.T - (maps @ sides.T) ** 2 / sides.sum(1))),
        _log(1 - (maps @ space.probes[:-N_SMOOTH].T) ** 2),
        _log(1 - likeness[:, :7]),
        _log(1 - likeness[:, 7:].max(1, keepdims=True)),
        (seen * found.directions).sum(1, keepdims=True),
    ]


def glance(found: Candidates) -> Array:
    """Return the few features that are cheap enough for every candidate."""
    white, space, maps = found.whitened, found.space, found.maps
    along = _along(white.output, found.scales, found.directions, found.peaks)
    energy = white.energy[found.scales, found.peaks][:, None]
    nearby = pool(white.energy, found.scales, found.peaks, found.usable, _NEAR_BINS)[0]
    squares = (space.probes @ maps.T) ** 2
    smooth = squares[-N_SMOOTH:].cumsum(0)[2::3]
    parts = [
        *_waveform(found.plain, _PLAIN_MEANS),
        np.arcsinh(along),
        _log(np.hstack([white.energy[:, found.peaks].T, nearby / energy**2])),
        np.eye(len(white.energy), dtype=np.float32)[found.scales],
        _log(1 - np.vstack([squares[:-N_SMOOTH], smooth, (maps.T**2).max(0)])).T,
        np.full((len(maps), 2), np.log([found.usable.sum(), len(space.brain)])),
    ]
    return np.hstack(parts, dtype=np.float32)


def describe(found: Candidates, fits: Fits) -> Array:
    """Return the features of at least one candidate, shape (n, n_features)."""
    runs = found.block.runs
    run = runs[np.searchsorted(runs[:, 0], found.peaks, "right") - 1]
    room = np.minimum(np.abs(run - found.peaks[:, None]) / SFREQ, 1.0)
    setting = [
        min(found.usable.sum() / SFREQ, 40),
        len(found.space.brain),
        min(found.space.reference.present.sum(), 64),
    ]
    parts = [
        *_waveform(found.beamformed(), _CLEAN_MEANS),
        *_waveform(found.plain, _PLAIN_MEANS),
        *_standing(found),
        *_surroundings(found),
        *_field(found, fits),
        room,
        np.tile(np.log(setting), (len(room), 1)),
    ]
    return np.nan_to_num(np.hstack(parts, dtype=np.float32))
