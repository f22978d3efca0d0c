import tracemalloc

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.model_selection import GridSearchCV

import mne_focaldetect as fd
from mne_focaldetect.localize._variance._criterion import RunningVariance
from mne_focaldetect.localize._variance._inverse import Inverse
from tests import exact, recordings
from tests.helpers import millimetres, point_sources

UNFILTERED = {"l_freq": None, "h_freq": None}


def test_gcv_equals_brute_force():
    rng = np.random.default_rng(0)
    gain = rng.normal(size=(30, 8, 3)) * np.geomspace(1, 0.01, 8)[:, None]
    matrix = np.hstack(list(gain))
    data = matrix @ rng.normal(size=(90, 200)) + rng.normal(size=(8, 200))

    def brute(lambda2):
        penalty = lambda2 * (matrix**2).sum() / 8 * np.eye(90)
        hat = matrix @ np.linalg.solve(matrix.T @ matrix + penalty, matrix.T)
        return ((data - hat @ data) ** 2).sum() / np.trace(np.eye(8) - hat) ** 2

    inverse, values = Inverse(gain, gain), np.geomspace(1e-5, 10, 200)
    expected = [brute(value) for value in values]
    assert_allclose(inverse.gcv(data @ data.T, values), expected, rtol=1e-6)
    assert_allclose(
        inverse.best_lambda2(data @ data.T), values[np.argmin(expected)], rtol=0.05
    )


def test_running_variance_equals_the_recursion():
    currents = np.random.default_rng(0).normal(size=(50, 3, 4)).astype("f4")
    running, window = RunningVariance(4, 5, 0.2), np.hanning(7)[1:-1]
    ours = np.vstack([running(currents[:13]), running(currents[13:])])
    taps = np.append(0, 0.2 / 5 * window / window.mean())
    assert_allclose(ours, lfilter(taps, [1, -0.8], (currents**2).sum(1), 0), atol=1e-5)


def two_sources():
    evoked = exact.evoked([[0.05, 0.01, 0.03], [-0.02, -0.04, 0.04]], noise=0.1)
    return mne.io.RawArray(evoked.data, evoked.info).set_eeg_reference(projection=True)


@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_minimum_norm_equals_mne():
    raw, forward = two_sources(), exact.forward(20.0)
    cov = mne.make_ad_hoc_cov(raw.info)
    inverse = mne.minimum_norm.make_inverse_operator(
        raw.info, forward, cov, loose=1, depth=None
    )
    theirs = mne.minimum_norm.apply_inverse_raw(raw, inverse, 0.05, "MNE")
    selector = fd.VarianceSourceSelector(
        forward, regularization=0.05, criterion="magnitude", **UNFILTERED
    ).fit(raw)
    ours = selector.estimate(raw)
    assert_allclose(np.sqrt(ours.data), theirs.data, rtol=1e-3)
    assert_array_equal(ours.vertices[0], theirs.vertices[0])
    assert_array_equal(selector.predict(raw), theirs.data.argmax(0))
    along = np.abs(selector.transform(raw)[0]) / theirs.data[selector.sources_[0]]
    assert 0.9 < np.median(along) <= along.max() < 1.001


def test_the_other_inverses_reach_deeper():
    forward = exact.forward(20.0)
    deep = millimetres(forward["source_rr"], [0.02, 0, 0.02]).argmin()
    field = forward["sol"]["data"][:, 3 * deep + 2 :][:, :1]
    raw = mne.io.RawArray(1e-7 * field * np.sin(np.arange(400) / 3), exact.cap())
    errors = {
        inverse: millimetres(
            fd.VarianceSourceSelector(forward, inverse=inverse).fit(raw).pos_[0],
            forward["source_rr"][deep],
        )
        for inverse in ("mn", "wmn", "loreta", "sloreta")
    }
    assert errors["sloreta"] == 0
    assert errors["loreta"] < errors["mn"]


