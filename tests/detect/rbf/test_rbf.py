import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import mne_focaldetect as fd
from mne_focaldetect.detect._rbf._regions import neighbour_regions
from mne_focaldetect.detect._rbf._waves import describe_waves, simplify
from mne_focaldetect.head import Scalp
from tests import exact
from tests.detect.core.test_stream import run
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
def test_regions_are_neighbours_a_fair_way_apart_and_use_every_electrode(n):
    pos = exact.electrodes(exact.cap(n))
    present = np.arange(n) != 5
    regions = neighbour_regions(Scalp.fitted(pos).directions, present, 3)
    sides = np.linalg.norm(pos[regions] - pos[np.roll(regions, 1, axis=1)], axis=2)
    assert set(regions.ravel()) == set(np.flatnonzero(present))
    assert 0.04 < sides.min() < sides.max() < 0.16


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
    faulty = raw.copy().apply_function(lambda x: x + blips, "P3")
    alone, grouped, without_blips = (
        len(
            fd.match_events(
                fd.RBFSpikeDetector(grouped=g).fit(x).detect(x).times, times
            )
        )
        for g, x in ((False, faulty), (True, faulty), (True, raw))
    )
    assert alone >= 9
    assert grouped - without_blips <= 1  # the background fires near some of the times


def test_a_file_from_when_triples_were_the_default_keeps_them(clear, tmp_path):
    raw, _ = clear
    detector = fd.RBFSpikeDetector(regions="triples").fit(raw)
    assert {len(region) for region in detector.regions_} == {3}
    found = detector.detect(raw)
    detector.regions = None
    detector.save(tmp_path / "a.h5")
    assert_same(fd.read_estimator(tmp_path / "a.h5").detect(raw), found)


def test_a_users_regions(clear, tmp_path):
    raw, truth = clear
    assert {len(region) for region in fd.RBFSpikeDetector().fit(raw).regions_} == {2}
    with pytest.warns(RuntimeWarning, match="No region has .*Cz"):
        right = fd.RBFSpikeDetector(regions=[["F8", "T4"], ["t8", "P8", "C4"]]).fit(raw)
    assert right.regions_ == [["F8", "T8"], ["T8", "P8", "C4"]]
    assert_finds(right.detect(raw), truth, 0.7, 3)
    with pytest.warns(RuntimeWarning, match="No region has"):
        far = fd.RBFSpikeDetector(regions=[["O1", "Pz", "Fp1", "F8"]]).fit(raw)
    assert len(far.detect(raw)) < len(right.detect(raw))
    right.save(tmp_path / "a.h5")
    assert fd.read_estimator(tmp_path / "a.h5").regions_ == right.regions_


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ([["F8", "X9"]], "'X9', which the recording lacks"),
        (["F8", "T8"], "lists of"),
        ([], "lists of"),
    ],
)
def test_regions_that_make_no_sense(raw, regions, message):
    with pytest.raises(ValueError, match=message):
        fd.RBFSpikeDetector(regions=regions).fit(raw)


def test_scan_and_stream_equal_detect(clear, tmp_path):
    raw, truth = clear
    detector = fd.RBFSpikeDetector(regions="triples").fit(raw)
    detector.scan(raw).save(tmp_path / "a_scan.h5")
    scan, found = fd.read_scan(tmp_path / "a_scan.h5"), detector.detect(raw)
    assert_same(scan.detect(), found)
    assert_same(
        scan.detect(threshold=-0.3),
        fd.RBFSpikeDetector(regions="triples", threshold=-0.3).fit(raw).detect(raw),
    )
    assert np.ptp(fd.threshold_curves(scan, truth.discharges).sensitivity) > 0.8
    live, when, delay = run(detector, raw, 100)
    assert (
        len(fd.match_events(live.times, found.times, tolerance=0.01)) >= len(found) - 1
    )
    assert len(live) <= len(found) + 1
    late = (when - live.times[: len(when)])[when > 7]
    assert late.max() <= delay + 100 / 256 < 2.1
