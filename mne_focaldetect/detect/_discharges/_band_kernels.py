"""Compiled filtering and mixing of bands.

The bands are kept in tiles of (n_bands, n_rows, TILE) samples, each of which fits the
processor's nearest cache. That halves the time of all that is done with them.
"""

from typing import Any

import numpy as np

from ..._numeric import evens, inlined, inner_kernel, kernel, load, store, total, zeros
from ..._utils import Array

_LANES = 16
TILE = 4 * _LANES


@inlined
def _filter_four(row: Array, at: int, taps: Array) -> Any:
    """Return the outputs of four symmetric filters, at some samples from ``at`` on."""
    x = load(row, at, _LANES)
    a, b, c, d = taps[0, 0] * x, taps[0, 1] * x, taps[0, 2] * x, taps[0, 3] * x
    for k in range(1, len(taps)):
        x = load(row, at - k, _LANES) + load(row, at + k, _LANES)
        a += taps[k, 0] * x
        b += taps[k, 1] * x
        c += taps[k, 2] * x
        d += taps[k, 3] * x
    return a, b, c, d


@kernel
def fill_bands(
    padded: Array, slow: Array, fast: Array, tiles: Array, coarse: Array, energy: Array
) -> None:
    """Fill the results of `split_bands`: each band is one low-pass less the one before."""
    n_rows = tiles.shape[2]
    for t in range(0, energy.shape[1], _LANES):
        tile, half = tiles[t // TILE], coarse[t // (2 * TILE)]
        for row in range(n_rows):
            at = row * padded.shape[1] + len(slow) + t
            below = _filter_four(padded, at, slow) + _filter_four(padded, at, fast)
            for b in range(len(below)):
                band = below[b] - below[b - 1] if b else below[0]
                first, place = (b * n_rows + row) * TILE, b * energy.shape[1] + t
                store(tile, first + t % TILE, band)
                store(half, first + t // 2 % TILE, evens(band))
                store(energy, place, load(energy, place, _LANES) + band * band)


@kernel
def cross_products(tiles: Array, weights: Array) -> Array:
    """Return each band's Σ w x xᵀ over the samples, shape (n_bands, n_rows, n_rows)."""
    n_tiles, n_bands, n_rows, _ = tiles.shape
    shares = np.zeros(n_tiles * TILE, np.float32)
    for t in range(len(weights)):
        shares[t] = weights[t]
    out = np.empty((n_bands, n_rows, n_rows))
    for b in range(n_bands):
        sums = np.zeros((n_rows, n_rows, _LANES), np.float32)
        for k in range(n_tiles):
            band, w = tiles[k, b], _row(shares, k)
            for i in range(n_rows):
                x = _row(band, i)
                x = (x[0] * w[0], x[1] * w[1], x[2] * w[2], x[3] * w[3])
                for j in range(i + 1):
                    y, at = _row(band, j), (i * n_rows + j) * _LANES
                    part = x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3]
                    store(sums, at, load(sums, at, _LANES) + part)
        for i in range(n_rows):
            for j in range(i + 1):
                out[b, i, j] = out[b, j, i] = total(load(sums[i, j], 0, _LANES))
    return out


@inlined
def _row(rows: Array, index: int) -> Any:
    at = index * TILE
    return (
        load(rows, at, _LANES),
        load(rows, at + _LANES, _LANES),
        load(rows, at + 2 * _LANES, _LANES),
        load(rows, at + 3 * _LANES, _LANES),
    )


def in_threes(matrices: Array) -> Array:
    """Lay out (..., n, n) for `mix`, as (n_threes, n, 3); zeros fill each last three."""
    *others, n, _ = matrices.shape
    filled = np.zeros((*others, n + -n % 3, n), np.float32)
    filled[..., :n, :] = matrices
    return np.ascontiguousarray(filled.reshape(-1, 3, n).mT)


@inlined
def _three_sums(
    threes: Array, which: int, rows: Array, at: int, step: int, n_rows: int
) -> Any:
    """Return three sums of the rows that start ``step`` apart, each in two halves."""
    a = b = c = d = e = f = zeros(rows, _LANES)
    for row in range(n_rows):
        x = load(rows, at + row * step, _LANES)
        y = load(rows, at + row * step + _LANES, _LANES)
        u, v, w = threes[which, row, 0], threes[which, row, 1], threes[which, row, 2]
        a, c, e = a + u * x, c + v * x, e + w * x
        b, d, f = b + u * y, d + v * y, f + w * y
    return a, b, c, d, e, f


@inner_kernel
def _gather(inner: Array, gains: Array, tile: Array, start: int, sums: Array) -> None:
    """Fill (n_groups, n_threes, 6 * _LANES) with the inner sums of `mix`."""
    n_bands, n_rows, _ = tile.shape
    n_groups, n_threes, _ = sums.shape
    for at in range(0, sums.size, _LANES):
        store(sums, at, zeros(sums, _LANES))
    for matrix in range(len(gains)):
        weight = 0.0
        for group in range(n_groups):
            weight += abs(gains[matrix, group])
        if not weight:
            continue
        at = matrix % n_bands * n_rows * TILE + start
        for i in range(n_threes):
            six = _three_sums(inner, matrix * n_threes + i, tile, at, TILE, n_rows)
            for group in range(n_groups):
                gain = gains[matrix, group]
                if gain:
                    for j in range(6):
                        to = ((group * n_threes + i) * 6 + j) * _LANES
                        store(sums, to, load(sums, to, _LANES) + gain * six[j])


@kernel
def mix(inner: Array, gains: Array, outer: Array, tiles: Array, out: Array) -> Array:
    """Take ``outer[g] @ Σ gains[m, g] inner[m] @ band[m % n_bands]`` for each group.

    Groups share the products with ``inner``, and ``outer`` is lower triangular; both
    come from `in_threes`. Returns the squared lengths, (n_groups, n_tiles * TILE).
    ``out`` gets the rows, filled up to threes, unless it is empty.
    """
    n_groups, n_rows = gains.shape[1], tiles.shape[2]
    n_threes, length, span = (n_rows + 2) // 3, len(tiles) * TILE, 2 * _LANES
    energy = np.empty((n_groups, length), np.float32)
    sums = np.empty((n_groups, n_threes, 3 * span), np.float32)
    for t in range(0, length, span):
        _gather(inner, gains, tiles[t // TILE], t % TILE, sums)
        for group in range(n_groups):
            first = group * n_threes
            early = late = zeros(sums, _LANES)
            for i in range(n_threes):
                n = min(3 * i + 3, n_rows)
                six = _three_sums(outer, first + i, sums, first * 3 * span, span, n)
                early = early + six[0] * six[0] + six[2] * six[2] + six[4] * six[4]
                late = late + six[1] * six[1] + six[3] * six[3] + six[5] * six[5]
                if out.size:
                    for j in range(6):
                        row = 3 * (first + i) + j // 2
                        store(out, row * length + t + j % 2 * _LANES, six[j])
            store(energy, group * length + t, early)
            store(energy, group * length + t + _LANES, late)
    return energy


@kernel
def mix_around(
    weights: Array, tiles: Array, n_times: int, peaks: Array, reach: int
) -> Array:
    """Return the sum of all rows by ``weights[i]`` around each peak; zero beyond the ends."""
    out = np.zeros((len(peaks), 2 * reach + 1), np.float32)
    sums = np.empty(TILE, np.float32)
    for i, peak in enumerate(peaks):
        start, stop = max(peak - reach, 0), min(peak + reach + 1, n_times)
        for k in range(start // TILE, (stop - 1) // TILE + 1):
            tile = tiles[k]
            a = b = c = d = zeros(tile, _LANES)
            for row in range(weights.shape[1]):
                w, x = weights[i, row], _row(tile, row)
                a, b, c, d = a + w * x[0], b + w * x[1], c + w * x[2], d + w * x[3]
            for j, part in enumerate((a, b, c, d)):
                store(sums, j * _LANES, part)
            for t in range(max(start, k * TILE), min(stop, (k + 1) * TILE)):
                out[i, t - peak + reach] = sums[t - k * TILE]
    return out
