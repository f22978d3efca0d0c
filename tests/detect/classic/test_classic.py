import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.detect._classic._svd import sliding_svd
from tests.helpers import assert_same, detect


def plain_svd(samples, starts, length):
    left, values, right = np.linalg.svd(
        sliding_window_view(samples, length, axis=0)[starts], full_matrices=False
    )
    peaks = np.abs(right[:, 0]).argmax(1)
    height = values[:, 0] * right[np.arange(len(starts)), 0, peaks]
    dominance = values[:, 0] ** 2 / (values**2).sum(1)
    return dominance, starts + peaks, left[:, :, 0] * height[:, None]


@pytest.mark.parametrize(("n_channels", "hop"), [(3, 1), (19, 5), (64, 5), (19, 70)])
def test_kernel_equals_numpy_also_after_a_one_volt_artefact(n_channels, hop):
    rng = np.random.default_rng(0)
    samples = 1e-5 * rng.normal(size=(3000, n_channels))
    samples[1000:1020] += rng.normal(size=(20, n_channels))
    starts = np.arange(0, 2950, hop)
    ours, expected = sliding_svd(samples, starts, 50), plain_svd(samples, starts, 50)
    assert_allclose(ours[0], expected[0], rtol=1e-7)
    assert_allclose(ours[1], expected[1])
    size = np.linalg.norm(expected[2], axis=1, keepdims=True)
    assert_allclose(ours[2] / size, expected[2] / size, atol=1e-4)


def test_kernel_follows_a_jump_to_an_orthogonal_component():
    samples = np.zeros((400, 4))
    samples[:200, 0], samples[100:, 1] = (
        np.sin(np.arange(200)),
        3 * np.cos(np.arange(300)),
    )
    samples[:, 0] *= np.arange(400) % 2
    samples[:, 1] *= 1 - np.arange(400) % 2
    starts = np.arange(0, 350, 2)
    assert_allclose(
        sliding_svd(samples, starts, 50)[0], plain_svd(samples, starts, 50)[0]
    )


def test_traces_equal_numpy_on_eeg_with_an_artefact(raw):
    raw.crop(0, 50)[:, 5000:5010] = np.random.default_rng(0).normal(size=(19, 10))
    scan = fd.FocalDetector(method="classic").fit(raw).scan(raw)
    samples = raw.filter(1, 45).set_eeg_reference().get_data().T
    starts = np.arange(0, raw.n_times - 63, 6)
    dominance, _, maps = plain_svd(samples, starts, 64)
    assert_allclose(scan.times, (starts + 32) / 256)
    clear = np.abs(scan.times - 19.55) > 1.9  # the filters' far tails differ a little
    assert_allclose(scan.dominance[clear], dominance[clear], atol=5e-3)
    sure = clear & (dominance > 0.65)
    pos = fd.DipoleFitter().fit(raw).predict(maps[sure])
    assert np.median(np.linalg.norm(scan.pos[sure] - pos, axis=1)) < 2e-4


def test_consecutive_focal_windows_form_one_detection(raw):
    scan = fd.FocalDetector(method="classic").fit(raw).scan(raw)
    focal = (scan.dominance > 0.65) & (scan.residual < 0.0625)
    first = focal & ~np.append(False, focal[:-1])
    assert first.sum() > 10
    assert_allclose(scan.detect().onsets, scan.times[first] - 0.125)


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("classic", {"min_dominance": 0.8, "max_residual": 0.03}),
        ("adaptive", {"threshold": 0.0, "max_residual": 0.05}),
    ],
)
def test_new_thresholds_on_a_scan_equal_a_new_detector(raw, method, limits):
    scan = fd.FocalDetector(method=method).fit(raw).scan(raw)
    assert_same(scan.detect(**limits), detect(raw, method=method, **limits))
    with pytest.raises(ValueError, match="from 0 to 1"):
        scan.detect(min_dominance=65)
