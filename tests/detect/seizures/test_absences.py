import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from tests import patterns, recordings
from tests.helpers import detect_seizures

SIZE = 200e-6


@pytest.fixture(scope="module")
def calm():
    return fd.simulate_recording(duration=70, sfreq=128, sources=[], random_state=2)[0]


def with_absence(raw, onset, duration, rate, **shape):
    course = patterns.spike_wave(raw.times, onset, duration, rate, **shape)
    return patterns.add(raw, "generalised", course, SIZE)


@pytest.mark.parametrize(
    ("onset", "duration", "rate", "shape"),
    [
        (20, 3, 2.5, {}),
        (20, 3, 4, {}),
        (38, 4, 3, {"spike": 2.5}),  # over a block's edge; its harmonics are the larger
        (32, 25, 3, {"spiky": 4}),  # the next block sees only waves
        (0, 5, 3.5, {}),
    ],
)
def test_ends_rate_and_name(calm, onset, duration, rate, shape):
    (seizure,) = detect_seizures(with_absence(calm, onset, duration, rate, **shape))
    assert seizure.spans[0] == pytest.approx([onset, onset + duration], abs=0.6)
    assert seizure.frequency[0] == pytest.approx(rate, abs=0.15)
    assert (seizure.regions, seizure.gyri, seizure.lobes) == (
        ["generalised"],
        [None],
        [{}],
    )
    row = seizure.to_data_frame().iloc[0]
    assert row[["x", "y", "z", "mni_x", "mni_y", "mni_z"]].isna().all()


def test_a_short_burst_is_no_seizure(calm):
    assert not len(detect_seizures(with_absence(calm, 20, 2, 3)))


def test_waves_without_spikes_are_no_absence(calm):
    assert not len(detect_seizures(with_absence(calm, 20, 5, 3, spike=0)))


def test_two_absences_stay_two_and_are_one_type(calm, tmp_path):
    raw = with_absence(with_absence(calm, 20, 5, 3), 31, 4, 3)
    found = detect_seizures(raw)
    assert found.spans == pytest.approx(np.array([[20, 25], [31, 35]]), abs=0.6)
    found.save(tmp_path / "a.h5")
    summary = fd.summarize_seizures(fd.read_detections(tmp_path / "a.h5"))
    assert str(summary) == "Onsets: 2 generalised."
    assert (summary.unplaced, summary.agree) == ([], True)
    assert set(fd.follow_seizure(raw, found).region) == {"generalised"}


def test_a_marked_absence_is_generalised(calm):
    marked = fd.SeizureDetector().localize(with_absence(calm, 20, 6, 3), [[20.5, 27]])
    assert (marked.regions, marked.spans.tolist()) == (["generalised"], [[20.5, 27]])
    assert marked.frequency[0] == pytest.approx(3, abs=0.15)


def test_a_focal_seizure_that_ends_in_spike_and_wave_keeps_its_side():
    still = {"muscle": 0, "spindle": 0}
    raw = fd.simulate_recording(
        duration=150, sfreq=128, seizures=[(90, 25)], rates=still, random_state=0
    )[0]
    (seizure,) = detect_seizures(with_absence(raw, 114, 10, 2.8))
    assert seizure.regions == ["right temporal"]
    assert seizure.spans[0] == pytest.approx([90, 124], abs=5)


def test_the_alarm(calm):
    raw = with_absence(calm, 10, 6, 3).crop(0, 40, include_tmax=False)
    stream, alarms, ended = fd.SeizureDetector().fit(raw).stream(raw.info), {}, []
    for second, samples in enumerate(np.split(raw.get_data(), 40, axis=1), 1):
        ended += stream.push(samples)
        if stream.alarm is not None:
            alarms[second] = stream.alarm
    assert 13 <= min(alarms) <= 14
    assert list(alarms.values()) == pytest.approx([10] * len(alarms), abs=0.6)
    (seizure,) = [*ended, *stream.flush()]
    assert seizure.regions == ["generalised"]
    assert seizure.spans[0] == pytest.approx([10, 16], abs=0.6)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_childs_real_absences(data):
    """The clinic's notes are the marks. The second's end was typed 2 s late."""
    raw = fd.read_recording(data / "clinic" / "absences.edf").crop(1040, 1560)
    starts, ends = (
        raw.annotations.onset[raw.annotations.description == note] - raw.first_time
        for note in ("SZ START", "SZ END")
    )
    found = detect_seizures(raw.set_annotations(mne.Annotations([], [], [])))
    assert found.regions == 3 * ["generalised"]
    assert found.onsets == pytest.approx(starts, abs=1)
    assert found.spans[:, 1] == pytest.approx(ends - [0, 2, 0], abs=1)
    assert found.frequency == pytest.approx(3 * [3], abs=0.5)


def test_real_spike_and_wave_in_other_people(data):
    (child,) = recordings.healthy(data, "uncleaned/v107.mat")
    assert detect_seizures(child).spans == pytest.approx(np.array([[2, 6]]), abs=1)
    (adult,) = recordings.healthy(data, "patients/SZ_sample3_raw.fif")
    assert detect_seizures(adult).regions == ["generalised"]
