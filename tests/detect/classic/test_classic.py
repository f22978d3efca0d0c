import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.detect._classic._svd import sliding_svd
from tests import exact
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
    listed = np.isclose(scan.detect().onsets[:, None], scan.times[first] - 0.125)
    assert listed.any(1).all()
    # A run is left out only where it overlaps the one before, whose peak it then shares.
    last = focal & ~np.append(focal[1:], False)
    pauses = scan.times[first] - np.append(-np.inf, scan.times[last][:-1])
    assert listed.any(0)[pauses > 0.25].all()


def test_a_peak_is_listed_once(materials):
    raw = materials.adult(0)
    times = fd.FocalDetector(method="classic").fit(raw).detect(raw).times
    assert len(times) > 30
    assert np.diff(np.sort(times)).min() > 0.02


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("classic", {"min_dominance": 0.8, "max_residual": 0.03}),
        ("classic", {"max_residual": 0.1, "max_eccentricity": 0.5}),
        ("adaptive", {"threshold": 0.0, "max_residual": 0.05}),
    ],
)
def test_new_thresholds_on_a_saved_scan_equal_a_new_detector(
    raw, method, limits, tmp_path
):
    fd.FocalDetector(method=method).fit(raw).scan(raw).save(tmp_path / "a_scan.h5")
    scan = fd.read_scan(tmp_path / "a_scan.h5")
    assert_same(scan.detect(**limits), detect(raw, method=method, **limits))
    with pytest.raises(ValueError, match="from 0 to 1"):
        scan.detect(min_dominance=65)


def in_white_noise(*sources):
    """Return 20 s on the reference cap, with (field, course) pairs."""
    samples = np.random.default_rng(0).normal(0, 1e-6, (27, 4000))
    for field, course in sources:
        samples += 1e-6 * np.outer(field / field.std(), course)
    # So faint a noise would be left out as an unplugged amplifier's.
    good = mne.Annotations([0], 20, "GOOD_noise")
    return mne.io.RawArray(samples, exact.cap()).set_annotations(good)


def radial_field(pos):
    return exact.potentials(
        exact.electrodes(exact.cap()), np.array([pos]), np.array([pos])
    )[0]


@pytest.mark.parametrize("head", [exact.sphere, lambda: exact.forward(10.0)])
def test_a_loose_electrode_lies_at_the_rim(head):
    times = np.arange(4000) / 200
    pop, spike = (6 * np.exp(-0.5 * ((times - t) / 0.03) ** 2) for t in (5, 15))
    c4 = np.equal(exact.cap().ch_names, "C4").astype(float)
    raw = in_white_noise((c4, pop), (radial_field([0.04, 0, 0.03]), spike))
    settings = {"head_model": head(), "method": "classic", "max_residual": 0.9}
    assert set(detect(raw, **settings).times.round()) == {5, 15}
    assert set(detect(raw, **settings, max_eccentricity=0.95).times.round()) == {15}


def test_the_rhythm_setting_is_the_published_one(raw):
    published = {"window": 1.0, "step": 0.1, "min_dominance": 0.7, "max_residual": 0.05}
    times = np.arange(4000) / 200
    burst = 4 * np.sin(2 * np.pi * 6 * times) * (np.abs(times - 10) < 0.75)
    rhythm = in_white_noise((radial_field([-0.05, 0, 0]), burst))
    found = detect(rhythm, method="classic", pattern="rhythm")
    assert_same(found, detect(rhythm, method="classic", **published))
    assert found.durations[0] > 1.5
    for options in ({"pattern": "rhythm"}, {"max_eccentricity": 0.95}):
        with pytest.raises(ValueError, match="belong to the classic method"):
            fd.FocalDetector(**options).fit(raw)


def test_scoring_by_overlap_equals_brute_force(raw, truth):
    scan = fd.FocalDetector(method="classic").fit(raw).scan(raw)
    found, marks = scan.detect(), truth.times[:, None] + [-0.02, 0.05]
    ends = found.onsets + found.durations
    touch = (found.onsets[:, None] <= marks[:, 1]) & (ends[:, None] >= marks[:, 0])
    score = fd.score_events(found, marks, match="overlap", tolerance=0)
    assert (score.n_hits, score.n_false) == (touch.any(0).sum(), (~touch.any(1)).sum())
    assert score.n_hits > fd.score_events(found, marks + 0.12, tolerance=0).n_hits
    curves = fd.threshold_curves(
        scan,
        marks,
        min_dominance=0.65,
        max_residual=0.0625,
        match="overlap",
        tolerance=0,
    )
    assert curves.precision[0, 0] == score.precision
    with pytest.raises(ValueError, match="'peak' or 'overlap'"):
        fd.score_events(found, marks, match="any")