def test_depth_weighting_equals_its_formula():
    raw, forward = two_sources(), exact.forward(20.0)
    gain = forward["sol"]["data"] - forward["sol"]["data"].mean(0)
    prior = np.repeat(1 / (gain**2).reshape(27, -1, 3).sum((0, 2)), 3)
    inner = (gain * prior) @ gain.T
    inner += 0.05 * np.trace(inner) / 26 * np.eye(27)
    currents = (gain * prior).T @ np.linalg.solve(inner, raw.get_data())
    expected = np.linalg.norm(currents.reshape(-1, 3, raw.n_times), axis=1)
    images = {
        inverse: fd.VarianceSourceSelector(
            forward, inverse=inverse, regularization=0.05, **UNFILTERED
        )
        .fit(raw)
        .courses(raw)
        .current
        for inverse in ("mn", "wmn")
    }
    assert_allclose(images["wmn"], expected, rtol=1e-3)
    assert not np.allclose(images["mn"], expected, rtol=0.3, atol=0)


@pytest.mark.parametrize("noise", [0, 5e-6])
def test_the_papers_experiment(materials, noise):
    raw = materials.adult(0).copy()
    raw = raw.pick(materials.patches()[0]).crop(20, 32).resample(256)
    radii, sigmas = (0.87, 0.887, 0.948, 1), (0.3333, 1.538, 0.02, 0.3333)
    sphere = mne.make_sphere_model((0, 0.015, 0.04), 0.09, None, radii, sigmas)
    height, turn = np.linspace(0.99, -0.5, 128), 2.39996 * np.arange(128)
    ring = np.sqrt(1 - height**2)
    normals = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
    pos = sphere["r0"] + 0.065 * normals
    forward = mne.make_forward_solution(raw.info, None, point_sources(pos), sphere)
    true = millimetres(
        pos, raw.info["chs"][raw.ch_names.index("C3")]["loc"][:3]
    ).argmin()
    field = forward["sol"]["data"].reshape(19, 128, 3)[:, true] @ normals[true]
    during = (raw.times >= 3) & (raw.times < 6)
    course = during * np.sin(2 * np.pi * 5 * raw.times)
    mixed = recordings.add_source(raw, raw.ch_names, field, course, 10)
    mixed[:] = np.random.default_rng(0).normal(mixed.get_data(), noise)
    shares = {}
    for criterion, options in (("variance", {"window": 0.2}), ("magnitude", {})):
        selector = fd.VarianceSourceSelector(forward, criterion=criterion, **options)
        selector.fit(mixed)
        assert selector.sources_[0] == true
        shares[criterion] = np.mean(
            selector.predict(mixed)[during & (raw.times > 3.1)] == true
        )
    assert shares["variance"] == 1
    assert shares["magnitude"] < 0.97  # it lets go at every zero crossing


def test_baseline_rules_out_what_is_always_there():
    busy, rare = np.array([[0, -0.06, 0.02], [0.06, 0.01, 0.02]])
    fields = exact.potentials(
        exact.electrodes(exact.cap()),
        np.array([busy, rare]),
        1e-6 * np.array([busy, rare]),
    )
    t = np.arange(4000) / 200
    samples = 9 * np.outer(
        fields[0], np.sin(60 * t) * np.sin(np.pi * t / 5) ** 4
    ) + np.random.default_rng(0).normal(0, 1e-7, (27, 4000))
    baseline = mne.io.RawArray(samples, exact.cap())
    course = 5 * recordings.spike_train(t, [5, 10, 15])
    raw = mne.io.RawArray(samples + np.outer(fields[1], course), exact.cap())
    alone = fd.VarianceSourceSelector().fit(raw)
    assert millimetres(alone.pos_[0], busy) < 25
    with pytest.warns(RuntimeWarning, match="No source stands out"):
        published = fd.VarianceSourceSelector(whiten=False).fit(raw, baseline=baseline)
    assert published.excluded_[alone.sources_[0]]
    assert alone.sources_[0] not in published.predict(raw)
    selector = fd.VarianceSourceSelector().fit(raw, baseline=baseline)
    assert millimetres(selector.pos_[0], rare) < 25
    assert abs(np.corrcoef(selector.transform(raw)[0], course)[0, 1]) > 0.8
    right = fd.VarianceSourceSelector(prior=lambda pos: pos[:, 0] > 0.04).fit(raw)
    assert right.pos_[0, 0] > 0.04


