"""Studies and the command line: training from them, and using what was trained."""

import mne
import numpy as np
import pandas as pd
import pytest
import sklearn

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.helpers import detect


def patient(seed):
    """Return a recording with both kinds of discharge, and the times of each."""
    rates = {"spike": 14, "sharp wave": 14}
    raw, truth = fd.simulate_recording(
        duration=60, sfreq=128, snr=4, rates=rates, random_state=seed
    )
    marks = truth.discharges
    return raw, *(marks.onset[marks.description == name] for name in rates)


def test_a_reader_who_rejects_sharp_waves_teaches_that():
    studies = []
    for raw, spikes, _ in map(patient, range(4)):
        events = (study := fd.analyze(raw, detector=fd.FocalDetector())).events
        is_spike = np.abs(events.peak_time.to_numpy()[:, None] - spikes).min(1) < 0.1
        study.decide(events.event_id[is_spike], "accepted")
        studies.append(study.decide(events.event_id[~is_spike], "rejected"))
    classifier = fd.train_classifier(studies, n_folds=2, clean=True)
    assert classifier.validation.groups == [f"study {n}" for n in range(1, 5)]

    raw, spikes, sharp_waves = patient(9)
    before, after = detect(raw), detect(raw, classifier=classifier)
    assert fd.score_events(before, sharp_waves).sensitivity > 0.7
    assert fd.score_events(after, sharp_waves).sensitivity < 0.35
    assert fd.score_events(after, spikes).sensitivity > 0.7

    with pytest.raises(ValueError, match="accept some events"):
        fd.train_classifier(fd.analyze(raw, detector=fd.FocalDetector()))


def test_a_saved_study_keeps_its_classifier_once_and_tells_of_it(
    trained, others, tmp_path
):
    raw, marks = others[0][0], others[1][0]
    detector = fd.FocalDetector(classifier=trained, threshold=1.25)
    study = fd.analyze(
        [raw.copy().crop(0, 30), raw.copy().crop(30.5)], detector=detector
    )
    study.decide(study.events.event_id[0], "rejected").save(
        path := tmp_path / "a_study.h5"
    )
    again = fd.read_study(path)
    assert len({id(record.analysis.classifier) for record in again._records}) == 1
    assert np.median(again.discharges.probability) > 0.8
    assert len(again.foci[0].detections) > 0.7 * len(marks)

    text = again.methods()
    assert text == study.methods()
    for expected in (
        f"mne-focaldetect {fd.__version__}, on MNE-Python {mne.__version__}",
        f"scikit-learn {sklearn.__version__}",
        "2 recordings; 19 electrodes, 128 Hz",
        "trained on 48 marks of 4 patients, and kept with a score above 1.25",
        trained.validation.describe(),
        "accepted 0 and rejected 1",
        "spherical head",
        "Gramfort A",
    ):
        assert expected in text
    assert "Vanrumste" not in text and "Fonov" not in text


def test_methods_name_only_what_was_used(raw, truth, monkeypatch):
    classic = fd.FocalDetector(method="classic", max_residual=0.05, h_freq=30)
    study = fd.analyze(raw.copy().crop(0, 20), detector=classic)
    marked = fd.analyze(raw, detector=fd.FocalDetector(), marks=truth.discharges)
    monkeypatch.setattr("mne_focaldetect._utils._files.__version__", "99")
    text = study.methods()
    assert "dominance above 0.65 and a residual energy below 0.05" in text
    assert "low-pass 30 Hz" in text and "Vanrumste B" in text and "not reviewed" in text
    assert "mne-focaldetect 99" not in text
    assert "Discharges were taken from marks" in marked.methods()
    assert "matched filters" not in marked.methods()


def test_the_command_line_trains_on_bids_and_detects(marked, others, tmp_path, capsys):
    (root := tmp_path / "bids").mkdir()
    (root / "dataset_description.json").write_text(
        '{"Name": "a", "BIDSVersion": "1.9.0"}'
    )
    for number, (raw, marks) in enumerate(list(zip(*marked, strict=True))[:2]):
        (folder := root / f"sub-{number}" / "eeg").mkdir(parents=True)
        raw.export(folder / f"sub-{number}_task-rest_eeg.edf")
        table = pd.DataFrame(
            {"onset": marks.onset, "duration": 0, "trial_type": "GPFA"}
        )
        table.to_csv(
            folder / f"sub-{number}_task-rest_events.tsv", sep="\t", index=False
        )
    command = ["train-detector", str(root), "--out", str(path := tmp_path / "own.h5")]
    assert main(command) == 1
    assert "no marks of discharges" in capsys.readouterr().err
    assert main([*command, "--description", "GPFA", "--unmarked", "free"]) == 0
    assert "Of 24 marked discharges in patients left out" in capsys.readouterr().out
    assert fd.read_classifier(path).validation.groups == ["sub-0", "sub-1"]

    others[0][0].export(new := tmp_path / "new.edf")
    command = ["detect", str(new), "--head", "sphere", "--out", str(tmp_path / "out")]
    assert main([*command, "--classifier", str(path), "--method", "rbf"]) == 1
    assert main([*command, "--classifier", str(path)]) == 0
    events = tmp_path / "out" / "new_events.tsv"
    assert fd.score_events(events, others[1][0], kind="discharge").f1 > 0.8
    assert main(command) == 1  # its results are another classifier's
    assert "options changed" in capsys.readouterr().err
