"""The features' kernels, against plain NumPy."""

from itertools import pairwise

import numpy as np
from numpy.testing import assert_allclose

from mne_focaldetect.detect._discharges._features import _artefacts, _kernels

TRACES = np.random.default_rng(0).normal(size=(3, 1024)).astype(np.float32)
PEAKS = np.array([400, 500, 600])


def test_pool_and_its_mirror_at_a_break():
    edges, usable = np.array([-50, -5, 6, 51]), np.arange(1024) < 606
    pooled = _kernels.pool(TRACES, np.arange(3), PEAKS, usable, edges)
    squares = [TRACES[1, 500 + a : 500 + b] ** 2 for a, b in pairwise(edges)]
    expected = [[x.mean() for x in squares], [x.max() for x in squares]]
    assert_allclose(pooled[:, 1], expected, rtol=1e-5)
    assert_allclose(pooled[:, 2, 2], pooled[:, 2, 0])


def test_stretch_extremes():
    stretches = TRACES.reshape(3, 16, 64)
    away = np.abs(np.arange(32, 1024, 64) - PEAKS[:, None]) > 64
    expected = np.array([stretches.max(2), -stretches.min(2)]) * away
    assert_allclose(_kernels.stretch_extremes(TRACES, PEAKS, 64), expected)


def test_heartbeat_heights():
    traces = np.zeros((3, 1024), np.float32)
    traces[0, 0::100] = traces[1, [400, 600]] = traces[2, [500, 750]] = 5
    assert _kernels.heartbeat_heights(traces, PEAKS).tolist() == [
        [5, 5],
        [5, 0],
        [0, 0],
    ]


def test_output_along():
    directions = TRACES[:, :3].copy()
    out = _kernels.output_along(TRACES[None], np.zeros(3, int), directions, PEAKS)
    for row, direction, peak in zip(out, directions, PEAKS, strict=True):
        course = direction @ TRACES[:, peak - 16 : peak + 16]
        assert_allclose(row, course / course[16], rtol=1e-3, atol=1e-4)


def test_bin_means_move_a_bin_inside_the_data():
    weights, middles = np.random.default_rng(1).random((3, 3)), np.array([20, 500, 990])
    squares, edges = TRACES**2, _artefacts._BINS
    near = _artefacts._bin_means(squares, weights, middles)
    for row, weight, middle in zip(near, weights, middles, strict=True):
        starts = np.clip(middle + edges[:-1], 0, squares.shape[1] - np.diff(edges))
        pairs = zip(starts, np.diff(edges), strict=True)
        assert_allclose(
            row, [weight @ squares[:, a : a + n].mean(1) for a, n in pairs], 1e-4
        )