def test_marks_epochs_search_file_and_plot(raw, truth, tmp_path):
    selector = fd.VarianceSourceSelector(n_sources=2).fit(raw, truth.discharges)
    assert millimetres(selector.pos_[0], truth.sources[0]) < 30
    selector.save(tmp_path / "a.h5")
    again = fd.read_estimator(tmp_path / "a.h5")
    assert_array_equal(again.transform(raw), selector.transform(raw))
    assert_array_equal(
        again.estimate(raw, decim=64).data, selector.estimate(raw, decim=64).data
    )
    plt.close(again.plot())

    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    y = np.isin(np.arange(len(epochs)), truth.times // 2).astype(int)
    search = GridSearchCV(
        fd.VarianceSourceSelector(spacing=0.02), {"whiten": [True, False]}, cv=2
    )
    assert search.fit(epochs, y).best_score_ > 0.85
    assert search.transform(epochs).shape == (45, 1, 512)


@pytest.mark.filterwarnings("ignore:The best source may be the eyes")
def test_memory_does_not_grow_with_sources_times_samples(raw):
    tracemalloc.start()
    selector = fd.VarianceSourceSelector(spacing=0.007).fit(raw)
    selector.predict(raw)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * len(selector.grid_) * raw.n_times / 5


def test_lateralised_discharges(data):
    raw = fd.read_recording(data / "patients" / "LPD_sample1_raw.fif")
    assert fd.VarianceSourceSelector().fit(raw).pos_[0, 0] > 0.02


def test_one_brief_event_is_the_one_high_novel_interval(materials, tmp_path):
    names, fields, centres = materials.patches()
    eeg = materials.adult(0).copy().pick(names).resample(128)
    first, baseline = eeg.copy().crop(20, 32), eeg.copy().crop(40, 52)
    course = recordings.brief_event(first.times, 7)
    raw = recordings.add_source(first, names, fields[0], course, 5)
    fd.VarianceSourceSelector().fit(raw, baseline=baseline).save(tmp_path / "a.h5")
    selector = fd.read_estimator(tmp_path / "a.h5")
    courses = selector.courses(raw)
    assert_array_equal(courses.variance, selector.estimate(raw).data)
    own = selector.courses(baseline)
    assert (
        len(set(own.winner[1:]) ^ set(np.flatnonzero(selector.won_baseline_))) <= 2
    )  # ties
    assert not own.novel_intervals()
    (event,) = raw.set_annotations(courses.novel_intervals(min_height=8)).annotations
    assert (
        event["onset"] - raw.first_time
        < 7.05
        < event["onset"] - raw.first_time + event["duration"]
    )
    assert (
        millimetres(courses.grid[int(event["description"].split()[1])], centres[0]) < 30
    )
    plt.close(courses.plot())


def test_the_unit_is_true():
    raw, baseline = (
        two_sources(),
        two_sources().apply_function(np.random.default_rng(0).permutation),
    )
    options = {"criterion": "magnitude", "spacing": 0.02, **UNFILTERED}
    for whiten, unit in [(False, "(A·m)²"), (True, "arbitrary")]:
        with mne.use_log_level("error"):
            selector = fd.VarianceSourceSelector(whiten=whiten, **options).fit(
                raw, baseline=baseline
            )
        courses = selector.courses(raw)
        assert courses.unit == selector.unit_ == unit
        assert (
            np.allclose(courses.variance, courses.current**2, rtol=1e-3, atol=0)
            != whiten
        )


def test_it_says_when_it_has_chosen_the_eyes(data):
    (blinking,) = recordings.healthy(data, "siena/PN16-1_background.edf")
    with pytest.warns(RuntimeWarning, match="may be the eyes"):
        selector = fd.VarianceSourceSelector(spacing=0.015).fit(blinking)
    assert selector.pos_[0, 1] > 0.06
    with pytest.raises(ValueError, match="no baseline"):
        selector.courses(blinking, decim=50).novel_intervals()


@pytest.mark.parametrize(
    ("name", "value", "criterion"),
    [
        ("window", 0.2, "magnitude"),
        ("memory", 1, "magnitude"),
        ("spacing", 0.03, "variance"),
    ],
)
def test_an_ignored_parameter_gets_a_warning(name, value, criterion):
    raw = two_sources()
    forward = exact.forward() if name == "spacing" else None
    selector = fd.VarianceSourceSelector(forward, criterion=criterion, **UNFILTERED)
    expected = selector.fit(raw).scores_
    with pytest.warns(RuntimeWarning, match=f"{name} has no effect with"):
        selector.set_params(**{name: value}).fit(raw)
    assert_array_equal(selector.scores_, expected)
