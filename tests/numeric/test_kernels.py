"""The shared kernels, against plain NumPy."""

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from mne_focaldetect._numeric import (
    _plain_lanes,
    _vector_lanes,
    aligned,
    dot,
    median,
    running_max,
)


@pytest.mark.parametrize("lanes", [_vector_lanes, _plain_lanes])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_lanes(lanes, dtype):
    @njit
    def use_lanes(a, b, out):
        x, y = lanes.load(a, 1, 8), lanes.load(b, 3, 8)
        result = lanes.zeros(a, 8) + (2.0 * x - y) / (y * y + 1.0)
        lanes.store(out, 0, result)
        lanes.store(out, 8, lanes.evens(x))
        return lanes.total(result)

    a, b = np.random.default_rng(0).normal(size=(2, 11)).astype(dtype)
    out, x, y = aligned((12,), dtype), a[1:9], b[3:]
    expected = (2 * x - y) / (y * y + 1)
    assert use_lanes(a, b, out) == pytest.approx(expected.sum(), rel=1e-5)
    assert_allclose(out, [*expected, *x[::2]], rtol=1e-5)
    assert out.ctypes.data % 64 == 0


@pytest.mark.parametrize("n", [1, 2, 101, 1000])
def test_median_dot_and_running_max(n):
    rng = np.random.default_rng(n)
    values, counted = rng.lognormal(0, 9, n).astype(np.float32), rng.random(n) < 0.7
    counted[0] = True
    middle = np.quantile(values[counted], 0.5, method="higher")
    assert median(values, counted) == pytest.approx(middle, rel=1e-5)
    assert dot(values, values[::-1].copy()) == pytest.approx(
        values @ values[::-1], 1e-5
    )
    expected = ndimage.maximum_filter1d(values, 13, origin=2, mode="nearest")
    assert_array_equal(running_max(values, 8, 4), expected)
