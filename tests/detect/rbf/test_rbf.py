import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import mne_focaldetect as fd
from mne_focaldetect.detect._rbf._method import incidence_groups
from mne_focaldetect.detect._rbf._waves import describe_waves, simplify
from mne_focaldetect.head import Scalp
from tests import exact
from tests.helpers import assert_finds, assert_same


@parametrize_with_checks([fd.RBFNetwork()])
@pytest.mark.filterwarnings("ignore")
def test_network_is_a_plain_classifier(estimator, check):
    check(estimator)


def test_crossover():
    x = np.random.default_rng(0).normal(size=(600, 2)) + np.repeat(
        [[0], [1]], [400, 200], 0
    )
    y = np.repeat([0, 1], [400, 200])
    network = fd.RBFNetwork(random_state=0).fit(x, y)
    fires = network.decision_function(x) >= network.crossover_
    assert len(network.centers_) == 5
    assert fires[y == 1].mean() == pytest.approx(1 - fires[y == 0].mean(), abs=0.01)


def test_ripples_join_the_wave_that_they_ride_on():
    trace = np.interp(np.arange(41), [0, 8, 10, 20, 30, 40], [0, 4, 3.5, 9, -2, 3])
    assert_array_equal(simplify(trace), [0, 20, 30, 40])


def test_features_of_a_triangle():
    trace = np.interp(
        np.arange(1400) % 20, [0, 10, 20], [0, 1, 0]
    )  # half-waves of 1 in 10
    trace[1200:1220] = np.interp(np.arange(20), [0, 10, 20], [0, 4, 0])
    apexes, features = describe_waves(trace[None], np.array([1170]))
    assert apexes[0, 0] == 1210
    angle = 2 * np.degrees(np.arctan(1.5 / 8))  # 1.5 mm wide and 8 mm high, each flank
    assert_allclose(features[0, 0], [angle, 4, 4])


@pytest.mark.parametrize("n", [27, 148])
def test_groups_are_neighbours_a_fair_way_apart(n):
    pos = exact.electrodes(exact.cap(n))
    groups = incidence_groups(Scalp.fitted(pos).directions, np.ones(n, bool))
    lengths = np.linalg.norm(pos[groups[:, 0]] - pos[groups[:, 1]], axis=1)
    assert 25 < len(groups) < 110
    assert 0.04 < lengths.min() < lengths.max() < 0.1


@pytest.fixture(scope="module")
def clear():
    return fd.simulate_recording(
        duration=90, snr=6, rates={"spike": 12}, random_state=4
    )


def test_trained_on_simulated_spikes(clear, tmp_path):
    raw, truth = clear
    detector = fd.RBFSpikeDetector().fit(raw)
    found = detector.detect(raw)
    assert_finds(found, truth, 0.8, 8)
    assert found.cluster(raw)[0].region == "right temporal"
    detector.save(tmp_path / "a.h5")
    again = fd.read_estimator(tmp_path / "a.h5")
    assert_same(again.detect(raw), found)
    plt.close(again.plot())


def test_trained_on_ten_marked_spikes(clear):
    raw, truth = clear
    detector = fd.RBFSpikeDetector().fit(raw.copy().crop(0, 45), truth.discharges)
    assert detector.score(raw, truth.discharges) > 0.75
    with pytest.raises(ValueError, match="Mark at least 3"):
        detector.fit(raw, mne.Annotations([5], 0, "spike"))


def test_groups_reject_one_electrode(clear):
    raw, _ = fd.simulate_recording(
        duration=60, sources=[], rates={"muscle": 0}, random_state=0
    )
    times = np.arange(8, 58, 5)
    blips = 1e-4 * np.exp(-0.5 * ((raw.times - times[:, None]) / 0.012) ** 2).sum(0)
    raw.apply_function(lambda x: x + blips, "P3")
    alone, grouped = (
        len(
            fd.match_events(
                fd.RBFSpikeDetector(grouped=g).fit(raw).detect(raw).times, times
            )
        )
        for g in (False, True)
    )
    assert alone >= 9
    assert grouped <= 1
