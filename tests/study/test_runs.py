import numpy as np
import pytest

import mne_focaldetect as fd
from tests import patterns, recordings


def analyze(recordings):
    return fd.analyze(recordings, detector=fd.FocalDetector())


@pytest.fixture(scope="module")
def patient():
    """Periodic discharges from 10 to 70 s, a burst at 80 s, and delta from 90 to 100 s."""
    raw = fd.simulate_recording(duration=120, sfreq=128, sources=[], random_state=4)[0]
    t = raw.times
    peaks = patterns.beats(10, 70, 1, jitter=0.08)
    raw = patterns.add(raw, "right temporal", -recordings.spike_train(t, peaks), 150e-6)
    raw = patterns.add(raw, "generalised", patterns.spike_wave(t, 80, 1.7, 3.5), 200e-6)
    delta = patterns.gate(t, (90, 100)) * np.sin(2 * np.pi * 2 * t)
    return patterns.add(raw, "left temporal", delta, 70e-6)


@pytest.fixture(scope="module")
def study(patient):
    return analyze(patient)


def test_runs_are_events(study):
    runs = study.events.query("trial_type != 'discharge'")
    assert runs.event_id.tolist() == study.runs.event_id.tolist()
    assert runs.trial_type.tolist() == ["periodic", "burst", "rhythmic"]
    assert runs.region.tolist() == ["right temporal", "generalised", "left temporal"]
    assert runs.onset.tolist() == pytest.approx([10, 80, 90], abs=1)
    assert runs.duration.tolist() == pytest.approx([60, 1.7, 10], abs=1.2)
    assert runs.frequency.tolist() == pytest.approx([1, 3.5, 2], abs=0.15)
    assert np.sign(runs.mni_x).fillna(0).tolist() == [1, 0, -1]


def test_they_are_told_in_place_of_their_discharges(study):
    assert study.headline.endswith(
        "lateralised periodic discharges (LPD), right temporal, at 1.0 Hz, and "
        "occasional lateralised rhythmic delta activity (LRDA), left temporal, at 2.0 Hz."
    )
    assert study.run_types.burden.tolist() == pytest.approx(
        np.array([60, 10, 1.7]) / 120, abs=0.015
    )
    discharges = study.events.query("trial_type == 'discharge' and 10 < onset < 69")
    assert len(discharges) > 30
    assert set(discharges.run) == {study.runs.event_id[0]}
    assert int(study.findings[0].split()[0]) < 3
    assert study.summary()["periodic_runs"] == 1


def test_saving_deciding_and_the_report(patient, study, tmp_path):
    study.save(tmp_path / "a_study.h5")
    again = fd.read_study(tmp_path / "a_study.h5")
    assert again.run_types.equals(study.run_types)
    with pytest.raises(FileNotFoundError, match="moved or changed"):
        again.plot_run(show=None)
    again.decide(again.runs.event_id[0], "rejected")
    assert "LPD" not in again.headline
    assert "right temporal" in again.headline  # its discharges now stand alone
    page = "".join(study.report().html)
    assert page.count("The EEG of the run") == 3


def test_a_run_across_two_files_is_one(patient, study):
    parts = [patient.copy().crop(0, 35, include_tmax=False), patient.copy().crop(35)]
    runs = analyze(parts).runs
    assert runs.trial_type.tolist() == ["periodic", "burst", "rhythmic"]
    assert runs.duration.tolist() == pytest.approx(study.runs.duration.tolist(), abs=1)


def test_absences_are_seizures_and_no_runs():
    raw, _ = fd.simulate_recording(
        duration=60, sfreq=128, sources=[], absences=[(15, 5), (40, 8)], random_state=0
    )
    study = analyze(raw)
    assert study.headline == "2 generalised seizures."
    assert not len(study.runs)
    assert "frontal" not in str(study)
