"""Time: filters, rates, bad stretches and blocks."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_focaldetect as fd
from mne_focaldetect.recording import Band, Recording, _blocks, make_layout
from mne_focaldetect.recording._filter import apply_fir, resample
from mne_focaldetect.recording._quality_kernels import dead_samples, slopes
from tests.helpers import assert_finds, assert_same, detect, rebuild


def test_blocks_equal_mne_filter_and_average_reference(raw):
    layout = make_layout(raw.info)
    cores = Recording(raw, layout).map(
        lambda block: block.data[:, slice(*block.core)], Band(1.0, 45.0), context=0.5
    )
    ours = np.hstack(list(cores))
    expected = raw.filter(1, 45).set_eeg_reference().get_data(layout.electrodes)
    assert_allclose(ours, expected, atol=0.01 * expected.std())


def test_resample_keeps_the_band_and_stops_aliases():
    t, at = np.arange(5000) / 1000.3, np.arange(50, 500) * 1000.3 / 128
    kept, stopped = resample(
        np.sin(2 * np.pi * np.outer([31, 100], t)), 1000.3, 128, at
    )
    assert_allclose(kept, np.sin(2 * np.pi * 31 * at / 1000.3), atol=2e-3)
    assert np.abs(stopped).max() < 2e-3


def test_dead_samples():
    row = [1, 2, 2, 3, 3, 3, np.nan, 4, np.inf, 5, 5, 5]
    dead = dead_samples(np.array([row]), 3)[0]
    assert_array_equal(dead, [0, 0, 0, 1, 1, 1, 1, 0, 1, 1, 1, 1])


@pytest.mark.parametrize("seconds", [7.3, 200.0])
def test_classic_result_does_not_depend_on_blocks(raw, monkeypatch, seconds):
    detector = fd.FocalDetector(method="classic").fit(raw)
    expected = detector.detect(raw)
    monkeypatch.setattr(_blocks, "BLOCK", seconds)
    assert_same(detector.detect(raw), expected, 1e-9, 0.01)


@pytest.mark.parametrize("seconds", [7.3, 200.0])
def test_adaptive_result_hardly_depends_on_blocks(raw, found, monkeypatch, seconds):
    # A block is also the span of the background, so the maps move a little.
    monkeypatch.setattr(_blocks, "BLOCK", seconds)
    assert_same(detect(raw), found, 1e-3, 10)


def test_threads_and_preloading_change_nothing(raw, found, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = fd.read_recording(tmp_path / "a_raw.fif")
    assert_same(detect(lazy, n_jobs=2), found)
    assert not lazy.preload


@pytest.mark.parametrize("factor", [1e3, -1e6])
def test_wrong_unit_or_sign(raw, found, factor):
    with pytest.warns(RuntimeWarning, match="implausible"):
        assert_same(detect(rebuild(raw, factor * raw.get_data())), found)


@pytest.mark.parametrize(("sfreq", "mains"), [(100, 0), (173.61, 60), (5000, 50)])
def test_rates_mains_and_offsets(raw, truth, sfreq, mains):
    raw.resample(sfreq)
    rng = np.random.default_rng(0)
    hum = rng.normal(0, 1e-4, (19, 1)) * np.sin(2 * np.pi * mains * raw.times)
    samples = raw.get_data() + hum + rng.normal(0, 0.05, (19, 1))
    assert_finds(detect(rebuild(raw, samples)), truth)


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_nothing_is_found_at_joins_or_in_bad_stretches(raw, method):
    first, second = raw.copy().crop(0, 45, include_tmax=False), raw.crop(45)
    step = np.random.default_rng(0).normal(0, 2e-3, (19, 1))
    second.apply_function(lambda x: x + step, channel_wise=False)
    joined = mne.concatenate_raws([first, second])
    joined.annotations.append(10, 10, "BAD_movement")
    joined[:, 60 * 256 : 70 * 256] = 0
    found = detect(joined, method=method)
    assert len(found) >= 8
    for start, stop in [(10, 20), (44.99, 45.01), (60, 70)]:
        assert not (
            (found.onsets < stop) & (found.onsets + found.durations > start)
        ).any()
    assert found.usable_duration == pytest.approx(70, abs=0.1)


def test_unusable_recording_warns(raw):
    raw.annotations.append(0, 90, "BAD_all")
    with pytest.warns(RuntimeWarning, match="Nothing could be analysed"):
        assert detect(raw).rate == 0


def test_input_is_not_changed(raw):
    before = raw.copy()
    detect(raw).cluster(raw)
    assert_array_equal(raw.get_data(), before.get_data())
    assert mne.utils.object_diff(raw.info, before.info) == ""


@pytest.mark.parametrize("n_channels", [1, 2, 19, 64, 77])
def test_quality_kernels_equal_numpy(n_channels):
    data = np.random.default_rng(0).normal(size=(n_channels, 503))
    steps = np.diff(data[:, :500].reshape(n_channels, -1, 5).mean(2))
    usable = np.arange(503) != 52
    assert_allclose(
        slopes(data, 256.0, usable), np.delete(steps, [9, 10], 1), atol=1e-6
    )


@pytest.mark.parametrize("n_times", [1, 2, 5, 300])
def test_filter_continues_the_ends_by_point_reflection(n_times):
    data, taps = np.random.default_rng(0).normal(size=(2, n_times)), np.hanning(21) / 10
    padded = np.pad(data, ((0, 0), (10, 10)), "reflect", reflect_type="odd")
    expected = [np.convolve(row, taps, "valid") for row in padded]
    assert_allclose(apply_fir(data, taps), expected, atol=1e-12)
