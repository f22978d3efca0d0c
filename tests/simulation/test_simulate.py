import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_focaldetect as fd
from tests.helpers import rebuild


def test_seeded():
    a, b, c = (fd.simulate_recording(duration=5, random_state=s)[0] for s in (0, 0, 1))
    assert_array_equal(a.get_data(), b.get_data())
    assert not np.allclose(a.get_data(), c.get_data(), atol=1e-7)


def test_every_kind_of_event_is_in_the_truth():
    _, truth = fd.simulate_recording(seizures=[(50, 20)], random_state=0)
    assert set(truth.annotations.description) == {
        *("spike", "sharp wave", "seizure", "blink", "eye movement", "muscle"),
        *("electrode pop", "spindle", "vertex wave", "K-complex"),
    }
    assert_array_equal(truth.discharges.onset, truth.times)
    assert_array_equal(truth.seizures.duration, [20])


def test_background_looks_like_eeg(raw):
    power, freqs = raw.compute_psd(fmin=1, fmax=45).get_data(return_freqs=True)
    slope = np.polyfit(np.log(freqs), np.log(power.mean(0)), 1)[0]
    assert -3 < slope < -0.7
    assert 5e-6 < raw.filter(1, 45).get_data().std() < 60e-6


@pytest.mark.parametrize(("side", "nearest"), [("left", "T7"), ("right", "T8")])
def test_adding_to_a_recording(raw, side, nearest):
    plain = rebuild(raw)
    mixed, truth = fd.simulate_recording(
        plain, sources=f"{side} temporal", snr=5, random_state=0
    )
    assert_array_equal(plain.get_data(), raw.get_data())
    peaks = (mixed.get_data() - raw.get_data())[:, raw.time_as_index(truth.times, True)]
    assert raw.ch_names[np.abs(peaks.mean(1)).argmax()] == nearest
    background = raw.filter(1, 45).set_eeg_reference().get_data().std()
    assert_allclose(peaks.std(0).mean() / background, 5, rtol=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": "upper temporal"}, "not a source"),
        ({"sources": [50.0, 0.0, 20.0]}, "metres"),
        ({"rates": {"sneeze": 1}}, "sneeze"),
        ({"seizures": [(8, 30)]}, "within the recording"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        fd.simulate_recording(duration=10, **options)
