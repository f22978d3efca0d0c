"""Normal responses, slowing and loose leads make no focus, and hide none."""

import numpy as np
import pytest

import mne_focaldetect as fd
from tests.helpers import detect, rebuild
from tests.recording.checks.test_stretches import with_mishaps
from tests.recordings import spike_train


@pytest.fixture(scope="module")
def healthy():
    return fd.simulate_recording(sources=[], random_state=3)[0]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["slowing", "hyperventilation", "photic stimulation"])
def test_no_focus(healthy, kind, seed):
    raw = with_mishaps(healthy, (kind, 5, 110), seed=seed)
    assert not detect(raw).cluster(raw)


def test_spikes_within_their_own_slowing_are_found():
    hits, false = 0, 0
    for seed in range(5):
        mishaps = [("slowing", 0, 120)]
        raw, truth = fd.simulate_recording(snr=4, mishaps=mishaps, random_state=seed)
        found = detect(raw)
        n_pairs = len(fd.match_events(found.times, truth.times))
        hits, false = hits + n_pairs, false + len(found) - n_pairs
    assert hits >= 0.9 * 5 * 12
    assert false <= 3


def test_flash_responses_that_are_detected_are_set_aside(healthy):
    """They are spikes in all but their timing."""
    field = {"O1": 1, "O2": 0.9, "P3": 0.4, "P4": 0.4, "Pz": 0.5, "P7": 0.4, "P8": 0.4}
    field = [field.get(name, 0) for name in healthy.ch_names]

    def verdicts(peaks):
        added = 200e-6 * np.outer(field, spike_train(healthy.times, peaks))
        raw = rebuild(healthy, healthy.get_data() + added)
        foci = detect(raw).cluster(raw)
        return len(foci), [mimic.name for mimic in foci.mimics]

    flashes = np.concatenate([np.arange(20, 30, 1.0), np.arange(50, 60, 0.5)])
    assert verdicts(flashes) == (0, ["photic driving"])
    jitter = np.random.default_rng(0).uniform(-0.08, 0.08, len(flashes))
    assert verdicts(flashes + jitter) == (1, [])


@pytest.mark.parametrize("name", ["EOG1", "PG2", "ECG", "EMG"])
@pytest.mark.parametrize("fault", ["50 Hz", "60 Hz", "drift"])
def test_a_loose_lead_changes_nothing(frontal, name, fault):
    raw, found = frontal
    noise = np.random.default_rng(0).normal(0, 3e-5, raw.n_times)
    if fault == "drift":
        lead = 10 * np.cumsum(noise)
    else:
        lead = noise + 2e-3 * np.sin(2 * np.pi * int(fault[:2]) * raw.times)
    loose = rebuild(raw, np.vstack([raw.get_data(), lead]), [*raw.ch_names, name])
    (focus,) = found.cluster(loose)
    assert focus.region == "right frontal"


@pytest.fixture(scope="module")
def frontal():
    """A focus near the eye, whose field is much like a blink's."""
    raw, _ = fd.simulate_recording(
        sources=[0.035, 0.075, 0.04], sfreq=300, snr=5, random_state=0
    )
    return raw, detect(raw)
