import numpy as np
import pytest

import mne_focaldetect as fd
from mne_focaldetect.detect._core import adaptive_band, share_blocks
from mne_focaldetect.detect._runs import RunScan
from mne_focaldetect.recording import Recording, find_periods
from tests import patterns, recordings
from tests.helpers import rebuild


def scan(raw):
    cap = fd.SeizureDetector().fit(raw)._cap(raw.info)
    runs = RunScan(cap, adaptive_band(None, None))
    share_blocks(Recording(raw, cap.layout), [runs], None)
    return runs


def named(raw):
    return [(run.kind, run.side) for run in scan(raw).runs()]


@pytest.fixture(scope="module")
def calm():
    return fd.simulate_recording(duration=70, sfreq=128, sources=[], random_state=5)[0]


def with_discharges(raw, peaks, place="left temporal"):
    return patterns.add(raw, place, -recordings.spike_train(raw.times, peaks), 200e-6)


@pytest.mark.parametrize("rate", [0.5, 1, 2])
@pytest.mark.parametrize(("place", "side"), [("left temporal", -1), ("generalised", 0)])
def test_periodic_discharges(calm, rate, place, side):
    peaks = patterns.beats(20, 60, rate, jitter=0.08)
    (run,) = scan(with_discharges(calm, peaks, place)).runs()
    assert (run.kind, run.side) == ("periodic", side)
    assert [run.onset, run.end] == pytest.approx(peaks[[0, -1]], abs=1)
    assert run.frequency == pytest.approx(rate, rel=0.1)


def test_five_discharges_or_irregular_ones_are_no_run(calm):
    assert named(with_discharges(calm, np.arange(20, 25))) == []
    assert named(with_discharges(calm, np.arange(20, 27))) == [("periodic", -1)]
    irregular = 10 + np.cumsum(np.resize([0.5, 1.6, 0.7, 2.3], 40))
    assert named(with_discharges(calm, irregular)) == []


def test_each_side_may_have_its_own(calm):
    raw = with_discharges(calm, patterns.beats(10, 35, 1, jitter=0.05))
    raw = with_discharges(
        raw, patterns.beats(15, 35, 0.7, jitter=0.05), "right temporal"
    )
    assert named(raw) == [("periodic", -1), ("periodic", 1)]


def delta(raw, place):
    course = patterns.gate(raw.times, (20, 30)) * np.sin(2 * np.pi * 2 * raw.times)
    return patterns.add(raw, place, course, 90e-6)


def test_rhythmic_delta_whatever_its_scale_sign_or_side(calm):
    raw = delta(calm, "left temporal")
    (run,) = scan(raw).runs()
    assert (run.kind, run.side) == ("rhythmic", -1)
    assert [run.onset, run.end, 5 * run.frequency] == pytest.approx(
        [20, 30, 10], abs=0.8
    )
    mirrored = recordings.mirrored(raw.ch_names, -1e3 * raw.get_data())
    (other,) = scan(rebuild(raw, mirrored)).runs()
    assert other.side == 1
    assert [other.onset, other.end] == pytest.approx([run.onset, run.end], abs=0.6)


def test_mimics_are_no_runs(calm):
    assert named(delta(calm, "one lead")) == []
    driven = patterns.driving(calm.times, (1, 2, 3, 5), 3)
    assert named(patterns.add(calm, "occipital", driven, 80e-6)) == []
    busy = {"heartbeat": 1, "blink": 40, "chewing": 3}
    raw = fd.simulate_recording(duration=60, sources=[], rates=busy, random_state=0)[0]
    assert named(raw) == []


def test_generalised_delta_in_hyperventilation_is_normal(calm):
    raw, no_seizures = delta(calm, "generalised"), np.empty((0, 2))
    runs = scan(raw)
    assert runs.finish(no_seizures, [])["rhythmic"]["region"] == ["generalised"]
    raw.annotations.append([5, 65], 0, ["HV start", "HV end"])
    assert not len(runs.finish(no_seizures, find_periods(raw))["rhythmic"]["region"])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("LPD_sample1", {("periodic", 1)}),
        ("LPD_sample3", {("periodic", -1)}),
        ("GPD_sample1", {("periodic", 0)}),
        ("LRDA_sample3", {("rhythmic", 1)}),
        ("GRDA_sample1", {("rhythmic", 0)}),
        ("Other_sample3", set()),
        ("Other_sample4", set()),
    ],
)
def test_real_patterns(data, name, expected):
    """The kinds are the experts'. The sides are model-labelled."""
    (raw,) = recordings.healthy(data, f"patients/{name}_raw.fif")
    assert set(named(raw)) == expected
