"""Real patients. The times and sides are model-labelled."""

import numpy as np
import pytest

import mne_focaldetect as fd
from tests.helpers import detect, detect_seizures

pytestmark = pytest.mark.filterwarnings("ignore:.*(implausible|not unique|Left out)")


def analyse(data, name):
    raw = fd.read_recording(data / "patients" / name)
    found = detect(raw)
    return found, found.cluster(raw)


def test_right_temporal_spike_waves(data):
    found, foci = analyse(data, "sampleInput.edf")
    assert len(found) <= 13
    for time in (2.80, 508.39, 533.78):
        near = found[np.abs(found.times - time) < 0.4]
        assert near.times == pytest.approx([time], abs=0.1)
        assert near.regions[0].startswith("right")
    assert [focus.region for focus in foci] == ["right temporal"]


def test_left_temporal_sharp_waves(data):
    _, (focus,) = analyse(data, "left_temporal_spikes_raw.fif")
    assert focus.region == "left temporal"
    assert len(fd.match_events(focus.detections.times, [2, 6, 10, 14])) == 4


@pytest.mark.parametrize("off", [-0.04, 0, 0.04])
def test_the_authors_marks_of_those_stay_on_their_peaks(data, off):
    raw = fd.read_recording(data / "patients" / "left_temporal_spikes_raw.fif")
    marks = np.array([2, 6, 10, 14, 18])
    placed = fd.FocalDetector().localize(raw, marks + off)
    assert placed.times == pytest.approx(marks, abs=0.03)
    assert [focus.region for focus in placed.cluster(raw)] == ["left temporal"]


@pytest.mark.parametrize(
    ("number", "side", "least"), [(1, "right", 35), (3, "left", 25)]
)
def test_lateralised_periodic_discharges(data, number, side, least):
    _, foci = analyse(data, f"LPD_sample{number}_raw.fif")
    assert [focus.side for focus in foci] == [side]
    assert len(foci[0].detections) >= least


def test_a_periodic_complex_is_listed_once(data):
    found, _ = analyse(data, "LPD_sample1_raw.fif")
    assert len(found) == pytest.approx(41, abs=3)


@pytest.mark.parametrize("number", [1, 2])
def test_generalised_periodic_discharges(data, number):
    raw = fd.read_recording(data / "patients" / f"GPD_sample{number}_raw.fif")
    (focus,) = detect(raw).cluster(raw)
    assert focus.region == "generalised"
    assert not focus.detections.focal.any()
    events = fd.analyze(raw).events.query("focus == 1")
    assert len(events) > 20
    assert events.gyrus.isna().all()
    assert not events.focal.any()


@pytest.mark.parametrize(
    ("name", "spans"),
    [
        ("SZ_sample3_raw.fif", [(1, 25)]),
        ("chb01_03_Seizure.edf", [(1, 41)]),
        ("chb01_03_NonSeizure.edf", []),
        ("Other_sample4_raw.fif", []),
    ],
)
def test_seizures(data, name, spans):
    found = detect_seizures(fd.read_recording(data / "patients" / name))
    assert len(found) == len(spans)
    for seizure, (start, end) in zip(found, spans, strict=True):
        (onset,), (duration,) = seizure.onsets, seizure.durations
        assert min(onset + duration, end) - max(onset, start) > (end - start) / 2
