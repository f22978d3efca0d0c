"""Causes, periods and wiring faults, as a study tells them."""

import mne
import pytest

import mne_focaldetect as fd


@pytest.fixture(scope="module")
def visit():
    mishaps = [("calibration", 0, 12), ("loose", "O1"), ("inverted", "P3")]
    raw, _ = fd.simulate_recording(
        duration=200, snr=4, seizures=[(120, 30)], mishaps=mishaps, random_state=0
    )
    notes = mne.Annotations([30, 110, 170], [20, 0, 0], ["Foto 12 Hz", "HV", "HV Ende"])
    return raw.set_annotations(notes)


def analyze(recordings):
    with pytest.warns(RuntimeWarning):
        return fd.analyze(recordings, detector=fd.FocalDetector())


def test_a_study_tells_all_of_it(visit, tmp_path):
    analyze(visit).save(tmp_path / "a_study.h5")
    study = fd.read_study(tmp_path / "a_study.h5")
    assert [cause.split(" for ")[0] for cause in study.left_out.cause] == [
        "unused input",
        "calibration",
    ]
    assert list(study.periods.kind) == ["photic stimulation", "hyperventilation"]
    events = study.events
    assert list(events.activation[events.trial_type == "seizure"]) == [
        "hyperventilation"
    ]
    lit = events.onset.between(30, 50)
    assert set(events.activation[lit]) == {"photic stimulation at 12 Hz"}
    findings = " ".join(study.findings)
    assert "P3 seems to be inverted" in findings
    assert "of hyperventilation: " in findings
    study.report().save(tmp_path / "a.html", open_browser=False)
    page = (tmp_path / "a.html").read_text("utf-8")
    for text in (
        "mend_wiring(raw, inverted=",
        "<td>calibration</td>",
        ", in hyperventilation",
    ):
        assert text in page


def test_periods_stay_with_their_recording(visit):
    study = analyze([visit.copy().crop(0, 60), visit.copy().crop(100, 190)])
    events = study.events
    second = events[events.recording == study.recordings.recording[1]]
    assert list(second.activation.notna()) == list(second.onset.between(10, 70))
    assert second.activation.notna().any()


def test_the_user_overrules(visit):
    raw = visit.copy().crop(0, 60)
    raw.annotations.append(0, 60, ["GOOD_all"])
    raw.annotations.append(0, 60, ["GOOD_lead"], ch_names=[("O1",)])
    assert fd.analyze(raw, detector=fd.FocalDetector()).left_out.empty
