"""What is new and rhythmic in a routine EEG, and no seizure; and seizures that are cut off."""

import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from tests import patterns, recordings
from tests.helpers import detect, detect_seizures


@pytest.fixture(scope="module")
def calm():
    return fd.simulate_recording(duration=170, sfreq=128, sources=[], random_state=3)[0]


def hyperventilation(times):
    build_up = np.interp(times, [50, 120, 130, 150], [0, 1, 1, 0])
    return "generalised", build_up * patterns.band_noise(times, 2, 4), 45e-6


def photic(times):
    return "occipital", patterns.driving(times, (3, 6, 9, 12, 15, 18), 40), 40e-6


def slowing(times):
    return "left temporal", patterns.band_noise(times, 1, 4), 35e-6


def intermittent_slowing(times):
    bouts = patterns.gate(times, (60, 66), (80, 95), (120, 140))
    return "left temporal", bouts * patterns.band_noise(times, 1, 4), 35e-6


def one_sided_alpha(times):
    bouts = patterns.gate(times, (70, 95), (130, 150), ramp=2)
    return "right occipital", bouts * patterns.band_noise(times, 9, 11), 25e-6


def periodic_discharges_that_slow_down(times):
    peaks = patterns.beats(40, 165, 2, 1, jitter=0.05)
    return "right temporal", recordings.spike_train(times, peaks), 150e-6


@pytest.mark.parametrize(
    "case",
    [
        hyperventilation,
        photic,
        slowing,
        intermittent_slowing,
        one_sided_alpha,
        periodic_discharges_that_slow_down,
    ],
)
def test_no_seizure(calm, case):
    assert not len(detect_seizures(patterns.add(calm, *case(calm.times))))


@pytest.mark.parametrize("noted", [False, True])
@pytest.mark.parametrize(
    ("case", "notes"),
    [
        (hyperventilation, [(40, 0, "HV START"), (130, 0, "HV END")]),
        (photic, [(108, 10, "PHOTO 15Hz")]),
    ],
)
def test_an_absence_within_an_activation_is_found(calm, case, notes, noted):
    raw = patterns.add(calm, *case(calm.times))
    absence = patterns.spike_wave(raw.times, 111, 5, 3)
    raw = patterns.add(raw, "generalised", absence, 250e-6)
    if noted:
        raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    assert detect_seizures(raw).spans == pytest.approx(np.array([[111, 116]]), abs=1)


@pytest.fixture(scope="module")
def long_seizure():
    """A seizure from 100 to 200 s, and no discharges."""
    quiet = {"spike": 0, "sharp wave": 0}
    return fd.simulate_recording(
        duration=300,
        sfreq=128,
        seizures=[(100, 100)],
        rates=quiet,
        random_state=0,
    )[0]


@pytest.mark.parametrize(
    ("start", "stop", "span"),
    [
        (115, 299, (0, 85)),
        (185, 299, (0, 15)),
        (0, 130, (100, 130)),
        (0, 108, (100, 108)),
    ],
)
def test_a_recording_that_begins_or_ends_in_a_seizure(long_seizure, start, stop, span):
    raw = long_seizure.copy().crop(start, stop)
    (seizure,) = detect_seizures(raw)
    assert seizure.spans[0] == pytest.approx(span, abs=4.5)
    assert seizure.onsets[0] == 0 or seizure.spans[0, 1] >= raw.times[-1]
    assert seizure.regions == ["right temporal"]
    assert not detect(raw).outside(seizure).cluster(raw)
