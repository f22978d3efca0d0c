"""Every estimator comes back from its file with the same results."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import mne_focaldetect as fd
from tests.helpers import assert_same, point_sources


def through_a_file(estimator, folder):
    estimator.save(path := folder / "estimator.h5")
    again = fd.read_estimator(path)
    assert type(again) is type(estimator)
    return again


@pytest.fixture(scope="module")
def heads(_patient):
    info = _patient[0].info
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    volume = mne.setup_volume_source_space(
        pos=12, sphere=sphere, add_interpolator=False
    )
    forward = mne.make_forward_solution(info, None, volume, sphere)
    points = point_sources(forward["source_rr"][::5])
    fixed = mne.convert_forward_solution(
        mne.make_forward_solution(info, None, points, sphere), force_fixed=True
    )
    return {"default": None, "sphere": sphere, "forward": forward, "fixed": fixed}


def test_every_estimator_can_be_saved():
    estimators = {name for name in fd.__all__ if hasattr(getattr(fd, name), "fit")}
    assert all(hasattr(getattr(fd, name), "save") for name in estimators)


@pytest.mark.parametrize("head", ["default", "sphere", "forward", "fixed"])
def test_a_detector_keeps_its_head(raw, heads, head, tmp_path):
    detector = fd.FocalDetector(heads[head], threshold=3, picks=slice(1, None)).fit(raw)
    again = through_a_file(detector, tmp_path)
    assert (again.threshold, again.ch_names_) == (3, raw.ch_names[1:])
    assert_same(again.detect(raw), detector.detect(raw))


@pytest.mark.parametrize("trained", [False, True])
def test_a_detector_keeps_its_localizer(raw, heads, trained, tmp_path):
    localizer = fd.DipoleFitter(heads["sphere"])
    if trained:
        localizer = fd.NNDipoleFitter(heads["sphere"], n_examples=20_000).fit(raw)
    detector = fd.FocalDetector(localizer=localizer).fit(raw)
    again = clone(through_a_file(detector, tmp_path)).fit(raw)
    assert_same(again.detect(raw), detector.detect(raw))


def test_seizure_detector(tmp_path):
    raw, _ = fd.simulate_recording(duration=100, seizures=[(60, 25)], random_state=0)
    detector = fd.SeizureDetector(threshold=3.5).fit(raw)
    assert_same(through_a_file(detector, tmp_path).detect(raw), detector.detect(raw))


def test_info_is_kept_but_not_the_patient(raw, tmp_path):
    raw.info["subject_info"] = {"last_name": "Nomen-Nescio"}
    epochs = mne.make_fixed_length_epochs(raw, 10, preload=True).get_data()
    detector = fd.FocalDetector(info=raw.info).fit(epochs)
    again = through_a_file(detector, tmp_path)
    assert_allclose(
        again.decision_function(epochs), detector.decision_function(epochs), atol=0.01
    )
    assert again.classes_.tolist() == [0, 1]
    assert "Nescio" not in str(again.info["subject_info"])
    assert raw.info["subject_info"]["last_name"] == "Nomen-Nescio"


def test_dipole_fitter_keeps_its_noise(raw, truth, heads, tmp_path):
    noise = mne.compute_raw_covariance(raw, verbose="error")
    fitter = fd.DipoleFitter(heads["forward"], noise_cov=noise).fit(raw)
    maps = raw.get_data()[:, raw.time_as_index(truth.times)].T
    again = through_a_file(fitter, tmp_path)
    assert_allclose(again.predict_confidence(maps), fitter.predict_confidence(maps))
    assert_allclose(
        clone(again).fit(raw).predict(maps), fitter.predict(maps), atol=1e-4
    )


def test_rbf_network(tmp_path):
    X = np.random.default_rng(0).normal(size=(60, 2))
    y = np.where(X[:, 0] > 0, "spike", "wave")
    network = fd.RBFNetwork(random_state=0).fit(X, y)
    assert (
        through_a_file(network, tmp_path).predict(X).tolist()
        == network.predict(X).tolist()
    )


def test_only_a_fitted_estimator_is_saved(tmp_path):
    with pytest.raises(NotFittedError):
        fd.SeizureDetector().save(tmp_path / "a.h5")
