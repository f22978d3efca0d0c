"""Another program's detections, scored as ours are."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_focaldetect as fd


def test_our_own_results_score_the_same_in_any_form(raw, truth, found, tmp_path):
    marks = np.append(truth.times[2:], truth.times[0] + 1)
    expected = fd.score_events(found, marks)
    assert min(expected.n_hits, expected.n_missed, expected.n_false) > 0
    (table := found.to_data_frame()).to_csv(path := tmp_path / "a.csv")
    for form in (found.to_annotations(), table, path, found.times):
        assert fd.score_events(form, marks, raw=raw) == expected
    assert np.isnan(fd.score_events(table, marks).false_per_minute)


def test_a_long_detection_finds_one_mark_and_kinds_stay_apart(raw):
    found = mne.Annotations([1, 1.2, 40], [2, 0, 20], ["Spike", "Spike", "seizure"])
    marks = mne.Annotations([1.2, 2.5, 2.9, 50], [0, 0, 0, 15], [*["IED"] * 3, "sz"])
    with pytest.raises(ValueError, match="kind='discharge'"):
        fd.score_events(found, marks)
    raw.annotations.append(60, 30, "BAD_noise")
    assert fd.score_events(found, marks, raw=raw, kind="discharge") == fd.EventScore(
        2, 1, 0, 1
    )
    assert fd.score_events(found, marks, kind="discharge", match="overlap").n_hits == 3
    assert fd.score_events(found, marks[3:], raw=raw) == fd.EventScore(1, 0, 0, 1)


def test_evaluate_scores_a_folder_of_tables(raw, tmp_path):
    (eeg := tmp_path / "eeg").mkdir()
    (peer := tmp_path / "peer").mkdir()
    for name in "abc":
        raw.copy().crop(0, 30, include_tmax=False).save(eeg / f"{name}_raw.fif")
        (eeg / f"{name}.csv").write_text("onset,trial_type\n5,spike\n9,spike\n")
    (peer / "a_events.tsv").write_text("onset\tlabel\n5.05\tXLSpike\n20\tXLSpike\n")
    (peer / "b.csv").write_text("onset\n")
    with pytest.warns(RuntimeWarning, match="no one table named 'c_raw'"):
        evaluation = fd.evaluate(eeg, tmp_path / "out", detections=peer)
    overall = evaluation.scores.set_index("patient").loc["overall"]
    assert list(overall[["hits", "missed", "false", "minutes"]]) == [1, 3, 1, 1]
    assert evaluation.errors.query("error == 'false'").onset.tolist() == [20]
    assert list(evaluation.left_out) == ["c_raw"]

    given = {f"{name}_raw.fif": pd.DataFrame({"onset": [5, 9]}) for name in "abc"}
    assert fd.evaluate(eeg, tmp_path / "out", detections=given).scores.f1.min() == 1
