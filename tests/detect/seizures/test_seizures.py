import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.helpers import detect_seizures, millimetres


@pytest.fixture(scope="module")
def ictal():
    return fd.simulate_recording(
        duration=150, sources="left temporal", seizures=[(90, 30)], random_state=0
    )


def test_onset_duration_frequency_and_source(ictal):
    raw, truth = ictal
    (seizure,) = detect_seizures(raw)
    assert seizure.onsets[0] == pytest.approx(90, abs=5)
    assert seizure.durations[0] == pytest.approx(30, abs=7)
    assert 4 < seizure.frequency[0] < 6.2
    assert seizure.regions == ["left temporal"]
    assert millimetres(seizure.pos[0], truth.sources[0]) < 25
    assert fd.SeizureDetector().fit(raw).score(raw, truth.seizures) == 1


def test_classic_rule(ictal):
    found = detect_seizures(ictal[0], method="classic")
    during = found[(found.times > 90) & (found.times < 120)]
    assert during.durations.sum() > 20
    assert 3.5 < during.frequency[during.durations.argmax()] < 6.2


def test_discharges_and_artefacts_are_no_seizure(raw):
    assert len(detect_seizures(raw)) == 0


@pytest.mark.parametrize("frequency", [3, 6, 9])
def test_seizure_in_real_eeg(data, frequency):
    names, fields, _ = recordings.patches(data)
    raw = recordings.healthy(data, "healthy/Subject00_1.edf")[0]
    assert len(detect_seizures(raw)) == 0
    course = recordings.seizure_course(raw.times, 100, 30, frequency)
    found = detect_seizures(
        recordings.add_source(raw, names, fields[frequency], course, 2)
    )
    assert found.onsets == pytest.approx([100], abs=5)


def test_seizures_do_not_cluster(ictal):
    with pytest.raises(ValueError, match="Only discharges"):
        detect_seizures(ictal[0]).cluster(ictal[0])


def test_short_recording(raw):
    found = detect_seizures(raw.crop(0, 1.5))
    assert np.shape(found.pos) == (0, 3)
